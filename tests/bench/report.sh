#!/usr/bin/env bash
# A whole report, and fits of traces that are larger than the memory allowed.
set -euo pipefail

if [ -n "${REFADE_DATA:-}" ]; then
    what="report, ubilocate_4x4_a.mat, four schemes"
    trace=("$REFADE_DATA/arrays/ubilocate_4x4_a.mat" --var csi_data --axes "time,subcarrier,rx,tx"
        --subcarriers "6-24,26-52,54-88,90-116,118-126,130-138,140-166,168-202,204-230,232-250")
else
    what="report, 21,762 modelled 4x4 snapshots, four schemes"
    refade model rician:nr=4:nt=4:k=1:rx-corr=0.9 --count 21762 -o modelled.trace 2>/dev/null
    trace=(modelled.trace)
fi
/usr/bin/time -f '%e %U %S' -o cost \
    refade report "${trace[@]}" sm:m=16 resm:m=16 qsm:m=4 esm:m=4 -o report.html 2>/dev/null
awk -v what="$what" '{ printf "%s\t%.1f s (%.1f s of CPU)\tat most 3 times release 1.0.0\n", what, $1, $2 + $3 }' cost

for count in 400k 4M; do
    refade model rician:nr=4:nt=4:k=3 --count $count -o long.trace 2>/dev/null
    (
        ulimit -v 400000
        TMPDIR=$PWD /usr/bin/time -f '%U %S %M' -o cost refade fit long.trace -o model.json 2>/dev/null
    )
    awk -v count=$count '{ printf "fit with model, %s snapshots of 4x4 in 400 MB of address space" \
        "\t%.1f s of CPU, %d MB\tlinear time\n", count, $1 + $2, $3 / 1024 }' cost
done
rm long.trace
