#!/usr/bin/env bats
# Detectors, differential schemes, precoders and imperfect links, against closed forms and NumPy.
load ../../support/pipeline

export PYTHONPATH=$PYTHONPATH:$ROOT/tests/reference

@test "detect decides as the textbook's formulas do" {
    py <<'EOF'
import numpy as np
from links import normal, refade, rng, words_of
nt, n0, count = 3, 0.03, 400
x, h = words_of("smx:nt=3:m=16")[:, 0], normal(count, 3, nt)
points = x[:16, -1]
y = np.einsum("nrt,nt->nr", h, x[rng.integers(len(x), size=count)]) + n0**0.5 * normal(count, 3)
nearest = lambda value: np.argmin(abs(points - value))

def mmse(h, y):
    p = np.linalg.inv(h.conj().T @ h + nt * n0 * np.eye(h.shape[1]))
    return p @ h.conj().T @ y / (1 - nt * n0 * p.diagonal().real), p.diagonal().real

def in_turn(h, y):
    left, digits = list(range(nt)), [0] * nt
    while left:
        estimates, errors = mmse(h[:, left], y)
        stream = left.pop(np.argmin(errors))
        digits[stream] = nearest(estimates[np.argmin(errors)])
        y = y - h[:, stream] * points[digits[stream]]
    return digits

def two_best(h, y):
    q, r = np.linalg.qr(h)
    paths = [[]]
    for level in reversed(range(nt)):
        cost = lambda path: np.sum(abs((q.conj().T @ y)[level:] - r[level:, level:] @ points[path]) ** 2)
        paths = sorted(([k] + path for path in paths for k in range(16)), key=cost)[:2]
    return paths[0]

np.save("h.npy", h), np.save("y.npy", y)
for name, rule in {"zf": lambda h, y: map(nearest, np.linalg.solve(h, y)),
                   "mmse": lambda h, y: map(nearest, mmse(h, y)[0]),
                   "mmse-sic": in_turn, "k-best:k=2": two_best}.items():
    snr = ["--snr", -10 * np.log10(n0)] * ("mmse" in name)
    refade("detect", "words.npy", "--channel", "h.npy", "--normalize", "none", "y.npy",
           "--detector", name, *snr, "-o", "got.npy")
    expected = [np.dot(list(rule(*trial)), [256, 16, 1]) for trial in zip(h, y)]
    assert np.sum(np.load("got.npy") != expected) <= 1, name  # for a choice within rounding
EOF
    fails 2 "MMSE needs the noise power" refade detect words.npy --channel h.npy y.npy --detector mmse
}

@test "a sweep counts as its points, detectors and estimates do one by one" {
    py <<'EOF'
from links import each, refade
counts = lambda rows: sorted((r["detector"], r["estimate"], r["snr_db"], r["word_errors"], r["bit_errors"]) for r in rows)
for scheme, detectors, more in (("smx:nt=2:m=16", ["ml", "zf", "mmse", "mmse-sic", "k-best:k=2"], ["--hold", 3]),
                                ("sm:nt=2:m=4", ["ml", "mrc"], ["--evm", -10])):
    run = ["ber", scheme, "--channel", "rayleigh:nr=2", "--symbols", 5000, *more]
    estimates = ["perfect", "ls:2"]
    whole = refade(*run, "--snr", "0,4,8", *each("--detector", detectors), *each("--estimate", estimates))
    parts = [row for d in detectors for snr in (0, 4, 8)
             for row in refade(*run, "--snr", snr, "--detector", d, *each("--estimate", estimates[::-1]))]
    assert len(whole) == 6 * len(detectors) and counts(whole) == counts(parts)
EOF
}

@test "operations are counted" {
    py <<'EOF'
from links import each, refade
run = ["--channel", "rayleigh:nr=4", "--snr", 0, "--symbols", 1]
ml, mrc = refade("ber", "sm:nt=8:m=16", *run, "--detector", "ml", "--detector", "mrc")
assert int(ml["operations"]) == 6 * 4 * 128  # a complex product and a squared magnitude for each antenna and word
assert int(mrc["operations"]) == 8 * (6 * 4 + 3) + 2 + 2 * 16
names = ["zf", "mmse", "mmse-sic", "k-best:k=4", "k-best:k=16", "ml"]
costs = [int(r["operations"]) for r in refade("ber", "smx:nt=4:m=16", *run, *each("--detector", names))]
assert costs == sorted(set(costs)) and len(costs) == 6
EOF
}

@test "a detector that does not suit is refused, with those that do" {
    run=(--channel rayleigh:nr=2:nt=4 --snr 0 --detector)
    fails 2 "here are: ml, mrc" refade ber sm:m=4 "${run[@]}" mmse
    fails 2 "here are: ml, mmse, mmse-sic" refade ber smx:m=4 "${run[@]}" zf
    fails 2 "here are: ml" refade ber stbc-sm:m=4 "${run[@]}" mrc
    fails 2 "here are: ml" refade ber gsm:m=4 "${run[@]}" k-best:k=4
    fails 2 "k-best:k=K" refade ber smx:m=4 "${run[@]}" k-best
    fails 2 "named twice" refade ber smx:m=4 "${run[@]}" mmse --detector mmse
    fails 2 "--method mc" refade ber smx:m=4 "${run[@]}" mmse --method importance
}

@test "outdated and noisy estimates, and DPSK over Doppler, meet their closed forms" {
    refade model rayleigh:nr=1:nt=1:doppler=0.05 --count 200000 -o h.trace
    py <<'EOF'
import numpy as np
from scipy.special import j0
from links import assert_ber, refade
rho, n0 = j0(2 * np.pi * 0.05), 1e-4
# The trace itself holds only some 2400 of the errors at the floor.
for channel, sampling in ("rayleigh:nr=1:nt=1:doppler=0.05", 0), ("h.trace", 2 / 2400**0.5):
    late, noisy, dpsk = refade("ber", "smx:m=2", "dsm:m=2", "--channel", channel, "--snr", 40, "--errors", 4000,
                               "--estimate", "outdated:1", "--estimate", "error:-10")
    for row, correlation in (late, rho / (1 + n0)**0.5), (noisy, 1 / (1.1 * (1 + n0))**0.5), (dpsk, rho / (1 + n0)):
        assert_ber(row, (1 - correlation) / 2, sampling * (1 - correlation) / 2)
held, = refade("ber", "dsm:m=2", "--channel", "h.trace", "--hold", 2, "--snr", 10, "--errors", 4000)
assert_ber(held, 0.5 / 11, 0.02 * 0.5 / 11)
EOF
}

@test "a differential link errs as one that runs on and on, over a channel that tells its blocks apart" {
    py <<'EOF'
import numpy as np
from links import arrive, assert_cer, decide, normal, refade, rng, words_of
x, count, sigma, evm = words_of("dsm:nt=3:m=2"), 30000, 0.25, 10 ** (-14 / 20)
h = normal(1, 2, 3) * [1, 0.3, 1] + [1, 1, 1j] + 0.1 * normal(count + 1, 2, 3)
np.save("h.npy", h)
sent, blocks = rng.integers(len(x), size=count), [np.eye(3)]
for label in sent:
    blocks.append(x[label] @ blocks[-1])
s = np.array(blocks) * np.exp(1j * np.radians([0, 70, 0]))
y = arrive(s * (1 + evm * normal(*s.shape)), h) + sigma * normal(count + 1, 3, 2)
row, = refade("ber", "dsm:m=2", "--channel", "h.npy", "--normalize", "none", "--snr", -20 * np.log10(sigma),
              "--evm", -14, "--tx-phase", "0,70,0", "--symbols", 100000)
assert_cer(row, (decide(x, y[:-1].transpose(0, 2, 1), y[1:]) != sent)[::2])  # every other shares no noise
EOF
}

@test "packets with phases of their own get a warning" {
    py <<'EOF'
import numpy as np
from links import normal, rng
np.save("h.npy", normal(1, 2, 2) * np.exp(2j * np.pi * rng.random((200, 1, 1))))
EOF
    fails 0 "--hold 2 keeps" refade ber dsm:m=2 --channel h.npy --snr 20
    fails 0 "--estimate stale puts" refade ber sm:m=2 --channel h.npy --snr 20 --estimate outdated:1
    fails 2 "doppler=" refade ber sm:m=2 --channel rayleigh:nr=2:nt=2 --snr 20 --estimate outdated:1
}

@test "a transmitter adapts to the estimate, and its distortion passes through the channel" {
    py <<'EOF'
import numpy as np
from links import arrive, assert_cer, decide, normal, refade, rng, words_of
count, sigma, evm = 10000, 10 ** (-12 / 20), 10 ** (-10 / 20)
h = normal(count, 2, 4)
known = h + 0.1**0.5 * normal(count, 2, 4)
inverse = np.linalg.pinv(known)
inverse *= np.sqrt(2 / np.sum(abs(inverse) ** 2, axis=(1, 2), keepdims=True))
strongest = np.sort(np.argsort(-np.sum(abs(known) ** 2, axis=1))[:, :2])
for scheme, more, p in (("receive-sm:nr=2:m=4", [], inverse), ("stbc-sm:nt=4:m=4", [], np.eye(4)[None]),
                        ("alamouti:m=16", ["--select", "coas"], np.eye(4)[strongest].transpose(0, 2, 1))):
    x = words_of(scheme)
    sent = rng.integers(len(x), size=count)
    s = arrive(x[sent], p)
    y = arrive(s * (1 + evm * normal(*s.shape)), h) + sigma * normal(count, x.shape[1], 2)
    row, = refade("ber", scheme, *more, "--channel", "rayleigh:nr=2:nt=4", "--snr", 12,
                  "--estimate", "error:-10", "--evm", -10, "--symbols", 50000)
    assert_cer(row, decide(x, known @ p, y) != sent)
EOF
}

@test "over a trace, selection gives every tool the trace that NumPy selects" {
    py <<'EOF'
import itertools
import numpy as np
from links import normal, refade, words_of
x, h = words_of("sm:nt=2:m=4")[:, 0], normal(200, 2, 4).astype(np.complex64)
d = np.array([a - b for a, b in itertools.combinations(x, 2)])
subsets = np.array(list(itertools.combinations(range(4), 2)))
least = np.array([[np.min(np.sum(abs(m[:, s] @ d.T) ** 2, axis=0)) for s in subsets] for m in h])
first_best = np.argmax(least >= least.max(axis=1, keepdims=True) * (1 - 1e-9), axis=1)
np.save("h.npy", h), np.save("chosen.npy", [m[:, s] for m, s in zip(h, subsets[first_best])])
run = ["sm:nt=2:m=4", "--normalize", "none", "--snr", 5]
for column, *tool in (("ber", "bound"), ("mi", "mi", "--symbols", 2000), ("ber", "ber"),
                      ("ber", "ber", "--method", "importance"), ("ber", "ber", "--evm", -200)):
    ours, = refade(*tool, *run, "--channel", "h.npy", "--select", "edas")
    assert ours[column] == refade(*tool, *run, "--channel", "chosen.npy")[0][column], tool
    assert (ours["select"], ours["tx_antennas"]) == ("edas", "1 2 3 4")
EOF
    fails 2 "nothing to choose" refade ber sm:m=4 --channel h.npy --select coas --snr 0
    fails 2 "refade model" refade bound sm:nt=2:m=4 --channel rayleigh:nr=2:nt=4 --select coas --snr 0
}

@test "--evm trace takes the distortion that rx found" {
    refade frame --frames 60 | refade air --channel rician:nr=2:k=10:doppler=0 --snr 45 --echo -25 --echo-delay 30 |
        refade rx -o h.trace
    level=$(refade info h.trace | sed -n 's/^distortion_db,//p')
    run=(smx:m=16 --channel h.trace --snr 60 --symbols 20k)
    diff <(refade ber "${run[@]}" --evm trace | cut -d, -f1-9) <(refade ber "${run[@]}" --evm "$level" | cut -d, -f1-9)
    refade ber "${run[@]}" --evm trace | tail -1 | cut -d, -f25 | grep -F -- "${level:0:5}"
    fails 1 "states no distortion" refade ber sm:m=4 --channel rayleigh:nr=2:nt=2 --snr 0 --evm trace
}

@test "shards keep what tells their curves apart" {
    run=(smx:nt=2:m=4 --channel rayleigh:nr=2:nt=3 --select coas --snr "0,6" --symbols 16k --evm -20
        --estimate error:-15 --estimate perfect)
    refade ber "${run[@]}" --detector mmse --detector ml -o whole.csv
    for i in 1 2; do refade ber "${run[@]}" --detector mmse --detector ml --shard $i/2 -o part$i.json; done
    refade merge part1.json part2.json | cmp - whole.csv
    grep -q '"version":2' part1.json
    refade ber "${run[@]}" --detector zf --detector ml --shard 2/2 -o other.json
    fails 1 "detectors" refade merge part1.json other.json
    run=(golden:m=4 diff-alamouti:m=4 --channel rayleigh:nr=2 --snr 8 --symbols 8k)
    for i in 1 2; do refade ber "${run[@]}" --shard $i/2 -o part$i.json; done
    refade merge part1.json part2.json | cmp - <(refade ber "${run[@]}")
    refade ber sm:m=4 --channel rayleigh:nr=2:nt=2 --snr 0 --symbols 8k --shard 1/2 -o plain.json
    grep -q '"version":1' plain.json
}

@test "plot draws a curve for each detector and estimate" {
    refade ber smx:m=4 --channel rayleigh:nr=2:nt=2 --snr 0,5 --detector zf --detector ml \
        --estimate perfect --estimate ls:1 -o ber.csv
    refade plot ber.csv --script ber.gp
    for title in "zf, perfect" "zf, ls:1" "ml, perfect" "ml, ls:1"; do grep -qF "$title" ber.gp; done
    refade plot ber.csv --x operations --where snr_db=5 --where estimate=perfect --script cost.gp -o cost.svg
    grep -q "set logscale x" cost.gp
}

@test "a stale estimate follows the common phase of each subcarrier" {
    py <<'EOF'
import numpy as np
from links import normal, refade, rng
# A still channel whose phase alone changes is known exactly.
np.save("h.npy", normal(1, 4, 1, 2) * np.exp(2j * np.pi * rng.random((50, 4, 1, 1))))
row, = refade("ber", "alamouti:m=4", "--slots", "adjacent", "--channel", "h.npy", "--axes", "time,subcarrier,rx,tx",
              "--estimate", "stale:1", "--snr", 100, "--symbols", 4000)
assert row["word_errors"] == "0"
EOF
}

@test "a link that cannot work is refused, or warned of" {
    fails 2 "cannot tell the antennas apart" refade ber sm:nt=2:m=4 --channel rayleigh:nr=1 --snr 9 --detector mrc
    fails 2 "has a singular H" refade ber receive-sm:m=4 --channel awgn:nr=2:nt=4 --snr 9
    fails 2 "as in rayleigh:nr=2:nt=2" refade ber receive-sm:m=4 --channel rayleigh:nr=2 --snr 9
    refade model rayleigh:nr=2:nt=2 --count 100 -o h.trace
    fails 0 "have little in common" refade ber dsm:m=2 --channel h.trace --snr 9 --symbols 1
    echo text | refade map dsm:nt=2:m=2 -o sent.iq
    fails 0 "a differential codeword is lost at every change" refade air sent.iq --channel rayleigh:nr=2 -o y.iq
    refade air sent.iq --channel rayleigh:nr=2:doppler=0.001 -o y.iq 2>said
    [ ! -s said ]
    fails 2 "leave out --llr" refade detect dsm:nt=2:m=2 y.iq --llr max-log
    py <<<'import numpy as np; np.savez("a.npz", a=np.random.default_rng(1).normal(size=(2, 2, 4)), b=np.ones((2, 2)))'
    fails 1 "name one with the key var=" refade codebook stsk:m=4:file=a.npz
    fails 0 "permute it to [codeword, slot, tx]" refade codebook stsk:m=4:file=a.npz:var=a
}
