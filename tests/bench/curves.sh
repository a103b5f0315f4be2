#!/usr/bin/env bash
# Whole curves at a known precision, against NumPy.
set -euo pipefail
OPENBLAS_NUM_THREADS=1 /usr/bin/python3 "$(dirname "$0")/replay/curves.py"
