#!/usr/bin/env bash
# Writes a release's specimens into tests/stored/VERSION, with the `refade` on the PATH.
# stored.bats opens them, and tests/support/specimens.py holds what went into them.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
version=$(refade --version)
folder=$here/${version#refade }
export REFADE_CPU=portable PYTHONDONTWRITEBYTECODE=1
mkdir "$folder"

enter() {
    mkdir -p "$folder/$1"
    cd "$folder/$1"
}

known() {
    /usr/bin/python3 "$here/../support/specimens.py" "$1"
}

enter iq
known iq
for extension in iq wav rf64 w64 flac npy mat csv sc16.gz; do
    refade iq known.sigmf-meta -o "ramp.$extension"
done
mkdir ../sigmf
refade iq known.sigmf-meta -o ../sigmf/pair.sigmf-data
refade iq known.sigmf-meta -o ../sigmf/archive.sigmf
refade iq known.sigmf-meta -o ../sigmf/set.sigmf-collection
refade iq known.sigmf-meta --sample-type cf32 -o ../sigmf/floats.sigmf-data.gz
rm known.*

enter traces
known trace
for extension in trace csv npy mat; do
    refade trace known1.csv known2.csv -o "wide.$extension"
done
rm known?.csv
refade frame --frames 6 --pulses 4 --pilot-length 32 |
    refade air --channel awgn:nr=2 --tx-chain-phase 0,20 --rx-chain-gain 0,-3 --snr 50 --gain -20 \
        --sample-type sc16 -o cabled.iq
refade rx cabled.iq -o cabled.trace

enter link
for extension in npy mat csv; do
    refade codebook sm:nt=2:m=4 -o "sm.$extension"
done
refade model rician:nr=2:nt=2:k=1 --count 5 -o h.trace
# Seven bytes do not fill their last codeword of three bits.
printf 'specim\0' | refade map sm:nt=2:m=4 -o sent.iq
refade air sent.iq --channel h.trace --snr 60 --hold 2 --gain -6 -o over_trace.iq
refade air sent.iq --channel rayleigh:nr=2 --snr 60 --seed 7 -o over_model.iq
for extension in npy mat csv; do
    refade detect sm:m=4 over_trace.iq --channel h.trace -o "labels.$extension"
done

enter runs
bpsk=(ber smx:nt=1:m=2 --snr 10)
rayleigh=(--channel rayleigh:nr=1:nt=1)
refade model rayleigh:nr=1:nt=1 --count 40 -o h.trace
for i in 1 2; do
    shard=(--symbols 16k --shard "$i/2")
    refade "${bpsk[@]}" "${rayleigh[@]}" --method importance "${shard[@]}" -o 'importance{}.json'
    refade "${bpsk[@]}" --channel h.trace "${shard[@]}" -o 'trace{}.json'
done
refade "${bpsk[@]}" --channel h.trace --errors 500 --checkpoint finished.json >/dev/null
# Ctrl-C, ever later, until it catches the run under way.
for ((wait = 5; wait < 999; wait += 2)); do
    rm -f unfinished.json
    timeout -s INT "${wait}e-3" refade "${bpsk[@]}" "${rayleigh[@]}" --symbols 2M --threads 1 \
        --checkpoint unfinished.json >/dev/null || true
    ! grep -qs '"blocks":[1-9]' unfinished.json || break
done
grep -q '"done":false' unfinished.json

for extension in csv json; do
    enter "tables/$extension"
    refade model rician:nr=2:nt=2:k=3:doppler=0.05 --count 400 -o h.trace
    curves=(sm:m=4 qsm:m=4 --channel h.trace --snr 0:5:10)
    refade ber "${curves[@]}" --symbols 8k -o "ber.$extension"
    refade ber "${curves[@]}" --symbols 8k --target 0.15 --snr-gaps -o "gaps.$extension"
    refade bound "${curves[@]}" -o "bound.$extension"
    refade mi "${curves[@]}" --symbols 1k -o "mi.$extension"
    refade stats h.trace --histogram ratio --bins 4 -o "histogram.$extension"
    refade stats h.trace --autocorrelation time --max-lag 3 -o "autocorrelation.$extension"
    refade stats h.trace --capacity --snr 0,10 -o "capacity.$extension"
    json=()
    [ "$extension" = csv ] || json=(--json)
    refade fit h.trace "${json[@]}" >"fit.$extension"
    refade fit h.trace --distribution --bins 4 "${json[@]}" >"distribution.$extension"
    refade codebook sm:nt=2:m=4:mod=psk --table "${json[@]}" >"mapping.$extension"
    refade rx ../../traces/cabled.iq --frame-log "frames.$extension" >/dev/null
    rm h.trace
done
