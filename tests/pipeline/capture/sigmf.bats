load ../../support/pipeline

@test "every datatype of SigMF is read" {
    py <<'EOF'
from iq_reference import *
rng = np.random.default_rng(1)
for base in "f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8":
    for order, suffix in [("<", "_le"), (">", "_be")] if base[1:] != "8" else [("", "")]:
        dtype, half = np.dtype(f"{order}{base[0]}{int(base[1:]) // 8}"), 2 ** (int(base[1:]) - 1)
        centre, scale = {"f": (0, 1), "i": (0, half - 1), "u": (half - 0.5, half - 0.5)}[base[0]]
        stored = (rng.uniform(-1, 1, (50, 4)) * scale + centre).astype(dtype)
        values = (stored.astype(float) - centre) / scale
        write_sigmf("c", stored.tobytes(), f"c{base}{suffix}", num_channels=2)
        assert_close(samples("c.sigmf-meta", says=""), values[:, ::2] + 1j * values[:, 1::2])
        write_sigmf("r", stored.tobytes(), f"r{base}{suffix}", num_channels=4)
        assert_close(samples("r.sigmf-data", says="real samples"), values)
EOF
}

@test "segments give gaps, and header and trailing bytes are passed over" {
    py <<'EOF'
import gzip, hashlib, os
from iq_reference import *
rails, x = noise16(50000, 1)
starts = [0, 100, 200, 300, 40000]
captures = [{"core:sample_start": 7000 + s, "core:header_bytes": 5, "core:frequency": 1e9} for s in starts]
captures[0]["core:datetime"] = "2020-02-03T04:05:06.25Z"
captures[1]["core:datetime"] = "2020-02-03T04:05:06.35Z"
captures[2]["core:datetime"] = "2020-02-03T04:05:09Z"
captures[3]["core:global_index"] = 7300 + 55
captures[4]["core:frequency"] = 2e9
data = b"".join(b"head!" + part.tobytes() for part in np.split(rails, starts[1:])) + b"the trailer"
note = {"core:sample_start": 7290, "core:sample_count": 20, "core:label": "burst", "core:comment": "mine"}
write_sigmf("x", data, "ci16_le", captures, [note], offset=7000, trailing_bytes=11, dataset="x.bin",
            sha512=hashlib.sha512(data).hexdigest())
for packed in False, True:
    if packed:
        open("x.bin.gz", "wb").write(gzip.compress(data, 1))
        os.remove("x.bin")
    assert_close(samples("x.sigmf-meta --verify"), x)
    assert_close(samples("x.sigmf-meta --skip 50 --count 100"), x[50:150])
    refade("iq x.sigmf-meta -o ours.sigmf-data", says="")
    for name in "x.sigmf-meta", "ours":
        about = info(name)
        assert [(g["position"], g["count"]) for g in about["gap_list"]] == [(200, None), (300, 55), (40055, None)]
        assert (about["start_time"], about["first_sample"]) == ("2020-02-03T04:05:06.250000Z", 7000)
ours = json.load(open("ours.sigmf-meta"))
assert ours["annotations"] == [{**note, "core:sample_start": 290}]
assert [c["core:frequency"] for c in ours["captures"]] == [1e9, 1e9, 1e9, 2e9]
write_sigmf("spaced", bytes(4), "ci16_le", [{"core:datetime": "2020-02-03 04:05:06"}])
assert info("spaced", says="")["start_time"] == "2020-02-03T04:05:06.000000Z"
write_sigmf("vague", bytes(4), "ci16_le", [{"core:datetime": "03/02/2020"}])
assert info("vague", says="core:datetime")["start_time"] is None
open("vague.sigmf-meta", "w").write("// 1 comment\n{}")
refade("info vague.sigmf-meta", 1, "not valid JSON")
write_sigmf("marker", bytes(400), "ci16_le", annotations=[{"core:sample_start": 70, "core:comment": "here"}])
refade("iq -o copy.sigmf-data", stdin=refade("iq marker"))
assert json.load(open("copy.sigmf-meta"))["annotations"] == [{"core:sample_start": 70, "core:comment": "here"}]
open("x.bin", "wb").write(data[:-1] + b"?")
refade("iq x.sigmf-meta --verify", 1, "core:sha512")
EOF
}

@test "collections and archives from other programs are read" {
    py <<'EOF'
import gzip, hashlib, os, shutil, tarfile, zipfile
from iq_reference import *
rails, x = noise16(3000, 2)
os.mkdir("set")
for name, channel in ("set/b", 0), ("set/a", 1):
    write_sigmf(name, rails[:, channel].tobytes(), "ci16_le")
streams = [{"name": n, "hash": hashlib.sha512(open(f"set/{n}.sigmf-meta", "rb").read()).hexdigest()} for n in "ba"]

def archive(path, mode, names):
    with zipfile.ZipFile(path, "w") if mode == "zip" else tarfile.open(path, mode) as file:
        for name in names:
            (file.write if mode == "zip" else file.add)(name)

parts = sorted("set/" + name for name in os.listdir("set"))
for path, mode in ("one.sigmf", "w"), ("one.sigmf.gz", "w:gz"), ("one.sigmf.xz", "w:xz"), ("one.sigmf.zip", "zip"):
    archive(path, mode, parts[:2])
    assert_close(samples(path, says=""), x[:, 1:])
archive("two.sigmf", "w", parts)
assert [s["samples"] for s in info("two.sigmf", says="--as-channels")["sources"]] == [3000, 3000]
assert_close(samples("two.sigmf --as-channels"), x[:, ::-1])
archive("crossed.sigmf.xz", "w:xz", [parts[i] for i in (0, 3, 2, 1)])
assert_close(samples("two.sigmf"), np.r_[x[:, 1:], x[:, :1]])
assert_close(samples("crossed.sigmf.xz"), np.r_[x[:, :1], x[:, 1:]])
json.dump({"collection": {"core:version": "1.2.5", "core:streams": streams}}, open("set/all.sigmf-collection", "w"))
archive("all.sigmf", "w", ["set"])
for path in "set/all.sigmf-collection --verify", "all.sigmf":
    assert_close(samples(path), x)

for part in parts[:2]:
    open(part[4:] + ".gz", "wb").write(gzip.compress(open(part, "rb").read()))
for path in "a.sigmf-meta.gz", "a.sigmf-data.gz":
    assert_close(samples(path), x[:, 1:])

archive("lone.sigmf", "w", parts[1:2])
refade("iq lone.sigmf", 1, "without samples")
refade("iq", 1, "cut or damaged", stdin=open("one.sigmf", "rb").read()[:5000])
refade("iq", 1, "cut or damaged", stdin=open("two.sigmf", "rb").read()[:20000])
refade("iq", 1, "in another file", stdin=open(parts[1], "rb").read())
open("set/a.sigmf-meta", "a").write("\n")
refade("iq set/all.sigmf-collection --verify", 1, "does not match its hash")
shutil.copy("set/all.sigmf-collection", "set/a.sigmf-meta")
refade("iq set/all.sigmf-collection", 1, "is a collection")
EOF
}

@test "what we write has the right hashes, and passes the official schemas" {
    refade frame --frames 20 | refade air --channel rayleigh:nr=2 --gaps 9k,10 --underflows 5k,10 -o x.iq
    refade iq x.iq --freq 5.8G -o view.sigmf-collection
    refade iq x.iq x.iq -o twice.sigmf
    tar -xf twice.sigmf
    refade iq x.iq -o packed.sigmf-data.gz
    fails 1 "would replace the metadata" refade iq x.iq -o packed.sigmf-data
    py <<'EOF'
import hashlib
from iq_reference import *
x, sha = samples("x.iq"), lambda path: hashlib.sha512(open(path, "rb").read()).hexdigest()
streams = json.load(open("view.sigmf-collection"))["collection"]["core:streams"]
assert streams == [dict(name=f"view_ch{c}", hash=sha(f"view_ch{c}.sigmf-meta")) for c in (1, 2)]
for name, expected in ("view_ch2", x[:, 1]), ("twice/twice", np.r_[x, x]):
    assert open(name + ".sigmf-data", "rb").read() == expected.tobytes()
    assert json.load(open(name + ".sigmf-meta"))["global"]["core:sha512"] == sha(name + ".sigmf-data")
assert info("view.sigmf-collection")["underflows"] == info("x.iq")["underflows"]
EOF
    needs_data
    refade iq "$REFADE_DATA/iq/nbiot_uplink.sigmf-meta" --start 0.1 -o foreign.sigmf-data
    py "$REFADE_DATA/iq" <<'EOF'
import glob, json, sys
import jsonschema
load = lambda path: json.load(open(path))
collection = load("view.sigmf-collection")  # of which the schema knows only the other form
collection["collection"]["core:streams"] = [list(s.values()) for s in collection["collection"]["core:streams"]]
jsonschema.validate(collection, load(sys.argv[1] + "/sigmf-collection-schema.json"))
for path in glob.glob("**/*.sigmf-meta", recursive=True):
    jsonschema.validate(load(path), load(sys.argv[1] + "/sigmf-schema.json"))
assert load("foreign.sigmf-meta")["global"]["core:author"] == load(sys.argv[1] + "/nbiot_uplink.sigmf-meta")["global"]["core:author"]
EOF
}
