#!/usr/bin/env bats
# ber --precision: the sampler against closed forms and plain simulation, and the choice between them.
load ../../support/pipeline

export PYTHONPATH=$PYTHONPATH:$ROOT/tests/reference

@test "the sampler agrees with plain simulation on every kind of link and channel" {
    refade model rician:nr=2:nt=4:k=2:tx-corr=0.6 --count 300 -o h.trace
    refade model rayleigh:nr=1:nt=2:delay-spread=50 --fft 16 --rate 20e6 --count 20 -o wide.trace
    refade fit h.trace --components 2 -o mixture.json >/dev/null
    py <<'EOF'
import os
import numpy as np
from links import assert_ber, normal, refade
h = normal(50, 2, 4)
h[:2, :, 1], h[2:4, :, 2] = 0, h[2:4, :, 0]  # a dead antenna and two alike, which make ties
np.save("ties.npy", h), np.save("dense.npy", normal(32, 4))
cases = [(scheme, channel, snr, estimate) for scheme, channel, snr in (
    ("sm:m=16", "rayleigh:nr=2:nt=4", 20), ("sm:m=4", "h.trace", 22), ("qsm:m=4", "mixture.json", 24),
    ("dense.npy", "rician:nr=2:k=3:tx-corr=0.5:rx-corr=0.4", 22), ("dense.npy", "h.trace", 20),
    ("sm:m=4", "ties.npy", 20), ("golden:m=2", "rayleigh:nr=1", 14), ("stbc-sm:m=2", "h.trace", 10),
    ("ofdm-im:n=4:k=2:m=2", "rayleigh:nr=1", 14), ("alamouti:m=4 --slots adjacent", "wide.trace", 14),
    ("sm:m=4:nt=2 --select coas", "h.trace", 14), ("smx:m=4 --hold 20", "awgn:nr=2:nt=1", 4))
    for estimate in ("perfect", "ls:2", f"error:{-snr - 3}") if "select" not in scheme or estimate == "perfect"]
for number, (scheme, channel, snr, estimate) in enumerate(cases):
    run = ["ber", *scheme.split(), "--channel", channel, "--snr", snr, "--estimate", estimate, "--precision", 0.03]
    plain, = refade(*run, "--method", "mc")
    os.environ["REFADE_CPU"] = "portable" if number % 4 == 0 else ""
    sampled, = refade(*run, "--method", "importance")
    assert (plain["method"], sampled["method"]) == ("mc", "importance")
    half = lambda row, rate: (float(row[rate + "_high"]) - float(row[rate + "_low"])) / 2
    assert_ber(sampled, float(plain["ber"]), half(plain, "ber"))
    assert abs(float(sampled["cer"]) - float(plain["cer"])) < 4.5 / 1.96 * np.hypot(half(plain, "cer"), half(sampled, "cer"))
EOF
}

@test "every point has its precision, and its interval covers the exact value" {
    skip_if_sanitized
    py <<'EOF'
from math import comb
import numpy as np
from scipy.special import erfc
from links import normal, refade
h = normal(200, 2, 1)
np.save("h.npy", h)
gains = np.sum(abs(h) ** 2, axis=(1, 2)) / np.mean(abs(h) ** 2)
diversity = lambda mu, n: ((1 - mu) / 2) ** n * sum(comb(n - 1 + k, k) * ((1 + mu) / 2) ** k for k in range(n))
faded = lambda snr, n: diversity(np.sqrt(snr / (1 + snr)), n)
qam16 = lambda error, snr: (3 * error(snr / 10) + 2 * error(9 * snr / 10) - error(25 * snr / 10)) / 4
def estimated(snr):  # Proakis's appendix C, for QPSK and an error of N0 / 2
    mu = 1 / np.sqrt((1 + 0.5 / snr) * (1 + 1 / snr))
    return diversity(mu / np.sqrt(2 - mu**2), 2)
cases = {"smx:nt=1:m=16 --channel rayleigh:nr=2": lambda snr: qam16(lambda s: faded(s, 2), snr),
         "alamouti:m=4 --channel rayleigh:nr=1": lambda snr: faded(snr / 4, 2),
         "smx:m=16 --channel h.npy": lambda snr: qam16(lambda s: np.mean(erfc(np.sqrt(s * gains))) / 2, snr),
         "smx:nt=1:m=4 --channel rayleigh:nr=2 --estimate ls:2": estimated}
covered = []
for case, exact in cases.items():
    rows = [row for seed in range(100) for row in
            refade("ber", *case.split(), "--snr", "4,13,22,40", "--precision", 0.05, "--seed", seed, "--threads", 1)]
    assert {row["method"] for row in rows} == {"mc", "importance"}
    snr, ber, low, high = np.array([[float(row[key]) for row in rows] for key in ("snr_db", "ber", "ber_low", "ber_high")])
    assert np.all(np.maximum(high - ber, ber - low) < 0.050001 * ber)
    truth = np.array([exact(10 ** (level / 10)) for level in snr])
    covered.append(np.mean((low <= truth) & (truth <= high)))
assert np.mean(covered) > 0.95 - 4 * np.sqrt(0.95 * 0.05 / 400)  # as if a run's points were one
EOF
}

@test "a quarter of a million codewords over a model need no table of pairs" {
    skip_if_sanitized
    py <<'EOF'
import numpy as np
from scipy.special import erfc
from links import refade
levels = np.arange(-511, 512, 2)
np.save("qam.npy", (levels[:, None] + 1j * levels).reshape(-1, 1))
row, = refade("ber", "qam.npy", "--channel", "awgn:nr=1", "--snr", 69, "--precision", 0.2)
wrong_rail = (1 - 1 / 512) * erfc(np.sqrt(1.5 * 10**6.9 / (2**18 - 1)))
assert abs(float(row["cer"]) - 2 * wrong_rail) < 4.5 / 3.92 * (float(row["cer_high"]) - float(row["cer_low"])), row
assert float(row["cer_high"]) < 2 * float(row["cer_low"])
EOF
}

@test "a few words that give all the errors are not missed among thousands" {
    skip_if_sanitized
    py <<'EOF'
import numpy as np
from links import assert_ber, refade
levels = np.arange(-63, 64, 2)
words = np.zeros((4096, 2), complex)
words[:, 0] = (levels[:, None] + 1j * levels).ravel()
words[1] = words[0] + [2, -2]  # further than any neighbour, until the antennas are alike
np.save("few.npy", words)
snr = 1e12 * 8e-4 / 4 / np.mean(np.sum(abs(words) ** 2, axis=1))
row, = refade("ber", "few.npy", "--channel", "rayleigh:nr=4:tx-corr=0.9999", "--snr", 120, "--precision", 0.05)
assert_ber(row, 2 / 4096 / 12 * 35 / (4 * snr) ** 4)  # that pair's asymptote, with four branches
# Among QSM's words, those with an inner point on one rail have a rival on every antenna. So far out, the bound is tight.
run = ["qsm:nt=8:m=64", "--channel", "rayleigh:nr=6", "--snr", 60]
bound, = refade("bound", *run)
for seed in range(4):
    assert_ber(*refade("ber", *run, "--precision", 0.05, "--seed", seed), float(bound["ber"]))
EOF
}

@test "a cap on symbols, or a target far out, leaves the result right" {
    py <<'EOF'
from links import assert_ber, refade
run = ["ber", "smx:nt=1:m=2", "--channel", "rayleigh:nr=1", "--precision", 0.05]
assert_ber(*refade(*run, "--snr", 50, "--max-symbols", 5000), 0.25e-5)
row, = refade(*run, "--target", 0.25e-11, "--snr-gaps")
assert abs(float(row["snr_db"]) - 110) < 0.5
EOF
    fails 0 "levels off at" refade ber smx:nt=1:m=2 --channel rayleigh:nr=1 --precision 0.05 --target 1e-6 --estimate error:-20
}

@test "passes meet each snapshot equally often" {
    py <<'EOF'
import numpy as np
from links import refade
h = np.ones((1000, 1, 1))
h[::4] = 1e-9
np.save("h.npy", h)
# A word is lost in the faded quarter, but for one guess in 256, and nowhere else.
for seed in 1, 2, 3:
    row, = refade("ber", "smx:m=256", "--channel", "h.npy", "--snr", 60, "--precision", 0.01, "--method", "mc", "--seed", seed)
    faded = int(row["symbols"]) / 4
    assert faded % 250 == 0 and abs(int(row["word_errors"]) - faded * 255 / 256) < 4.5 * np.sqrt(faded / 256), row
EOF
}

@test "a curve finds its own points around the target" {
    py <<'EOF'
import numpy as np
from links import refade
# BPSK over Rayleigh fading has a BER of (1 - sqrt(snr / (1 + snr))) / 2.
for target, more in (1e-2, []), (1e-9, []), (1e-3, ["--detector", "zf"]), (1e-4, ["--metric", "cer"]):
    row, = refade("ber", "smx:nt=1:m=2", "--channel", "rayleigh:nr=1", "--precision", 0.05, "--target", target, "--snr-gaps", *more)
    exact = 10 * np.log10((1 - 2 * target) ** 2 / (4 * target * (1 - target)))
    assert abs(float(row["snr_db"]) - exact) < 4.5 / 1.96 * 10 * np.log10(1.05), (row, exact)
# An estimate's error leaves a floor above the target.
rows = refade("ber", "smx:nt=1:m=2", "--channel", "rayleigh:nr=1", "--precision", 0.05, "--target", 1e-6, "--estimate", "error:-10")
assert abs(float(rows[-1]["ber"]) / ((1 - 1.1**-0.5) / 2) - 1) < 4.5 / 1.96 * 0.05
EOF
}

@test "threads, shards and a resumed run agree" {
    refade model rayleigh:nr=2:nt=4 --count 300 -o h.trace
    for points in "--snr 0:6:36" "--target 1e-6"; do
        read -ra more <<<"$points"
        local command=(ber sm:m=4 qsm:m=4 --channel h.trace --channel rayleigh:nr=2:nt=4 --precision 0.1 "${more[@]}")
        refade "${command[@]}" --threads 1 >whole.csv
        grep -q ,importance, whole.csv
        refade "${command[@]}" --threads 5 | cmp - whole.csv
        for i in 1 2 3; do refade "${command[@]}" --shard "$i/3" -o 'part{}.json'; done
        refade merge part?.json | cmp - whole.csv
    done
    command=(ber sm:m=4 --channel h.trace --snr 0:10:30 --precision 0.004)
    refade "${command[@]}" >whole.csv
    timeout -s INT 0.2 refade "${command[@]}" --checkpoint state.json >/dev/null || true
    refade "${command[@]}" --checkpoint state.json | cmp - whole.csv
    fails 1 "differ" refade "${command[@]/0.004/0.1}" --checkpoint state.json
}

@test "where no sampler applies, it says so and how long that will take" {
    local command=(ber smx:nt=2:m=4 --channel rayleigh:nr=2 --snr 10 --precision 0.1)
    fails 0 "no sampler applies, since the detector is not ML; plain simulation will take roughly" \
        refade "${command[@]}" --detector zf
    grep -q ,mc, fails.out
    fails 2 "since the transmitter distorts; leave out --method" refade "${command[@]}" --evm -20 --method importance
    fails 2 "leave out --symbols and --errors" refade "${command[@]}" --errors 10
    fails 2 "or else --precision and --target" refade ber sm:nt=2:m=4 --channel rayleigh:nr=2 --precision 0.1
}
