#!/usr/bin/env bats
# .npy and .npz files against NumPy.

load ../../support/pipeline

@test "every numeric type reads as NumPy reads it, in both byte orders and both layouts" {
    py <<'EOF'
from array_checks import *
for code in "b1 u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8 g c8 c16 G".split():
    for order, layout in ("<C", ">F"):
        kind = np.dtype(order + code)
        if kind.kind in "iu":
            limits = np.iinfo(kind)
            a = rng.integers(limits.min, limits.max, (3, 2, 5), np.dtype(code), endpoint=True)
            a.flat[:2] = limits.min, limits.max
        else:
            a = noise(3, 2, 5) if kind.kind == "c" else noise(3, 2, 5).real
            a.flat[:5] = 0, np.inf, -np.inf, np.nan, 1e-7
        a = a.astype(kind, order=layout)
        np.save("a.npy", a)
        assert ("complex" in reads("a.npy", a)) == (kind.kind == "c")
pairs = np.array([(1, -2), (300, 4)], [("re", "<i2"), ("im", "<i2")])
np.save("a.npy", pairs)
reads("a.npy", [1 - 2j, 300 + 4j])
EOF
}

@test "versions 1 to 3 read from a file, a pipe and gzip, with or without promised order" {
    py <<'EOF'
import gzip
from array_checks import *
for version, layout in (((1, 0), "C"), ((2, 0), "F"), ((3, 0), "C")):
    a = np.array(noise(700, 3, 1, 4), order=layout)
    with open("a.npy", "wb") as file:
        np.lib.format.write_array(file, a, version)
    reads("a.npy", a)
    reads(contents("a.npy"), a, "--in-order")
    reads(gzip.compress(contents("a.npy"), 1), a)
for a in np.zeros((0, 2)), np.arange(5):
    np.save("a.npy", a)
    reads(contents("a.npy"), a)
EOF
}

@test "a Fortran-order array larger than the block cache is read whole" {
    py <<'EOF'
from array_checks import *
a = np.asfortranarray(rng.random((70001, 4, 4)) + 1j)
np.save("a.npy", a)
reads("a.npy", a)
EOF
}

@test "cut, overlong, pickled and impossible .npy files each get one line" {
    py <<'EOF'
import gzip
from array_checks import *
a = noise(4, 2)
np.save("a.npy", a)
whole = contents("a.npy")
for size in 7, 60, 128, len(whole) - 1:
    refused(whole[:size], "is cut short", "--in-order")
open("cut.npy", "wb").write(whole[:-1])
refused("cut.npy", "needs 128 bytes, and 127 are there")
reads(whole + whole, a, "--in-order", warning="what follows the first array")
packed = bytearray(gzip.compress(whole))
packed[-6] ^= 1
refused(bytes(packed), "corrupt", "--in-order")
refused(whole.replace(b"(4, 2), }" + b" " * 20, b"(99999999999, 99999999999), }"), "is damaged")
refused(whole.replace(b"(4, 2), }" + b" " * 10, b"(40000000000, 2), }"), "is cut short")
refused("a.npy", "leave out the variable 'h'", "--var", "h", status=2)
np.save("a.npy", np.array([{}, None]))
refused("a.npy", "pickled objects")
np.save("a.npy", np.zeros([1] * 9))
refused("a.npy", "more than 8 axes")
EOF
}

@test "an .npz gives its one plausible array, or lists the choices" {
    py <<'EOF'
from array_checks import *
h, g = noise(9, 2, 2), np.asfortranarray(noise(3, 4))
np.savez("a.npz", note="text", time=np.arange(9.0), h=h, gain=1j)
assert "'h'" in reads("a.npz", h)
reads(contents("a.npz"), np.arange(9), "--var", "time")
np.savez_compressed("a.npz", **{"h": h, "k\u00fcche": g})
refused("a.npz", "--var: h (9x2x2 complex), k\u00fcche (3x4 complex)")
reads("a.npz", g, "--var", "k\u00fcche")
refused("a.npz", "no numeric variable 'x'; it holds h (9x2x2 complex)", "--var", "x")
np.savez("a.npz", h=h.real, time=np.arange(9))
reads("a.npz", h.real)
np.savez("a.npz", size=abs(h), phase=np.angle(h))
refused("a.npz", "size (9x2x2 real), phase (9x2x2 real)")
EOF
}

@test "a damaged or cut .npz is refused" {
    py <<'EOF'
from array_checks import *
for save in np.savez, np.savez_compressed:
    save("a.npz", h=noise(9000, 2))
    data = bytearray(contents("a.npz"))
    refused(bytes(data[:-40]), "damaged or cut .npz")
    data[len(data) // 2] ^= 4
    refused(bytes(data), "damaged or cut .npz")
EOF
}

@test "a .npy written to a pipe equals one written to a file" {
    py <<'EOF'
from array_checks import *
a = noise(5000, 3)
np.save("a.npy", a)
reads("a.npy", a)
assert copy("a.npy", output="-").stdout == contents("out.npy")
EOF
}
