#!/usr/bin/env bats
# Intel 5300 and Atheros logs: made-up ones, and other people's against their readers' values.

load ../../support/pipeline

@test "an Intel log: antenna order, scales, shapes, the wrapping clock and a cut record" {
    py <<'EOF'
import gzip
from csi_logs import *
from trace_checks import *
h, odd = integers(rng, (3, 30, 2, 2), 128), integers(rng, (30, 3, 1), 128)
rssi = (40, 0, 37)
log = (intel_frame() + intel(h[0], -1000, (0, 2, 1), rssi) + intel(odd, -500)
       + intel(h[1][:, ::-1], 1000, (2, 0, 1), rssi) + intel(h[2], 3000, (0, 2, 1), rssi))
got = Trace("--csi-scale", "raw", stdin=gzip.compress(log + intel(odd)[:50]))
same(got.h, h)
same(got.rows["time"][::30], [0, 0.002, 0.004])
assert list(got.rows["instant"][::30]) == [0, 2, 3]
assert "left out 1 of 3x1" in got.said and "ends 50 bytes into a record" in got.said
same(Trace("--csi-scale", "raw", "--csi-shape", "3x1", stdin=log).h, odd)
got = Trace("--csi-scale", "raw", stdin=log + b"\xf0" * 7 + log)
same(got.h, [h, h])
assert "left out 50 bytes" in got.said
assert "gzip data ends early" in Trace(stdin=gzip.compress(log)[:-30]).said
refused("it has 3 of 2x2", "--csi-shape", "3x3", stdin=log)

milliwatts = (10 ** 4.0 + 10 ** 3.7) * 10 ** (-(44 + 30) / 10)
gain = milliwatts / (abs(h) ** 2).sum((2, 3), keepdims=True).mean(1, keepdims=True)
same(Trace(stdin=log).h, h * np.sqrt(gain), 1e-6)
same(Trace("--csi-scale", "snr", stdin=log).h, h * np.sqrt(2 * gain / (1e-9 + 4 * gain)), 1e-6)
same(Trace("--csi-scale", "raw", "--csi-mapping", "intel", stdin=log).h,
     h @ np.array([[1, 1], [1, -1]]) / np.sqrt(2), 1e-6)
EOF
}

@test "an Atheros log in either byte order, with or without its first byte" {
    py <<'EOF'
from csi_logs import *
from trace_checks import *
for order, marker, shape in ("<", b"", (56, 3, 2)), (">", b"\xff", (114, 2, 3)), \
                            ("<", b"\0", (114, 1, 1)), (">", b"", (56, 2, 2)):
    h = integers(rng, (2, *shape), 512)
    log = marker + atheros(None, order) + atheros(h[0], order, 10) + atheros(h[1], order, 510)
    got = Trace(stdin=log)
    same(got.h, h)
    assert got.rows["time"][-1] == 0.0005 and "1 packets without" in got.said
rows = (abs(Trace("--csi-scale", "rssi", stdin=log).h[:56]) ** 2).sum(2).mean(0)
same(rows, [1e4, 1e3], 1e-5)
refused("no noise level", "--csi-scale", "snr", stdin=log)
EOF
}

@test "every measured log matches its own reader" {
    needs_data
    py <<'EOF'
import json, os
from trace_checks import *
data = os.environ["REFADE_DATA"]
files = json.load(open(data + "/expected.json"))["files"]

def check_ends(got, facts, form, width):
    for end in facts["first"], facts["last"]:
        packet = got.h[got.rows["instant"] == end["index"]]
        for k in (0, width - 1) if len(packet) else ():
            same(packet[k], np.array(end[form][f"subcarrier_{k}"]) @ [1, 1j], 2e-7)
            yield

def powers(got):
    return (abs(got.h.astype(complex)) ** 2).mean(0)

logs = {data + "/" + name: facts for name, facts in files.items() if name.startswith("csi/")}
assert len(logs) == 11
for path, facts in logs.items():
    ends = []
    for shape, group in facts.get("by_shape", {}).items():
        options = path, "--csi-shape", shape[0] + "x" + shape[3], "--csi-scale"
        raw, scaled = Trace(*options, "raw"), Trace(*options, "snr")
        unmapped = Trace(*options, "snr", "--csi-mapping", "intel")
        assert len(raw.h) == 30 * group["records"]
        assert raw.h.astype(complex).sum() == complex(*group["raw_sum"])
        same(powers(scaled), group["scaled_mean_power_per_link"], 1e-6)
        same(powers(unmapped), group["sm_removed_mean_power_per_link"], 1e-6)
        for got, form in (raw, "raw"), (scaled, "scaled"), (unmapped, "scaled_sm_removed"):
            ends += check_ends(got, facts, form, 30)
    if facts["kind"] == "ath":
        raw = Trace(path)
        assert len(raw.h) == 56 * facts["csi_records"]
        assert raw.h.astype(complex).sum() == complex(*facts["raw_sum"])
        same(powers(raw), facts["raw_mean_power_per_link"], 1e-9)
        ends += check_ends(raw, facts, "raw", 56)
    assert len(ends) == (4 if facts["kind"] == "ath" else 12), path
    assert raw.header["sources"][0]["null_subcarriers"] == []
EOF
}
