#!/usr/bin/env bats
# Bytes and labels become codewords.

load ../../support/pipeline

@test "bytes are cut most significant bit first, and padded with zeros" {
    printf 'Many' | refade map sm:nt=4:m=16 -o x.npy
    refade codebook sm:nt=4:m=16 -o book.npy
    py <<'PY'
import base64, string, numpy as np
digits = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"
labels = [digits.index(c) for c in base64.b64encode(b"Many").decode().rstrip("=")]
x = np.load("x.npy")
assert x.dtype == np.complex64 and np.array_equal(x, np.load("book.npy")[labels].astype(x.dtype))
PY
}

@test "a gzip file is sent as it is" {
    seq 1000 | gzip >packed
    refade map smx:nt=1:m=256 packed --to csv >x.csv
    [ "$(wc -l <x.csv)" -eq $(($(wc -c <packed) + 1)) ]
}

@test "labels reach every codeword, and bytes the first power of two" {
    py <<'PY'
import numpy as np
np.save("labels.npy", np.arange(10000) % 12)
np.save("high.npy", [0, 12])
np.save("half.npy", [0.5])
np.save("square.npy", np.eye(2))
PY
    refade map sm:nt=3:m=4 --labels labels.npy -o x.npy
    refade codebook sm:nt=3:m=4 -o book.npy
    py <<'PY'
import numpy as np
assert np.allclose(np.load("x.npy"), np.load("book.npy")[np.load("labels.npy")])
PY
    fails 0 "bytes use the first 8" refade map sm:nt=3:m=4 labels.npy -o x.npy
    fails 1 "high.npy: entry 1" refade map sm:nt=3:m=4 --labels high.npy -o bad.npy
    fails 1 "no whole number from 0 to 11" refade map sm:nt=3:m=4 --labels half.npy -o bad.npy
    fails 1 "one row or one column" refade map sm:nt=3:m=4 --labels square.npy -o bad.npy
    fails 2 "memory" refade map tcsm:nt=4:m=8 labels.npy -o bad.npy
    [ ! -e bad.npy ]
}

@test "noise-free map | detect returns the bytes, for every scheme whose size is a power of two" {
    py <<'PY'
import numpy as np
open("message", "wb").write(np.random.default_rng(1).bytes(1501))
for nt in 1, 2, 3, 4, 5, 7, 8, 16:
    np.save(f"identity{nt}.npy", np.eye(nt, dtype=complex)[None])
PY
    while IFS=, read -r scheme count _; do
        [ $((count & (count - 1))) -eq 0 ] || continue
        nt=${scheme#*nt=}
        refade map "$scheme" message | refade detect "$scheme" --channel "identity${nt%%:*}.npy" \
            --axes snapshot,rx,tx --normalize none | cmp - message
    done < <(tail -n +2 "$ROOT/tests/data/schemes.csv")
}

@test "bytes of any length survive a fading channel without noise" {
    seq 1000 >text
    refade model rayleigh:nr=4:nt=4 --count 7 -o h.trace
    for scheme in gssk:nt=4 sm:nt=4:m=32:mod=cross gesm:nt=4:variant=eisenstein:bits=9 smx:nt=4:m=32; do
        for size in 0 1 2 3 101; do
            [[ $scheme != smx* ]] || ((size == 1)) || continue # 20 bits: padding fills a byte
            head -c "$size" text >message
            refade map "$scheme" message | refade air --channel h.trace |
                refade detect "$scheme" --channel h.trace | cmp - message
        done
    done
}

@test "a name that promises another format is refused, and so is one input for two purposes" {
    printf 'text' >message
    fails 2 "cannot be written as .wav" refade map sm:nt=2:m=2 message -o x.wav
    [ ! -e x.wav ]
    refade codebook sm:nt=2:m=2 -o book.npy
    fails 2 "cannot share standard input" refade map - <book.npy
}
