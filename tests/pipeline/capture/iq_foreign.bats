#!/usr/bin/env bats
# IQ as other programs leave it: GNU Radio's file-meta, MIDAS Blue, loose SigMF, and mistaken types.

load ../../support/pipeline

@test "file-meta gives its samples, rate, time, carrier and gaps: inline, detached, piped and packed" {
    py <<'EOF'
import gzip
import numpy as np
from outside.file_meta import header, inline
from outside import array, info, save
x = (0.5 * np.exp(2j * np.pi * np.arange(1000) / 50)).astype("c8")
# 123 samples are lost at 300. Another tag at 500 leaves the clock standing, until 7 are lost at 900.
starts, clock = [0, 300, 500, 700, 900, 1000], [0, 423, 423, 623, 1030]
for tag in b"\x09", b"\x07":
    parts = [(header(8 * (b - a), (1700000000, 0.25 + t / 2e6), 2e6, frequency=2.4e9, tag=tag), x[a:b].tobytes())
             for a, b, t in zip(starts, starts[1:], clock)]
    save("d.bin", x.tobytes()), save("d.bin.hdr", b"".join(head for head, _ in parts))
    save("z.bin.gz", gzip.compress(x.tobytes())), save("z.bin.hdr", b"".join(head for head, _ in parts))
    for words, pipe in [([save("a.dat", inline(parts))], None), ([], gzip.compress(inline(parts))), (["d.bin"], None),
                        (["d.bin.hdr"], None), (["z.bin.gz", "--format", "cf32"], None),
                        (["a.dat", "--format", "cf32", "--offset", 171], None)]:
        i = info(*words, pipe=pipe)
        assert (i.format, i.rate_hz, i.frequency_hz, i.samples) == ("gnuradio", 2e6, 2.4e9, 1000), i
        assert i.start_time == "2023-11-14T22:13:20.250000Z" and "warning" not in i.said, i
        assert [(g["position"], g["count"]) for g in i.gap_list] == [(300, 123), (1023, 7)], i.gap_list
        assert (array("iq", *words, pipe=pipe)[0].ravel() == x).all()
i = info(save("b.dat", inline([(header(80, (5, n * 1e-5), rate, frequency=f), bytes(80))
                               for n, (rate, f) in enumerate([(1e6, 1e9), (1e6, 2e9), (2e6, 2e9)])])))
assert [g["cause"] for g in i.gap_list] == ["retuned"] and [s["rate_hz"] for s in i.sources] == [1e6, 2e6], i
assert i.start_time is None
EOF
    fails 1 "headers without samples" refade info - <d.bin.hdr
    fails 2 "its header says cf32" refade info a.dat --format sc16
}

@test "file-meta of every type and vector length" {
    py <<'EOF'
import numpy as np
from outside.file_meta import inline, segments
from outside import advice, array, save
x = 0.5 * np.exp(2j * np.pi * np.arange(1200) / 50)
for kind in "i1 i2 i4 i8 f4 f8".split():
    width = int(kind[1])
    data = (x.view("f8") * (2.0 ** (8 * width - 1) - 1 if kind[0] == "i" else 1)).astype(kind).tobytes()
    for values, cplx in (2, True), (6, True), (2, False):
        y, said = array("iq", save("a", inline(segments(data, 77, values * width, kind=kind, cplx=cplx))))
        assert y.shape == (2400 // values, values // 2) and abs(y.ravel() - x).max() < 0.012 / width ** 6 + 1e-7
        assert "warning" not in said, said
data = np.round(x.view("f8") * 32767).astype("i2").tobytes()
y, said = array("iq", save("a", inline(segments(data, 77, 2, kind="i2", cplx=False))))
assert len(y) == 2400 and not y.imag.any()
y, said = array("iq", "a", *advice(said), "--rate", "1M")
assert abs(y.ravel() - x).max() < 1e-4 and not said, said
y, said = array("iq", save("a", inline(segments(data, 5, 400, kind="i2"))))
assert y.shape == (1200, 1) and "give --rate" in said
EOF
}

@test "a damaged or cut file-meta recording loses only what is damaged" {
    py <<'EOF'
import numpy as np
from outside.file_meta import header, inline, segments
from outside import array, info, run, save
x = np.exp(1j * np.arange(1000)).astype("c8")


def check(change, kept, word):
    parts = segments(x.tobytes(), 200)
    y, said = array("iq", save("a", change(parts) or inline(parts)))
    assert (y.ravel() == x[kept]).all() and word in said, (y.shape, said)


def put(n, part, make):
    return lambda parts: parts[n].__setitem__(part, make(parts[n][part]))


everything, but_third = np.r_[:1000], np.r_[:400, 600:1000]
for n in 0, 2, 4:
    check(put(n, 0, lambda head: head[:40] + bytes(20) + head[60:]), everything, "is damaged")
check(put(2, 0, lambda head: bytes(150)), everything, "header at byte 3500 is damaged")
check(put(2, 0, lambda head: header(2 ** 40, (0, 4e-4))), everything, "not closed properly")
check(put(4, 0, lambda head: header(0, (0, 8e-4))), everything, "not closed properly")
check(put(2, 1, lambda data: data[:99] + b"abc" + data[99:]), but_third, "were left out")
check(put(2, 1, lambda data: data[:99] + data[102:]), but_third, "were left out")
assert [(g["position"], g["count"], g["cause"]) for g in info("a").gap_list] == [(400, 200, "damaged")]
check(lambda parts: inline(parts)[:-83], np.r_[:989], "cut short")
check(lambda parts: inline(parts)[:-1650], np.r_[:800], "cut short")
heads = [head for head, _ in segments(x.tobytes(), 200)]
save("d.hdr", b"".join(heads[:2] + [bytes(150)] + heads[3:])[:-9])
i = info(save("d", x.tobytes()))
assert i.samples == 1000 and not i.gaps and "d.hdr: is damaged" in i.said, i
save("a", heads[0][:100] + bytes(50) + x.tobytes())
assert "no intact header" in run("info", "a", status=1).said
assert info("a", "--format", "cf32", "--offset", 150).samples == 1000
EOF
}

@test "rx finds every frame of a file-meta recording, also with the options that 1.0.0 asked for" {
    refade frame --frames 16 | refade air --channel rayleigh:nr=1 --snr 30 -o a.cf32
    py <<'EOF'
from outside.file_meta import inline, segments
from outside import array, save
h = array("rx", "a.cf32", "--format", "cf32", "--rate", "1M")[0]
save("a.dat", inline(segments(open("a.cf32", "rb").read(), 6000)))
assert len(h) == 16 and abs(array("rx", "a.dat", "--format", "cf32", "--offset", 150)[0] - h).max() < 1e-4
EOF
}

@test "iq and info name the true sample type, and say nothing when it was given" {
    py <<'EOF'
import numpy as np
from outside import advice, run, save
noise = np.random.default_rng(1).normal(size=8000)
types = {"sc16": ("<i2", 32767, 0), "sc16_be": (">i2", 32767, 0), "sc8": ("i1", 127, 0), "cu8": ("u1", 127.5, 127.5),
         "cf32": ("<f4", 1, 0), "cf64": ("<f8", 1, 0)}


def store(x, name):
    kind, scale, centre = types[name]
    return save("a", (np.round(x * scale + centre) if scale > 1 else x).astype(kind).tobytes())


for true in types:
    store(np.r_[np.zeros(70000), 0.1 * noise], true)
    for n, stated in enumerate(types):
        said = run(*(["info"], ["iq", "-o", "/dev/null"])[n % 2], "a", "--format", stated).said
        assert not said if stated == true else advice(said) == ["--format", true], (true, stated, said)
    for x in (np.clip(noise, -1, 1), 0.1 * noise * np.tile([1, 0], 4000), 0.49 * np.sign(noise) + 0.01 * noise[::-1],
              0.5 + 0.002 * noise, np.round(20 * noise) / 128, np.linspace(-1, 1, 8000),
              0.1 * noise * np.tile([1, 1, 0.01, 0.01], 2000)):
        assert not run("info", store(x, true), "--format", true).said, (true, x)
save("a", b"odd" + noise.astype("f4").tobytes())
assert "3 more than now" in run("info", "a", "--format", "cf32").said
assert not run("info", "a", "--format", "cf32", "--offset", 3).said
EOF
}

@test "no real recording is said to have another sample type" {
    needs_data
    for file in "$REFADE_DATA"/{iq,known,sounding}/*{sc16,sc16.dat,sc16.gz,sc8,cu8,cf32,fc32}; do
        [ -e "$file" ] || continue
        type=$(grep -oE 'sc16|sc8|cu8|cf32|fc32' <<<"${file##*/}" | tail -1)
        refade iq "$file" --format "$type" --count 200k -o /dev/null 2>>said
    done
    [ "$(grep -c "sample type" said)" -eq 0 ]
}

@test "SigMF takes one object for a list, and numbers in quotes" {
    py <<'EOF'
import json
from outside import info, run, save
meta = {"global": {"core:datatype": "ci16_le", "core:sample_rate": "1e6", "core:num_channels": "2"},
        "captures": {"core:sample_start": "0", "core:frequency": "2400000000", "core:header_bytes": "8"},
        "annotations": {"core:sample_start": 1, "core:sample_count": "2"}}
save("a.sigmf-data", bytes(88))
i = info(save("a.sigmf-meta", json.dumps(meta)))
assert (i.channels, i.rate_hz, i.frequency_hz, i.samples, i.annotations, i.said) == (2, 1e6, 2.4e9, 10, 1, ""), i
assert info(save("a.sigmf-collection", '{"collection": {"core:streams": {"name": "a"}}}')).samples == 10
meta["captures"]["core:frequency"] = "2.4 GHz"
assert "core:frequency is text" in run("info", save("a.sigmf-meta", json.dumps(meta)), status=1).said
EOF
}

@test "MIDAS Blue is named with options that read its samples and no more" {
    py <<'EOF'
import json
import os
import struct
import numpy as np
from outside import advice, array, info, run, save
head = bytearray(b"BLUEIEEEIEEE".ljust(512, b"\0"))
struct.pack_into(">ddi2s", head, 32, 512, 40, 1000, b"CI")
struct.pack_into(">d", head, 264, 1e-6)
save("a.tmp", bytes(head) + np.arange(20).astype(">i2").tobytes() + b"keywords" * 9)
for words in ["info"], ["info", "--format", "sc16"], ["rx", "-o", "h.npy"], ["iq", "--format", "sc16", "--offset", 512]:
    said = run(*words, "a.tmp", status=1).said
    assert "MIDAS Blue" in said
assert np.allclose(array("iq", "a.tmp", *advice(said))[0].ravel().view("f4") * 32767, np.arange(20))
assert info("a.tmp", *advice(said)).rate_hz == 1e6
assert "MIDAS Blue" in run("stats", "a.tmp", status=1).said
if os.environ.get("REFADE_DATA"):
    folder, name = os.environ["REFADE_DATA"] + "/channels/", "iq/specimen_blue_cf.tmp"
    expected = json.load(open(folder + "expected.json"))
    expected = expected.get("files", expected)[name]
    i = info(folder + name, *advice(run("info", folder + name, status=1).said))
    assert i.samples == expected["samples"] and np.isclose(i.mean_power, expected["mean_power"]) and not i.said
EOF
}
