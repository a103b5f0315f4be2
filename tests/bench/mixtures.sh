#!/usr/bin/env bash
# What a mixture costs beside one Gaussian, and how near it comes to measured traces.
set -euo pipefail

# cost WHAT TARGET TRACE [OPTION...]
cost() {
    local what=$1 target=$2
    shift 2
    TMPDIR=$PWD /usr/bin/time -f '%U %S %M' -o cost refade fit "$@" -o model.json 2>/dev/null
    awk -v what="$what" -v target="$target" \
        '{ printf "%s\t%.1f s of CPU, %d MB\t%s\n", what, $1 + $2, $3 / 1024, target }' cost
}

# Nakagami fading is no mixture of few Gaussians, so `auto` tries every size.
for count in 100k 1M; do
    refade model nakagami:nr=4:nt=4:m=0.5 --count $count -o long.trace 2>/dev/null
    cost "one Gaussian, $count snapshots of 4x4" "" long.trace
    cost "--components auto" "memory that does not grow" long.trace --components auto
    cost "--components 32" "" long.trace --components 32
done
rm long.trace

if [ -z "${REFADE_DATA:-}" ]; then
    printf 'gaps\tskipped: REFADE_DATA does not name the folder of measured traces\n'
    exit 0
fi
PYTHONPATH=$(dirname "$0")/../support /usr/bin/python3 "$(dirname "$0")/replay/mixtures.py" 2>/dev/null
