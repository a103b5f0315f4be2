#!/usr/bin/env bash
# Every published point of an LDPC code, the default decoder's loss, and its floor. It takes half an
# hour of CPU time.
set -euo pipefail
here=$(dirname "$0")
PYTHONPATH=$here/../reference /usr/bin/python3 "$here/replay/decoders.py" 2>/dev/null
