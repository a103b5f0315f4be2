#!/usr/bin/env bash
# The LDPC decoder and whole coded links, against IT++'s decoder alone.
set -euo pipefail
here=$(dirname "$0")

g++ -O2 "$here/peers/ldpc_itpp.cpp" -o ldpc_itpp -litpp
cmake --build "$REFADE_BUILD" --target time_decoder >/dev/null
OPENBLAS_NUM_THREADS=1 /usr/bin/python3 "$here/replay/codes.py"
