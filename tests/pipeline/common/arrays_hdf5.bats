#!/usr/bin/env bats
# HDF5 files against h5py, and arrays whose parts lie in two variables.

load ../../support/pipeline

@test "HDF5 reads as h5py shows it, also after a user block, through a pipe and gzip" {
    py <<'EOF'
import gzip, h5py
from array_checks import *
a = noise(5, 3, 2) * 40
for code, block in ("c16", 0), (">c8", 512), ("f2", 4096), (">i2", 1 << 17):
    stored = (a if "c" in code else a.real).astype(code)
    with h5py.File("a.h5", "w", userblock_size=block) as file:
        file.create_dataset("lab/2.4 GHz/H", data=stored, compression="gzip", chunks=(5, 1, 1))
        file["note"], file["rate"], file["alias"] = "text", 1e6, h5py.SoftLink("/lab")
    reads("a.h5", stored)
    reads(gzip.compress(contents("a.h5")), stored)
for name in "/lab/2.4 GHz/H", "lab.2.4 GHz.H", "lab/":
    reads("a.h5", stored, "--var", name)
for fields in ("r", "i"), ("Imag", "Real"), ("I", "Q"):
    pairs = np.array([(1, -2), (3, 4)], [(name, "i2") for name in fields])
    with h5py.File("b.h5", "w") as file:
        file["x"] = pairs
    reads("b.h5", [-2 + 1j, 4 + 3j] if fields[0] == "Imag" else [1 - 2j, 3 + 4j])
with h5py.File("b.h5", "w") as file:
    file.create_dataset("x", data=np.zeros((99, 9)), compression="lzf")
refused("b.h5", "compressed with LZF")
whole = contents("a.h5")
for length in 20, 700, len(whole) - (1 << 17) - 1:
    refused(whole[:(1 << 17) + length], "damaged or cut HDF5 file")
EOF
}

@test "numbered groups stack in the order of their numbers" {
    py <<'EOF'
import h5py
from array_checks import *
a = noise(2, 12, 3)
with h5py.File("a.h5", "w") as file:
    for c, k in np.ndindex(2, 12):
        file[f"channel_{c}/Snap_{k}/H"] = a[c, k]
    for k in range(12):
        file[f"flat/{k}"] = a[1, k]
refused("a.h5", "channel_0/Snap_*/H (12x3 complex), channel_1/Snap_*/H")
for name, expected in ("channel_1", a[1]), ("channel_0/Snap_*/H", a[0]), ("flat/*", a[1]), \
        ("channel_*/Snap_*/H", a.reshape(24, 3)), ("channel_*/Snap_10", a[:, 10]):
    reads("a.h5", expected, "--var", name, warning="are stacked")
reads("a.h5", a[1, 10], "--var", "channel_1/Snap_10")
EOF
}

@test "two variables are joined as real and imaginary part" {
    py <<'EOF'
import h5py
from scipy.io import savemat
from array_checks import *
def save_h5(path, variables):
    with h5py.File(path, "w") as file:
        file.update(variables)
a = noise(5, 3, 2)
savers = {"a.mat": savemat, "a.npz": lambda path, v: np.savez(path, **v), "a.h5": save_h5}
for (re, im), (path, save) in zip([("H_real", "H_imag"), ("re", "im"), ("H_r", "H_i"), ("I", "Q"),
                                   ("RealPart", "ImagPart"), ("Hr", "Hi")], 2 * list(savers.items())):
    save(path, {re: a.real, im: a.imag, "power": abs(a)})
    reads(contents(path), a, warning="note: ")
    reads(path, a, "--var", f"{re},{im}")
    reads(path, a.imag, "--var", im, warning=f"only the imaginary part; --var {re},{im} reads both")
reads(path, 1j * a.conj(), "--var", "Hi,Hr", warning="their names suggest --var 'Hr,Hi'")
np.savez("a.npz", **{"x": a.real, "y": a.imag, "z": a, "short": a.real[1:], "x,z": 2 * a})
reads("a.npz", a, "--var", "x,y")
reads("a.npz", 2 * a, "--var", "x,z")
refused("a.npz", "'z' is complex already", "--var", "y,z")
refused("a.npz", "two variables of one shape", "--var", "x,short")
refused("a.npz", "no numeric variable 'w'", "--var", "x,w")
np.savez("a.npz", a_re=a.real, a_im=a.imag, b_re=a.real, b_im=a.imag)
refused("a.npz", "--var: a_re,a_im (5x3x2 complex), b_re,b_im")
EOF
}

@test "IQ comes from HDF5, from two variables and from one row" {
    py <<'EOF'
import h5py, subprocess
from array_checks import noise, np
def iq(*arguments, status=0):
    done = subprocess.run(["refade", "iq", *arguments, "-o", "out.npy"], capture_output=True, text=True)
    assert done.returncode == status and "warning" not in done.stderr, done.stderr
    return done.stderr if status else np.load("out.npy")
x = noise(200, 2).astype("c8")
with h5py.File("a.h5", "w") as file:
    file.update({"x": x, "I": x.real.T, "Q": x.imag.T, "rx1/s": x[:, 0], "rx2/s": x[:, 1]})
assert (iq("a.h5", "--var", "x") == x).all() and (iq("a.h5", "--var", "I,Q") == x).all()
assert "--axes channel,sample if" in iq("a.h5", "--var", "rx*", status=1)
assert (iq("a.h5", "--var", "rx*", "--axes", "channel,sample") == x).all()
np.save("row.npy", x[:63, :1].T)
assert np.array_equal(iq("row.npy"), x[:63, :1])
EOF
}

@test "Digital RF and DeepMIMO are named, and the way out works" {
    py <<'EOF'
import h5py
import numpy as np
from scipy.io import savemat
with h5py.File("rf@1.000.h5", "w") as file:
    file["rf_data"] = np.array([[(-32768, -32768)], [(32767, 0)]], [("r", "i2"), ("i", "i2")])
    file["rf_data_index"] = np.uint64([[10000, 0]])
with h5py.File("drf_properties.h5", "w") as file:
    file.attrs["digital_rf_version"] = "2.5"
savemat("O1_60.1.CIR.mat", {"CIR_array_full": np.ones((1, 90))})
savemat("BS1_UE_0-2.mat", {"channels": np.array([{"p": np.ones((8, 3))}] * 2), "rx_locs": np.ones((2, 5))})
savemat("power_t001_tx000_r000.mat", {"power": np.ones((9, 9))})
np.save("users.npy", np.ones((5, 1, 8, 32), complex))
EOF
    for tool in iq info trace; do
        fails 1 "Digital RF recording, whose" refade "$tool" rf@1.000.h5
        fails 1 "properties of a Digital RF" refade "$tool" drf_properties.h5
    done
    fails 0 "gaps are not marked" refade iq rf@1.000.h5 --var rf_data --rate 10k --skip 1 -o x.csv
    [ "$(tail -n +2 x.csv)" = "1,0" ]
    refade info rf@1.000.h5 --var rf_data --rate 10k | grep -x rate_hz,10000
    for file in O1_60.1.CIR.mat BS1_UE_0-2.mat power_t001_tx000_r000.mat; do
        fails 1 "DeepMIMO" refade trace "$file"
    done
    fails 0 "160 snapshots of 1x8" refade trace users.npy --axes time,rx,tx,subcarrier -o h.trace
}
