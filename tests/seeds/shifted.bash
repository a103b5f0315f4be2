#!/usr/bin/env bash
# Runs pipeline tests with a number added to every seed, the tools' and NumPy's, to find those that
# pass by luck. SHIFT is 1000 or more.
#
#     tests/seeds/shifted.bash SHIFT [BATS_OPTION...] FILE.bats...
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
export SEED_SHIFT=${1:?give a number to add to the seeds, and the bats files}
shift
UNSHIFTED_BUILD=$(realpath "${REFADE_BUILD:-$here/../../build}")
REFADE_BUILD=$(mktemp -d)
export UNSHIFTED_BUILD REFADE_BUILD PYTHONUSERBASE=$REFADE_BUILD/python
trap 'rm -rf "$REFADE_BUILD"' EXIT

ln -s "$UNSHIFTED_BUILD"/* "$REFADE_BUILD"
rm "$REFADE_BUILD/bin"
site=$(/usr/bin/python3 -m site --user-site)
mkdir -p "$REFADE_BUILD/bin" "$site"
ln -s "$here/refade.bash" "$REFADE_BUILD/bin/refade"
ln -s "$here/usercustomize.py" "$site"
bats "$@"
