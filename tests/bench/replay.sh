#!/usr/bin/env bash
# The simulator and the detector beside NumPy, a plain C loop and IT++.
set -euo pipefail
here=$(dirname "$0")

gcc -O3 -march=native "$here/peers/replay_plain.c" -o replay_plain -lm
g++ -O3 -march=native "$here/peers/smx_itpp.cpp" -o smx_itpp -litpp
# Left to itself, OpenBLAS picks its fastest kernel for the peer.
exec env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE /usr/bin/python3 "$here/replay/replay.py"
