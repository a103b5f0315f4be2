#!/usr/bin/env bats
# The screen: each fault is planted in a channel that NumPy draws, and the advice is followed.

load ../../support/pipeline

# plant CODE: saves h.npy after CODE has changed H, and clean.npy as CODE leaves `clean`.
plant() {
    py <<EOF
import numpy as np
from outside.healthy import normal
rng = np.random.default_rng(5)
$1
np.save("h.npy", H.astype(np.complex64))
np.save("clean.npy", clean.reshape(-1, *clean.shape[-2:]).astype(np.complex64))
EOF
}

# says TEXT COMMAND...: the command succeeds, with a warning that holds TEXT.
says() {
    fails 0 "$@"
    grep -F -- "$1" fails.err | grep -q "warning: "
}

# cured OPTION...: with these, h.npy is clean.npy and gives no warning.
cured() {
    refade trace h.npy "$@" -o got.npy 2>err
    refade info got.npy --axes time,rx,tx >/dev/null 2>>err
    cat err
    [ "$(grep -c warning err)" = 0 ]
    py <<'EOF'
import numpy as np
np.testing.assert_allclose(np.load("got.npy"), np.load("clean.npy"), rtol=1e-5)
EOF
}

WIDE=(--axes "time,subcarrier,rx,tx")

@test "loud constants on the guards are named, refused and dropped, and the band is kept" {
    plant 'H = 1000 * normal(rng, 40, 64, 2, 2)
junk = [0, 1, 2, 3, 32, 61, 62, 63]
H[:, junk] = 30000 * normal(rng, 8, 2, 2)
clean = np.delete(H, junk, 1)'
    fails 1 "(8 of 64, at 0-3,32,61-63)" refade ber sm:m=4 --channel h.npy --snr 10
    grep -F -- "--subcarriers 4-31,33-60 " fails.err
    cured "${WIDE[@]}" --subcarriers 4-31,33-60
    cured "${WIDE[@]}" --drop-nulls
    cured "${WIDE[@]}" --drop nulls
}

@test "junk beside a noise floor is found whether it is constant and weak, or loud and changing" {
    for junk in '0.5' '30 * normal(rng, 40, 2, 2, 2)'; do
        plant "H = normal(rng, 40, 64, 2, 2)
nulls = [0, 1, 2, 3, 32, 61, 62, 63]
H[:, nulls] *= 0.02
H[:, :2] = $junk
clean = np.delete(H, nulls, 1)"
        cured "${WIDE[@]}" --drop nulls
    done
}

@test "a comb of pilots and a narrow signal are not taken for loud subcarriers" {
    for lit in 'np.arange(0, 128, 8)' 'np.arange(40, 56)'; do
        plant "H = 0.01 * normal(rng, 40, 128, 2, 2)
clean = H[:, $lit] = normal(rng, 40, 16, 2, 2)"
        cured "${WIDE[@]}" --drop nulls
    done
}

@test "a real Nexmon export keeps just the columns and rows that hold the channel" {
    needs_data
    cp "$REFADE_DATA/channels/arrays/bcm43455c0_1x1.mat" h.mat
    says "18 of 566 instants are all zero (548-565)" refade info h.mat --axes time,subcarrier
    refade trace h.mat --axes time,subcarrier --drop nulls,zeros | refade info --json >info.json
    py <<'EOF'
import json, os
info = json.load(open("info.json"))
expected = json.load(open(os.environ["REFADE_DATA"] + "/channels/expected.json"))["files"]
power = expected["arrays/bcm43455c0_1x1.mat"]["mean_power_signal_columns_of_nonzero_rows"]
assert (info["instants"], info["subcarriers"]) == (548, 104)
assert abs(info["mean_power"] / power - 1) < 1e-6
assert {(f["dropped"], f["unit"]) for f in info["sources"][0]["findings"] if "dropped" in f} == {
    (152, "subcarriers"), (18, "instants")}
EOF
}

@test "wild snapshots are named, above or below the others, and a wild value hides no null" {
    plant 'H = normal(rng, 2000, 2, 2)
H[777] *= 250
H[[5, 6]] *= 1e-3
clean = np.delete(H, [5, 6, 777], 0)'
    says "dB above the others (777)" refade ber sm:m=4 --channel h.npy --snr 15 --symbols 1k
    grep -F "dB below the others (5-6)" fails.err
    cured --drop wild
    plant 'H = normal(rng, 200, 32, 2, 2)
H[:, 16] *= 0.01
H[9, [3, 16]] *= 1e5
clean = np.delete(np.delete(H, 9, 0), 16, 1)'
    cured "${WIDE[@]}" --drop all
}

@test "a wild snapshot that moves no result is a note, said once in a pipe" {
    plant 'clean = H = 100 + normal(rng, 5000, 2, 2)
H[7] *= 5'
    { refade trace h.npy | refade info >/dev/null; } 2>err
    [ "$(grep -c "note: .*are wild" err)" = 1 ]
    [ "$(grep -c warning err)" = 0 ]
}

@test "zero packets and padding are told by every tool, with subcarriers and without" {
    for shape in "100, 16, 2, 2" "100, 2, 2"; do
        plant "H = normal(rng, $shape)
H[97:] = 0
H[4:97:4, ..., 1] = 0
clean = np.delete(H[:97], slice(4, 97, 4), 0)"
        for tool in info trace stats fit "ber sm:m=4 --snr 9 --symbols 1k --channel"; do
            # shellcheck disable=SC2086
            says "are all zero (97-99)" refade $tool h.npy
            grep "warning: .* 24 of 100 .* padded with zeros (4,8,12," fails.err
        done
        cured --drop zeros,padded
    done
    fails 2 "--drop" refade trace h.npy --drop zero
}

@test "narrow packets in a wide array are padding, and the zeros of rounding are not" {
    plant 'H = np.round(20 * normal(rng, 100, 114, 1, 1))
H[50:60, 56:] = 0
clean = np.delete(H, slice(50, 60), 0)'
    says "padded with zeros (50-59)" refade info h.npy "${WIDE[@]}"
    plant 'clean = H = np.round(4 * normal(rng, 5000, 3, 2))'
    cured --axes time,rx,tx
}

@test "a packet whose missing stream repeats another is padding" {
    plant 'H = normal(rng, 50, 30, 2, 3)
H[7, ..., 2] = -H[7, ..., 1]
clean = np.delete(H, 7, 0)'
    says "1 of 50 instants are padded with copies of one stream (7)" refade info h.npy
    cured "${WIDE[@]}" --drop padded
}

@test "dead and copied antennas are named by their numbers in the file" {
    plant 'H = normal(rng, 300, 4, 3)
H[:, 2] *= 0.01
H[:, :, 1] = -1j * H[:, :, 0]
clean = H[:, [3, 0]][:, :, [0, 2]]'
    says "receive antenna 3 is dead (40 dB below" refade info h.npy --rx 4,3,1
    grep -F -- "--rx 4,1 keeps" fails.err
    grep "transmit antenna 2 is copied from 1, .* --tx 1,3 keeps" fails.err
    cured --rx 4,1 --tx 1,3
}

@test "an antenna in the estimation noise is named by rx, and K comes from the live links" {
    for chain in "rx receive" "tx transmit"; do
        refade frame --frames 600 |
            refade air --channel rician:nr=2:k=3 --snr 10 "--${chain% *}-chain-gain" 0,-60 |
            refade rx -o h.trace 2>err
        grep "warning: .*${chain#* } antenna 2 is dead" err
        refade fit h.trace --json >all.json
        refade trace h.trace "--${chain% *}" 1 | refade fit --json >live.json
        py <<'EOF'
import json
whole, live = (json.load(open(name + ".json")) for name in ("all", "live"))
# The interval is about two standard deviations on each side.
assert abs(whole["k"] - 3) < whole["k_high"] - whole["k_low"] < 2, whole
assert abs(whole["k"] / live["k"] - 1) < 1e-3
EOF
    done
}

@test "steps of gain are placed, and --normalize steps takes them out" {
    plant 'H = normal(rng, 3000, 4, 4)
H[1000:2300] *= 10
clean = np.concatenate([x / np.sqrt(np.mean(abs(x) ** 2)) for x in np.split(H, [1000, 2300])])'
    says "dB at instant 1000, -" refade stats h.npy
    grep "dB at instant 2300, as when a gain" fails.err
    cured --normalize steps
}

@test "wild snapshots hide neither behind each other nor behind a step" {
    plant 'H = normal(rng, 2000, 2, 2)
clean = np.delete(H, slice(50, None, 100), 0)
H[50::100] *= 10 ** (np.linspace(22, 50, 20) / 20)[:, None, None]'
    cured --drop wild
    plant 'H = normal(rng, 2000, 4, 4)
H[1000:] *= 10
H[300] *= 30
clean = np.concatenate([x / np.sqrt(np.mean(abs(x) ** 2)) for x in (np.delete(H[:1000], 300, 0), H[1000:])])'
    says "(300)" refade stats h.npy --normalize steps
    cured --drop wild --normalize steps
}

@test "a level that keeps switching, and a ladder of gains, give warnings" {
    for gain in 'np.arange(2000) // 40 % 2' '2 * (np.arange(2000) % 8 == 0)'; do
        plant "H = normal(rng, 2000, 2, 2) * 10.0 ** ($gain)[:, None, None]
clean = H / np.sqrt(np.mean(abs(H) ** 2, (1, 2), keepdims=True))"
        says "keeps switching between two values" refade info h.npy
        cured --normalize snapshot
    done
    plant 'clean = H = normal(rng, 2000, 2, 2) * 10.0 ** (np.arange(2000) // 500)[:, None, None]'
    says "the level steps by" refade info h.npy
}

@test "whole numbers: rare padding is found, and deep fades that round to zero are left alone" {
    plant 'H = np.round(30 * normal(rng, 2000, 2, 2))
clean = np.delete(H, slice(0, None, 100), 0)
H[::100, :, 1] = 0'
    cured --drop padded
    plant 'clean = H = np.round(30 * normal(rng, 40000, 1, 1))'
    cured --axes time,rx,tx
    grep "note: .*all zero.*rounding" err
}

@test "many spurs, a spur in a narrow band, and one on a stated grid are loud" {
    for band in "256 20::40" "12 5::40"; do
        plant "H = normal(rng, 50, ${band% *}, 2, 2)
clean = np.delete(H, np.s_[${band#* }], 1)
H[:, ${band#* }] *= 100"
        cured "${WIDE[@]}" --drop nulls
    done
    py <<'EOF'
from csi_logs import *
rng = np.random.default_rng(1)
frames = [multipath(rng, np.arange(64), 1, 1, 100) for _ in range(20)]
for h in frames:
    h[33] = 20000 + integers(rng, (1, 1), 100)
open("h.pcap", "wb").writelines(pcap([packet for h in frames for packet in nexmon(h)]))
EOF
    fails 1 "at 33)" refade ber smx:m=4 --channel h.pcap --snr 10
}

@test "an antenna that dies on the way, or is stuck, is named" {
    plant 'H = normal(rng, 2000, 3, 2)
H[1000:, 1] *= 1e-3
clean = H[:, [0, 2]]'
    says "receive antenna 2 is dead for a time, at about instants 1000-1999" refade info h.npy
    cured --rx 1,3
    plant 'H = normal(rng, 200, 3, 2)
H[:, :, 0] = 0.7
clean = H[:, :, 1:]'
    says "transmit antenna 1 is stuck" refade info h.npy
    cured --tx 2
}

@test "detect tells when it is not given the snapshots that air took" {
    plant 'clean = H = normal(rng, 200, 2, 2)
H[::10] = 0'
    echo "some bytes" | refade map sm:nt=2:m=4 | refade air --channel h.npy --drop zeros -o y.iq
    says "give both the same --drop" refade detect sm:m=4 --channel h.npy y.iq
    [ "$(refade detect sm:m=4 --channel h.npy --drop zeros y.iq)" = "some bytes" ]
}

@test "a report says what was left out" {
    skip_if_sanitized "report.bats covers the same code"
    plant 'clean = H = normal(rng, 400, 2, 2)
H[300:] = 0'
    fails 0 "left out 100 of 400" refade report h.npy sm:m=4 --drop zeros --errors 50 --target 1e-2 -o r.html
    grep "<li>.*left out 100 of 400" r.html
}

@test "a stack keeps the history of every part" {
    plant 'clean = H = normal(rng, 1, 1, 2) + 0.01 * normal(rng, 50, 1, 2)
np.save("a.npy", H)
H[49] = np.nan'
    refade trace a.npy h.npy --stack rx -o stack.trace
    says "h.npy: dropped 1 of 50" refade info stack.trace
}

@test "findings travel with the trace, and those that a cut removes are gone" {
    plant 'clean = H = normal(rng, 200, 2, 2)
H[3] = np.nan
H[50] = 0
H[150] *= 1000'
    refade trace h.npy --drop zeros -o h.trace
    says "dropped 1 of 200 snapshots that hold NaN" refade info h.trace
    grep "findings.*left out 1 of 199 snapshots that are all zero (50)" fails.out
    grep "findings.*are wild" fails.out
    refade trace h.trace --instants 0-99 | refade info >cut.csv
    grep "all zero (50)" cut.csv
    [ "$(grep -c wild cut.csv)" = 0 ]
}

@test "--quiet leaves warnings and errors, and a note is printed once" {
    plant 'clean = H = normal(rng, 200, 2, 2)
H[50] = 0
H[150] *= 1000'
    refade trace h.npy --drop zeros -o h.trace --quiet 2>err
    [ "$(wc -l <err)" = 1 ]
    grep "warning: .*wild" err
    refade stats h.npy h.npy --drop zeros 2>err
    [ "$(grep -c "note: .*all zero" err)" = 1 ]
    fails 1 "absent.npy" refade trace absent.npy --quiet
}

@test "nothing is warned of in 100 seeds each of five kinds of fading" {
    seeds=100
    [ -z "${REFADE_SANITIZE:-}" ] || seeds=5
    py $seeds <<'EOF'
import subprocess, sys
import numpy as np
from outside import healthy
for law in healthy.LAWS:
    for shape in range(5):
        names = []
        for seed in range(shape, int(sys.argv[1]), 5):
            H = healthy.draw(law, seed)
            names.append(f"{seed}.npy")
            np.save(names[-1], H if law is healthy.multipath else H[:, 0])
        axes = "time,subcarrier,rx,tx" if law is healthy.multipath else "time,rx,tx"
        run = subprocess.run(["refade", "trace", *names, "--axes", axes, "--normalize", "file",
                              "--quiet"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        assert run.returncode == 0 and not run.stderr, (law, run.stderr)
EOF
}
