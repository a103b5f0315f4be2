#!/usr/bin/env bats
# The compressed capture through `refade iq`, beside gzip and Python's zlib.

load ../../support/pipeline

# Four members of samples: three of 1 MiB and a shorter one.
make_capture() {
    py <<<'import numpy as np, members; members.pattern(np.arange(400000)).tofile("x.sc16")'
    refade iq x.sc16 --format sc16 --iq-channels 2 --rate 1M -o a.sigmf-data.gz
}

# Overwrites four bytes in the middle of the second member of samples.
damage() {
    py <<'END'
import members
member = members.read("a.sigmf-data.gz")[2]
with open("a.sigmf-data.gz", "r+b") as file:
    file.seek(member.offset + member.size // 2)
    file.write(b"oops")
END
}

@test "what iq writes comes back bit for bit: by gunzip, by either name, from a pipe, without the meta file" {
    make_capture
    gzip -t a.sigmf-data.gz
    zcat a.sigmf-data.gz | cmp - x.sc16
    refade iq a.sigmf-meta --to sc16 | cmp - x.sc16
    rm a.sigmf-meta
    refade iq a.sigmf-data.gz --threads 1 --to sc16 | cmp - x.sc16
    refade iq a.sigmf-data.gz --to sigmf-data.gz | refade iq --threads 3 --to sc16 | cmp - x.sc16
    refade iq a.sigmf-data.gz --sample-type cf32 --to sigmf-data.gz | refade iq --to sc16 | cmp - x.sc16
}

@test "a damaged member becomes a gap of its length, and the loss travels on" {
    make_capture
    damage
    fails 3 "damaged from byte" refade iq a.sigmf-data.gz --verify
    fails 3 "damaged" refade iq a.sigmf-data.gz -o b.sigmf-data.gz
    fails 3 "had lost data" refade iq b.sigmf-data.gz --verify
    py <<'END'
import members
m = members.read("b.sigmf-data.gz")
samples, positions = members.stored(m)
assert (samples == members.pattern(positions)).all() and len(samples) == 400000 - 131072
assert members.marks(m, members.GAP) == [dict(position=131072, count=131072, label="damaged")]
END
}

@test "a cut seeks: it does not so much as decode the members before it" {
    make_capture
    damage
    refade iq a.sigmf-data.gz --start 0.3 --duration 0.095 -o part.sc16
    cmp part.sc16 <(tail -c +2400001 x.sc16 | head -c 760000)
    refade iq --start 0.3 --duration 0.095 --to sc16 <a.sigmf-data.gz | cmp - part.sc16
}

@test "with the first block of the disk zeroed, the meta file supplies the settings" {
    refade frame --frames 100 --rate 3M --pilot-length 300 -o a.sigmf-data.gz
    dd if=/dev/zero of=a.sigmf-data.gz bs=4096 count=1 conv=notrunc status=none
    fails 3 "damaged from byte 0" refade iq a.sigmf-data.gz -o b.sigmf-data
    py <<'END'
import json
a, b = (json.load(open(name + ".sigmf-meta")) for name in "ab")
assert b["global"]["refade:meta"]["frame"] == a["global"]["refade:meta"]["frame"]
assert b["captures"][-1]["core:global_index"] == 65536
END
}

@test "a failed conversion leaves no file, and an input's meta file stays" {
    make_capture
    limited() (
        ulimit -f 100
        refade iq a.sigmf-data.gz -o b.sigmf-data.gz
    )
    fails 1 b.sigmf-data.gz limited
    [ -z "$(find . -name '*b.sigmf*')" ]
    gunzip a.sigmf-data.gz
    fails 1 "a.sigmf-meta: is an input" refade iq a.sigmf-data -o a.sigmf-data.gz
}

@test "a member of a later version is refused with the remedy" {
    py "$ROOT/tests/stored/capture.sigmf-data.gz" <<'END'
import struct, sys, zlib
data = bytearray(open(sys.argv[1], "rb").read())
data[16] = 2
crc_at = 8 + struct.unpack_from("<H", data, 10)[0]
struct.pack_into("<I", data, crc_at, zlib.crc32(data[:crc_at]))
open("new.gz", "wb").write(data)
END
    fails 1 "use a newer refade" refade iq new.gz --verify
}

@test "a capture of the first release still opens, with its settings, gap and note" {
    refade iq "$ROOT/tests/stored/capture.sigmf-data.gz" -o x.sigmf-data
    py <<'END'
import json, numpy as np, members
assert open("x.sigmf-data", "rb").read() == members.pattern(np.r_[0:300, 400:1500]).tobytes()
meta = json.load(open("x.sigmf-meta"))
assert meta["global"]["core:sample_rate"] == 1e4 and meta["global"]["refade:meta"]["radio"]["serial"] == "FAKE001"
assert [(c["core:global_index"], c.get("refade:gap")) for c in meta["captures"]] == [(0, None), (400, "overflow")]
assert [a["core:label"] for a in meta["annotations"]] == ["tx_underflow"]
END
}
