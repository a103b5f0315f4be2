#!/usr/bin/env bats
# Past each limit of docs/limits.md comes a refusal that names it, within 2 GB of address space.

load ../../support/pipeline

setup() {
    skip_if_sanitized "sanitizers reserve terabytes of address space"
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    ulimit -v 2000000
}

@test "antennas" {
    py <<'EOF'
import numpy as np
np.save("h.npy", np.ones((3, 65, 2), complex))
np.save("wide.npy", np.eye(65, dtype=complex))
EOF
    refade model rayleigh:nr=64:nt=64 --count 2 -o most.trace
    fails 2 "to 64" refade model rayleigh:nr=65:nt=1 --count 1
    fails 2 "to 64" refade codebook ssk:nt=128
    fails 2 "to 64" refade frame --nt 65 --frames 1
    fails 1 "limit is 64" refade trace h.npy --axes time,rx,tx
    fails 1 "1 to 64 antennas" refade codebook wide.npy
    fails 1 "limit of 64" refade iq wide.npy --axes sample,channel
    printf 'h1_1,h65_1\n1,1i\n' | fails 1 "limit is 64" refade trace
    refade frame --nt 9 --frames 1 -o nine.iq
    fails 1 "at most 8" refade rx nine.iq
}

@test "codewords" {
    fails 2 "limit of 1048576 codewords" refade codebook smx:nt=8:m=64
    fails 2 "limit of 262144 codewords" refade codebook smx:nt=64:m=2
    py <<<'import numpy as np; np.save("book.npy", np.ones((2**20 + 1, 1), np.int8))'
    fails 1 "1048576" refade codebook book.npy
    fails 1 "is 65536" refade bound smx:nt=3:m=64 --channel rician:nr=2:k=3 --snr 0
    fails 2 "to 12" refade design --channel rayleigh:nr=2:nt=2 --bits 13 -o x.npy
}

@test "the size of a run" {
    local link=(sm:nt=2:m=2 --channel rayleigh:nr=2)
    fails 2 "more than 1024 SNR points" refade ber "${link[@]}" --snr 0:0.125:128
    fails 2 "more than 4096 values" refade bound "${link[@]}" --snr 0:1e-12:100
    fails 2 "more than 10000 rows" refade ber "${link[@]}" --channel=awgn:nr={1..9} --snr 0:0.1:100
    fails 2 "more than 1024 curves" refade ber ssk:nt={1..33} --channel=awgn:nr={1..32} --snr 0
    fails 2 "100000000" refade ber "${link[@]}" --snr 0 --hold 100000001
    fails 2 "1000000000000000" refade ber "${link[@]}" --snr 0 --symbols 2e15
    fails 2 "up to 1000000" refade ber "${link[@]}" --snr 0 --symbols 1G --shard 1/1000001 -o p.json
}

@test "importance sampling" {
    local how=(--method importance --snr)
    refade model rayleigh:nr=2:nt=2 -o model.json
    refade model rayleigh:nr=2:nt=2 --count 65 -o h.trace
    fails 1 "takes 65536" refade ber smx:nt=3:m=64 --channel rayleigh:nr=2 "${how[@]}" 0
    fails 1 "takes 4096" refade ber smx:m=128 --channel model.json "${how[@]}" 0
    # 2^37 / (65536 * 65535 / 2) is 64.001.
    fails 1 "takes 64 snapshots" refade ber smx:m=256 --channel h.trace "${how[@]}" 0
    fails 2 "250 dB" refade ber sm:nt=2:m=2 --channel rayleigh:nr=2 "${how[@]}" 251
    fails 2 "130 dB" refade ber sm:m=2 --channel model.json "${how[@]}" 131
}

@test "headers, rows and JSON" {
    py <<'EOF'
import struct, zlib
head = struct.pack("<4sHHIIQII", b"\x89rec", 1, 1, 2**32 - 1, 0, 0, 0, 0)
open("huge.trace", "wb").write(b"\x89RFD\r\n\x1a\n" + head + struct.pack("<I", zlib.crc32(head)))
open("huge.npy", "wb").write(b"\x93NUMPY\2\0" + struct.pack("<I", 2**32 - 1) + b"{")
open("wide.csv", "w").write("1," * 2**17 + "1\n")
open("deep.json", "w").write('{"a":' * 65 + "1" + "}" * 65)
open("many.json", "w").write('{"a":[' + "0," * 2**23 + "0]}")
open("long.json", "w").write('{"a":"' + "x" * 2**26 + '"}')
EOF
    fails 1 "limit of 16777216" refade trace huge.trace
    fails 1 "limit of 65536" refade trace huge.npy
    fails 1 "more than 131072 cells" refade trace wide.csv
    for tool in merge plot "frame --frames 1 --frame" "model --count 1"; do
        read -ra words <<<"$tool"
        fails 1 "more than 64 deep" refade "${words[@]}" deep.json
    done
    fails 1 "more than 8388608 values" refade merge many.json
    fails 1 "67108864 bytes" refade merge long.json
}

@test "compressed input that swells" {
    py <<'EOF'
import gzip, numpy as np, scipy.io
h = np.zeros((2**17 + 2**10, 8, 8), complex)  # 129 MiB
np.savez_compressed("h.npz", h=h)
scipy.io.savemat("h.mat", dict(h=h), do_compression=True)
with gzip.open("h.npy.gz", "wb", compresslevel=6) as file:
    np.save(file, h)
EOF
    for file in h.npz h.mat h.npy.gz; do
        fails 1 "limit of 500 times" refade trace "$file" --axes time,rx,tx -o out.trace
    done
}

@test "a tiny file that claims a huge array" {
    py <<'EOF'
import io, numpy as np, scipy.io, struct, zipfile
for name, shape in ("long", (2**40, 2, 2)), ("book", (2**31, 2)), ("vast", (2**62, 2**62)):
    with open(name + ".npy", "wb") as file:
        np.lib.format.write_array_header_1_0(file, dict(descr="<c8", fortran_order=False, shape=shape))
        file.write(bytes(64))
with zipfile.ZipFile("long.npz", "w") as archive:
    archive.write("long.npy")
saved = io.BytesIO()
scipy.io.savemat(saved, dict(h=np.ones((7, 2, 2), complex)))
claim = saved.getvalue().replace(struct.pack("<3i", 7, 2, 2), struct.pack("<3i", 2**31 - 1, 2, 2))
open("long.mat", "wb").write(claim)
EOF
    fails 1 "cut short" refade trace long.npy --axes time,rx,tx
    fails 1 "cut short" refade trace --axes time,rx,tx < <(cat long.npy)
    fails 1 "is 1048576" refade codebook - < <(cat book.npy)
    fails 1 "at most 131072 values" refade frame --frames 1 --pilots - < <(cat book.npy)
    fails 1 "damaged" refade trace vast.npy
    fails 1 "limit of 500 times" refade trace long.npz
    fails 1 "damaged" refade trace long.mat
}

@test "too little address space for OpenBLAS is an error, and no endless wait" {
    ulimit -v 200000
    fails 1 "raise ulimit -v" refade model rayleigh:nr=4:nt=4:tx-corr=0.5 --count 1 -o h.trace
}

@test "a trace larger than the address space is replayed and fitted" {
    refade model rayleigh:nr=4:nt=4 --count 40k -o part.trace
    long_trace() { for _ in {1..61}; do cat part.trace; done; } # 312 MB of H alone
    ulimit -v 300000
    long_trace | refade ber sm:m=4 --snr 0 --symbols 40k --threads 1 -o long.json
    long_trace | refade fit -o fit.csv
    refade ber sm:m=4 --channel rayleigh:nr=4:nt=4 --snr 0 --symbols 40k --threads 1 -o model.json
    py <<'EOF'
import csv, json
long, model = (json.load(open(name))["rows"][0] for name in ("long.json", "model.json"))
assert abs(long["cer"] - model["cer"]) < 0.02, (long, model)
fit = next(csv.DictReader(open("fit.csv")))
assert int(fit["snapshots"]) == 61 * 40000 and float(fit["k"]) < 0.2, fit
EOF
}
