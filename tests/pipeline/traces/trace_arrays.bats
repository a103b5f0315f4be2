#!/usr/bin/env bats
# Channels from arrays and CSV.

load ../../support/pipeline

@test "--axes takes any order, in C and Fortran layout, also from a pipe" {
    py <<'EOF'
from trace_checks import *
names, h = np.array(["time", "subcarrier", "rx", "tx"]), normals(5, 4, 3, 2)
for n, order in enumerate([[0, 1, 2, 3], [3, 2, 1, 0], [2, 3, 1, 0], [1, 0, 3, 2], [2, 0, 1, 3],
                           [0, 3, 2, 1], [3, 1, 0, 2]]):
    np.save("h.npy", h.transpose(order).copy("CF"[n % 2]))
    got = Trace("--axes", ",".join(names[order]), stdin=open("h.npy", "rb").read())
    same(got.h, h)
assert list(got.rows["subcarrier"][:5]) == [0, 1, 2, 3, 0] and got.rows["instant"][4] == 1
np.save("h.npy", np.stack([h.real, h.imag])[:, :, None, 0])
same(Trace("h.npy", "--axes", "complex,time,rx,tx").h, h[:, 0])
np.save("h.npy", h.reshape(5, 24))
same(Trace("h.npy", "--axes", "time,subcarrier,rx=3,tx=2").h, h)
refused("does not fit", "h.npy", "--axes", "time,rx,tx")
refused("does not fit", "h.npy", "--axes", "time,rx=5,tx")
refused("'colour' is not one of", "h.npy", "--axes", "time,colour", status=2)
long = normals(300001, 2, 2)
np.save("h.npy", long.transpose(1, 2, 0).copy())
same(Trace("h.npy").h, long)
EOF
}

@test "axes are recognised only where the sizes leave no doubt" {
    py <<'EOF'
import scipy.io
from trace_checks import *
h = normals(40, 2, 3)
for stored in h, h.transpose(1, 2, 0):
    scipy.io.savemat("h.mat", {"H": stored, "rate": 1e6})
    same(Trace("h.mat").h, h)
for shape in (4, 4, 4), (2, 2, 10), (2, 2, 30, 50), (9, 3, 2, 30), (100, 4), (100, 1):
    scipy.io.savemat("h.mat", {"H": normals(*shape)})
    refused("in doubt; give --axes", "h.mat")
for shape in (2, 2, 50), (50,), (9, 100, 2):
    np.save("h.npy", normals(*shape))
    refused("in doubt; give --axes", "h.npy")
cells = np.empty(40, object)
cells[:] = list(h)
scipy.io.savemat("h.mat", {"run": {"H": h}, "cells": cells})
np.savez("h.npz", first=h, second=2 * h)
refused("--var", "h.mat")
same(Trace("h.mat", "--var", "run.H").h, h)
same(Trace("h.mat", "--var", "cells").h, h)
np.save("h.npy", h)
same(Trace("h.npz", "h.npy", "--var", "second").h, [2 * h, h])
EOF
}

@test "snapshots that are not finite are dropped and counted" {
    py <<'EOF'
from trace_checks import *
h = normals(10, 2, 2)
h[3, 0, 1], h[7, 1, 1] = np.nan, np.inf
np.save("h.npy", h)
got = Trace("h.npy")
same(got.h, np.delete(h, [3, 7], 0))
assert "dropped 2 of 10" in got.said and got.header["non_finite_dropped"] == 2
assert len(Trace("h.npy", "--tx", 1).h) == 10
for values, text in (np.nan, "all 3 snapshots hold NaN"), (1e60, "rescale"), (1e-60, "rescale"):
    np.save("h.npy", np.full((3, 2, 2), values, complex))
    refused(text, "h.npy")
EOF
}

@test "CSV in the wide, long and bare forms" {
    py <<'EOF'
from trace_checks import *
h = normals(4, 3, 2, 2).astype(complex)
def table(header, rows, *options):
    return Trace(*options, stdin="\n".join([header, *rows]).encode())
def pair(z):
    return f"{float(z.real)!r},{float(z.imag)!r}"

flat = h[:, 0]
got = table("Time (ms),H21,H11,H22,H12,note",
            [f"{100 + n}," + ",".join(str(m[i]) for i in [(1, 0), (0, 0), (1, 1), (0, 1)]) + ",x"
             for n, m in enumerate(flat)])
same(got.h, flat)
same(got.rows["time"], np.arange(4) / 1000)
assert "not used: 'note'" in got.said
same(table("time,h11", ["[ms],-", "100,1i", "102,2"]).rows["time"], np.array([0, 0.002]))
assert "not used: 'time_min'" in table("time,h11", ["(min),-", "1,1i", "2,2"]).said
pairs = [",".join(map(pair, m.flat)) for m in flat]
german = "\r\n".join(["Messung 3", "", ";".join(f"h{r}{t}_re;h{r}{t}_im" for r in "01" for t in "01")]
                     + [row.replace(",", ";").replace(".", ",") for row in pairs])
same(Trace(stdin=german.encode("utf-16")).h, flat)
same(table("", pairs, "--axes", "time,rx=2,tx=2,complex").h, flat)
refused("in doubt", stdin="\n".join([*pairs, ""]).encode())

entries = [f"{n},{k - 1},{r + 1},{t + 1},{pair(h[n, k, r, t])}" for n, k, r, t in np.ndindex(h.shape)]
header = "packet,subcarrier,rx,tx,re,im"
same(table(header, entries).h, h)
same(table(header, rng.permutation(entries)).h, h)
same(table("rx,tx,re,im", [row.split(",", 2)[2] for row in entries]).h, h)
for broken in entries[:5] + entries[6:], entries + entries[:1]:
    assert "exactly one row" in Trace(stdin="\n".join([header, *broken]).encode(), status=1).said
refused("tx 2 to rx 1 has no column", stdin=b"h11,h21,h22\n1i,2,3\n")
refused("columns ('snr_db', ...) are no trace", stdin=b"snr_db,ber\n0,0.1\n2,0.01\n")
EOF
}

@test "CSV keeps every tag" {
    refade trace "$ROOT/tests/stored/layout1.trace" -o first.csv
    refade trace first.csv -o second.csv
    cmp first.csv second.csv
}

@test "every measured array matches its own reader" {
    needs_data
    py <<'EOF'
import json, os
from trace_checks import *
os.symlink(os.environ["REFADE_DATA"], "data")
files = json.load(open("data/expected.json"))["files"]
def numbers(pairs):
    return np.array(pairs) @ [1, 1j]

for name in "ubilocate_4x4_a.mat", "ubilocate_4x4_b.mat", "ubilocate_4x4_calibrated.mat", \
            "wifi_beamforming_v_3x1.npy":
    facts = files["arrays/" + name]
    facts = facts.get("variables", {}).get("csi_data", facts)
    got = Trace("data/arrays/" + name)
    assert got.h.size == np.prod(facts["shape"]) - facts["non_finite"]
    assert abs((abs(got.h.astype(complex)) ** 2).mean() / facts["mean_power"] - 1) < 1e-6
    same(got.h[got.rows["subcarrier"] == 30][0], numbers(facts["matrix[0,30,:,:]"]), 1e-7)
    same(got.h[got.rows["subcarrier"] == 100][-1], numbers(facts["matrix[-1,100,:,:]"]), 1e-7)

for name in "intel5300_3rx2tx_short", "intel5300_mixed_1to3tx":
    for variable, scale in ("csi", "raw"), ("csi_scaled", "snr"):
        same(Trace(f"data/arrays/{name}.mat", "--var", variable, "--axes", "time,tx,rx,subcarrier").h,
             Trace(f"data/csi/{name}.dat", "--csi-scale", scale).h, 2e-7)

for name in "specimen_complex_v6.mat", "specimen_complex_v73.mat":
    same(Trace("data/arrays/" + name, "--axes", "time").h,
         numbers(files["arrays/" + name]["variables"]["imaginary"]["values_column_major"]))
facts = files["arrays/sounder_tx_single.mat"]["variables"]["tx"]
same(Trace("data/arrays/sounder_tx_single.mat", "--axes", "time").h[:4],
     numbers(facts["first4_column_major"]), 1e-7)
refused("refade rx", "data/iq/rtlsdr_modes.cu8")
EOF
}
