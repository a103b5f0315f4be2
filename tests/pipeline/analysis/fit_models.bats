#!/usr/bin/env bats
# Mixtures and Kronecker models from `fit`, and the error that it states for a model.

load ../../support/pipeline

slow() {
    skip_if_sanitized
}

@test "a mixture is found whatever the receive phases, the scale and the estimation noise" {
    py <<'EOF'
from fading import *
from models import *
from pairing import paired
rng = np.random.default_rng(1)
truth = [(0.75, np.array([[1, 1j], [1, -1]]), 0.02 * np.eye(4)),
         (0.25, np.array([[1, -1j], [0.5, 0.5]]), 0.04 * np.eye(4))]
saved("h.npy", 1e-9 * with_jumps(rng, draw(rng, truth, 4000)))
output("fit", "h.npy", "--normalize", "none", "--components", 2, "-o", "m.json")
for (w, m, c), got in paired(truth, sorted(read("m.json"), key=lambda part: -part[0])):
    assert abs(got[0] - w) < 4.5 * np.sqrt(0.25 * 0.75 / 4000)
    turned_back = got[1] * np.exp(-1j * np.angle(got[1][:, :1])) / 1e-9
    assert np.allclose(turned_back, m, atol=4.5 * np.sqrt(2 * c[0, 0] / (4000 * w))), turned_back
    assert np.isclose(np.trace(got[2]).real / 1e-18, np.trace(c), rtol=0.12), np.diag(got[2])
EOF
    refade frame --frames 1500 | refade air --channel awgn:nr=2 --snr 0 | refade rx -o noisy.trace
    refade fit noisy.trace --components 2 -o clean.json
    refade fit noisy.trace --components 2 --keep-noise -o kept.json
    py <<'EOF'
from models import *
scatter = lambda path: sum(w * np.trace(c).real for w, _, c in read(path))
assert scatter("clean.json") < 0.2 * scatter("kept.json")
EOF
}

@test "auto keeps one Gaussian for Rayleigh fading, and predicts a room of three states" {
    slow
    py <<'EOF'
from fading import *
from models import *
rng = np.random.default_rng(2)
counts = []
for _ in range(5):  # about one in twenty gets more
    saved("h.npy", with_jumps(rng, normal(rng, 8000, 2, 2)))
    output("fit", "h.npy", "--components", "auto", "-o", "m.json")
    counts.append(len(read("m.json")))
assert counts.count(1) >= 3, counts
truth = made_up(np.random.default_rng(1), 2, 2)
write("truth.json", truth)
saved("h.npy", with_jumps(rng, draw(rng, truth, 100000)))
output("fit", "h.npy", "--components", "auto", "-o", "m.json")
output("fit", "h.npy", "-o", "one.json")
assert abs(needs("m.json") - needs("truth.json")).max() < 0.6
assert abs(needs("one.json") - needs("truth.json")).max() > 1
# Each half of two joined recordings is one Gaussian, and the whole is not.
saved("h.npy", normal(rng, 20000, 2, 2) * np.repeat([1, 0.3], 10000)[:, None, None])
output("fit", "h.npy", "--components", "auto", "-o", "m.json")
assert abs(needs("m.json") - needs("h.npy")).max() < 1
EOF
}

@test "the stated gaps are those of ber, and a poor model gets a warning" {
    slow
    py <<'EOF'
from fading import *
from models import *
rng = np.random.default_rng(8)
# Random unitary matrices keep every distance between codewords, as no Gaussian that fades does.
h = np.linalg.qr(normal(rng, 8000, 2, 2))[0]
h[4000:] *= [1.2, 0.75]
for name, part in ("h", h), ("first", h[:4000]), ("second", h[4000:]):
    saved(name + ".npy", part)
said = subprocess.run("refade fit h.npy -o m.json".split(), capture_output=True, text=True).stderr
assert "warning: h.npy: one Gaussian model describes this trace poorly" in said, said
output("fit", "first.npy", "-o", "first.json")
model = json.load(open("m.json"))
assert model["version"] == 1 and "poorly" in model["notices"][-1]
assert [row["scheme"] for row in model["held_out"]] == ["sm:m=4", "qsm:m=4", "smx:m=4"]
for key, one, other in (("gap_db", "first.json", "second.npy"), ("fitted_gap_db", "m.json", "h.npy"),
                        ("replayed_gap_db", "first.npy", "second.npy")):
    stated = [row[key] for row in model["held_out"][:2]]
    assert np.allclose(stated, needs(one) - needs(other), atol=0.5), (key, stated)
EOF
}

@test "a Kronecker model has the trace's correlation at each end, and no mean" {
    py <<'EOF'
from fading import *
from models import *
rng = np.random.default_rng(3)
rx, tx = np.array([[1.5, 0.6j], [-0.6j, 0.5]]), np.array([[0.8, 0.5 + 0.3j], [0.5 - 0.3j, 1.2]])
saved("h.npy", turned(rng, draw(rng, [(1, np.zeros((2, 2)), np.kron(rx, tx))], 20000)))
output("fit", "h.npy", "--kronecker", "-o", "m.json")
(_, mean, covariance), = read("m.json")
assert not mean.any() and np.allclose(covariance, np.kron(rx, tx), atol=4.5 * 1.8 / np.sqrt(2e4))
EOF
}

@test "tiny, still and broken traces get a mixture, and bad requests a clear line" {
    slow
    py <<'EOF'
from fading import *
from models import *
rng = np.random.default_rng(4)
h = normal(rng, 300, 2, 2)
cases = {"two": h[:2], "same": h[[0] * 50], "dead": h * [[0, 1], [1, 1]], "copies": h[..., [0, 0]],
         "instant": h[None], "single": h[:, :1, :1]}
for name, matrices in cases.items():
    saved("h.npy", matrices)
    output("fit", "h.npy", "--components", 32, "-o", name + ".json")
    power = sum(w * (np.sum(abs(m) ** 2) + np.trace(c).real) for w, m, c in read(name + ".json"))
    assert np.isclose(power, np.prod(matrices.shape[-2:]), rtol=1e-4), name
assert json.load(open("instant.json"))["held_out"][0]["gap_db"] is None
saved("wide.npy", normal(rng, 40, 16, 16))
saved("wider.npy", normal(rng, 40, 32, 32))
EOF
    fails 2 "give auto, or a number from 1 to 32" refade fit h.npy --components 33 -o m.json
    fails 2 "-o model.json" refade fit h.npy --components auto
    fails 1 "wide.npy: a mixture of 16x16 links has at most 2" refade fit wide.npy --components 3 -o m.json
    fails 1 "wider.npy: a fitted model holds at most 256 links" refade fit wider.npy -o m.json
}

@test "mixtures meet real rooms that one Gaussian misses" {
    needs_data
    slow
    py <<'EOF'
import os
from fading import *
from models import *
data = os.environ["REFADE_DATA"]
lit = "6-24,26-52,54-88,90-116,118-126,130-138,140-166,168-202,204-230,232-250"
for limit, name, *options in (
        (0.5, "csi/atheros_2rx2tx_be_hall.dat"),
        (1.5, "channels/arrays/measured_4x4.mat", "--axes", "rx,tx,time"),
        (1.5, "arrays/ubilocate_4x4_a.mat", "--var", "csi_data", "--subcarriers", lit)):
    output("trace", f"{data}/{name}", *options, "-o", "h.trace")
    output("fit", "h.trace", "--components", "auto", "-o", "m.json")
    assert abs(needs("m.json") - needs("h.trace")).max() < limit, name
    said = subprocess.run("refade fit h.trace -o m.json".split(), capture_output=True, text=True)
    assert "one Gaussian model describes this trace poorly" in said.stderr, name
EOF
}
