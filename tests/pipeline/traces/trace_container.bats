#!/usr/bin/env bats
# The .trace format: stored files, room to grow, joins, damage and provenance.

load ../../support/pipeline

@test "the stored trace of layout 1 still opens" {
    refade trace "$ROOT/tests/stored/layout1.trace" --to csv >got.csv
    diff - got.csv <<'EOF'
source,instant,time_s,subcarrier,noise,h11_re,h11_im,h12_re,h12_im
0,0,0,3,0.25,1,2,3,-4
0,0,0,4,0.25,1.5,2,3,-4.5
0,7,0.5,3,0.125,-1,2,3,4
1,0,,,,0,5,-2,0
EOF
}

@test "later fields are skipped, and a later layout is refused" {
    py <<'EOF'
from trace_checks import *
h = normals(5, 2, 3)
rows = trace_files.rows_of(h, tag_bytes=41)
rows["later"] = b"\xff" * 13
trace_files.write("wide.trace", rows, invented="kept")
got = Trace("wide.trace")
same(got.h, h)
assert got.header["invented"] == "kept" and got.header["tag_bytes"] == 28
trace_files.write("next.trace", rows, layout=2)
refused("update refade", "next.trace")
trace_files.write("lying.trace", rows, nt=2)
refused("cannot hold 5 snapshots", "lying.trace")
trace_files.write("huge.trace", rows, nt=65)
refused("1 to 64", "huge.trace")
trace_files.write("iq.trace", rows, kind="iq")
refused("refade rx", "iq.trace")
EOF
}

@test "concatenated streams are one trace that remembers its sources and commands" {
    refade model rayleigh:nr=2:nt=2 --count 300 -o a.trace
    refade model awgn:nr=2:nt=2 --count 20 -o b.trace
    refade model awgn:nr=2:nt=3 --count 20 -o c.trace
    py <<'EOF'
import gzip
from trace_checks import *
a, b, c = (open(name + ".trace", "rb").read() for name in "abc")
for got in Trace(stdin=gzip.compress(a + b)), Trace("a.trace", "b.trace"):
    same(got.h, np.concatenate([trace_files.read("a.trace")[1]["h"], np.ones((20, 2, 2))]))
    assert list(got.rows["source"]) == [0] * 300 + [1] * 20
    assert [s["model"] for s in got.header["sources"]] == ["rayleigh:nr=2:nt=2", "awgn:nr=2:nt=2"]
    assert [c.split()[1] for c in got.header["commands"]] == ["model", "model", "trace"]
np.save("real.npy", normals(9, 2, 2))
assert Trace("real.npy", "a.trace").header["synthetic"]
refused("2x3, but those before are 2x2", stdin=a + c)
assert len(Trace("--tx", "1,2", stdin=a + c).h) == 320
EOF
}

@test "a cut or damaged trace keeps what is intact, and the loss travels down the pipe" {
    refade model rayleigh:nr=2:nt=2 --count 2000 -o whole.trace
    py <<'EOF'
from trace_checks import *
data, whole = open("whole.trace", "rb").read(), trace_files.read("whole.trace")[1]
flipped = bytearray(data)
flipped[len(data) // 2] ^= 1
for broken, least in (data[:len(data) // 2], 700), (bytes(flipped), 1700):
    got = Trace(stdin=broken, status=3)
    assert least < len(got.h) < 2000
    same(got.h, whole["h"][got.rows["instant"]])
    Trace(stdin=open("result.trace", "rb").read(), status=3)
EOF
}

@test "every output format reads back, however few the snapshots" {
    py <<'EOF'
import scipy.io
from trace_checks import *
for shape in (3, 4, 4), (1, 2, 1), (70, 10, 12):
    h = normals(*shape)
    trace_files.write("in.trace", trace_files.rows_of(h))
    for name in "out.npy", "out.mat", "out.csv":
        subprocess.run(["refade", "trace", "in.trace", "-o", name], check=True)
        got = Trace(name).h
        assert got.shape == shape
        same(got, h)
    assert np.load("out.npy").dtype == np.complex64
    same(np.load("out.npy"), h)
    same(scipy.io.loadmat("out.mat")["H"], h)
EOF
}

@test "failures give one line and leave no output" {
    refade model awgn:nt=2 --count 10 -o in.trace
    : >empty
    head -c 4000 /dev/zero >zeros
    fails 1 "No such file" refade trace missing -o out.trace
    fails 1 "is empty" refade trace empty -o out.trace
    fails 1 "refade rx" refade trace zeros -o out.trace
    fails 1 "No space" refade trace in.trace -o /dev/full
    fails 2 "also an input" refade trace in.trace -o in.trace
    fails 2 "cannot be written as .npz" refade trace in.trace -o out.npz
    for option in --var=H --axes=time --subcarriers=3 --csi-scale=raw --csi-shape=2x2; do
        fails 2 "${option%=*} applies to" refade trace in.trace "$option" -o out.trace
    done
    [ ! -e out.trace ]
}

@test "the example traces are marked, and only close antennas fade together" {
    py "$ROOT/traces/examples" <<'EOF'
import sys
from trace_checks import *
correlations = []
for spacing in "0.1", "0.5", "1":
    got = Trace(f"{sys.argv[1]}/spacing_{spacing}.trace")
    assert got.header["synthetic"] and f"tx-spacing={spacing}:" in got.header["commands"][1]
    correlations.append(np.corrcoef(abs(got.h[:, 0]).T)[0, 1])
assert correlations[0] > 0.7 > correlations[1] and 0.7 > correlations[2]
EOF
}
