#!/usr/bin/env bash
# Block codes and MMSE against NumPy.
set -euo pipefail
OPENBLAS_NUM_THREADS=1 /usr/bin/python3 "$(dirname "$0")/replay/links.py"
