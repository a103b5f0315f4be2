#!/usr/bin/env bats
# The schemes against an independent implementation and the papers' own tables; codebook files.

load ../../support/pipeline

# table SCHEME: the mapping table in the papers' units, without its header.
table() {
    refade codebook "$1" --table --unscaled | tail -n +2
}

@test "every scheme has the reference's size, energy and minimum distance" {
    mapfile -t schemes < <(tail -n +2 "$ROOT/tests/data/schemes.csv" | cut -d, -f1)
    refade codebook "${schemes[@]}" >ours.csv
    py "$ROOT/tests/data/schemes.csv" <<'PY'
import csv, sys
from pairing import paired
rows = paired(csv.DictReader(open(sys.argv[1])), csv.DictReader(open("ours.csv")))
assert len(rows) == 61
for theirs, ours in rows:
    assert ours["scheme"] == theirs["scheme"] and ours["codewords"] == theirs["codewords"], ours
    assert abs(float(ours["energy"]) / float(theirs["energy"]) - 1) < 5e-6, ours
    assert abs(float(ours["dmin"]) - float(theirs["dmin"])) < 6e-6, ours
PY
}

@test "the GSM paper's Table I" {
    table gsm:nt=5:active=2:m=2:sets=12+13+14+15+23+24+35+45 |
        awk -F, '{ split($3, on, " "); print $2, on[1] on[2], $(2 + 2 * on[1]), $(2 + 2 * on[2]) }' |
        paste -d' ' - - >ours
    diff ours - <<'TABLE'
0000 12 -1 -1 0001 12 1 1
0010 13 -1 -1 0011 13 1 1
0100 14 -1 -1 0101 14 1 1
0110 15 -1 -1 0111 15 1 1
1000 23 -1 -1 1001 23 1 1
1010 24 -1 -1 1011 24 1 1
1100 35 -1 -1 1101 35 1 1
1110 45 -1 -1 1111 45 1 1
TABLE
}

@test "the ReSM paper's Tables 1, 2 and 6" {
    for m in 4 16; do
        refade codebook "resm:nt=4:m=$m:order=label" -o "resm$m.npy"
        refade codebook "smx:nt=1:m=$m" -o "qam$m.npy"
    done
    py <<'PY'
import numpy as np
for m in 4, 16:
    x = np.load(f"qam{m}.npy")[:, 0]
    a, b, off = x / 2**0.5, np.roll(x, -1) / 2**0.5, np.zeros(m)
    blocks = [x, off, off, off], [off, off, off, x], [a, b, off, off], [off, off, a, b]
    assert np.allclose(np.load(f"resm{m}.npy"), np.vstack([np.transpose(b) for b in blocks]))
PY
    [ "$(table resm:nt=2:m=4 | cut -d, -f3 | uniq | paste -sd,)" = "1,1 2" ]
    [ "$(table resm:nt=8:m=4 | cut -d, -f3 | uniq | paste -sd,)" = "1,3,5,7,1 2,3 4,5 6,7 8" ]
}

@test "the O-ESM paper's Table I, and the counts of its Algorithm 1" {
    refade codebook oesm:nt=4:m=16 -o four.npy
    refade codebook oesm:nt=8:m=16 -o eight.npy
    py <<'PY'
import collections, itertools, numpy as np
def ring(*points):
    mirrored = {complex(a * p.real, b * p.imag) for p in points for a in (1, -1) for b in (1, -1)}
    return sorted(mirrored, key=lambda z: (round(abs(z), 9), np.angle(z) % (2 * np.pi)))
P8, Q8, R4, S4 = ring(2, 2j, 2 + 2j), ring(1 + 1j, 1 + 3j), ring(2, 2j), ring(3 + 1j)
qam = [complex(re, im) for re in (-3, -1, 3, 1) for im in (-3, -1, 3, 1)]
one = np.eye(4)
pairs = list(itertools.permutations(one, 2))
rows = [p * gamma for p in one for gamma in qam]
for first, second in (P8, Q8), (R4, S4):
    rows += [m * alpha + n * beta for m, n in pairs for alpha in first for beta in second]
ours = np.load("four.npy") * 12.25**0.5
assert np.allclose(ours, rows)
printed = {65: (1, P8[0], Q8[0]), 66: (1, P8[0], Q8[1]), 832: (12, P8[7], Q8[7]),
           833: (1, R4[0], S4[0]), 834: (1, R4[0], S4[1]), 1024: (12, R4[3], S4[3])}
for k, (l, alpha, beta) in printed.items():
    assert np.allclose(ours[k - 1], pairs[l - 1][0] * alpha + pairs[l - 1][1] * beta), k

# "9 out of 80 constellation pairs are discarded ... 8 codewords are trimmed from the 71st"
dual = np.round(np.load("eight.npy")[128:] * 11.625**0.5)
uses = collections.Counter(frozenset(word[word != 0]) for word in dual)
assert list(uses.values()) == [56] * 70 + [48]
PY
}

@test "GESM's sets are the paper's, in its order" {
    for variant in base eisenstein interpolated multistream; do
        table "gesm:nt=2:variant=$variant" >"$variant.csv"
    done
    py <<'PY'
import itertools, numpy as np
x1 = [1, 1+1j, 2j, -1-2j, 1j, -1+1j, -2, 2-1j, -1, -1-1j, -2j, 1+2j, -1j, 1-1j, 2, -2+1j]
x2 = [-1.3066-0.5412j, 0.5412-1.3066j, -0.5412+1.3066j, 1.3066+0.5412j]
x3 = [-1.3066+0.5412j, -0.5412-1.3066j, 0.5412+1.3066j, 1.3066-0.5412j]
rho, far = (-1 + 3**0.5 * 1j) / 2, [1.5-2j, 1.5+2j, -1.5-2j, -1.5+2j]
x11 = [1, 1+1j, 1j, -1+1j, -1, -1-1j, -1j, 1-1j]
x12 = [2j, -1-2j, -2, 2-1j, -2j, 1+2j, 2, -2+1j]
singles = [(x1, [0]), ([0], x1)]
dual = lambda a, b: [(a, a), (b, b), (a, b)]
for variant, blocks in {
    "base": singles + dual(x2, x3)[:2],
    "eisenstein": singles + dual([1, 1+rho, rho, -1, -1-rho, -rho], far + [2j, -2j]),
    "interpolated": singles + dual([1, 1+rho, -2j, rho, -1, 2j, -1-rho, -rho],
                                   far + [2+1j, 2-1j, -2+1j, -2-1j]),
    "multistream": [(x11, x12)] + dual(x2, x3),
}.items():
    ours = np.loadtxt(f"{variant}.csv", delimiter=",", usecols=range(3, 7)).view(complex)
    assert np.allclose(ours, [w for b in blocks for w in itertools.product(*b)], atol=1e-4), variant
PY
}

@test "the figures in JSON, and the papers' operation counts" {
    refade codebook sm:nt=4:m=16 --json --nr 8 >sm.json
    py <<'PY'
import json
d = json.load(open("sm.json"))
assert [d[k] for k in ("codewords", "nt", "bits", "energy", "active_max")] == [64, 4, 6, 10, 1]
assert abs(d["dmin"] - 0.4**0.5) < 1e-12 and abs(d["peak_energy"] - 18) < 1e-12
assert d["dmin_pairs"] == 4 * 24 + 6 * 16  # QAM's neighbours, and its inner points on two antennas
assert [c["operations"] for c in d["ml_operations"]] == [4 * 5 * 8 * 64, 8 * 8 * 64, 64 * 25]
PY
    # Table 5 of the GESM paper, and the GSM paper's 28% for 6 bits and 8 receive antennas.
    refade codebook gesm:nt=4 esm:nt=4:m=16 esm:nt=4:m=64 --operations --nr 1 >counts
    [ "$(grep 'Table 5' counts | cut -d, -f3 | xargs)" = "352 352 1344" ]
    refade codebook gsm:nt=7:m=4 sm:nt=16:m=4 --operations --nr 8 >counts
    [ "$(grep 'GSM paper' counts | cut -d, -f3 | xargs)" = "2048 1600" ]
}

@test "every listed example opens" {
    mapfile -t examples < <(refade codebook | tail -n +2 | cut -d, -f2)
    refade codebook duc:size=4:u=1+1 -o unitary.npy
    [ "$(refade codebook "${examples[@]}" | wc -l)" -eq 31 ]
}

@test "a saved codebook opens as the very same, in every format" {
    refade codebook gesm:nt=3:variant=eisenstein -o first.npy
    for format in npy mat csv; do
        refade codebook first.npy -o "copy.$format"
        refade codebook "copy.$format" -o again.npy
        cmp first.npy again.npy
    done
    refade codebook first.npy --to npy | refade codebook - --to npy | cmp - first.npy
}

@test "other people's files are read, scaled, and refused with a reason" {
    py <<'PY'
import numpy as np, scipy.io
x = np.array([[3, 0], [0, 3j], [-3, 0], [0, -3j]])
scipy.io.savemat("two.mat", {"mine": x, "other": np.eye(3) * 1j})
np.save("flat.npy", np.array([-3, -1, 1, 3]))
np.save("twice.npy", np.vstack([x, 3 * np.exp(2j * np.pi) * np.array([1, -0.0])]))
np.save("nan.npy", np.vstack([x, [np.nan, 0]]))
np.save("zero.npy", np.zeros((2, 2)))
np.save("slots.npy", np.stack([x, x], axis=1)[:, :, None])
np.save("sideways.npy", np.arange(256.0).reshape(2, 128))
PY
    [ "$(refade codebook two.mat --var mine | tail -1)" = "two.mat,4,2,2,9,9,1.414213562,4,1,1" ]
    [ "$(refade codebook flat.npy | tail -1)" = "flat.npy,4,1,2,5,9,0.894427191,3,1,1" ]
    fails 1 "codewords 0 and 4 (counted from 0) are duplicates" refade codebook twice.npy
    fails 1 "codeword 4 (counted from 0) has an entry that is empty, NaN" refade codebook nan.npy
    fails 1 "every codeword is zero" refade codebook zero.npy
    fails 1 "has 4 axes" refade codebook slots.npy -o out.npy
    fails 1 "2 rows and 128 columns" refade codebook sideways.npy
    fails 1 "missing.npy: No such file" refade codebook missing.npy
    [ ! -e out.npy ]
}

@test "a row is a constellation, and more antennas than codewords draws a warning" {
    printf '1,-1,1i,-1i\n' >row.csv
    refade codebook row.csv | grep -q '^row.csv,4,1,2,'
    printf '1,-1,0,0\n0,0,1,-1\n' >columns.csv
    fails 0 "transpose it" refade codebook columns.csv
}

@test "an impossible parameter gets the possible ones" {
    fails 2 "the schemes are sm, ssk, gssk" refade codebook ms:nt=4
    fails 2 "needs nt" refade codebook sm:m=4
    fails 2 "m must be 2, 4, 8, 16" refade codebook sm:nt=4:m=12
    fails 2 "m must be 6, 12 or 18" refade codebook sm:nt=4:m=16:mod=eisenstein
    fails 2 "m must be 16 or 64" refade codebook oesm:nt=4:m=4
    fails 2 "nt must be 4, 8 or 16" refade codebook oesm:nt=32:m=16
    fails 2 "nt must be 2, 4 or 8" refade codebook resm:nt=3:m=4
    fails 2 "m must be 4, 8, 16" refade codebook qsm:nt=4:m=2
    fails 2 "from 1 to 4" refade codebook gsm:nt=4:active=5:m=4
    fails 2 "from 1 to 4" refade codebook sm:nt=4:m=4:bits=5
    fails 2 "from 1 to 4" refade codebook gssk:nt=4:sets=12+15
    fails 2 "multistream" refade codebook gesm:nt=4:variant=other
    fails 2 "5+7" refade codebook tcsm:nt=4:m=8:code=5+8
    fails 2 "limit of 262144 codewords" refade codebook gsm:nt=64:active=32:m=4096
    fails 2 "limit of 1048576 codewords" refade codebook smx:nt=8:m=64
}

@test "an option that would do nothing is refused" {
    fails 2 "--table alone" refade codebook ssk:nt=2 --unscaled
    fails 2 "--operations" refade codebook ssk:nt=2 --nr 4
    fails 2 "codebook file alone" refade codebook ssk:nt=2 --var x
    fails 2 "exactly one scheme" refade codebook ssk:nt=2 ssk:nt=4 -o x.npy
    fails 2 "--nt is 4" refade codebook ssk:nt=2 --nt 4
    fails 2 "memory" refade codebook tcsm:nt=4:m=8 -o x.npy
}
