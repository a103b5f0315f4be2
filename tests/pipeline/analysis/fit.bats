#!/usr/bin/env bats
# fit, against SciPy and against the channels that the traces were drawn from.

load ../../support/pipeline

@test "K, m, the KS distances and AIC agree with SciPy's" {
    py <<'EOF'
from fading import *
from scipy import optimize, stats
rng = np.random.default_rng(1)
tight = lambda f, start, args, disp: optimize.fmin(f, start, args, xtol=1e-8, ftol=1e-9, disp=disp)
for k in 1, 30:
    h = saved("h.npy", rician(rng, k, 1000, 1, 2) * [1, 0.1])
    r = abs(h[:, 0]) / np.sqrt(np.mean(abs(h[:, 0]) ** 2, 0))
    got = document("fit", "h.npy")
    for row, sample, scales in (got, r.ravel(), 2), (got["links"][1], r[:, 1], 1):
        laws = dict(rayleigh=stats.rayleigh(0, np.sqrt(0.5)),
                    rice=stats.rice(*stats.rice.fit(sample, np.sqrt(2 * k), floc=0, scale=0.5, optimizer=tight)),
                    nakagami=stats.nakagami(*stats.nakagami.fit(sample, floc=0, optimizer=tight)))
        assert abs(row["k"] / (laws["rice"].args[0] ** 2 / 2) - 1) < 1e-4
        assert abs(row["k_db"] - 10 * np.log10(row["k"])) < 1e-6
        assert abs(row["nakagami_m"] / laws["nakagami"].args[0] - 1) < 1e-4
        for name, law in laws.items():
            aic = 2 * (scales + (name != "rayleigh")) - 2 * law.logpdf(sample).sum()
            assert abs(row["aic_" + name] - aic) < 1e-2, (name, row, aic)
            # Two values that share one of the fine bins can hide a step of 1 / n.
            assert abs(row["ks_" + name] - stats.kstest(sample, law.cdf).statistic) < 1.1 / len(sample)
    table = rows("fit", "h.npy", "--distribution", "--link", "h12")
    assert np.allclose(column(table, "cdf"), (r[:, 1, None] < column(table, "high")).mean(0))
    for name, law in laws.items():
        assert np.allclose(column(table, name + "_cdf"), law.cdf(column(table, "high")), atol=1e-4)
        assert np.allclose(column(table, name + "_pdf"), law.pdf(column(table, "envelope")), atol=0.02)
EOF
}

@test "K is stable from 0 to 1e6, whatever the scale and each snapshot's phase" {
    py <<'EOF'
from fading import *
rng = np.random.default_rng(2)
for k in 0, 3, 1e3, 1e6:
    h = rician(rng, k, 3000, 2, 2)
    saved("plain.npy", h)
    saved("other.npy", 1e-15 * turned(rng, h))
    plain, other = rows("fit", "plain.npy", "other.npy")
    # K has a relative standard error of 1.3%, and twice that at 3; at 0 its square has one of 0.02.
    assert abs(float(plain["k"]) - k) < 0.08 * k + 0.3 * (k == 0), plain
    for key in "k", "k_low", "k_high", "nakagami_m", "ks_rice":
        assert np.isclose(float(plain[key]), float(other[key]), rtol=1e-3, atol=1e-4), (k, key)
saved("constant.npy", turned(rng, np.ones((100, 2, 2))))
assert document("fit", "constant.npy")["k"] == 1e9
EOF
}

@test "it names the law that fits, or says that none does" {
    py <<'EOF'
from fading import *
rng = np.random.default_rng(3)
saved("nakagami.npy", turned(rng, np.sqrt(rng.gamma(0.6, size=(5000, 2, 2)))))
saved("two.npy", rician(rng, 200, 5000, 2, 2) * rng.choice([1, 2], (5000, 1, 1)))
assert document("fit", "nakagami.npy")["best"] == "nakagami"
saved("shadowed.npy", normal(rng, 5000, 2, 2) * rng.lognormal(0, 0.4, (5000, 1, 1)))
assert document("fit", "shadowed.npy")["best"] == "none"
# Rice's law lies within a KS distance of 0.01 of this one. A true law is refuted once in 20 tries.
saved("mild.npy", turned(rng, np.sqrt(rng.gamma(4, size=(20000, 2, 2)))))
got = document("fit", "mild.npy")
assert got["p_rice"] < 1e-3 and got["best"] == "nakagami"
got = document("fit", "two.npy")
assert got["best"] == "none" and "none of Rayleigh, Rice and Nakagami fits" in got["notices"][0]
EOF
}

@test "a pooled K says when its links disagree" {
    py <<'EOF'
from fading import *
rng = np.random.default_rng(9)
saved("h.npy", rician(rng, np.array([[3, 10], [10, 10]]), 4000, 2, 2))
got = document("fit", "h.npy")
assert got["links_disagree"] and got["best"] == "none" and "(h11)" in got["notices"][0]
# A link's K has a standard error of 3.5% or less.
assert abs(got["k_least_link"] / 3 - 1) < 0.15 and abs(got["k_most_link"] / 10 - 1) < 0.15
saved("two.npy", normal(rng, 2, 2, 2))
assert not document("fit", "two.npy")["links_disagree"]
EOF
}

@test "K's interval knows that a still room gives only one draw for each subcarrier" {
    py <<'EOF'
from fading import *
rng = np.random.default_rng(10)
covered = 0
for seed in range(20):
    saved("h.npy", rician(rng, 5, 24, 2, 2) + 0.02 * normal(rng, 100, 24, 2, 2))
    got = document("fit", "h.npy")
    covered += got["k_low"] < 5 < got["k_high"]
# At 95%, fewer than 16 of 20 happens once in 390 tries.
assert covered >= 16, covered
EOF
}

@test "K over time is told from K over subcarriers" {
    py <<'EOF'
from fading import *
rng = np.random.default_rng(4)
saved("h.npy", rician(rng, 300, 100, 40, 2, 2) * (0.3 + abs(normal(rng, 40, 2, 2))))
got = document("fit", "h.npy", "--axes", "time,subcarrier,rx,tx")
assert got["k"] < 5 and abs(got["k_time"] / 300 - 1) < 0.06
assert any("pools the subcarriers" in notice for notice in got["notices"])
EOF
}

@test "the estimation noise of a received trace is taken out" {
    refade frame --frames 1500 -o frames.iq
    refade air frames.iq --channel rician:nr=2:nt=2:k=300 --snr 0 | refade rx -o fading.trace
    refade air frames.iq --channel awgn:nr=2:nt=2 --snr 0 | refade rx -o fixed.trace
    py <<'EOF'
from fading import *
# The noise is as strong as the scatter, which doubles the standard error of K to 4%.
got = document("fit", "fading.trace")
assert got["k_observed"] < 200 and abs(got["k"] / 300 - 1) < 0.15 and not got["only_noise"]
assert document("fit", "fading.trace", "--keep-noise")["k"] == got["k_observed"]
output("fit", "fading.trace", "-o", "model.json")
assert abs(json.load(open("model.json"))["k_model"] / 300 - 1) < 0.15
got = document("fit", "fixed.trace")
assert got["only_noise"] and "alone explains the spread" in got["notices"][0]
EOF
}

@test "the fitted model's BER is within 10% of the trace's at 1e-3" {
    skip_if_sanitized
    py <<'EOF'
from fading import *
rng = np.random.default_rng(5)
root = lambda n, rho: np.linalg.cholesky(rho ** abs(np.subtract.outer(range(n), range(n))))
for k, rho, nr, nt in (1, 0.7, 2, 2), (10, 0.9, 2, 4):
    ratios = []
    for seed in range(4):
        sight = np.exp(2j * np.pi * rng.random((nr, nt)))
        scatter = root(nr, 0.5) @ normal(rng, 30000, nr, nt) @ root(nt, rho).T
        saved("h.npy", turned(rng, (np.sqrt(k) * sight + scatter) * rng.uniform(0.4, 1, (nr, nt))))
        output("fit", "h.npy", "-o", "model.json")
        ber = lambda channel, *more: document("ber", "sm:m=4", "--channel", channel, "--seed", seed,
                                              "--method", "importance", "--errors", 2000, *more)
        snr = ber("model.json", "--snr", "6:3:39", "--target", 1e-3, "--floor", 5e-4)["gaps"][0]["snr_db"]
        measured, modelled = (ber(channel, "--snr", snr)["rows"][0]["ber"]
                              for channel in ("h.npy", "model.json"))
        assert 7e-4 < measured < 1.4e-3, (k, measured)
        ratios.append(modelled / measured)
    # A finite trace and two simulations leave a ratio a standard error of 4.5%, and the mean half that.
    assert abs(np.mean(ratios) - 1) < 0.1, (k, ratios)
EOF
}

@test "receive chains that jump in phase hide no line of sight" {
    py <<'EOF'
from fading import *
rng = np.random.default_rng(6)
h = np.sqrt(5) * np.exp(2j * np.pi * rng.random((3, 2))) + normal(rng, 20000, 3, 2)
for jumps, phases in (False, np.ones((20000, 3, 1))), (True, 1j ** rng.integers(0, 4, (20000, 3, 1))):
    saved("h.npy", turned(rng, h * phases))
    output("fit", "h.npy", "-o", "model.json")
    model = json.load(open("model.json"))
    # The scattered power of 120,000 entries has a standard error of 0.3%.
    assert model["rx_phases_jump"] == jumps and abs(model["k_model"] / 5 - 1) < 0.03, model["k_model"]
saved("h.npy", normal(rng, 20000, 3, 2))
output("fit", "h.npy", "-o", "model.json")
assert not json.load(open("model.json"))["rx_phases_jump"]
EOF
}

@test "receive chains that jump in phase hide no correlation, and shadowing makes up none" {
    py <<'EOF'
from fading import *
rng = np.random.default_rng(7)
root = np.linalg.cholesky(0.9 ** abs(np.subtract.outer(range(3), range(3))))
for k in 0, 3:
    sight, scatter = np.sqrt(k) * np.exp(2j * np.pi * rng.random((3, 2))), np.kron(root @ root.T, np.eye(2))
    h = sight + root @ normal(rng, 8000, 3, 2)
    saved("h.npy", h * 1j ** rng.integers(0, 4, (8000, 3, 1)))
    output("fit", "h.npy", "-o", "model.json")
    model = json.load(open("model.json"))
    assert model["rx_phases_jump"] and not model["notices"], model["notices"]
    mean, covariance = (np.array(model[key]) @ [1, 1j] for key in ("mean", "covariance"))
    if k == 0:
        # With unknown phases, a weak line of sight differs from scatter only in the fourth moments.
        assert model["k_model"] < 0.3, model["k_model"]
        covariance += np.outer(mean, mean.conj())
    # Each entry has a standard error of 1 / sqrt(8000) = 0.011.
    assert abs(abs(covariance) * (1 + k) - scatter).max() < 0.06, k
    pairs = lambda m: np.stack([m.real, m.imag], -1).tolist()
    with open("true.json", "w") as file:
        json.dump(dict(kind="model", version=1, nr=3, nt=2, mean=pairs(sight), covariance=pairs(scatter)), file)
    true, modelled = (float(rows("bound", "sm:m=4", "--channel", channel, "--snr", 12)[0]["ber"])
                      for channel in ("true.json", "model.json"))
    # The fitted model's bound has a standard error of 0.8% for K = 0, and of 2.9% for K = 3.
    assert abs(modelled / true - 1) < (0.12 if k else 0.04), (k, true, modelled)
saved("h.npy", normal(rng, 8000, 3, 2) * rng.lognormal(0, 0.5, (8000, 1, 1)))
got = document("stats", "h.npy")
assert not got["rx_phases_jump"] and got["rx_scatter_correlation_1_2"] < 0.05
EOF
}

@test "a model file of the first release opens as the channel that it was fitted to" {
    # It was fitted to 20,000 snapshots of rician:nr=2:nt=2:k=3:tx-corr=0.5.
    refade model "$ROOT/tests/stored/fitted.json" --count 20000 -o h.npy
    refade ber sm:m=4 --channel "$ROOT/tests/stored/fitted.json" --snr 10 --symbols 10k -o ber.csv
    py <<'EOF'
import numpy as np
h = np.load("h.npy").reshape(-1, 4)
assert abs(h.mean(0) - np.sqrt(0.75)).max() < 0.03
assert abs(np.cov(h.T) - 0.25 * np.kron(np.eye(2), [[1, 0.5], [0.5, 1]])).max() < 0.03
EOF
}

@test "fit refuses null subcarriers, one snapshot, and one model for two traces" {
    py <<'EOF'
from fading import *
h = rician(np.random.default_rng(6), 3, 50, 8, 2, 2)
h[:, 3] = 0
saved("nulls.npy", h)
EOF
    fails 1 "--subcarriers 0-2,4-7" refade fit nulls.npy --axes time,subcarrier,rx,tx
    refade fit nulls.npy --axes time,subcarrier,rx,tx --keep-nulls
    refade model rayleigh:nr=2:nt=2 --count 1 -o one.trace
    fails 1 "one snapshot" refade fit one.trace -o model.json
    fails 2 "one trace" refade fit one.trace one.trace -o model.json
    [ ! -e model.json ]
}
