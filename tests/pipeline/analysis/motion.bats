#!/usr/bin/env bats
# What stats and fit count as the channel: not the radio's steps, its noise, or a dead link.

load ../../support/pipeline

@test "steps of gain and phase on a still channel are not motion" {
    py <<'EOF'
from fading import *
rng = np.random.default_rng(1)
for nr, nt, hold in (3, 2, 1), (2, 2, 10), (1, 1, 1):
    room = np.exp(2j * np.pi * rng.random((32, nr, nt))) * rng.uniform(0.5, 1.5, (32, nr, nt))
    h = room * rician(rng, 500, 400, 32, nr, nt)
    db = np.repeat(rng.normal(0, 3, (400 // hold, 1, nr, 1)), hold, 0)
    saved("h.npy", h * 10 ** (db / 20) * np.exp(2j * np.pi * rng.random((400, 1, nr, 1))))
    fit, stats = document("fit", "h.npy"), document("stats", "h.npy")
    # Levelling takes one of 32 degrees of freedom, and the median has a standard error of 1.6%.
    assert abs(fit["k_time"] / 500 - 1) < 0.12, (nr, nt, fit["k_time"])
    assert abs(fit["gain_steps_db"] / np.sqrt(db.var(0).mean()) - 1) < 0.03
    assert stats["independent_instants"] < 1.1 and stats["coherence_instants"] is None
    assert stats["independent_snapshots"] == fit["independent_snapshots"] < 35
EOF
}

@test "steps of gain and phase leave a moving channel its coherence time" {
    refade model rayleigh:nr=2:nt=2:doppler=0.005 --count 8000 -o h.npy
    py <<'EOF'
from fading import *
rng = np.random.default_rng(2)
chains = 10 ** (rng.normal(0, 3, (8000, 2, 1)) / 20) * np.exp(2j * np.pi * rng.random((8000, 2, 1)))
saved("steps.npy", np.load("h.npy") * chains)
plain, stepped = document("stats", "h.npy"), document("stats", "steps.npy")
assert plain["gain_steps_db"] == 0 and abs(stepped["gain_steps_db"] - 3) < 0.2
for key in "coherence_instants", "independent_snapshots":
    assert abs(stepped[key] / plain[key] - 1) < 0.2, (key, plain[key], stepped[key])
EOF
}

@test "flat fading is not taken for steps, however alike the links or the subcarriers" {
    for doppler in 0.002 0.05 0.3; do
        refade model "rayleigh:nr=2:nt=2:doppler=$doppler" --count 600 -o "$doppler.npy"
    done
    py <<'EOF'
from fading import *
rng = np.random.default_rng(3)
passband = (1 + 0.4 * np.cos(np.arange(16) / 3))[:, None, None]
for doppler in 0.002, 0.05, 0.3:
    for sight, noise in (0, 0), (0, 0.03), (5, 0.03):
        h = np.load(f"{doppler}.npy") + sight
        for shaped in (h, h[:, :, :1], h @ [[1, 0.99], [0, 0.1]], h[:, :, :1] * [1, 0.5],
                       h[:, None, :, :1] * passband, h[:, None, :1, :1] * passband):
            saved("h.npy", shaped + noise * normal(rng, *shaped.shape))
            assert document("fit", "h.npy")["gain_steps_db"] == 0, (doppler, sight, noise, shaped.shape)
EOF
}

@test "a dead link is named, and left out of K and of the histogram" {
    py <<'EOF'
from fading import *
rng = np.random.default_rng(4)
h = rician(rng, 10, 2000, 2, 2)
saved("live.npy", h.reshape(-1, 1, 4)[:, :, 1:])
live = document("fit", "live.npy")
for name, link, dead in ("weak.npy", 0.01 * h[:, 0, 0], []), ("noise.npy", 0.01 * normal(rng, 2000), ["h11"]), ("zero.npy", 0, ["h11"]):
    h[:, 0, 0] = link
    saved(name, h)
    got = document("fit", name)
    assert got["dead_links"] == dead and not got["links_disagree"]
    if dead:
        assert abs(got["k"] / live["k"] - 1) < 1e-5 and got["notices"][0].startswith("h11 is dead")
        assert document("stats", name, "--histogram", "phase")["links"] == ["h21", "h22"]
EOF
    fails 1 "h11 is zero" refade stats zero.npy --histogram phase --links h11,h12
    fails 1 "h11 is dead" refade stats zero.npy --histogram phase --rx 1
}

@test "an array keeps a still channel still only with its subcarrier axis, and says so" {
    py <<'EOF'
from fading import *
rng = np.random.default_rng(5)
saved("h.npy", rician(rng, 500, 100, 16, 2, 2) * rng.uniform(0.5, 1.5, (16, 2, 2)))
EOF
    refade trace h.npy -o flat.npy 2>said
    grep "keeps them apart, as does --subcarrier-axis" said
    refade trace h.npy --subcarrier-axis -o kept.npy 2>said
    refade trace h.npy --subcarriers 3 -o one.npy 2>>said
    run ! grep -q "keeps them apart" said
    py <<'EOF'
from fading import *
got = document("fit", "kept.npy")
assert got["k_time"] > 400 and got["independent_snapshots"] < 17
EOF
}

@test "real logs: one is still under its steps of gain, and one has links that disagree" {
    needs_data
    py <<'EOF'
import os
from fading import *
logs = os.environ["REFADE_DATA"] + "/csi/"
# With each packet's row gains divided out, NumPy gives a K over time of 26.6 dB.
still = document("fit", logs + "atheros_3rx2tx_le.dat")
assert abs(still["k_time_db"] - 26.6) < 1 and still["independent_snapshots"] < 10
hall = document("fit", logs + "atheros_2rx2tx_be_hall.dat")
assert hall["best"] == "none" and hall["links_disagree"] and hall["k_high"] > 2 * hall["k_low"]
EOF
}
