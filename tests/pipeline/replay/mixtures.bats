#!/usr/bin/env bats
# A mixture of Gaussians serves wherever a model does.

load ../../support/pipeline

@test "bounds, simulation and importance sampling over a mixture equal its closed form" {
    py <<'EOF'
import os
from fading import *
from models import *
parts = made_up(np.random.default_rng(1), 3, 2)
write("m.json", parts)
output("codebook", "qsm:nt=2:m=4", "-o", "book.npy")
output("bound", "book.npy", "--channel", "m.json", "--snr", "0:15:45", "-o", "bound.csv")
union_bound.check("bound.csv", np.load("book.npy"), pairwise(parts), 1e-6)
# With two codewords the bound is the error rate itself.
exact = lambda snr_db: pairwise(parts)(np.array([[1, -1]]), 10 ** (-snr_db / 10))[0]
assert exact(35) < 1e-9
for cpu in "portable", None:
    os.environ.update({"REFADE_CPU": cpu}) if cpu else os.environ.pop("REFADE_CPU")
    for how in ("0,10", "--symbols", "400k"), ("10,35", "--method", "importance"):
        for row in document("ber", "ssk", "--channel", "m.json", "--snr", *how)["rows"]:
            error = (row["ber_high"] - row["ber_low"]) / 4
            assert abs(row["ber"] - exact(row["snr_db"])) < 4.5 * error < row["ber"] / 3, row
EOF
}

@test "a mixture is drawn from, cut to some antennas and scaled" {
    py <<'EOF'
from fading import *
from models import *
from pairing import paired
parts = made_up(np.random.default_rng(2), 2, 3)
write("m.json", [(7 * w, 3 * m, 9 * c) for w, m, c in parts])
output("model", "m.json", "--count", "100k", "-o", "h.npy")
h = np.load("h.npy").reshape(-1, 6)
second = sum(w * (c + np.outer(m, m.conj())) for w, m, c in parts)
products = h[:, :, None] * h[:, None].conj()
assert np.all(abs(products.mean(0) - second) < 4.5 * products.std(0) / np.sqrt(len(h)))
kept = [5, 3]
power = second[kept, kept].real.mean()
cut = [(w, m.ravel()[None, kept] / np.sqrt(power), c[np.ix_(kept, kept)] / power) for w, m, c in parts]
output("codebook", "sm:nt=2:m=4", "-o", "book.npy")
output("bound", "book.npy", "--channel", "m.json", "--rx", 2, "--tx", "3,1", "--snr", 20, "-o", "b.csv")
union_bound.check("b.csv", np.load("book.npy"), pairwise(cut), 1e-6)
output("model", "m.json", "-o", "again.json")
for part, got in paired(parts, read("again.json")):
    assert all(np.allclose(a, b) for a, b in zip(part, got))
EOF
}

@test "mi and design take a mixture, and air and detect draw the same channels from it" {
    py <<'EOF'
from fading import *
from models import *
from scipy.special import roots_hermitenorm
gains, weights = np.array([0.2, 1.2]), np.array([0.2, 0.8])
write("levels.json", [(w, np.full((1, 1), np.sqrt(g) + 0j), np.zeros((1, 1), complex))
                      for w, g in zip(weights, gains)])
x, density = roots_hermitenorm(80)
llr = 4 * gains[:, None] + np.sqrt(8 * gains[:, None]) * x
bpsk = weights @ (1 - np.log2(1 + np.exp(-llr)) @ density / density.sum())
got, = rows("mi", "smx:m=2", "--channel", "levels.json", "--snr", 0, "--symbols", "200k")
assert abs(float(got["mi"]) - bpsk) < 4.5 / np.sqrt(2e5), (got, bpsk)

parts = made_up(np.random.default_rng(3), 2, 2)
write("m.json", parts)
table = rows("design", "--channel", "m.json", "--bits", 3, "--effort", 0.1, "-o", "book.npy")
snrs = column(table, "train_snr_db")
ber = union_bound.union(np.load("book.npy"), lambda d: pairwise(parts)(d, 10 ** (-snrs[0] / 10)))[1]
assert np.isclose(ber, 1e-4, rtol=0.01) and snrs[0] < snrs[1:].min() - 0.1, (ber, snrs)
EOF
    [ "$(echo "a room" | refade map sm:nt=2:m=4 | refade air --channel m.json --snr 60 |
        refade detect sm:m=4 --channel m.json)" = "a room" ]
}

@test "a checkpoint tells mixtures apart, and a bad one is refused with its cause" {
    py <<'EOF'
from models import *
parts = made_up(np.random.default_rng(4), 1, 2)
good = document_of(parts)
write("m.json", parts)
write("other.json", [(w, m, c) for (w, _, _), (_, m, c) in zip(parts[::-1], parts)])
write("weight.json", [parts[0], (0, *parts[1][1:])])
write("negative.json", [parts[0], (1, parts[1][1], -parts[1][2])])
write("many.json", parts * 11)
json.dump({**good, "doppler": 0.1}, open("doppler.json", "w"))
EOF
    ber=(refade ber sm:m=4 --snr 10 --symbols 10k --channel)
    "${ber[@]}" m.json --checkpoint run.json
    cp other.json m.json
    fails 1 "channels differ" "${ber[@]}" m.json --checkpoint run.json
    fails 1 'weight.json: component 2: "weight"' "${ber[@]}" weight.json
    fails 1 'negative.json: component 2: "covariance"' "${ber[@]}" negative.json
    fails 1 "1 to 32" "${ber[@]}" many.json
    fails 1 'take "doppler" out' "${ber[@]}" doppler.json
}

@test "a stored mixture opens as the channel that it holds" {
    py <<'EOF'
import os
from fading import *
from models import *
stored = os.environ["ROOT"] + "/tests/stored/model2.json"
output("codebook", "sm:nt=2:m=4", "-o", "book.npy")
output("bound", "book.npy", "--channel", stored, "--normalize", "none", "--snr", 20, "-o", "b.csv")
assert len(read(stored)) == 2
union_bound.check("b.csv", np.load("book.npy"), pairwise(read(stored)), 1e-6)
EOF
}
