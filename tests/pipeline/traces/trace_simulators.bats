#!/usr/bin/env bats
# Arrays as simulators and labs save them, and traces written with their subcarrier axis.

load ../../support/pipeline

@test "time may name several axes" {
    py <<'EOF'
import scipy.io
from trace_checks import *
h = normals(4, 3, 12, 2, 2)  # batch, symbol, subcarrier, rx, tx
np.save("h.npy", h.transpose(0, 3, 4, 1, 2)[:, None, :, None])
sionna = "time,time,rx,time,tx,time,subcarrier"
refused(sionna, "h.npy")
for axes in "time,rx,tx,time,subcarrier", sionna:
    got = Trace("h.npy", "--axes", axes)
    same(got.h, h)
    assert (got.rows["instant"] == np.arange(144) // 12).all()
np.save("h.npy", h)
same(Trace("--axes", "batch,symbol,subcarrier,rx,tx", stdin=open("h.npy", "rb").read()).h, h)
same(Trace("--axes", "symbol,time,subcarrier,rx,tx", stdin=open("h.npy", "rb").read()).h, h.swapaxes(0, 1))
scipy.io.savemat("h.mat", {"H": h.transpose(2, 1, 3, 4, 0)})
same(Trace("h.mat", "--axes", "subcarrier,symbol,rx,tx,time").h, h)
refused("only 'time' may", "h.mat", "--axes", "time,rx,rx", status=2)
EOF
}

@test "a channel's two parts are joined, and one alone is warned of" {
    py <<'EOF'
import scipy.io
from trace_checks import *
h = normals(40, 2, 2)
stored = h.transpose(1, 2, 0)
scipy.io.savemat("parts.mat", {"H_real": stored.real, "H_imag": stored.imag})
for options in [], ["--var", "H_real,H_imag"]:
    got = Trace("parts.mat", *options)
    same(got.h, h)
    assert "warning" not in got.said
said = Trace("parts.mat", "--var", "H_real").said
assert said.count("warning") == 1 and "--var H_real,H_imag reads both" in said
EOF
}

@test "a few antennas are picked from hundreds" {
    py <<'EOF'
from trace_checks import *
h = normals(3, 300, 80)
for axes, order in ("time,rx,tx", (0, 1, 2)), ("tx,rx,time", (2, 1, 0)), ("rx,time,tx", (1, 0, 2)):
    np.save("h.npy", h.transpose(order))
    same(Trace("h.npy", "--axes", axes, "--rx", "300,1", "--tx", "2,80").h, h[:, [299, 0]][..., [1, 79]])
refused("as with --tx 1-4", "h.npy", "--axes", axes, "--rx", "1-4")
same(Trace("h.npy", "--axes", axes, "--rx", "1-4", "--tx", "1-4").h, h[:, :4, :4])
refused("antenna 301, but", "h.npy", "--axes", axes, "--rx", 301, "--tx", 1)
wide = rng.integers(1, 99, (2, 130, 256, 256), "i1")  # more than 2^23 values in an instant
np.save("h.npy", wide)
same(Trace("h.npy", "--axes", "time,subcarrier,rx,tx", "--rx", "9,200", "--tx", 256).h,
     wide[:, :, [8, 199], 255:])
np.save("h.npy", wide.reshape(2, -1, 64, 64))
refused("pick fewer antennas", "h.npy")
same(Trace("h.npy", "--rx", 64, "--tx", 2).h, wide.reshape(-1, 64, 64)[:, 63:, 1:2])
EOF
}

@test "paths are summed at the carrier and on subcarriers, as each simulator saves them" {
    py <<'EOF'
import h5py, scipy.io
from trace_checks import *
grid = "--fft", 8, "--rate", "20M"
def response(a, tau):
    """Of [time, rx, tx, path]."""
    f = (np.arange(8) - 4) * 20e6 / 8
    return (a[:, None] * np.exp(-2j * np.pi * f[:, None, None, None] * tau[:, None])).sum(-1)
def check(path, axes, variable, a, tau):
    got = Trace(path, *(["--axes", axes] if axes else []), "--path-delays", variable, *grid)
    same(got.h, response(a, tau), 1e-6)
    assert "warning" not in got.said, got.said
a = normals(3, 3, 3, 3)  # equal sizes, which tell nothing
links = rng.uniform(0, 3e-7, a.shape)
snapshots, fixed = links[:, :1, :1], links[:1, :1, :1]

scipy.io.savemat("m.mat", {"pathGains": a.transpose(0, 3, 2, 1), "pathDelays": fixed.ravel()})
check("m.mat", "time,path,tx,rx", "pathDelays", a, fixed)
got = Trace("m.mat", "--axes", "time,path,tx,rx")
same(got.h, a.sum(-1), 1e-6)
assert "--path-delays pathDelays --fft 64 --rate 20M" in got.said and "warning" not in got.said
refused("give --axes time,path,tx,rx", "m.mat", "--path-delays", "pathDelays", *grid)
same(Trace("m.mat", "--axes", "time,path,tx,rx", "--path-delays", "pathDelays", "--fft", 8, "--subcarrier-spacing", "2.5M",
           "--bins", "-3,1").h, response(a, fixed)[:, [1, 5]], 1e-6)
for tau, stored in (links, links.transpose(1, 2, 3, 0)), (snapshots, snapshots[:, 0, 0].T):
    scipy.io.savemat("q.mat", {"c": {"coeff": a.transpose(1, 2, 3, 0), "delay": stored}})
    check("q.mat", "rx,tx,path,time", "delay", a, tau)

steps = normals(3, 1, 3, 1, 3, 3, 3)
flat = np.moveaxis(steps[:, 0, :, 0], -1, 1).reshape(9, 3, 3, 3) * [1, 1, 0]
for tau, stored in (links, links[:, None, :, None]), (snapshots, snapshots):
    np.savez("s.npz", a=steps, tau=np.where([1, 1, 0], stored, -1))
    check("s.npz", "time,rx,tx,path,time", "tau", flat, tau.repeat(3, 0))

a, links = normals(11, 2, 3, 4), rng.uniform(0, 3e-7, (11, 2, 3, 4))
cells = np.empty(11, object)
with h5py.File("q.h5", "w") as file:
    for k in range(11):
        paths = k % 4 + 1
        a[k, ..., paths:] = 0
        cells[k] = {"gain": a[k, ..., :paths], "delay": links[k, ..., :paths]}
        for name, values in ("coeff_re", a.real), ("coeff_im", a.imag), ("delay", links):
            file[f"channel_1/Snap_{k}/{name}"] = values[k, ..., :paths].T
scipy.io.savemat("cells.mat", {"snapshots": cells})
check("q.h5", None, "delay", a, links)
check("cells.mat", "time,rx,tx,path", "snapshots.delay", a, links)
assert "left out 8 of other sizes" in Trace("cells.mat", "--axes", "time,path,rx,tx").said

np.savez("s.npz", a=normals(2, 2, 3), ns=[0, 50, 120], short=[0, 1e-8], twice=np.zeros((2, 3)))
options = "s.npz", "--axes", "time,time,path", "--path-delays"
assert "not in seconds" in Trace(*options, "ns", *grid).said
refused("in no way", *options, "short", *grid)
refused("in several ways", *options, "twice", *grid)
refused("--fft 64 --rate 20M", *options, "ns", status=2)
assert "with `path` among" in Trace("s.npz", "--axes", "time,rx,tx", "--path-delays", "ns", *grid, status=2).said
EOF
    paths=(--axes "time,path,tx,rx" --path-delays pathDelays)
    refade info m.mat "${paths[@]}" --fft 64 --rate 20M | grep -x snapshots,192
    refade stats m.mat "${paths[@]}" --fft 64 --rate 20M | grep rms_delay_ns
    refade frame --nt 3 --frames 1 -o frame.iq
    fails 2 "-o paths.trace" refade air frame.iq --channel m.mat "${paths[@]}" -o out.iq
    refade trace m.mat "${paths[@]}" --fft 64 --rate 20M -o paths.trace
    refade air frame.iq --channel paths.trace -o out.iq
}

@test "an assumed order is said, and an unlikely one is warned of with the likelier" {
    py <<'EOF'
import scipy.io
from trace_checks import *
def said(h, **beside):
    scipy.io.savemat("h.mat", {beside.pop("name", "H"): h, **beside})
    lines = [line for line in Trace("h.mat").said.splitlines() if "is read as" in line]
    assert len(lines) == 1, lines
    return lines[0]
def warns(likelier, h, **beside):
    line = said(h, **beside)
    assert "warning" in line and f"--axes {likelier} is likelier" in line, line
    assert "is read as" not in Trace("h.mat", "--axes", likelier).said
def wideband(instants, subcarriers, still):
    taps = normals(1 if still else instants, 6, 2, 2) + 0.001 * normals(instants, 6, 2, 2)
    return np.fft.fft(taps, 128, axis=1)[:, :subcarriers]
warns("subcarrier,time,rx,tx", normals(72, 14, 2, 2))
warns("subcarrier,time,rx,tx", wideband(20, 100, True).swapaxes(0, 1))
warns("time,path,tx,rx", normals(200, 3, 4, 2), name="pathGains")
warns("time,path,tx,rx", normals(200, 3, 4, 2), delays=[0, 5e-8, 1e-7])
warns("rx,tx,path,time", normals(4, 8, 3, 2), name="coeff", delay=np.ones((3, 2)))
warns("time,subcarrier,rx", normals(100, 30, 3))
warns("time,rx,subcarrier", normals(100, 3, 30))
doppler = np.exp(2j * np.pi * 0.02 * np.outer(range(120), np.cos(rng.uniform(0, 7, 50))))
assert "note: " in said((doppler @ normals(50, 4)).reshape(120, 1, 2, 2).repeat(56, 1))
for h in normals(100, 8, 2), wideband(120, 56, False), wideband(120, 56, True), normals(2, 2, 99):
    assert "note: " in said(h, delay=np.ones(len(h) + 1))
EOF
    refade trace h.mat -o ours.mat
    refade trace ours.mat 2>said >out.trace
    [ ! -s said ]
}

@test "info takes two axes of channels for what they are" {
    py <<'EOF'
import scipy.io
from trace_checks import *
scipy.io.savemat("large.mat", {"x": normals(70, 72)})
scipy.io.savemat("named.mat", {"csi": normals(500, 4)})
np.save("packets.npy", normals(500, 30))
np.save("samples.npy", normals(4, 500))
EOF
    for file in large.mat named.mat; do
        fails 1 "give --axes time,subcarrier or" refade info "$file"
    done
    refade info - --axes time,subcarrier <large.mat | grep -x snapshots,5040
    fails 0 "time,subcarrier, for channels, is likelier" refade info packets.npy
    refade info packets.npy --axes time,subcarrier | grep -x snapshots,15000
    fails 0 "note: samples.npy: its 4x500 array is read as --axes channel,sample" refade info samples.npy
    grep -x content,iq fails.out
}

@test "--subcarrier-axis writes four axes, which read back" {
    py <<'EOF'
import scipy.io, subprocess
from trace_checks import *
def write(*arguments):
    return subprocess.run(["refade", "trace", *arguments], check=True, capture_output=True, text=True).stderr
h, kept = normals(6, 8, 2, 3), [1, 2, 3, 5, 6]
h[2, 3] = np.nan
np.save("h.npy", h)
write("h.npy", "--fft", "8", "--rate", "20M", "--subcarriers", "1-3,5-6", "-o", "h.trace")
write("h.trace", "-o", "flat.npy")
assert np.load("flat.npy").shape == (29, 2, 3)
said = write("h.trace", "--subcarrier-axis", "-o", "out.npy")
assert "1 of its 30 matrices are NaN" in said and "positions 1-3,5-6" in said
write("h.trace", "--subcarrier-axis", "-o", "out.mat")
mat = scipy.io.loadmat("out.mat")
for got in np.load("out.npy"), mat["H"]:
    np.testing.assert_array_equal(got, h[:, kept])
assert mat["subcarrier_positions"].tolist() == [kept] and mat["subcarrier_spacing_hz"] == 2.5e6
assert mat["subcarrier_numbers"].tolist() == [[-3, -2, -1, 1, 2]]
before, after = Trace("h.trace"), Trace("out.mat")
for key in "h", "instant", "subcarrier":
    assert (before.rows[key] == after.rows[key]).all()
same(Trace("out.npy").h, before.h)
write("out.mat", "--subcarrier-axis", "-o", "again.mat")
assert open("again.mat", "rb").read() == open("out.mat", "rb").read()
EOF
    refade model rayleigh:nr=2:nt=1 --count 5 --subcarrier-axis -o flat.npy
    grep -aq "(5, 1, 2, 1)" flat.npy
    refade trace flat.npy --axes time,time,rx,tx --subcarrier-axis -o flat.mat
    cmp <(refade trace flat.mat --to csv) <(refade trace flat.npy --axes time,time,rx,tx --to csv)
    fails 2 "applies to .npy and .mat" refade trace h.trace --subcarrier-axis -o out.csv
}

@test "other people's HDF5 files and arrays match their own readers" {
    needs_data
    py <<'EOF'
import json, os, subprocess
import scipy.io
from trace_checks import *
os.symlink(os.environ["REFADE_DATA"] + "/channels", "data")
files = json.load(open("data/expected.json"))["files"]
def numbers(pairs):
    return np.array(pairs) @ [1, 1j]
def check(values, facts, order):
    same(values[:4], numbers(facts["first4_" + order]), 1e-6)
    assert np.allclose(values[-4:], numbers(facts["last4_" + order]), 1e-6)
    assert abs((abs(values.astype(complex)) ** 2).mean() / facts["mean_power"] - 1) < 1e-6

got = Trace("data/hdf5/agora_16x16.hdf5")
assert got.h.shape == (400, 16, 16)
check(got.h.ravel(), files["hdf5/agora_16x16.hdf5"], "row_major")
name = "hdf5/specimen_quadriga_lib.hdf5"
refused("name one with --var: channel_1/Snap_*/coeff_re,channel_1/Snap_*/coeff_im", "data/" + name)
for key, facts in files[name]["snapshots"].items():
    got = Trace("data/" + name, "--var", key.split("/")[0])
    same(got.h[int(key[-1])].T, numbers(facts["sum_over_first_axis"]), 1e-6)
    check(Trace("data/" + name, "--var", key, "--axes", "time,rx,tx").h.ravel(), facts, "row_major")

got = Trace("data/arrays/measured_4x4.mat").h
check(got.transpose(0, 2, 1).ravel(), files["arrays/measured_4x4.mat"], "column_major")
got = Trace("data/arrays/bcm43455c0_1x1.mat", "--axes", "time,subcarrier").h.reshape(566, 256)
check(got.T.ravel(), files["arrays/bcm43455c0_1x1.mat"], "column_major")
got = Trace("data/arrays/mutrack_3x1_cells.mat", "--axes", "time,rx,tx,subcarrier").h
check(got.reshape(59, 52, 3).transpose(1, 2, 0).ravel(), files["arrays/mutrack_3x1_cells.mat"], "column_major")

name = "iq/digital_rf/2019-08-29T19-00-00/rf@1567105700.000.h5"
refused("Digital RF", "data/" + name)
subprocess.run(["refade", "iq", "data/" + name, "--var", "rf_data", "-o", "x.npy"], check=True)
same(np.load("x.npy")[-4:, 0] * 32767, numbers(files[name]["last4"]), 1e-6)

log = "data/../csi/intel5300_3rx2tx_short.dat"
subprocess.run(["refade", "trace", log, "--subcarrier-axis", "-o", "log.mat"], check=True)
subprocess.run(["refade", "trace", "log.mat", "--subcarrier-axis", "-o", "again.mat"], check=True)
for path in "log.mat", "again.mat":
    assert scipy.io.loadmat(path)["subcarrier_numbers"][0, [0, 14, 15, 29]].tolist() == [-28, -1, 1, 28]
EOF
}

@test "a larger pair of parts is not passed over in silence, and Sionna's order is offered first" {
    py <<'EOF'
import scipy.io
from trace_checks import *
h = normals(40, 2, 2)
scipy.io.savemat("h.mat", dict(H_real=h.real, H_imag=h.imag, pilots=normals(2, 2)))
assert "warning: h.mat: 'pilots' is read as its only complex array, but --var H_real,H_imag" in Trace("h.mat").said
same(Trace("h.mat", "--var", "H_real,H_imag").h, h)
np.savez("s.npz", a=normals(10, 1, 4, 1, 2, 4, 1), tau=np.full((10, 1, 1, 4), 1e-8))
refused("give --axes time,time,rx,time,tx,path,time (which", "s.npz")
EOF
}
