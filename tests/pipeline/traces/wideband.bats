#!/usr/bin/env bats
# Grids of subcarriers, and models with multipath.
load ../../support/pipeline

@test "a model's correlation over frequency is the transform of its delay profile" {
    printf 'delay_ns,power_db\n0,0\n130,-3\n400,-10\n' >room.csv
    py <<'EOF'
from trace_checks import *
count, lags = 2000, np.arange(1, 12)
f = lags * 20e6 / 32
def transform(delays_ns, powers):
    return np.exp(-2e-9j * np.pi * np.outer(f, delays_ns)) @ powers / np.sum(powers)
room, powers = np.array([0, 130, 400]), 10 ** np.array([0, -0.3, -1])
spread = np.sqrt(np.cov(room, aweights=powers, ddof=0))
for keys, expected in (
    ("rayleigh:profile=room.csv", transform(room, powers)),
    ("rayleigh:profile=room.csv:delay-spread=50", transform(room * 50 / spread, powers)),
    ("rayleigh:delay-spread=8", 1 / abs(1 + 2j * np.pi * f * 8e-9)),
    ("rician:k=1:profile=room.csv", (1 + transform(room, powers)) / 2),
):
    got = Trace(keys + ":nr=2:nt=2", "--fft", 32, "--rate", "20M", "--count", count, tool="model")
    source = got.header["sources"][0]
    assert (source["fft_size"], source["carrier_position"], source["subcarrier_spacing_hz"]) == (32, 16, 625e3)
    assert (got.rows["subcarrier"] == np.tile(np.arange(32), count)).all()
    h = got.h.reshape(count, 32, 4)
    r = np.array([np.mean(h[:, lag:] * h[:, :-lag].conj()) for lag in lags])
    assert abs((r if np.iscomplexobj(expected) else abs(r)) - expected).max() < 5 / np.sqrt(4 * count), keys
EOF
}

@test "each subcarrier is the flat model, with its line of sight, correlation and Doppler" {
    local flat=rician:nr=1:nt=2:k=2:tx-corr=0.6
    refade bound sm:m=4 --channel "$flat" --snr 10 | cut -d, -f4- >flat.csv
    refade bound sm:m=4 --channel "$flat:delay-spread=100" --snr 10 | cut -d, -f4- | cmp - flat.csv
    refade model "$flat:delay-spread=70:profile=tdl-c:doppler=0.1" -o model.json
    py "$flat" <<'EOF'
import sys
from scipy.special import j0
from trace_checks import *
count, grid = 8000, ("--fft", 4, "--rate", "20M", "--count")
h = Trace(sys.argv[1] + ":delay-spread=70:profile=tdl-c:doppler=0.1", *grid, count, tool="model").h
same(Trace("model.json", *grid, 50, tool="model").h, h[:200], 1e-5)
w = h.reshape(count, 4, 2) - np.sqrt(2 / 3)
within = 5 * np.sqrt(1.3 / (0.1 * count)) / 3
assert abs(w.mean(0)).max() < within
assert abs(np.mean(w[..., 0] * w[..., 1].conj(), 0) - 0.6 / 3).max() < within
for lag in 0, 2, 6:
    assert abs(np.mean(w[lag:] * w[:count - lag].conj()) - j0(0.2 * np.pi * lag) / 3) < within
sight = Trace("rayleigh:nr=1:nt=1:delay-spread=30:profile=tdl-d", *grid, 2000, tool="model").h
assert abs(sight.mean() - np.sqrt(10 ** -0.02 / 1.0756)) < 5 * np.sqrt(0.11 / 2000)
EOF
}

@test "a faulty profile or grid is refused with its cause" {
    local model=rayleigh:nr=1:nt=1
    fails 2 "as in delay-spread=100" refade model $model:profile=tdl-a --count 1
    fails 2 "no file 'tdl-f'" refade model $model:profile=tdl-f:delay-spread=1 --count 1
    fails 2 "give --rate" refade model $model:delay-spread=1 --fft 8 --count 1
    fails 2 "add --fft" refade model $model --rate 1M --count 1
    fails 1 "lower the rate or the delay spread" refade model $model:delay-spread=1M --fft 8 --rate 1G --count 1
    printf '0,0,1\n5,0,1\n' >three.csv
    fails 1 "three.csv: a delay profile has a row for each path" refade model $model:profile=three.csv --count 1
    printf '0,0\n-5,0\n' >early.csv
    fails 1 "early.csv: path 2 needs a delay" refade model $model:profile=early.csv --count 1
    printf '5,0\n5,-3\n' >same.csv
    fails 1 "all have one delay" refade model $model:profile=same.csv:delay-spread=9 --count 1
}

@test "trace states a grid, and its edits keep it" {
    py <<'EOF'
from trace_checks import *
def grid(got):
    return [got.header["sources"][0].get(key) for key in ("fft_size", "carrier_position", "subcarrier_spacing_hz")]
h = normals(3, 6, 2, 2)
np.save("h.npy", h)
assert grid(Trace("h.npy", "--fft", 6, "--rate", "3M")) == [6, 3, 5e5]
assert grid(Trace("h.npy", "--subcarrier-spacing", "15k")) == [None, 3, 15e3]
got = Trace("h.npy", "--fft", 16, "--bins", "-3:1:-1,1,2,7")
assert grid(got) == [16, 8, None] and list(got.rows["subcarrier"][:6]) == [5, 6, 7, 9, 10, 15]
same(got.h, h)
lit = open("result.trace", "rb").read()
refused("give --rate", "--delays", "0,50", stdin=lit)
assert grid(Trace("--rate", "16M", "--swap", "--subcarriers", "5-7", "--delays", "0,50", stdin=lit)) == [16, 8, 1e6]
Trace("--rate", "16M", stdin=lit)
open("fast.trace", "wb").write(open("result.trace", "rb").read())
assert grid(Trace("fast.trace", "fast.trace", "--stack", "rx")) == [16, 8, 1e6]
Trace("--rate", "8M", stdin=lit)
refused("another grid or sample rate", "fast.trace", "-", "--stack", "rx", stdin=open("result.trace", "rb").read())
assert "Wi-Fi's 312.5 kHz" in Trace("h.npy", "--delays", "0,50").said
refused("list the bins", "h.npy", "--fft", 16)
refused("add --fft", "h.npy", "--rate", "1M")
refused("has 6 subcarriers", "h.npy", "--fft", 16, "--bins", "1,2", status=2)
refused("from -8 to 7", "h.npy", "--fft", 16, "--bins", "1,8", status=2)
EOF
}
