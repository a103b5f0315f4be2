#!/usr/bin/env bats
# Channels as text: Touchstone sweeps, dated tables, and the formats that are only named.

load ../../support/pipeline

@test "Touchstone of both versions, in every unit and form, from a file or a pipe" {
    py <<'EOF'
import gzip
import numpy as np
from outside import array, info, save
from outside.sweeps import lines, matrices
hertz = 2.4e9 + 1e6 * np.arange(4)


def check(name, text, s):
    picks = ["--rx", f"1-{s.shape[1]}", "--tx", f"1-{s.shape[1]}"]
    for words, pipe in ([save(name, text)], None), ([], gzip.compress(text.encode("utf-16"))):
        h, said = array("trace", *words, *picks, pipe=pipe)
        assert abs(h.reshape(s.shape) - s).max() < 1e-5 and "reflection" in said and "cut" not in said, (text, said)
    about = info(name, *picks).sources[0]
    assert np.allclose([about["first_hz"], about["subcarrier_spacing_hz"]], [2.4e9, 1e6], rtol=1e-9), about


for ports, options, form, unit in [(1, "# hz s ri r 50", "RI", 1), (2, "! a comment\r\n#", "MA", 1e9),
                                   (3, "# R 75 DB kHz S ! why not", "DB", 1e3), (5, "#MHz S MA", "MA", 1e6)]:
    s = matrices(4, ports)
    noise = "! noise\n2.4 1 0.5 20 0.3\n2.5 1 0.5 20 0.3\n" if ports == 2 else ""
    check(f"a.s{ports}p", options + "\n" + lines(hertz, s, form, unit) + noise, s)
check("renamed.s2p", "# Hz S RI R 50\n" + lines(hertz, s), s)
even = s + s.transpose(0, 2, 1)
for m, keyword, rows in [(s[:, :2, :2], "[Two-Port Data Order] 12_21", lambda m: m), (s, "", lambda m: [m.ravel()]),
                         (s[:, :2, :2], "[Two-Port Data Order] 21_12", None),
                         (even, "[Matrix Format] Lower", lambda m: [r[:k + 1] for k, r in enumerate(m)]),
                         (even, "[matrix format] upper", lambda m: [r[k:] for k, r in enumerate(m)])]:
    check("a.ts", f"[Version] 2.0\n# Hz S RI\n[Number of Ports] {m.shape[1]}\n{keyword}\n[Number of Frequencies] 4\n"
          "[Reference]\n50 75\n[Begin Information]\n[Any] thing\n[End Information]\n[Network Data]\n"
          + lines(hertz, m, rows=rows) + "[Noise Data]\n1 2 3 4 5\n[End]\n", m)
EOF
}

@test "ports are picked by --rx and --tx, and the advice for them works" {
    py <<'EOF'
import numpy as np
from outside import advice, array, run, save
from outside.sweeps import matrices, sweep
s = matrices(3, 4)
save("a.s4p", sweep([1, 2, 3], s)), save("a.s2p", sweep([1, 2, 3], s[:, :2, :2])), save("a.s1p", sweep([1, 2, 3], s[:, :1, :1]))
for words, block, word in [(["a.s2p"], s[:, 1, 0], "S21"), (["a.s2p", "--axes", "time,rx"], s[:, 1, 0], "no --axes"),
                           (["a.s2p", "--rx", 1], s[:, 0, 1], "--tx 2"), (["a.s4p", "--tx", 2], s[:, [0, 2, 3], 1], "--rx 1,3,4"),
                           (["a.s4p", *advice(run("trace", "a.s4p", status=1).said)], s[:, 2:, :2], "")]:
    h, said = array("trace", *words)
    assert np.allclose(h.ravel(), block.ravel()) and word in said and "warning" not in said, said
assert "warning" in array("trace", "a.s1p", *advice(run("trace", "a.s1p", status=1).said))[1]
EOF
    fails 1 "ports are 1 to 2" refade info a.s2p --rx 3
    sed 's/ S / Z /' a.s2p | fails 1 "Z-parameters" refade info
    sed '3s/ [^ ]*$//' a.s2p | fails 1 "line 3: this point" refade info
    sed '3s/^2/x/' a.s2p | fails 1 "line 3: 'x' is not a number" refade info
    sed '4s/^3/1/' a.s2p | fails 1 "falls back" refade info
    head -c -30 a.s2p | fails 0 "cut short after 2 whole points" refade info
    head -2 a.s4p >cut.s4p
    fails 1 "without one whole point" refade info cut.s4p
}

@test "a sweep's frequencies are kept, also if they are uneven" {
    py <<'EOF'
import numpy as np
from outside import info, save
from outside.sweeps import matrices, sweep
for hertz in np.r_[10:20:2, 18, 23, 28] * 1e8, np.geomspace(1e6, 1e9, 30):
    i = info(save("a.s2p", sweep(hertz, matrices(len(hertz), 2))))
    about = i.sources[0]
    found = about["frequency_hz"] + np.array(about["subcarrier_numbers"]) * about["subcarrier_spacing_hz"]
    assert np.allclose(found, np.unique(hertz), rtol=1e-9) and "warning" not in i.said, (about, i.said)
EOF
}

@test "a folder of sweeps is one recording in every tool, and a bad sweep costs only itself" {
    mkdir walk
    py <<'EOF'
import glob
import os
import numpy as np
from outside import array, info, run, save
from outside.sweeps import matrices, sweep
hertz, s = 1e9 + 1e6 * np.arange(16), matrices(12 * 16, 2).reshape(12, 16, 2, 2)
for places in [-10, -2, -1.5, 0, 1.25, 1.5, 2, 9, 10, 11, 20, 100], range(12):
    for name in glob.glob("walk/*"):
        os.remove(name)
    names = [save(f"walk/x_{place}.S2P", sweep(hertz, m)) for place, m in zip(places, s)]
    save("walk/notes.txt", "the corridor\n")
    for words, pipe in (["walk"], None), (names, None), ([], b"".join(open(name, "rb").read() for name in names)):
        h, said = array("trace", *words, pipe=pipe)
        assert np.allclose(h.ravel(), s[..., 1, 0].ravel()) and "warning" not in said, said
        i = info(pipe=run("trace", *words, pipe=pipe).out)
        assert (i.instants, i.subcarriers, len(i.sources)) == (12, 16, 1), i
assert "give their folder" in run("trace", *sorted(names)).said
for words in ["info"], ["stats"], ["fit"], ["plot", "-o", "a.svg"], ["ber", "smx:nt=1:m=4", "--snr", 9, "--symbols", 999, "--channel"]:
    run(*words, "walk/")
save(names[3], ""), save(names[5], sweep(hertz, s[5])[:-30])
i = info(pipe=run("trace", "walk").out)
assert i.snapshots == 11 * 16 - 1 and sum(f.get("dropped", 0) for f in i.sources[0]["findings"]) == 3, i
save(names[-1], sweep(2 * hertz, s[0]))
assert "other frequencies" in run("trace", "walk").said
EOF
    mkdir empty
    fails 1 "no Touchstone sweep" refade stats empty
}

@test "real sweeps match scikit-rf, and the manual's scripts read ESP32 rows and NIST rays" {
    needs_data
    py <<'EOF'
import json
import os
import re
import sys
import numpy as np
from outside import array, info, run
folder = os.environ["REFADE_DATA"] + "/channels/"
expected = json.load(open(folder + "expected.json"))
expected = expected.get("files", expected)


def values(pairs):
    return np.array(pairs, float).view(complex)[..., 0]


def follow_advice(name, *arguments):
    """Runs the script that the refusal names, and returns its variables."""
    for words in (["info"], ["iq", "--format", "sc16"], ["rx", "-o", "h.npy"], ["plot", "-o", "a.svg"],
                  ["ber", "sm:m=4", "--snr", 9, "--channel"], ["trace"]):
        heading, page = re.search(r'under "(.*)" in the manual\'s (\S+)', run(*words, folder + name, status=1).said).groups()
    text = open(f"{os.environ['ROOT']}/docs/{page}").read().split(f"## {heading}\n")[1]
    sys.argv, variables = ["", folder + name, *arguments], {}
    exec(text.split("```py\n")[1].split("```")[0], variables)
    return variables


for name, e in expected.items():
    kind = e.get("kind") if isinstance(e, dict) else None
    if kind == "touchstone":
        picks = ["--rx", f"1-{e['ports']}", "--tx", f"1-{e['ports']}"]
        h = array("trace", folder + name, *picks)[0].reshape(e["points"], e["ports"], -1)
        assert np.allclose([h[0], h[-1]], values([e["first"], e["last"]]), 1e-6, 0)
        assert np.allclose((abs(h) ** 2).mean(0), e["mean_power_per_entry"], 1e-5, 0)
        i = info(folder + name, "--tx", 1)
        assert (i.sources[0]["first_hz"], i.sources[0]["last_hz"]) == (e["first_hz"], e["last_hz"])
        assert "warning" not in i.said, i.said
    elif kind == "esp32":
        stored = follow_advice(name)["stored"]
        assert stored.shape == (e["rows"], 64) and stored.sum() == values(e["sum"])
        i = info("esp32.csv")
        h = array("trace", "esp32.csv")[0].reshape(i.instants, -1)
        assert i.instants == e["distinct_local_timestamps"] and "warning" not in i.said, i
        assert i.subcarriers in (51, 52) and set(h[0]) <= set(stored[0, 2:]), i
    elif kind == "nist_qd":
        follow_advice(name, "60e9", "0", "1")
        h = array("trace", "rays.npy", "--axes", "time,rx,tx")[0]
        for r, t in np.ndindex(2, 2):
            link = e["links"][f"TX0_RX1_PAA_TX{t}_PAA_RX{r}"]["h_60ghz"]
            assert np.allclose(h[[0, -1], r, t], values([link["first"], link["last"]]), 1e-5, 0)
EOF
}

@test "dates are times, in any column and to the nanosecond" {
    py <<'EOF'
import numpy as np
from outside import run
for name, cells, seconds in [
        ("time", ["2024-01-01 00:00:00.000", "2024-01-01 00:00:00.010"], 0.01),
        ("", ["2024-02-28 23:59:59.999999999", "2024-02-29 00:00:00.000000002"], 3e-9),
        ("Timestamp", ["2024-03-31T01:59:59+01:00", "2024-03-31T03:00:01+0200"], 2),
        ("date", ["2024-01-01", "2024-01-01T00:01Z"], 60), ("time_ms", ["31-Dec-2023 23:59:59", "01-Jan-2024 00:00:00"], 1),
        ("time", ["23:59:59.5", "00:00:00.25"], 0.75), ("t", ["0 days 00:00:00", "1 days 00:00:00.5"], 86400.5)]:
    done = run("trace", "--to", "csv", pipe=f"{name},h11\n{cells[0]},(1+2j)\n{cells[1]},(2+1j)\n".encode())
    times = [float(line.split(b",")[2]) for line in done.out.splitlines()[1:]]
    assert np.allclose(times, [0, seconds], 1e-6, 0) and not done.said, (cells, times, done.said)
assert "start with the year" in run("trace", pipe=b"time,h11\n01/02/2024 10:00,1+2i\n", status=1).said
assert "line 3" in run("trace", pipe=b"time,h11\n2024-01-01,1+2i\n7,1+2i\n", status=1).said
EOF
}

@test "pandas' index and header, and stray columns, are no part of a trace, a codebook or pilots" {
    py <<'EOF'
import json
import numpy as np
from outside import array, run, save
whole = np.random.default_rng(1).integers(-150, 150, (20, 8))
for lead in "", ",", "Unnamed: 0,", ",Unnamed: 0.1,Unnamed: 0,", "packet,":
    text = lead + "0,1,2,3,4,5,6,7\n" + "".join(f"{n}," * lead.count(",") + ",".join(map(str, row)) + "\n" for n, row in enumerate(whole))
    h, said = array("trace", save("a.csv", text), "--axes", "time,rx=2,tx=2,complex")
    assert (h.ravel() == whole.astype(float).view(complex).ravel()).all() and "warning" not in said, (lead, said)
assert len(array("trace", save("a.csv", "0,1,2,3\n4,5,6,7\n8,9,10,11\n"), "--axes", "time,rx=2,complex")[0]) == 3
h, said = array("trace", save("a.csv", "packet,real_timestamp,h11_re,h11_im\n0,2.69,1,2\n1,2.70,3,4\n"))
assert list(h.ravel()) == [1 + 2j, 3 + 4j] and "not used: 'real_timestamp'" in said
assert "no partner" in run("trace", save("a.csv", "h11_re,h11_im,h12_re\n1,2,3\n"), status=1).said

words = np.kron(np.eye(2), [[-1 - 1j], [-1 + 1j], [1 - 1j], [1 + 1j]])
for head, warns in [("Input bits,x1,x2", False), ("Unnamed: 0,0,1", False), ("Unnamed: 0,x1,x2", False), ("gray,a1,a2", True)]:
    book, said = array("codebook", save("a.csv", head + "\n" + "".join(f"{n:03b},{a},{b}\n" for n, (a, b) in enumerate(words))))
    assert np.allclose(book * 2 ** 0.5, words) and ("warning" in said) == warns, (head, said)

pilots = np.random.default_rng(2).choice([0.25, -0.25, 0.25j], (2, 64))
for head, rows, word in ("tx1,tx2\n", pilots.T, ""), ("x1,x2\n", pilots.T, "note"), ("", pilots, ""):
    done = run("frame", "--json", "--pilots", save("a.csv", head + "".join(",".join(map(str, row)) + "\n" for row in rows)))
    assert (np.array(json.loads(done.out)["pilots"]).view(complex)[..., 0] == pilots).all()
    assert word in done.said and "warning" not in done.said
assert "transpose it" in run("frame", "--json", "--pilots", save("a.csv", "1j,1\n1,1j\n1,1\n")).said
EOF
}

@test "plot finds a header among comments, and says when there is none" {
    printf '%s\n' '# ------|-------||------' '# Es/N0 | Eb/N0 ||  BER' '#  (dB) |  (dB) ||' '# ------|-------||------' \
        '  -3.01 |  0.25 || 7e-02' '  -1.01 |  2.25 || 3e-02' >table.txt
    refade plot table.txt --x Eb/N0 --y BER -o a.svg --script a.gp
    grep -Eq '^2\.25\s+0\.03' a.gp
    tail -2 table.txt | fails 1 "no header found" refade plot --x Eb/N0 --y BER -o a.svg
}

@test "a folder's sweeps are ordered by signed numbers, and a Digital RF folder is named" {
    mkdir sweeps rf
    names=(x_-10 x_-5 x_0 x_+5 x_+10 y "y (2)" "y (10)")
    for i in "${!names[@]}"; do
        printf '# Hz S RI\n1 0 0 %d 0 0 0 0 0\n' $((i + 1)) >"sweeps/${names[i]}.s2p"
    done
    cp sweeps/y.s2p sweeps/y.s2p~
    [ "$(refade trace sweeps --to csv | tail -n +2 | cut -d, -f6 | xargs)" = "1 2 3 4 5 6 7 8" ]
    touch rf/drf_properties.h5
    fails 1 "is a Digital RF recording" refade info rf
}
