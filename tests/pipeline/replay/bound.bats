#!/usr/bin/env bats
# Union bounds against an independent implementation, closed forms and plain sums in NumPy.

load ../../support/pipeline

# A trace, and a model with a mean and a covariance that no Kronecker product gives.
make_channels() {
    py <<'PY'
import json, numpy as np
rng = np.random.default_rng(5)
normal = lambda *shape: rng.normal(size=shape) + 1j * rng.normal(size=shape)
np.save("long.npy", (3e-4 * normal(300, 3, 2) * [1, 2]).astype("complex64"))
np.save("short.npy", normal(5, 3, 2).astype("complex64"))
mean, root = normal(3, 2), normal(6, 4) / 2
pairs = lambda m: np.stack([m.real, m.imag], -1).tolist()
np.savez("moments.npz", mean=mean, covariance=root @ root.conj().T)
json.dump({"kind": "model", "version": 1, "nr": 3, "nt": 2, "mean": pairs(mean),
           "covariance": pairs(root @ root.conj().T)}, open("fitted.json", "w"))
PY
}

@test "every bound of the reference, to its six digits" {
    while IFS=, read -r scheme _ _ _ nr snr expected _; do
        [ -n "$nr" ] || continue
        cer=$(refade bound "$scheme" --channel "rayleigh:nr=$nr" --snr "$snr" 2>/dev/null |
            awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i } END { print $at["cer"] }')
        echo "$scheme $cer $expected"
    done < <(tail -n +2 "$ROOT/tests/data/schemes.csv") >ours
    [ "$(wc -l <ours)" -eq 48 ]
    awk '{ off = $2 / $3 - 1; if (off ^ 2 > 1e-5 ^ 2) { print; bad = 1 } }
         END { exit bad }' ours
}

@test "BPSK, for which the bound is exact, meets the textbook's forms" {
    for channel in awgn rayleigh nakagami:m=2 rician:k=3; do
        refade bound smx:nt=1:m=2 --channel "$channel:nr=1" --snr -30,0,8,15 >"${channel%%:*}.csv"
    done
    py <<'PY'
import numpy as np
from scipy import integrate, special, stats
from union_bound import check
book = np.array([[-1.0], [1.0]])
def faded(envelope):
    def chance(n0):
        f = lambda r: special.erfc(r / n0**0.5) / 2 * envelope.pdf(r)
        return integrate.quad(f, 0, 8, epsabs=0, epsrel=1e-11, limit=200)[0]
    return chance
for name, chance in {
    "awgn": lambda n0: special.erfc(n0**-0.5) / 2,
    "rayleigh": lambda n0: (1 - (1 + n0) ** -0.5) / 2,
    "nakagami": faded(stats.nakagami(2)),
    "rician": faded(stats.rice(6**0.5, scale=8**-0.5)),
}.items():
    check(f"{name}.csv", book, lambda d, n0: np.full(2, chance(n0)), 2e-9)
PY
}

@test "correlated, Rician and fitted models agree with determinants, exact and Chernoff" {
    make_channels
    refade codebook esm:nt=2:m=4 -o x.npy
    for formula in exact chernoff; do
        bound() { refade bound x.npy --formula "$formula" --snr 0,15,40 --channel "$@"; }
        bound rayleigh:nr=3 >"$formula-0.csv"
        bound rayleigh:nr=3:tx-corr=0.9 >"$formula-1.csv"
        bound rayleigh:nr=3:rx-corr=0.6 >"$formula-2.csv"
        bound rayleigh:nr=3:tx-corr=0.9:rx-corr=0.6 >"$formula-3.csv"
        bound rician:nr=3:k=5:tx-corr=0.9:rx-corr=0.6 >"$formula-4.csv"
        bound rician:nr=3:k=100 >"$formula-5.csv"
        bound fitted.json --normalize none >"$formula-6.csv"
    done
    py <<'PY'
import numpy as np
from scipy.linalg import toeplitz
from union_bound import check, craig, gaussian_mgf
def model(k, tx, rx):
    scatter = np.kron(toeplitz(rx ** np.arange(3)), toeplitz(tx ** np.arange(2)))
    return np.full((3, 2), (k / (1 + k)) ** 0.5), scatter / (1 + k)
fitted = np.load("moments.npz")
models = [model(0, 0, 0), model(0, 0.9, 0), model(0, 0, 0.6), model(0, 0.9, 0.6), model(5, 0.9, 0.6),
          model(100, 0, 0), (fitted["mean"], fitted["covariance"])]
book = np.load("x.npy")
for i, moments in enumerate(models):
    check(f"exact-{i}.csv", book, lambda d, n0: craig(gaussian_mgf(d, *moments, n0), 64), 1e-6)
    check(f"chernoff-{i}.csv", book, lambda d, n0: gaussian_mgf(d, *moments, n0)(1) / 2, 1e-6)
PY
}

@test "over a trace the bound is the mean over its snapshots, at any scale" {
    make_channels
    refade codebook resm:nt=2:m=16 -o x.npy
    refade bound x.npy --channel long.npy --snr 5,20,35 >long.csv
    refade bound x.npy --snr 5,20 <short.npy >short.csv
    refade bound x.npy --channel long.npy --normalize none --snr 70,90 >raw.csv
    py <<'PY'
import numpy as np
from scipy.special import erfc
from union_bound import check
for name, trace, scaled in ("long", "long", True), ("short", "short", True), ("raw", "long", False):
    h = np.load(f"{trace}.npy").astype(complex)
    h /= np.mean(abs(h) ** 2) ** 0.5 if scaled else 1
    chance = lambda d, n0: erfc(np.linalg.norm(h @ d.T, axis=1) / (4 * n0) ** 0.5).mean(0) / 2
    check(f"{name}.csv", np.load("x.npy"), chance, 3e-5)
PY
}

@test "two antennas over Nakagami fading agree with quadrature over both envelopes and the phase" {
    refade codebook resm:nt=2:m=4 -o x.npy
    for m in 0.5 3.7; do
        refade bound x.npy --channel "nakagami:nr=2:m=$m" --formula chernoff --snr 0,10 >"$m.csv"
    done
    py <<'PY'
import numpy as np
from scipy import special
from union_bound import check
for m in 0.5, 3.7:
    power, weight = special.roots_genlaguerre(120, m - 1)
    envelope, weight = np.sqrt(power / m), weight / weight.sum()
    def one_antenna(d, n0):
        a, b = abs(d[0]) * envelope[:, None], abs(d[1]) * envelope
        return weight @ (np.exp(-((a - b) ** 2) / (4 * n0)) * special.i0e(a * b / (2 * n0))) @ weight
    check(f"{m}.csv", np.load("x.npy"), lambda ds, n0: np.array([one_antenna(d, n0) ** 2 / 2 for d in ds]), 1e-5)
PY
}

@test "the GSM paper's eq. 21 as printed" {
    refade codebook gsm:nt=5:active=2:m=8 -o x.npy
    refade bound x.npy --channel rayleigh:nr=4 --formula gsm --snr 14 >ours.csv
    py <<'PY'
import csv, numpy as np
from scipy.special import betainc
from union_bound import union
n0 = 10**-1.4
_, ber = union(np.load("x.npy"), lambda d: betainc(4, 4, n0 / (2 * n0 + (abs(d) ** 2).sum(1))))
assert abs(float(next(csv.DictReader(open("ours.csv")))["ber"]) / (ber * 6 / 64) - 1) < 1e-8
PY
}

@test "--ebn0 counts the energy per bit, and --target solves for the SNR" {
    refade bound smx:nt=1:m=4 --channel awgn:nr=1 --ebn0 6 >ebn0.csv
    refade bound smx:nt=1:m=2 ssk:nt=2 --channel rayleigh:nr=1 --target 1e-9 --snr-gaps >gaps.csv
    refade bound ssk:nt=2 --channel awgn:nr=1 --target 0.1 --metric cer --snr-gaps >never.csv
    py <<'PY'
import csv, math
read = lambda name: list(csv.DictReader(open(name)))
row, = read("ebn0.csv")
assert abs(float(row["snr_db"]) - 6 - 10 * math.log10(2)) < 1e-7
q = lambda x: math.erfc(math.sqrt(x * 10**0.6)) / 2
assert abs(float(row["cer"]) / (2 * q(1) + q(2)) - 1) < 1e-8
bpsk, ssk = read("gaps.csv")
mu = 1 - 2e-9
assert abs(float(bpsk["snr_db"]) - 10 * math.log10(mu**2 / (1 - mu**2))) < 1e-5
assert abs(float(ssk["gap_db"]) - 10 * math.log10(2)) < 1e-5
assert read("never.csv")[0]["snr_db"] == ""  # a channel of ones cannot tell the antennas apart
PY
}

@test "--tx-phase turns the antennas, and a scheme's name may be in capitals" {
    refade bound SSK:nt=2 --channel awgn --snr 3 --tx-phase 20,80 >bound.csv
    py <<'PY'
import csv, math
row, = csv.DictReader(open("bound.csv"))
# Two unit phasors 60 degrees apart lie at a distance of 1.
assert abs(float(row["ber"]) / (math.erfc(math.sqrt(10**0.3 / 4)) / 2) - 1) < 1e-8
PY
}

@test "what has no exact bound is refused" {
    fails 2 "memory" refade bound tcsm:m=8 --channel rayleigh:nr=2:nt=4 --snr 10
    fails 2 "at most two antennas" refade bound qsm:m=4 --channel nakagami:nr=2:nt=4:m=2 --snr 10
    fails 2 "Rayleigh fading alone" refade bound ssk --channel rician:nr=2:nt=2:k=1 --formula gsm --snr 10
    fails 1 "is 65536" refade bound smx:m=8 --channel rician:nr=2:nt=6:k=1 --snr 10 -o out.csv
    [ ! -e out.csv ]
}
