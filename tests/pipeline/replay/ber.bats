#!/usr/bin/env bats

load ../../support/pipeline

RAYLEIGH=(--channel rayleigh:nr=2:nt=2)

@test "BPSK and 16-QAM match the closed forms over AWGN and Rayleigh, on every kernel" {
    py <<'EOF'
import os
from ber_reference import *
for kernel in ("portable", ""):
    os.environ["REFADE_CPU"] = kernel
    for channel, mean_q in (("awgn", awgn_q), ("rayleigh", rayleigh_q)):
        rows = ber("smx:m=2", "smx:m=16", "--channel", channel + ":nr=1:nt=1", "--snr", "-4:6:14",
                   "--symbols", "400k")
        assert len(rows) == 8
        for row in rows:
            snr = 10 ** (row["snr_db"] / 10)
            assert_agrees(row, mean_q(snr) if row["bits"] == 1 else qam16(mean_q, snr))
EOF
}

@test "SM matches IMToolkit's published figures" {
    py <<'EOF'
from ber_reference import *
# The last number allows for each figure's rounding and for its own simulation.
for channel, snr, published, relative in (
        ("nr=4:nt=4", 0, 1.508e-1, 0.005), ("nr=4:nt=4", 5, 2.29e-2, 0.01),
        ("nr=4:nt=4", 10, 8.4e-4, 0.03), ("nr=1:nt=2", 10, 1.166e-1, 0.005),
        ("nr=1:nt=2", 20, 1.58e-2, 0.01)):
    row, = ber("sm:m=4", "--channel", "rayleigh:" + channel, "--snr", snr, "--symbols", "1M")
    assert_agrees(row, published, relative)
EOF
}

@test "a trace is scaled by one factor, and each snapshot weighs the same" {
    py <<'EOF'
from ber_reference import *
h = 1e-4 * np.array([0.2, 1, 1j, -3, 0.5])
np.save("h.npy", h.reshape(-1, 1, 1))
gains = abs(h) ** 2 / np.mean(abs(h) ** 2)
for row in ber("smx:m=2", "--channel", "h.npy", "--snr", "0,15", "--symbols", "400k"):
    assert_agrees(row, np.mean(awgn_q(gains * 10 ** (row["snr_db"] / 10))))
EOF
}

@test "Eb/N0, a transmit phase and the split of errors mean what they say" {
    py <<'EOF'
from ber_reference import *
row, = ber("smx:m=4", "--channel", "awgn:nr=1:nt=1", "--ebn0", 4, "--symbols", "400k")
assert row["ebn0_db"] == 4 and abs(row["snr_db"] - 4 - 10 * np.log10(2)) < 1e-9
assert_agrees(row, awgn_q(10 ** 0.4))
assert row["antenna_errors"] == 0 and row["symbol_errors"] == row["word_errors"]
# Two antennas over one line of sight differ by their phase alone: |d|^2 = 2 at 90 degrees.
row, = ber("ssk", "--channel", "awgn:nr=1:nt=2", "--tx-phase", "0,90", "--snr", 6, "--symbols", "400k")
assert_agrees(row, awgn_q(2 * 10 ** 0.6 / 4))
assert row["symbol_errors"] == 0 and row["antenna_errors"] == row["word_errors"]
EOF
}

@test "estimated and stale channels match the closed form and a plain simulation" {
    refade codebook sm:nt=2:m=4 -o book.npy
    py <<'EOF'
from ber_reference import *
# BPSK with an estimate whose correlation with h is rho errs with (1 - rho sqrt(g / (1 + g))) / 2.
for row in ber("smx:m=2", "--channel", "rayleigh:nr=1:nt=1", "--estimate", "ls:2", "--snr", "0,10",
               "--symbols", "400k"):
    g = 10 ** (row["snr_db"] / 10)
    assert_agrees(row, (1 - np.sqrt(g / (1 + g) / (1 + 1 / (2 * g)))) / 2)

def aligned(old, h):
    return old * np.exp(1j * np.angle(np.sum(old.conj() * h, axis=(1, 2), keepdims=True)))

rng, book = np.random.default_rng(1), np.load("book.npy")
h, rho = normal(rng, 100000, 2, 2), special.j0(2 * np.pi * 0.02 * 5)
old = rho * h + np.sqrt(1 - rho ** 2) * normal(rng, *h.shape)
row, = ber("book.npy", "--channel", "rayleigh:nr=2:doppler=0.02", "--estimate", "stale:5",
           "--snr", 20, "--symbols", "200k")
assert_matches_simulation(row, book, h, aligned(old, h), rng)

walk = normal(rng, 1, 3, 2, 2) + 0.15 * np.cumsum(normal(rng, 50, 3, 2, 2), axis=0)
walk *= np.exp(2j * np.pi * rng.random((50, 3, 1, 1))) / np.sqrt(np.mean(abs(walk) ** 2))
np.save("walk.npy", walk)
row, = ber("book.npy", "--channel", "walk.npy", "--estimate", "stale:4", "--snr", 10, "--symbols", "200k")
h, old = (np.tile(part.reshape(-1, 2, 2), (700, 1, 1)) for part in (walk[4:], walk[:-4]))
assert_matches_simulation(row, book, h, aligned(old, h), rng)
EOF
    fails 2 "doppler=" refade ber sm:m=4 "${RAYLEIGH[@]}" --snr 0 --estimate stale:1
    fails 1 "shorter delay" refade ber sm:m=4 --channel walk.npy --snr 0 --estimate stale:50
}

@test "a stale estimate counts the instants that were lost or cut, in each recording and subcarrier" {
    py <<'EOF'
from ber_reference import *
# Each subcarrier of each recording repeats after 4 instants, so only that delay makes no errors.
rng = np.random.default_rng(1)
for name in "a", "b":
    np.save(f"{name}.npy", np.tile(normal(rng, 4, 3, 2, 2), (30, 1, 1, 1)))
refade("trace", "a.npy", "b.npy", "--instants", "0-10,13-20,21:2:70,90-", "-o", "cut.trace")
same, other = (ber("sm:m=4", "--channel", "cut.trace", "--estimate", f"stale:{k}", "--snr", 80,
                   "--symbols", "20k")[0] for k in (4, 2))
assert same["bit_errors"] == 0 and other["ber"] > 0.1, (same, other)
EOF
    refade trace a.npy --instants 0:4:119 -o thin.trace
    fails 1 "multiple of the step" refade ber sm:m=4 --channel thin.trace --snr 0 --estimate stale:1
}

@test "a stale estimate does not reach across samples that a recording lost" {
    for loss in --gaps --drops; do
        refade frame --frames 500 |
            refade air --channel rayleigh:nr=4:doppler=0.002 --snr 40 "$loss" 200k,140.5k | refade rx -o h.trace
        fails 0 "are not replayed" refade ber smx:m=4 --channel h.trace --estimate stale:4 --snr 50 --symbols 20k
        [ "$(cut -d , -f 7 fails.out | tail -n 1)" = 0 ]
    done
}

@test "a stale estimate that the receive chains' phase jumps spoil is told" {
    py <<'EOF'
import numpy as np
rng = np.random.default_rng(1)
fading = rng.standard_normal((300, 3, 2)) + 1j * rng.standard_normal((300, 3, 2))
still = fading[0] + 0.03 * fading
np.save("jumps.npy", still * 1j ** rng.integers(4, size=(300, 3, 1)))
np.save("common.npy", still * 1j ** rng.integers(4, size=(300, 1, 1)))
np.save("fading.npy", fading)
EOF
    local stale=(refade ber sm:m=4 --snr 20 --symbols 4k --estimate stale:1)
    fails 0 "phases of single receive antennas" "${stale[@]}" --channel jumps.npy
    "${stale[@]}" --channel jumps.npy --rx 1 2>messages
    "${stale[@]}" --channel common.npy --channel fading.npy 2>>messages
    run -1 grep phases messages
}

@test "a point's counts do not depend on the other schemes, channels and points" {
    refade ber sm:m=4 "${RAYLEIGH[@]}" --snr 12 --hold 3 | tail -n 1 >alone
    refade ber qsm:m=4 sm:m=4 --channel awgn:nr=1:nt=2 "${RAYLEIGH[@]}" --snr 0:4:16 --hold 3 |
        grep -qFxf alone
}

@test "zero errors give an upper limit, the sweep ends at the floor, and counts get SciPy's interval" {
    py <<'EOF'
from scipy import stats
from ber_reference import *
link = ("smx:m=2", "--channel", "awgn:nr=1:nt=1")
for row in ber(*link, "--snr", "-10,0,6,8,9.5,20", "--symbols", "100k") + ber(
        *link, "--snr", "0,7,20", "--symbols", 1):
    k, n = row["bit_errors"], row["symbols"]
    exact = stats.beta.ppf(0.025, k, n - k + 1) if k else 0, stats.beta.ppf(0.975, k + 1, n - k)
    assert np.allclose([row["ber_low"], row["ber_high"]], exact, rtol=1e-4, atol=0), (row, exact)
rows = ber(*link, "--snr", "0:2:30", "--floor", "1e-3", "--errors", 500)
assert [row["snr_db"] for row in rows] == [0, 2, 4, 6, 8]  # Q(sqrt(2 snr)) is 2.4e-3 at 6 dB
assert all(row["word_errors"] >= 500 for row in rows[:-1])
EOF
    fails 0 "has no errors in 4096 symbols at 20 dB" \
        refade ber smx:m=2 --channel awgn:nr=1:nt=1 --snr 20,30 --max-symbols 1
}

@test "the SNR for a target, and the gap, match the closed forms" {
    refade ber smx:m=2 smx:m=4 --channel awgn:nr=1:nt=1 --snr 0:0.5:12 --symbols 1M \
        --target 1e-2 --snr-gaps --json >gaps.json 2>warnings
    grep -q "the rates differ" warnings
    py <<'EOF'
from ber_reference import *
bpsk, qpsk = json.load(open("gaps.json"))["rows"]
# 1e4 errors give 1%, which the curve's slope makes 0.014 dB.
assert abs(bpsk["snr_db"] - 20 * np.log10(special.erfcinv(2e-2))) < 0.07
assert abs(qpsk["gap_db"] - 10 * np.log10(2)) < 0.09 and bpsk["gap_db"] == 0
assert bpsk["snr_low_db"] < bpsk["snr_db"] < bpsk["snr_high_db"]
# A line to the upper limit at 20 dB would cross at 3.7 dB, and the truth is 4.3.
row, = ber("smx:m=2", "--channel", "awgn:nr=1:nt=1", "--snr", "0,20", "--target", 1e-2, "--snr-gaps")
assert row["snr_db"] is None and row["snr_high_db"] is None
EOF
}

@test "the interval of a target's SNR allows for the curve's bend between wide steps" {
    local link=(ber smx:m=2 --channel awgn:nr=1:nt=1 --method importance --target 1e-4 --snr-gaps --json)
    refade "${link[@]}" --snr 2:5:12 >wide.json 2>warnings
    grep -q "too low; take smaller steps" warnings
    refade "${link[@]}" --snr 2:1:12 >fine.json 2>warnings
    [ ! -s warnings ]
    py <<'EOF'
from ber_reference import *
exact = 20 * np.log10(special.erfcinv(2e-4))
(wide,), (fine,) = (json.load(open(name))["rows"] for name in ("wide.json", "fine.json"))
assert wide["snr_db"] < exact - 0.3 and exact < wide["snr_high_db"] < exact + 0.5, wide
assert fine["snr_low_db"] < exact < fine["snr_high_db"] < fine["snr_low_db"] + 0.1, fine
EOF
}

@test "importance sampling matches two-antenna SSK at 1e-10" {
    py <<'EOF'
from ber_reference import *
row, = ber("ssk", "--channel", "rayleigh:nr=4:nt=2", "--snr", 26, "--method", "importance")
exact = rayleigh_q(10 ** 2.6 / 2, 4)
assert 5e-11 < exact < 2e-10
assert abs(row["ber"] / exact - 1) < 4.5 / np.sqrt(5000), (row, exact)
EOF
    fails 2 "perfect knowledge" refade ber sm:m=4 "${RAYLEIGH[@]}" --snr 0 --method importance --estimate ls:4
}

@test "a measured log and a cut of a measured array give falling curves" {
    needs_data
    refade ber sm:m=8 resm:m=8 --channel "$REFADE_DATA/csi/intel5300_2rx2tx_walk.dat" \
        --snr 0:8:24 --symbols 50k >log.csv
    refade trace "$REFADE_DATA/arrays/ubilocate_4x4_a.mat" --var csi_data \
        --axes time,subcarrier,rx,tx --subcarriers 6-24,26-52 -o cut.npy
    refade codebook resm:nt=4:m=16 -o book.npy
    py <<'EOF'
import csv
from ber_reference import *
rates = np.array([float(row["ber"]) for row in csv.DictReader(open("log.csv"))]).reshape(2, 4)
assert np.all(np.diff(rates) < 0)
h = np.tile(np.load("cut.npy"), (8, 1, 1))
h /= np.sqrt(np.mean(abs(h) ** 2))
row, = ber("resm:m=16", "--channel", "cut.npy", "--snr", 10, "--symbols", "200k")
assert_matches_simulation(row, np.load("book.npy"), h, h, np.random.default_rng(1))
EOF
}

@test "each kind of bad input gives one line and its status, and no output file" {
    py <<<'import numpy as np; np.save("nan.npy", np.full((9, 2, 2), np.nan + 0j))'
    refused() {
        fails "$1" "$2" refade ber --snr 0 --quiet -o out.csv "${@:3}"
        [ "$(wc -l <fails.err)" -eq 1 ]
        [ ! -e out.csv ]
    }
    refused 1 "missing.trace: No such file" sm:m=4 --channel missing.trace
    refused 1 "nan.npy" sm:m=4 --channel nan.npy
    refused 2 "nosuch" nosuch:m=4 "${RAYLEIGH[@]}"
    refused 2 "--symbols" sm:m=4 "${RAYLEIGH[@]}" --symb 5
    refused 2 "leave out --errors" sm:m=4 "${RAYLEIGH[@]}" --symbols 5 --errors 5
    fails 2 "split the run" refade ber sm:m={2,4,8,16,32} smx:m={2,4,8,16,32} "${RAYLEIGH[@]}" \
        --snr 0:0.01:10
    fails 2 "within 250 dB" refade ber sm:m=4 "${RAYLEIGH[@]}" --method importance --symbols 1e14 --snr 0,260
    refade model rayleigh:nr=2:nt=2 --count 50 -o two.trace
    refused 1 "two.trace: has 2 transmit antennas" sm:nt=4:m=4 --channel two.trace
    fails 1 "No space left" refade ber sm:m=4 "${RAYLEIGH[@]}" --snr 0 -o /dev/full
    cp two.trace two.csv
    fails 2 "is also an input" refade ber sm:m=4 --channel two.csv --snr 0 -o two.csv
    cmp two.trace two.csv
}

@test "a cut stream is replayed, and ends in status 3" {
    refade model rayleigh:nr=2:nt=2 --count 50k -o whole.trace
    head -c 1500000 whole.trace >cut.trace
    fails 3 "cut short" refade ber sm:m=4 --channel cut.trace --snr 0 -o out.csv
    [ "$(wc -l <out.csv)" -eq 2 ]
}
