#!/usr/bin/env bash
# Reading each binary Wi-Fi log against unpacking its bytes, and the memory at ten times the length.
set -euo pipefail

# 20 MB of each. The packets repeat, but further apart than gzip looks.
PYTHONPATH=$(dirname "$0")/../support /usr/bin/python3 - <<'EOF'
from csi_logs import *
rng = np.random.default_rng(1)

def save(name, parts, header=b""):
    block = b"".join(parts)
    with open(name + ".log", "wb") as short, open(name + ".long", "wb") as long:
        for out, size in (short, 20e6), (long, 200e6):
            out.writelines([header] + [block] * round(size / len(block)))

def frames(count, tones, nr, nt, size):
    for n in range(count):
        h = multipath(rng, np.arange(tones), nr, nt, size)
        yield h + integers(rng, h.shape, size // 20), 1000 * (n + 1)

save("Intel 5300, 3x2", (intel(h, clock) for h, clock in frames(400, 30, 3, 2, 40)))
save("Intel 5300, 3x1", (intel(h, clock) for h, clock in frames(800, 30, 3, 1, 40)))
save("Atheros, 3x2", (atheros(h, "<", clock) for h, clock in frames(200, 56, 3, 2, 200)))
save("FeitCSI, 2x1", (feitcsi(h, clock, width=2) for h, clock in frames(100, 242, 2, 1, 200)))
save("PicoScenes, 2x1", (picoscenes(h, clock, legacy=False) for h, clock in frames(300, 56, 2, 1, 200)))
for name, links, chip in ("Nexmon, 4x4", 4, 0x006A), ("Nexmon, 1x1", 1, 0x0065):
    header, *records = pcap([packet for h, _ in frames(200 // links**2, 256, links, links, 1000)
                             for packet in nexmon(h, chip)])
    save(name, records, header)
EOF

# The least CPU time of three runs.
seconds() {
    local TIMEFORMAT='%U %S'
    for _ in 1 2 3; do
        { time "$@" >/dev/null 2>&1; } 2>&1
    done | awk '{ print $1 + $2 }' | sort -n | head -1
}

megabytes() {
    TMPDIR=$PWD /usr/bin/time -f %M -o cost refade info "$1" >/dev/null 2>&1 || return
    echo $(($(<cost) / 1024))
}

for log in *.log; do
    name=${log%.log}
    gzip -c "$log" >packed.gz
    awk -v name="$name" -v bytes="$(wc -c <"$log")" -v ours="$(seconds refade info "$log")" \
        -v theirs="$(seconds gzip -dc packed.gz)" \
        'BEGIN { printf "info, %s\t%.0f MB/s, %.2f times gzip -d\tat least 1\n", name, bytes / ours / 1e6, theirs / ours }'
    short=$(megabytes "$log")
    long=$(megabytes "$name.long")
    # Given room, the temporary files are mapped, and their pages count as resident.
    confined=$(ulimit -v 300000 && megabytes "$name.long")
    printf '  resident for 20 MB, 200 MB, and that in 300 MB of space\t%d, %d, %d MB\tflat\n' \
        "$short" "$long" "$confined"
    rm "$log" "$name.long"
done
