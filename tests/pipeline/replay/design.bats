#!/usr/bin/env bats
# Designs are judged by a union bound written in NumPy. Runs threads.
load ../../support/pipeline

ROOM=rician:nr=2:nt=3:k=10:tx-spacing=0.3:tx-angle=30:tx-spread=20

@test "a design keeps its limits, and gains on the held-out half what it says" {
    refade model "$ROOM" --count 200 -o h.npy
    refade design --channel h.npy --normalize none --bits 3 --active 2 --peak 1.2 --effort 0.02 \
        -o x.npy --json >design.json
    py <<'EOF'
import json, subprocess
import numpy as np
from needed_snr import snr_needed
x, h, document = np.load("x.npy"), np.load("h.npy"), json.load(open("design.json"))
energy = np.sum(abs(x) ** 2, axis=1)
assert x.shape == (8, 3) and x.dtype == np.complex128
assert abs(energy.mean() - 1) < 1e-12 and energy.max() < 1.2 + 1e-9
assert np.count_nonzero(x, axis=1).max() == 2
designed, *rivals = document["rows"]
assert abs(designed["train_snr_db"] - snr_needed(x, h[:100])) < 0.01
assert abs(designed["held_out_snr_db"] - snr_needed(x, h[100:])) < 0.01
needed = []
for rival in rivals:
    subprocess.run(["refade", "codebook", rival["scheme"], "-o", "rival.npy"], check=True)
    antennas = [int(t) - 1 for t in rival["tx"].split(",")]
    needed.append(snr_needed(np.load("rival.npy"), h[100:, :, antennas]))
    assert rival["active"] <= 2 and rival["peak"] < 1.2 + 1e-9
assert abs(document["gain_db"] - (min(needed) - designed["held_out_snr_db"])) < 0.01
assert document["gain_db"] > 0.5
EOF
}

@test "the held-out half has no say in the design, and the cut keeps an instant whole" {
    py <<'EOF'
import numpy as np
rng = np.random.default_rng(2)
h = rng.normal(size=(5, 30, 2, 2)) + 1j * rng.normal(size=(5, 30, 2, 2))
np.save("a.npy", h)
h[3:, :, :, 0] *= 0.3
np.save("b.npy", h)
EOF
    for name in a b; do
        refade design --channel $name.npy --normalize none --bits 2 --effort 0.005 -o x$name.npy \
            --json >$name.json
    done
    cmp xa.npy xb.npy
    grep -q '"train_snapshots": 90' a.json
    grep -q '"held_out_snapshots": 60' a.json
}

@test "the units of a channel move the SNRs, and not the gain" {
    refade model "$ROOM" --count 100 -o h.npy
    py <<<'import numpy as np; np.save("faint.npy", np.load("h.npy") * 2.0 ** -40)'
    for name in h faint; do
        refade design --channel $name.npy --normalize none --bits 2 --effort 0.005 -o x.npy \
            --json >$name.json
    done
    py <<'EOF'
import json, math
plain, faint = (json.load(open(name + ".json"))["rows"][0] for name in ("h", "faint"))
assert abs(faint["train_snr_db"] - plain["train_snr_db"] - 800 * math.log10(2)) < 1e-3
assert abs(faint["gain_db"] - plain["gain_db"]) < 1e-3
EOF
}

@test "a target that rests on the few deepest fades is told" {
    # BPSK over Rayleigh fading meets a BER of p in fades whose probability is about 4p.
    local bpsk=(design --bits 1 --channel nakagami:nr=1:nt=1:m=1 --effort 0.001 -o x.npy)
    fails 0 "a handful of the model's draws" refade "${bpsk[@]}" --target 1e-7
    refade "${bpsk[@]}" --target 1e-2 2>messages
    [ "$(grep -c handful messages)" -eq 0 ]
}

@test "known optima are found from random words and bad labels" {
    skip_if_sanitized
    py <<'EOF'
import numpy as np
rng = np.random.default_rng(3)
np.save("random.npy", rng.normal(size=(8, 2)) + 1j * rng.normal(size=(8, 2)))
levels = np.array([-3, -1, 1, 3])
np.save("shuffled.npy", rng.permutation((levels[:, None] + 1j * levels).ravel())[:, None])
EOF
    refade design shuffled.npy --search labels --channel awgn:nr=1:nt=1 --effort 0.1 -o gray.npy
    refade design random.npy --channel rayleigh:nr=8 --effort 0.02 -o free.npy
    py <<'EOF'
import numpy as np
x = np.load("gray.npy")[:, 0] * np.sqrt(10)
assert set(np.round(x, 9)) == set(np.load("shuffled.npy")[:, 0])
assert all(bin(i ^ j).count("1") == 1 for i in range(16) for j in range(i) if abs(x[i] - x[j]) < 2.1)
# Eight points in four real dimensions are best near the cross-polytope, where dmin^2 is 2.
x = np.load("free.npy")
assert min(np.sum(abs(x[i] - x[j]) ** 2) for i in range(8) for j in range(i)) > 1.7
EOF
}

@test "the antenna sets of GSM are as good as the best of an exhaustive search" {
    refade model rayleigh:nr=2:nt=4:tx-corr=0.8 --count 60 -o h.npy
    refade design gsm:active=2:m=2 --search subsets --channel h.npy --normalize none --train 1 \
        --effort 0.2 -o x.npy
    py <<'EOF'
from itertools import combinations
import numpy as np
from needed_snr import snr_needed
x, h = np.load("x.npy"), np.load("h.npy")
assert np.all(np.count_nonzero(x, axis=1) == 2) and np.allclose(abs(x[x != 0]), 0.5 ** 0.5)
assert np.allclose(x[::2], -x[1::2])
def gsm(sets):
    return np.array([s * np.isin(range(4), pair) for pair in sets for s in (-1, 1)]) / 2 ** 0.5
needed = [snr_needed(gsm(sets), h) for sets in combinations(combinations(range(4), 2), 4)]
assert snr_needed(x, h) < min(needed) + 0.02 < needed[0]
EOF
}

@test "a scheme for fewer antennas goes to the best of them" {
    py <<'EOF'
import numpy as np
rng = np.random.default_rng(4)
h = rng.normal(size=(80, 2, 5)) + 1j * rng.normal(size=(80, 2, 5))
np.save("h.npy", h * [0.1, 1, 0.1, 0.1, 1])
EOF
    refade design sm:nt=2:m=4 --search subsets --channel h.npy --effort 0.1 -o x.csv >table.csv
    grep -qE '^sm:nt=2:m=4,given,"(2,5|5,2)"' table.csv
    refade codebook x.csv --json | grep -q '"nt": 5'
}

@test "the result does not depend on the threads, and is an ordinary codebook in every format" {
    refade model "$ROOM" --count 600 -o h.trace
    refade design --channel h.trace --bits 2 --active 1 --effort 0.01 --threads 1 -o one.npy
    refade design --bits 2 --active 1 --effort 0.01 --threads 3 -o three.npy <h.trace
    cmp one.npy three.npy
    refade design one.npy --search labels --channel nakagami:nr=2:nt=3:m=2 --effort 0.01 -o x.mat
    refade design x.mat --search labels --channel "$ROOM" -o - --to csv >x.csv
    refade codebook x.csv --json | grep -q '"codewords": 4'
}

@test "bad requests are refused, and write nothing" {
    local c=(--channel rayleigh:nr=2:nt=2)
    fails 2 "--bits" refade design "${c[@]}" -o x.npy
    fails 2 "-o codebook.npy" refade design "${c[@]}" --bits 2
    fails 2 "--to" refade design "${c[@]}" --bits 2 -o x.txt
    fails 2 "--train applies" refade design "${c[@]}" --bits 2 --train 0.7 -o x.npy
    fails 2 "must agree" refade design sm:m=4 "${c[@]}" --bits 2 -o x.npy
    fails 2 "memory" refade design tcsm:nt=4:m=8 --channel rayleigh:nr=2:nt=4 -o x.npy
    fails 2 "--active" refade design smx:m=2 "${c[@]}" --search labels --active 1 -o x.npy
    fails 1 "needs 4" refade design sm:nt=4:m=4 "${c[@]}" -o x.npy
    fails 1 "power of two" refade design sm:m=6:mod=eisenstein "${c[@]}" -o x.npy
    fails 1 "at any SNR" refade design ssk:nt=2 --channel awgn:nr=1:nt=2 --search labels -o x.npy
    fails 1 "missing" refade design "${c[@]}" --bits 2 -o missing/x.npy
    [ "$(ls -A)" = "$(printf 'fails.err\nfails.out')" ]
    refade codebook sm:nt=2:m=4 -o x.npy
    fails 2 "input" refade design x.npy "${c[@]}" -o x.npy
}
