#!/usr/bin/env bats
# Runs threads.

load ../../support/pipeline

make_vectors() {
    refade codebook esm:nt=4:m=4 -o book.npy
    py <<'EOF'
from ber_reference import *
rng, book = np.random.default_rng(3), np.load("book.npy")
h = normal(rng, 1000, 3, 4).astype(np.complex64)
held = np.repeat(h, 3, axis=0)
y = np.einsum("srt,st->sr", held, book[rng.integers(len(book), size=3000)])
y += 0.3 * normal(rng, 3000, 3)
np.save("H.npy", h)
np.save("Y.npy", y)
np.save("metrics.npy", metrics(book, held, y))
EOF
}

DETECT=(detect esm:m=4 --channel H.npy --hold 3 --normalize none)

@test "labels equal NumPy's search, on every kernel and in every format" {
    make_vectors
    refade "${DETECT[@]}" Y.npy -o labels.npy --threads 3
    REFADE_CPU=portable refade "${DETECT[@]}" <Y.npy >labels.csv
    py <<'EOF'
import numpy as np
expected = np.load("metrics.npy").argmin(1)
assert np.load("labels.npy").dtype.kind == "i"
assert np.array_equal(np.load("labels.npy"), expected)
assert np.array_equal(np.loadtxt("labels.csv", skiprows=1), expected)
EOF
}

@test "soft bits equal their definitions" {
    make_vectors
    for kind in max-log exact; do refade "${DETECT[@]}" --llr "$kind" --snr 10 Y.npy -o "$kind.npy"; done
    py <<'EOF'
import numpy as np
from scipy.special import logsumexp
likelihood = -np.load("metrics.npy") / 0.1
ones = [np.arange(64) >> shift & 1 == 1 for shift in range(5, -1, -1)]
for kind, join in (("max-log", np.max), ("exact", logsumexp)):
    expected = [join(likelihood[:, ~one], axis=1) - join(likelihood[:, one], axis=1) for one in ones]
    assert np.allclose(np.load(kind + ".npy"), np.transpose(expected), rtol=1e-9, atol=1e-9)
EOF
    fails 2 "add --snr" refade "${DETECT[@]}" --llr exact Y.npy -o llr.npy
}

@test "map, air and detect return a file of any length" {
    refade model rayleigh:nr=4:nt=4 --count 77 -o h.trace
    for length in 0 1 2 1000 100003; do
        head -c "$length" <(seq 100000) >sent
        refade map sm:nt=4:m=8 sent | refade air --channel h.trace --snr 50 |
            refade detect sm:m=8 --channel h.trace | cmp - sent
    done
    refade map qsm:nt=4:m=4 sent | refade air --channel rician:nr=4:k=1 --snr 50 --hold 7 --seed 9 |
        refade detect qsm:nt=4:m=4 --channel rician:nr=4:k=1 | cmp - sent
}

@test "the stream tells nt, air's gain, and a scheme other than map's" {
    seq 300 >sent
    refade map sm:nt=4:m=16 sent >symbols
    for gain in 0 -20; do
        refade air --channel rayleigh:nr=4 --snr 40 --gain "$gain" symbols >received
        refade detect sm:m=16 --channel rayleigh:nr=4 received 2>warnings | cmp - sent
        [ ! -s warnings ]
        refade detect sm:m=16 --channel rayleigh:nr=4 received --llr exact -o "llr$gain.npy"
    done
    py <<<'import numpy as np; assert np.allclose(np.load("llr0.npy"), np.load("llr-20.npy"), 1e-3)'
    fails 0 "was mapped with sm:nt=4:m=16" refade detect qsm:m=4 --channel rayleigh:nr=4 received
}

@test "a scale that the vectors may not share is told" {
    py <<'EOF'
import numpy as np
x, h = np.array([[-3.], [-1], [1], [3]]), np.full((4, 1, 1), 10 + 0j)
for name, array in dict(x=x, h=h, y=10 * x + 0j, scaled=10 * x / 5 ** 0.5 + 0j).items():
    np.save(name + ".npy", array)
EOF
    local c=(--channel h.npy --axes "time,rx,tx")
    fails 0 "divide it by 2.236068" refade detect x.npy "${c[@]}" --normalize none y.npy
    [ "$(refade detect x.npy "${c[@]}" --normalize none scaled.npy | tail -n 4 | xargs)" = "0 1 2 3" ]
    refade iq y.npy --rate 1M -o y.iq
    fails 0 "add --normalize none" refade detect x.npy "${c[@]}" y.iq
    # air's SNR is at the channel's gain, here 20 dB, and detect's is 1/N0.
    echo bits | refade map x.npy | refade air "${c[@]}" --normalize none --snr 8 >received
    fails 0 "1/N0 of -12.00 dB" refade detect x.npy "${c[@]}" --llr exact --snr 8 received
    refade detect x.npy "${c[@]}" --llr exact --snr -12 received -o llr.npy 2>warnings
    [ ! -s warnings ]
}

@test "the channel and the vectors may share a MAT-file" {
    make_vectors
    py <<<'import numpy as np, scipy.io; scipy.io.savemat("both.mat", {v: np.load(v + ".npy") for v in "HY"})'
    local both=(detect esm:m=4 --channel both.mat --var H --hold 3 --normalize none both.mat)
    fails 1 "--vectors-var" refade "${both[@]}"
    refade "${both[@]}" --vectors-var Y | cmp - <(refade "${DETECT[@]}" Y.npy)
    fails 2 "name it .npy" refade "${both[@]}" --vectors-var Y -o labels.json
}

@test "damage costs its own bytes alone, and is told" {
    seq 60000 >sent
    refade map sm:nt=2:m=8 <sent | refade air --channel rayleigh:nr=3 >received
    printf 'damage' | dd of=received bs=1 seek=4000000 conv=notrunc status=none
    fails 3 "zeros stand for" refade detect sm:nt=2:m=8 --channel rayleigh:nr=3 received -o got
    [ "$(wc -c <got)" -eq "$(wc -c <sent)" ]
    cmp <(head -c 10000 got) <(head -c 10000 sent)
    cmp <(tail -c 100000 got) <(tail -c 100000 sent)
    fails 3 damaged refade iq received --rate 1M -o copy.sigmf
    fails 3 "lost to damage" refade detect sm:nt=2:m=8 --channel rayleigh:nr=3 copy.sigmf -o again
    cmp got again
}

@test "vectors that cannot be matched to their channel are refused" {
    make_vectors
    py <<'EOF'
import numpy as np
y, h = np.load("Y.npy"), np.load("H.npy")
np.save("narrow.npy", y[:, :2])
y[7, 1] = h[5, 0, 0] = np.nan
np.save("nan.npy", y)
np.save("holed.npy", h)
EOF
    fails 1 "narrow.npy: its vectors have 2 entries" refade "${DETECT[@]}" narrow.npy -o out.npy
    fails 1 "nan.npy: vector 7" refade "${DETECT[@]}" nan.npy -o out.npy
    fails 1 "match the wrong vectors" refade detect esm:m=4 --channel holed.npy Y.npy -o out.npy
    [ ! -e out.npy ]
    fails 0 "check --hold" refade detect esm:m=4 --channel H.npy --normalize none Y.npy -o out.npy
}

@test "every IQ format gives the file back" {
    seq 20000 >sent
    refade map sm:nt=2:m=8 sent | refade air --channel rayleigh:nr=3 --snr 50 --gain -20 --hold 3 --seed 4 -o r.iq
    local detect=(refade detect sm:nt=2:m=8 --channel rayleigh:nr=3)
    for name in r.sigmf-data packed.sigmf-data.gz r.sigmf set.sigmf-collection; do
        refade iq r.iq --rate 1M -o "$name"
        "${detect[@]}" "$name" | cmp - sent
    done
    "${detect[@]}" r | cmp - sent
    "${detect[@]}" r.sigmf-meta | cmp - sent
    for name in r.iq r.sigmf packed.sigmf-data.gz; do "${detect[@]}" <(cat "$name") | cmp - sent; done
    gzip <r.iq | "${detect[@]}" | cmp - sent

    # These formats have no place for what air and map recorded.
    refade map sm:nt=2:m=8 sent | refade air --channel rayleigh:nr=3 --snr 50 --gain -20 -o r.iq
    detect+=(--to bytes)
    refade iq r.iq --rate 1M -o r.wav
    fails 0 "dB weaker" "${detect[@]}" r.wav
    detect+=(--gain -20)
    for name in r.wav r.flac r.npy r.mat r.cf32 r.sc16.gz; do
        refade iq r.iq --rate 1M -o "$name"
        case $name in
        *.cf32) "${detect[@]}" "$name" --format cf32 --iq-channels 3 ;;
        *.gz) "${detect[@]}" --format sc16 --iq-channels 3 <"$name" ;;
        *) "${detect[@]}" "$name" ;;
        esac | cmp - sent
    done
    fails 1 "r.cf32: has no header that refade knows" "${detect[@]}" r.cf32
    fails 1 "--iq-channels" "${detect[@]}" r.cf32 --format cf32
    fails 2 "is an array" "${detect[@]}" r.npy --format cf32
}

@test "streams that follow each other keep their own lengths" {
    printf 'one' >one
    printf 'another' >another
    for name in one another; do refade map sm:nt=2:m=16 "$name" | refade air --channel rayleigh:nr=2; done |
        refade detect sm:m=16 --channel rayleigh:nr=2 | cmp - <(cat one another)
}
