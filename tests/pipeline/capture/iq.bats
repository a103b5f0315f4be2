load ../../support/pipeline

@test "headerless samples of every type, in either byte order, are read and written exactly" {
    py <<'EOF'
import gzip
from iq_reference import *
rng = np.random.default_rng(1)
for name, dtype, centre, scale in (
    ("sc8", "i1", 0, 127), ("cu8", "u1", 127.5, 127.5), ("sc16", "<i2", 0, 32767), ("sc16_be", ">i2", 0, 32767),
    ("ci16_le", "<i2", 0, 32767), ("fc32", "<f4", 0, 1), ("cf32_be", ">f4", 0, 1), ("cf64", "<f8", 0, 1), ("fc64be", ">f8", 0, 1),
):
    shape = 30001, 3, 2
    limits = scale > 1 and np.iinfo(dtype)
    stored = (rng.integers(limits.min, limits.max + 1, shape) if limits else rng.random(shape, np.float32)).astype(dtype)
    rails = (stored - np.float64(centre)) / scale
    open("x.dat", "wb").write(stored.tobytes())
    how = f"--format {name} --iq-channels 3"
    assert_close(samples(f"x.dat {how}", says=""), rails[..., 0] + 1j * rails[..., 1])
    assert refade(f"iq x.dat {how} --to {name}", says="") == stored.tobytes()
    packed = gzip.compress(b"RIFF....WAVEx" + stored.tobytes() + b"!", 0)
    swapped = samples(f"{how} --offset 13 --swap-iq --rx 3,1", stdin=packed, says="ends 1 bytes into a sample")
    assert_close(swapped, (rails[..., 1] + 1j * rails[..., 0])[:, [2, 0]])
refade("iq x.dat --format fc64be -o x.cf64.gz")
assert gzip.open("x.cf64.gz").read() == stored.astype("<f8").tobytes()
EOF
}

@test "every format that we write comes back the same, also gzipped and through a pipe" {
    py <<'EOF'
import gzip
from iq_reference import *
rails, x = noise16(9001, 2)
rails.tofile("x.dat")
for name in "iq", "sigmf", "sigmf-data", "sigmf-data.gz", "sigmf-collection", "wav", "rf64", "w64", "flac", "npy", "mat", "csv":
    path = f"{name.replace('.', '_')}.{name}"
    refade(f"iq x.dat --format sc16 --iq-channels 2 --rate 30.72M --freq 2.4G -o {path}", says="")
    assert refade(f"iq {path} --to sc16", says="") == rails.tobytes(), name
    about = info(path)
    assert about["rate_hz"] == (None if name in ("npy", "mat", "csv") else 30.72e6), name
    assert about["frequency_hz"] == (None if name in ("npy", "mat", "csv", "w64") else 2.4e9), name
    if not name.startswith("sigmf-"):
        piped = refade(f"iq x.dat --format sc16 --iq-channels 2 --rate 1M --to {name}")
        assert refade("iq --to sc16", stdin=gzip.compress(piped, 1), says="") == rails.tobytes(), name
        assert info("", stdin=piped)["samples"] == 9001
EOF
}

@test "sound files and arrays agree with SciPy's" {
    py <<'EOF'
import scipy.io
from scipy.io import wavfile
from iq_reference import *
rails, x = noise16(500, 2)
flat = rails.reshape(500, 4)
for stored, scale in (flat, 1), (flat.astype(np.float32) / 32767, 1), (flat.astype(np.int32) << 16, 32767 / 32768):
    wavfile.write("x.wav", 2000000, stored)
    assert_close(samples("x.wav", says=""), x * scale)
wavfile.write("x.wav", 2000000, flat)
refade("iq x.wav -o ours.wav")
rate, read = wavfile.read("ours.wav")
assert rate == 2000000 and (read == flat).all()
refade("iq x.wav --split -o one.wav")
assert (wavfile.read("one_ch2.wav")[1] == rails[:, 1]).all()
refade("iq x.wav -o ours.mat")
assert_close(scipy.io.loadmat("ours.mat")["iq"], x)

whole = open("x.wav", "rb").read()
assert_close(samples("", stdin=whole[:-80], says="shorter than its header"), x[:-10])
remedy = "--format sc16 --iq-channels 2 --rate 2000000 --offset 44"
refade("iq -o y.iq", 1, remedy, stdin=whole + bytes(8000))
refade("iq -o y.iq", 1, remedy, stdin=whole[:4] + (12036).to_bytes(4, "little") + whole[8:] + bytes(8000))
assert_close(samples("", stdin=whole + bytes(80), says="last 80 bytes"), x)
assert_close(samples("", stdin=whole + b"TAG" + b" " * 125, says=""), x)
noise16(30000, 1)[0].tofile("long.dat")
flac = refade("iq long.dat --format sc16 --rate 48k --to flac")
assert 0 < len(samples("", stdin=flac[:70000], says="ends after")) < 30000
refade("iq -o y.iq", 1, "is damaged", stdin=flac[:40000] + b"damage" + flac[40006:])
wavfile.write("mono.wav", 8000, flat[:, 0])
refade("iq mono.wav -o y.iq", 1, "not IQ")

for array, how, expected in (x, "", x), (x.T, "", x), (np.asfortranarray(x), "", x), (x[:, 0], "", x[:, :1]), (
    rails, "--axes sample,channel,iq", x), (x[:9].T, "--axes channel,sample", x[:9]):
    np.save("x.npy", array)
    assert_close(samples(f"x.npy {how}"), expected)
scipy.io.savemat("x.mat", {"wide": x.T, "row": x[:9, 0], "small": x[:9].T, "real": x.real})
assert_close(samples("x.mat --var wide"), x)
assert_close(samples("x.mat --var row"), x[:9, :1])
refade("iq x.mat --var small -o y.iq", 1, "either way")
refade("iq x.mat --var real -o y.iq", 1, "not IQ")
EOF
}

@test "KiwiSDR's many chunks are one recording" {
    py <<'EOF'
import struct
from iq_reference import *
rails, x = noise16(1536, 1)
chunk = lambda name, body: name + struct.pack("<I", len(body)) + body
parts = (chunk(b"kiwi", bytes(10)) + chunk(b"data", part.tobytes()) for part in np.split(rails, 3))
wav = chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 12001, 48004, 4, 16)) + b"".join(parts))
assert_close(samples("", stdin=wav, says=""), x)
assert_close(samples("", stdin=wav[:-40], says="ends inside a chunk"), x[:-10])
assert info("", stdin=wav)["rate_hz"] == 12001
EOF
}

@test "files follow each other, or stand side by side with --as-channels" {
    py <<'EOF'
from iq_reference import *
rails, x = noise16(40000, 2)
rails[:, 0].tofile("usrp.00.dat")
rails[:-5, 1].tofile("usrp.01.dat")
both = "usrp.00.dat usrp.01.dat --format sc16 --rate 1k"
assert_close(samples(f"{both} --as-channels", says="ends after 39995 samples"), x[:-5])
stream = refade(f"iq {both}", says="add --as-channels")
assert [(s["name"], s["samples"]) for s in info("", stdin=stream)["sources"]] == [("usrp.00.dat", 40000), ("usrp.01.dat", 39995)]
assert_close(samples("", stdin=stream, says="cannot mark"), np.concatenate([x[:, :1], x[:-5, 1:]]))
rails[:, 0].tofile("run1.dat")
rails[:, 0].tofile("run2.dat")
refade("iq run1.dat run2.dat --format sc16", says="")

np.save("float.npy", x[:, 1])
refade("iq usrp.00.dat --format sc16 --rate 1k -o short.iq")
assert_close(samples("short.iq float.npy --as-channels"), x)
refade("air short.iq --channel awgn:nr=1 --gaps 30k,700 -o holed.iq")
start = info("holed.iq")["gap_list"][0]["position"]
joined = refade("iq float.npy holed.iq --as-channels --count 30k")
assert info("", stdin=joined)["missing_samples"] == 700
assert_close(samples("", stdin=joined), np.delete(x[:30000, ::-1], range(start, start + 700), 0))
refade("iq short.iq --rate 2k -o fast.iq")
refade("iq short.iq fast.iq --as-channels", 1, "not the channels of one recording")
for name, time, carrier in ("early", "12:00:00+02:00", 1e9), ("late", "10:00:01.5Z", 2e9):
    write_sigmf(name, bytes(8), "ci16_le", [{"core:datetime": "2020-01-01T" + time, "core:frequency": carrier}])
refade("iq early late --as-channels", says="starts 1.500 s after")
refade("iq early late --as-channels", says="its carrier is 2000000000 Hz")
refade("iq short.iq fast.iq -o both.wav", 1, "at both 1000 and 2000")
refade("iq short.iq -", 1, "has 2 channels", stdin=joined)
EOF
}

@test "a cut counts time with the gaps, in every format that keeps them" {
    refade frame --nt 1 --frames 200 -o x.iq
    refade air x.iq --channel awgn:nr=1 --gaps 40k,900 --underflows 40k,50 --fault-log log.csv -o holed.iq
    py <<'EOF'
import csv
from iq_reference import *
x = samples("x.iq")
kept, runs = np.ones(len(x), bool), list(csv.DictReader(open("log.csv")))
for run in runs:
    span = slice(int(run["sample"]), int(run["sample"]) + int(run["count"]))
    x[span] = 0
    kept[span] &= run["fault"] != "gap"
first = [int(run["sample"]) for run in runs if run["fault"] == "gap"][1] + 100
for name in "holed.iq", "a.sigmf-data", "b.sigmf-data.gz", "c.sigmf", "d.sigmf-collection":
    if name != "holed.iq":
        refade(f"iq holed.iq -o {name}")
    for start in 17, first:
        stream = refade(f"iq {name} --start {start / 1e6} --duration 0.06")
        assert_close(samples("", stdin=stream), x[start:][:60000][kept[start:][:60000]])
        about = info("", stdin=stream)
        assert about["first_sample"] == start and about["samples"] + about["missing_samples"] == 60000
        assert about["underflows"] == sum(r["fault"] == "underflow" and start - 50 < int(r["sample"]) < start + 60000 for r in runs)
refade("iq x.iq -o x.cf32")
assert_close(samples("x.cf32 --format cf32 --skip 100001 --count 5"), samples("x.iq")[100001:100006])
refade("iq x.cf32 --format cf32 --start 1", 2, "rate is unknown")
refade("iq x.cf32 --format cf32 --skip 1M -o y.iq", 1, "no samples after")
EOF
}

@test "what does not fit 16 bits saturates, and is counted" {
    py <<'EOF'
from iq_reference import *
np.save("x.npy", np.array([1 - 1j, 1.01 - 5j, complex(np.nan, np.inf)] * 9))
got = np.frombuffer(refade("iq x.npy --to sc16", says="36 values"), np.int16)
assert got.tolist() == [32767, -32767, 32767, -32768, 0, 32767] * 9
EOF
}

@test "bad input and bad usage get one line, and leave no output" {
    refade frame --frames 3 -o x.iq
    refade iq x.iq -o x.sc16
    : >empty
    fails 1 "missing.iq" refade iq missing.iq -o out.iq
    fails 1 "empty: is empty" refade iq empty -o out.iq
    fails 1 "--format sc16" refade iq x.sc16 -o out.iq
    fails 1 "missing.iq" refade iq x.iq missing.iq -o out.sigmf-collection
    gzip <x.sc16 | gzip >twice.gz
    py <<<'import bz2; open("x.bz2", "wb").write(bz2.compress(open("x.sc16", "rb").read()))'
    fails 1 "packed with gzip twice" refade iq twice.gz --format sc16 -o out.iq
    fails 1 "packed with bzip2" refade iq x.bz2 --format sc16 -o out.iq
    fails 2 "no sample type 'sc17'" refade iq x.sc16 --format sc17 -o out.iq
    fails 2 "header says cf32" refade iq x.iq --format sc16 -o out.iq
    fails 2 "header says 2 channels" refade iq x.iq --iq-channels 1 -o out.iq
    fails 2 "not an array" refade iq x.iq --var v -o out.iq
    fails 1 "cannot pick number 3" refade iq x.iq --rx 3 -o out.iq
    fails 2 "names no format" refade iq x.iq -o out.bin
    fails 2 "does not store sc16" refade iq x.iq --sample-type sc16 -o out.npy
    fails 2 "give --rate" refade iq x.sc16 --format sc16 -o out.wav
    fails 2 "two files" refade iq x.iq --to sigmf-data
    mkfifo fifo
    fails 2 "two files" refade iq x.iq --to sigmf-data -o fifo
    fails 2 "needs a name" refade iq x.iq --to sigmf-collection -o fifo
    for format in iq sc16 wav sigmf npy; do
        fails 1 "No space" refade iq x.iq --to "$format" -o /dev/full
    done
    [ -z "$(find . -name '*out*' ! -name fails.out)" ]
    cp x.iq before
    run ! refade iq x.iq -o x.iq
    cmp x.iq before
}

@test "damage to our stream becomes a gap of its exact length" {
    refade frame --frames 5 -o x.iq
    fails 0 "no damage found: 6932 samples" refade iq x.iq --verify
    printf damage | dd of=x.iq bs=1 seek=30000 conv=notrunc status=none
    fails 3 "damaged: 5552 samples" refade iq x.iq --verify
    fails 3 "x.iq" refade info x.iq
    grep -qx 'gap_list\[1\].position,1380' fails.out
    grep -qx 'gap_list\[1\].cause,damaged' fails.out
    grep -qx 'missing_samples,1380' fails.out
}

@test "compressed input that swells beyond the limit is refused, whatever packs it" {
    py <<'EOF'
import gzip, io, lzma, struct, tarfile, zipfile
from iq_reference import *
refused = lambda data, how="": refade(f"iq --verify {how}", 1, "above the limit of 500 times", stdin=data)
mebibyte = gzip.compress(bytes(1 << 20))
refused(mebibyte * 9000, "--format sc16")
refade("iq --verify --format sc16", says="2621440 samples", stdin=mebibyte * 10)

entry = tarfile.TarInfo("x.sigmf-data")
entry.size = 1 << 32
refused(lzma.compress(entry.tobuf() + bytes(1 << 20)))
# Within the limit of the archive's size, but not of the gzip file around it.
entry.size = 400 << 20
refused(gzip.compress(entry.tobuf() + bytes(1 << 20)))

packed = io.BytesIO()
with zipfile.ZipFile(packed, "w") as file:
    file.writestr("x.sigmf-data", b"")
    file.infolist()[0].file_size = 1 << 30
data = bytearray(packed.getvalue())
struct.pack_into("<I", data, 22, 1 << 30)
refused(bytes(data))

flac = bytearray(refade("iq --format sc16 --rate 48k --to flac", stdin=bytes(400)))
flac[22] = 0x40  # the length in its header
refused(bytes(flac))
EOF
}

@test "other people's recordings match what their own readers give" {
    needs_data
    py "$REFADE_DATA" <<'EOF'
import sys
from iq_reference import *
files = json.load(open(sys.argv[1] + "/expected.json"))["files"]
pairs = lambda values: np.array(values, float) @ [1, 1j]
units = {"sc16": (32767, 0), "fc32": (1, 0), "cu8": (127.5, 127.5 + 127.5j), "wav": (32767, 0), "sigmf": (32767, 0)}
checked = 0
for name, want in files.items():
    path, kind = f"{sys.argv[1]}/{name}", want["kind"]
    if not name.startswith("iq/") or kind == "sigmf-data":
        continue
    if kind in ("schema", "meta") or "bits" in name:
        refade(f"iq {path} -o y.iq", 1, name)
        continue
    if kind == "mat":
        (want,) = want["variables"].values()
        want = {**want, "first4": want["first4_column_major"], "last4": want["last4_column_major"], "samples": max(want["shape"])}
    scale, centre = units.get(kind, (1, 0))
    x = samples(path + (f" --format {kind}" if kind in ("sc16", "fc32", "cu8") else " --verify")).astype(complex) * scale + centre
    assert len(x) == want["samples"], name
    ends = x.real @ [1, 1j] if "logo" in name else x.ravel()
    size = np.sqrt(want["mean_power"])
    assert_close(np.r_[ends[:4], ends[-4:]], pairs(want["first4"] + want["last4"]), 1e-6 * size)
    assert abs(np.mean(abs(x) ** 2) / want["mean_power"] - 1) < 1e-6, name
    assert abs(x.sum() - pairs(want["sum"])) < 1e-7 * size * x.size, name
    checked += 1
assert checked == 9
EOF
}
