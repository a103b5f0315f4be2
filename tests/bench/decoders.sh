#!/usr/bin/env bash
# Every published point of an LDPC code, the default decoder's loss, and its floor. It takes half an
# hour of CPU time.
set -euo pipefail
/usr/bin/python3 "$(dirname "$0")/../reference/decoders.py" 2>/dev/null
