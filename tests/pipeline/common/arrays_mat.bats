#!/usr/bin/env bats
# MAT-files against SciPy and h5py.

load ../../support/pipeline

@test "every class reads from versions 4, 5, 7 and 7.3, also through a pipe and gzip" {
    py <<'EOF'
import gzip, mat73
from scipy.io import savemat
from array_checks import *
for code in "c16 c8 f8 f4 i1 u1 i2 u2 i4 u4 i8 u8".split():
    a = noise(5, 3, 2) * 40
    a = (a if code[0] == "c" else abs(a) if code[0] == "u" else a.real).astype(code)
    savemat("a.mat", {"a": a, "note": "text"}, do_compression=code[1] in "14")
    reads("a.mat", a)
    mat73.save("b.mat", {"a": a, "note": "text"})
    reads("b.mat", a)
reads(contents("b.mat"), a)
reads(gzip.compress(contents("a.mat")), a)
for a in noise(5, 3), noise(5, 3).astype("c8"), np.int16([[1, -2], [3, 4]]):
    savemat("a.mat", {"a": a, "note": "text", "rate": 1e6}, format="4")
    reads("a.mat", a)
EOF
}

@test "complex integers read from a big-endian file" {
    py <<'EOF'
import struct
from scipy.io import loadmat
from array_checks import *
def element(kind, data):
    return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)
body = (element(6, struct.pack(">II", 0x800 | 10, 0)) + element(5, struct.pack(">ii", 2, 2)) +
        element(1, b"iq") + element(3, struct.pack(">4h", 1, -2, 300, 4)) +
        element(3, struct.pack(">4h", 5, 6, -7, 8)))
open("a.mat", "wb").write(b"MATLAB 5.0 MAT-file".ljust(124) + b"\1\0MI" + element(14, body))
reads("a.mat", loadmat("a.mat")["iq"])
EOF
}

@test "MATLAB's strings and dates, beside the array or in its struct, are passed over" {
    py <<'EOF'
import struct, zlib
from array_checks import *
def element(kind, *parts):
    data = b"".join(parts)
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)
def matrix(kind, shape, name, *rest):
    return element(14, element(6, struct.pack("<II", kind, 0)),
                   element(5, struct.pack("<ii", *shape)), element(1, name), *rest)
def date(name):
    return element(14, element(6, struct.pack("<II", 17, 0)), element(1, name), element(1, b"MCOS"),
                   element(1, b"datetime"), matrix(13, (6, 1), b"", element(6, bytes(24))))
def packed(variable):
    return struct.pack("<II", 15, len(zlib.compress(variable))) + zlib.compress(variable)
h = noise(3, 2)
numbers = matrix(0x806, h.shape, b"", element(9, h.real.tobytes("F")), element(9, h.imag.tobytes("F")))
run = matrix(2, (1, 1), b"run", struct.pack("<HHi", 5, 4, 8), element(1, b"when\0\0\0\0h" + bytes(7)),
             date(b""), numbers)
variables = date(b"today"), run, matrix(9, (1, 64), b"", element(2, bytes(64)))
for form in bytes, packed:
    reads(b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + b"".join(map(form, variables)), h)
EOF
}

@test "structs, cells and struct arrays are found by path and stacked on axis 0" {
    py <<'EOF'
import mat73
from scipy.io import savemat
from array_checks import *
def for_scipy(value):
    if isinstance(value, dict):
        return {name: for_scipy(field) for name, field in value.items()}
    if isinstance(value, tuple):
        return np.array([tuple(e.values()) for e in value], [(name, object) for name in value[0]])
    if isinstance(value, list):
        cells = np.empty(len(value), object)
        for i, cell in enumerate(value):
            cells[i] = for_scipy(cell)
        return cells
    return value
def files(**variables):
    savemat("a.mat", for_scipy(variables))
    savemat("b.mat", for_scipy(variables), do_compression=True)
    mat73.save("c.mat", variables)
    return "a.mat", "b.mat", "c.mat"

h, one = noise(4, 2, 3), np.ones((1, 1))
for path in files(run={"setup": {"rate": one, "room": "lab"}, "data": {"csi": h}}):
    assert "'run.data.csi'" in reads(path, h)
    reads(path, one, "--var", "run.setup.rate")
big = noise(2, 3, 2000)
for path in files(log=[{"rssi": one, "csi": m} for m in h], runs=tuple({"H": m} for m in big)):
    refused(path, "log.csi (4x2x3 complex), runs.H (2x3x2000 complex)")
    reads(path, h, "--var", "log")
    reads(path, big, "--var", "runs.H")
    reads(path, big[1], "--var", "runs(2).H")
    reads(path, h[3], "--var", "log{4}.csi")
    refused(path, "no numeric variable 'log{5}'", "--var", "log{5}")
mixed = [h[0].astype("c8"), h[1].real, np.int16([[1, 2, 3], [4, 5, -6]])]
for path in files(c=[h[0].T, mixed[0], h[0, :1], *mixed[1:], h[1].T]):
    reads(path, mixed, warning="kept the 3 of 2x3, and left out 3 of other sizes")
EOF
}

@test "version 7.3 reads beside objects, and with h5py's own names for the parts" {
    py <<'EOF'
import mat73
from array_checks import *
h = noise(5, 2, 3)
def add(file):
    mat73.label(file.create_group("f"), "function_handle").create_dataset("x", data=noise(9, 9))
    mat73.label(file.create_dataset("when", data=np.ones((1, 6), "u4")), "datetime")
    file.create_dataset("h", data=h.T).attrs["MATLAB_class"] = "double"
mat73.save("a.mat", {}, add)
reads("a.mat", h)
EOF
}

@test "a version 7.3 variable is read in slabs" {
    py <<'EOF'
import mat73
from array_checks import *
for shape in (70001, 2, 3, 2), (3, 100001):
    a = np.arange(np.prod(shape), dtype="f4").reshape(shape) * np.complex64(1 - 2j)
    mat73.save("a.mat", {"a": a})
    reads("a.mat", a)
EOF
}

@test "a cut or a flipped bit never gives other numbers, and gets one line" {
    py <<'EOF'
import mat73
from scipy.io import savemat
from array_checks import *
h = noise(20, 2, 2)
savemat("a.mat", {"h": h})
savemat("b.mat", {"h": h}, do_compression=True)
savemat("c.mat", {"h": h[:, 0]}, format="4")
mat73.save("d.mat", {"h": h}, compression="gzip")
for path in "a.mat", "b.mat", "c.mat", "d.mat":
    data = contents(path)
    for size in 100, 150, len(data) // 2, len(data) - 1:
        refused(data[:size], "damaged or cut MAT-file")
data = contents("b.mat")
for position in rng.integers(140, len(data), 10):
    refused(data[:position] + bytes([data[position] ^ 2]) + data[position + 1:], "damaged")
data = contents("d.mat")
for position in rng.integers(512, 1300, 20):
    done = copy(data[:position] + b"\xff" + data[position + 1:])
    assert len(done.messages) == done.returncode <= 1, done.stderr
    assert done.returncode or np.array_equal(np.load("out.npy"), h)
EOF
}

@test "impossible sizes, endless nesting and other programs' formats get one line" {
    py <<'EOF'
import h5py, mat73, struct, zlib
from scipy.io import savemat
from scipy.sparse import eye
from array_checks import *
savemat("a.mat", {"h": noise(20, 2)})
data = contents("a.mat")
refused(data.replace(struct.pack("<ii", 20, 2), struct.pack("<ii", 2**30, 2)), "size disagrees")
bomb = zlib.compress(struct.pack("<II", 14, 2**31) + data[136:])
refused(data[:128] + struct.pack("<II", 15, len(bomb)) + bomb, "above the limit of 500 times")
nest = noise(2, 2)
for _ in range(40):
    nest = {"a": nest}
savemat("a.mat", nest)
refused("a.mat", "deeper than 32")
savemat("a.mat", {"s": eye(3), "note": "text"})
refused("a.mat", "holds no numeric array")

def hollow(file):
    mat73.label(file.create_dataset("h", (4, 10**9), "f8", chunks=(1, 1000)), "double")
mat73.save("a.mat", {}, hollow)
refused("a.mat", "above the limit of 500 times")
def cycle(file):
    cell = mat73.label(file.create_dataset("c", (1, 1), h5py.ref_dtype), "cell")
    cell[0, 0] = cell.ref
mat73.save("a.mat", {}, cycle)
refused("a.mat", "deeper than 32")
h5py.File("a.mat", "w").close()
refused("a.mat", "holds no numeric array")
refused(b"# Created by Octave 7.3.0\n# name: h\n# type: matrix\n 1 2\n", "save -v7")
EOF
}

@test "SciPy loads the MAT-files that we write" {
    py <<'EOF'
from scipy.io import loadmat
from array_checks import *
for shape in (700, 2, 3), (5, 4, 3, 2), (7,), (0, 2):
    a = noise(*shape)
    np.save("a.npy", a)
    assert copy("a.npy", output="a.mat").returncode == 0
    a = a.reshape(-1, 1) if a.ndim == 1 else a
    np.testing.assert_array_equal(loadmat("a.mat")["h"], a)
    reads("a.mat", a)
EOF
}

@test "other people's files read as SciPy and h5py read them" {
    needs_data
    py <<'EOF'
import glob, h5py
from scipy.io import loadmat
from array_checks import *
data = os.environ["REFADE_DATA"]
for path in glob.glob(data + "/*/*.mat"):
    if "v73" in path:
        reads(path, h5py.File(path)["imaginary"][()].view(complex).T)
    elif "intel5300" not in path:
        reads(path, max((v for k, v in loadmat(path).items() if k[0] != "_"), key=np.size))
path = data + "/arrays/intel5300_3rx2tx_short.mat"
refused(path, "csi.csi (26x2x3x30 complex), csi_scaled (26x2x3x30 complex)")
reads(path, [cell["csi"][0, 0] for cell in loadmat(path)["csi"].flat], "--var", "csi")
path = data + "/arrays/intel5300_mixed_1to3tx.mat"
largest = [cell for cell in loadmat(path)["csi_scaled"].flat if len(cell) == 3]
reads(path, largest, "--var", "csi_scaled", warning="kept the 10 of 3x3x30, and left out 19")
EOF
}
