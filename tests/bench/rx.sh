#!/bin/bash
# The whole receiver against GNU Radio's filter alone, a compressed capture against real time,
# memory at ten times the length, and false frames in noise. Samples of each channel count.
set -euo pipefail

PEER=$(dirname "$0")/peers/filter_gnuradio.py
RAW=(--format sc16 --iq-channels 2 --rate 30.72M)
RUNS=5
OUT=out.trace

# measure FILE ARGUMENT...: runs rx, and appends its CPU seconds, wall seconds and peak MB to FILE.
measure() {
    /usr/bin/time -f '%U %S %e %M' -o last refade rx "${@:2}" -o "$OUT" 2>said
    awk '{ print $1 + $2, $3, $4 / 1024 }' last >>"$1"
}

# median FILE COLUMN
median() {
    cut -d' ' -f"$2" "$1" | sort -g | awk '{ value[NR] = $1 } END { print value[int((NR + 1) / 2)] }'
}

# show FORMAT EXPRESSION...: printf with awk's arithmetic.
show() {
    local IFS=,
    awk "BEGIN { printf \"$1\\n\", ${*:2} }"
}

# A gain of -30 dB leaves about the 12 bits that a B210 delivers.
refade frame --frames 4000 |
    refade air --channel rayleigh:nr=2 --snr 20 --cfo 0.002 --clock-ppm 10 --gain -30 -o short.sc16
for _ in {1..10}; do cat short.sc16; done >long.sc16
samples=$(($(stat -c %s long.sc16) / 4))
has_peer=$(/usr/bin/python3 -c 'import gnuradio.filter; print(1)' 2>/dev/null || true)

: >ours
: >theirs
for _ in $(seq "$RUNS"); do
    measure ours long.sc16 long.sc16 long.sc16 long.sc16 "${RAW[@]}" --threads 1
    if [ "$has_peer" ]; then /usr/bin/python3 "$PEER" long.sc16 >>theirs; fi
done
grep -q ': 160000 frames' said || { cat said >&2 && exit 1; }
# Our start is counted and the peer's is not, so ours reads the file four times: about a second.
ours="($(median ours 1) / 4)"
show 'rx, auto, 2x2 sc16 with carrier offset\t%.0f M samples per CPU second\t' "$samples / $ours / 1e6"
if [ "$has_peer" ]; then
    theirs=$(median theirs 1)
    show 'rx against GNU Radio FFT filter alone\t%.2fx (%.0f M/s)\t1.5x (0.75x without AVX-512)' \
        "$theirs / $ours" "$samples / $theirs / 1e6"
else
    printf 'rx against GNU Radio FFT filter alone\tnot measured: GNU Radio is missing\t1.5x\n'
fi

: >usual
: >longer
measure usual short.sc16 "${RAW[@]}"
measure longer long.sc16 "${RAW[@]}"
show 'rx, peak memory at 1x and 10x\t%.1f MB, %.1f MB\tflat, under 64 MB' \
    "$(median usual 3)" "$(median longer 3)"

rm -f packed.sigmf-*
refade iq long.sc16 "${RAW[@]}" -o packed.sigmf-data.gz
rm long.sc16
: >packed
for _ in 1 2 3; do measure packed packed.sigmf-data.gz; done
duration="($samples / 2 / 30.72e6)"
show 'rx, compressed 2x2 at 30.72 MS/s\t%.2fx real time (%.2f cores, %.1f MB)\tabove 1x' \
    "$duration / $(median packed 2)" "$(median packed 1) / $duration" "$(median packed 3)"
rm packed.sigmf-*

# The trace is half as large as the capture, so it goes nowhere, as the peer's output does.
WIDE=("${RAW[@]}" --waveform ofdm --fft 256)
for frames in 12000 120000; do
    refade frame --waveform ofdm --fft 256 --rate 20M --frames $frames |
        refade air --channel rayleigh:nr=2:delay-spread=100 --snr 25 --cfo 0.002 --clock-ppm 10 \
            --gain -30 -o wide$frames.sc16
done
samples=$(($(stat -c %s wide120000.sc16) / 4))
rm ours theirs usual packed
OUT=/dev/null
for _ in $(seq "$RUNS"); do
    measure ours wide120000.sc16 "${WIDE[@]}" --threads 1
    if [ "$has_peer" ]; then /usr/bin/python3 "$PEER" wide120000.sc16 >>theirs; fi
done
grep -q ': 120000 frames' said || { cat said >&2 && exit 1; }
show 'rx, wideband 2x2 of 256 points\t%.0f M samples per CPU second\t' "$samples / $(median ours 1) / 1e6"
if [ "$has_peer" ]; then
    show 'rx, wideband, against GNU Radio FFT filter alone\t%.2fx\t0.5x' "$(median theirs 1) / $(median ours 1)"
fi
measure usual wide12000.sc16 "${WIDE[@]}"
show 'rx, wideband, peak memory at 1x and 10x\t%.1f MB, %.1f MB\tflat, under 100 MB' \
    "$(median usual 3)" "$(median ours 3)"
refade iq wide120000.sc16 "${RAW[@]}" -o packed.sigmf-data.gz
rm wide*.sc16
for _ in 1 2 3; do measure packed packed.sigmf-data.gz --waveform ofdm --fft 256 --threads 2; done
show 'rx, wideband, compressed at 30.72 MS/s on two threads\t%.2fx real time\tabove 1x' \
    "$samples / 2 / 30.72e6 / $(median packed 2)"
rm packed.sigmf-*

# Two channels of a 20 MHz cell with four ports, in a loop of 40 ms.
PYTHONPATH=$(dirname "$0")/../support /usr/bin/python3 -c '
from wideband import lte
from wideband.room import Room
room = Room(2, 4, [0, 150, 370, 710, 1730, 2510], [0, -1, -1, -9, -12, -17])
y = room.record(lte.downlink(301, 100, 4, 4, first_frame=0), 30.72e6, 30.72e6, 0.01, 4e3, 2)
(200 * y).view(float).round().astype("int16").tofile("loop.sc16")'
for loops in 10 100; do
    for _ in $(seq $loops); do cat loop.sc16; done | refade iq "${RAW[@]}" -o "cell$loops.sigmf-data.gz"
    for _ in 1 2 3; do measure "cell$loops" "cell$loops.sigmf-data.gz" --reference lte --threads 2; done
    grep -qE ": $((40 * loops - 1)) subframes|: $((40 * loops)) subframes" said || { cat said >&2 && exit 1; }
done
show 'rx, a 20 MHz cell, 2x4, compressed, on two threads\t%.2fx real time (%.2f cores)\tabove 1x' \
    "4 / $(median cell100 2)" "$(median cell100 1) / 4"
show 'rx, that cell, peak memory at 1x and 10x\t%.1f MB, %.1f MB\tflat' \
    "$(median cell10 3)" "$(median cell100 3)"
rm cell*.sigmf-*
/usr/bin/time -f %U -o last refade rx loop.sc16 loop.sc16 loop.sc16 --format sc16 --iq-channels 2 --reference wifi \
    -o "$OUT" 2>/dev/null || true
show 'rx, the search for Wi-Fi packets\t%.0f M samples per CPU second\t' \
    "3 * $(stat -c %s loop.sc16) / 4e6 / $(tail -n 1 last)"
rm loop.sc16

# noise MILLIONS ARGUMENT...: prints what rx makes of that many samples of Gaussian noise.
noise() {
    /usr/bin/python3 -c '
import sys, numpy
rng = numpy.random.default_rng(1)
for _ in range(int(sys.argv[1])):
    sys.stdout.buffer.write(rng.standard_normal(2000000, numpy.float32))' "$1" |
        refade rx --format cf32 --iq-channels 2 "${@:2}" -o out.trace 2>&1 |
        grep -oE '(no|[0-9]+) frames?' | tail -1 || true
}
printf 'rx on 1e8 samples of noise\t%s\tno frames\n' "$(noise 100)"
printf 'rx --sync correlate on 5e6 samples of noise\t%s\tno frames\n' "$(noise 5 --sync correlate)"
printf 'rx, wideband, on 1e7 samples of noise\t%s\tno frames\n' "$(noise 10 --waveform ofdm)"
