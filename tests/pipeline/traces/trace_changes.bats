#!/usr/bin/env bats
# What `trace` does to a trace: picks, scaling, nulls, stacks and delays.

load ../../support/pipeline

@test "antennas, subcarriers, times, instants and snapshots are picked" {
    py <<'EOF'
from trace_checks import *
h = normals(20, 6, 3, 4)
np.save("h.npy", h)
same(Trace("h.npy", "--rx", "3,1", "--tx", "2-3", "--subcarriers", "1,4-5").h,
     h[:, [1, 4, 5]][:, :, [2, 0], 1:3])
same(Trace("h.npy", "--instants", "1,4:3:10,18-").h, h[[1, 4, 7, 10, 18, 19]])
same(Trace("h.npy", "--subcarriers", 2, "--snapshots", "5-7").h, h[5:8, 2])
same(Trace("h.npy", "--interval", 0.1, "--start", 0.3, "--duration", 0.4).h, h[3:7])
same(Trace("h.npy", "--swap", "--tx", "1,2").h, h[..., :2].swapaxes(2, 3))
refused("holds no times", "h.npy", "--start", 1)
refused("antennas are 1 to 4", "h.npy", "--tx", 5)
refused("positions are 0-5", "h.npy", "--subcarriers", "4-6")
refused("none of the 120", "h.npy", "--instants", "20-")
refused("must not end before", "h.npy", "--instants", "5-2", status=2)
EOF
}

@test "each normalisation scales the noise alike, and level steps are told" {
    py <<'EOF'
from trace_checks import *
h = normals(2, 50, 2, 2) * np.array([1e-12, 1e-11])[:, None, None, None] * [[1, 2], [3, 4]]
for name, part in zip("ab", h):
    rows = trace_files.rows_of(part)
    rows["noise"] = 1e-26
    trace_files.write(name, rows)
for mode, axes in dict(trace=(0, 1, 2, 3), file=(1, 2, 3), link=(0, 1), snapshot=(2, 3)).items():
    power = np.broadcast_to((abs(h) ** 2).mean(axes, keepdims=True), h.shape)
    got = Trace("a", "b", "--normalize", mode)
    same(got.h, h / np.sqrt(power), 1e-6)
    same(got.rows["noise"], (1e-26 / power).mean((2, 3)), 1e-6)
    assert ("b: level step" in got.said) == (mode in ("trace", "link"))
same(Trace("a", "b").h, h, 1e-7)
assert Trace("a", "a").said == ""
np.save("dead.npy", h[0] * [1, 0])
assert "always zero" in Trace("dead.npy", "--normalize", "link", status=1).said
EOF
}

@test "nulls, pilots and the carrier's leakage are found, and fades are not" {
    py <<'EOF'
from trace_checks import *
def nulls(h):
    np.save("h.npy", h)
    return Trace("h.npy", "--axes", "time,subcarrier,rx,tx").header["sources"][0]["null_subcarriers"]

k = np.arange(64)
echoes = np.einsum("lrt,kl->krt", normals(4, 2, 2), np.exp(-2j * np.pi * np.outer(k, range(4)) / 64))
empty = [0, 1, 2, 3, 31, 33, 61, 62, 63]
for h in echoes * np.ones((30, 1, 1, 1)), normals(30, 64, 2, 2):
    assert nulls(h) == []
    h[:, empty] = h[:, 11, :, 1] = 0
    assert nulls(h + 0.02 * normals(*h.shape)) == sorted(empty + [11, 32])
assert "--subcarriers 4-10,12-30,34-60 " in Trace("h.npy").said
assert len(Trace("h.npy", "--drop-nulls").h) == 30 * 53
assert "warning" not in Trace("h.npy", "--subcarriers", "4-10").said + Trace("h.npy", "--keep-nulls").said
Trace("h.npy", "--subcarriers", "0-3", "--tx", 1)
assert "(4 of 4, at 0-3)" in Trace(stdin=open("result.trace", "rb").read()).said
assert nulls(normals(30, 64, 2, 2) * (k % 2 == 0)[:, None, None]) == list(k[1::2])
assert "--subcarriers 0:2:62 " in Trace("h.npy").said

# Two rays that cancel to 60 dB, right on a subcarrier or between two, and at the band's edge.
for delay, centre in (1, 20), (1, 20.5), (4, 0), (8, 3), (16, 2):
    notch = 1 - 0.999 * np.exp(-2j * np.pi * delay * (k - centre) / 64)
    assert nulls(notch[:, None, None] * normals(5, 1, 2, 2)) == [], (delay, centre)
assert nulls(10 ** (-2 * np.exp(-((k - 30) / 4) ** 2))[:, None, None] * normals(5, 1, 2, 2)) == []
EOF
}

@test "a measured 4x4 channel gives its 234 data subcarriers, and its cyclic delays" {
    needs_data
    py <<'EOF'
import os
from trace_checks import *
data = "6-24,26-52,54-88,90-116,118-126,130-138,140-166,168-202,204-230,232-250"
for name in "ab":
    measured = open(os.environ["REFADE_DATA"] + f"/arrays/ubilocate_4x4_{name}.mat", "rb").read()
    assert f"--subcarriers {data} " in Trace(stdin=measured).said
    got = Trace("--subcarriers", data, "--remove-delays", stdin=open("result.trace", "rb").read())
    assert got.header["sources"][0]["removed_delays_ns"] == [0, -400, -200, -600]
    assert "null" not in got.said
EOF
}

@test "cyclic delays are estimated through each packet's own timing, or given" {
    py <<'EOF'
from csi_logs import intel
from trace_checks import *
def turned(numbers, delays_ns):
    return np.exp(-2j * np.pi * 312.5e3 * 1e-9 * np.multiply.outer(numbers, delays_ns))

numbers = np.arange(64) - 32
h = normals(8, 1, 2, 3) * turned(numbers, rng.uniform(-90, 90, 8)).T[:, :, None, None]
np.save("h.npy", h * turned(numbers, [0, -400, 137])[:, None])
same(Trace("h.npy", "--remove-delays").h, h, 1e-5)
same(Trace("h.npy", "--delays", "0,-800,274", "--subcarrier-spacing", "156.25k").h, h, 1e-5)
refused("3 transmit antennas", "h.npy", "--delays", "0,1", status=2)

uneven = [*range(-28, 0, 2), *range(-1, 28, 2), 28]
log = intel(np.round(100 * turned(uneven, [0, -200]))[:, None])
same(Trace("--csi-scale", "raw", "--remove-delays", stdin=log).h, np.full((30, 1, 2), 100), 0.01)
np.save("flat.npy", h[:, 0])
refused("has no subcarriers", "flat.npy", "--remove-delays")
EOF
}

@test "still captures stack into a marked virtual array" {
    py <<'EOF'
from trace_checks import *
a, b = (normals(1, 3, 2, 2) + 0.01 * normals(n, 3, 2, 2) for n in (10, 12))
np.save("a.npy", a)
np.save("b.npy", b)
for side, axis in ("rx", 2), ("tx", 3):
    got = Trace("a.npy", "b.npy", "--stack", side)
    same(got.h, np.concatenate([a, b[:10]], axis))
    assert [part["name"] for part in got.header["virtual_array"]["parts"]] == ["a.npy", "b.npy"]
    assert "first 30 snapshots" in got.said and "still" not in got.said
assert Trace(stdin=open("result.trace", "rb").read()).header["virtual_array"]["side"] == "tx"
np.save("b.npy", a * np.exp(1j * rng.uniform(0, 7, (10, 1, 1, 1))))
assert "b.npy: is not still and phase-referenced" in Trace("a.npy", "b.npy", "--stack", "tx").said
np.save("b.npy", a[:, :, :1])
refused("do not stack", "a.npy", "b.npy", "--stack", "tx")
refused("2 to 64 files", "a.npy", "--stack", "tx", status=2)
EOF
}

@test "the record of removed delays adds up, and follows picks, swaps and stacks" {
    refade model rayleigh:nr=2:nt=3:delay-spread=50 --fft 16 --rate 20M --count 4 -o h.trace
    refade trace h.trace --delays 0,-100,-200 -o once.trace
    py <<'EOF'
from trace_checks import *
def recorded(*words, key="removed_delays_ns"):
    return Trace(*words).header["sources"][0][key]
assert recorded("once.trace", "--delays", "0,100,50") == [0, 0, -150]
assert recorded("once.trace", "--tx", "3,2") == [-200, -100]
assert recorded("once.trace", "--swap") == [0, 0]
assert recorded("once.trace", "--swap", key="removed_rx_delays_ns") == [0, -100, -200]
assert recorded("h.trace", "once.trace", "--stack", "tx") == [0, 0, 0, 0, -100, -200]
assert np.allclose(Trace("once.trace", "--delays", "0,100,200").h, Trace("h.trace").h, atol=1e-5)
EOF
}
