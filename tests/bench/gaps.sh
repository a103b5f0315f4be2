#!/usr/bin/env bash
# How often the paired interval of a gap holds the truth, and how wide it is.
set -euo pipefail
PYTHONPATH=$(dirname "$0")/../support /usr/bin/python3 "$(dirname "$0")/replay/gaps.py" 2>/dev/null
