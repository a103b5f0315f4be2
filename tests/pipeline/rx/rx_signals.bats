#!/usr/bin/env bats
# LTE cells and Wi-Fi packets as the reference: real recordings against an independent receiver, and
# the rest against independent transmitters.
load ../../support/pipeline

@test "real LTE: the cell, its duplex mode, bandwidth, carrier offset and clock" {
    needs_data
    py <<'EOF'
from wideband.known import *
for name, known in EXPECTED.items():
    if not name.startswith("lte"):
        continue
    form = ("sc8", 0) if known["rate"] > 2e6 else ("cu8", 128)
    r = receive(f"{AT}{name}.{form[0]}", "--format", form[0], "--offset", form[1], "--rate",
                known["rate"], "--reference", "lte")
    cell, first = r.header["sources"][0]["lte"], r.frame % 10 == 0
    assert [cell[key] for key in ("cell", "duplex", "resource_blocks", "ports")] == \
        [known[key] for key in ("cell", "duplex", "blocks", "ports")], cell
    assert f"taking cell {known['cell']}, {known['duplex']}" in r.said and r.size == known["nfft"]
    assert abs(r.cfo.mean() - np.mean([f["cfo"] for f in known["frames"]])) * known["rate"] < 40, name
    assert abs(r.clock_ppm.mean() - known["clock_ppm"]) < 0.3, name
    assert abs(r.position[first] - [f["start"] for f in known["frames"]]).max() < 2, name
    assert set(r.frame % 10) == ({0, 3, 4, 5, 8, 9} if known["duplex"] == "TDD" else set(range(10)))
    # The expected H is not smoothed, so it has half the noise of one reference signal.
    r.h = r.h[first]
    assert np.median(compare(name, r, expected_h(name))) < -r.snr_db[first].mean() - 2, name
    if name == "lte_1815":
        assert decibels(errors(r.h[1:], r.h[:-1], r.bins / r.size) / np.mean(abs(r.h) ** 2)).max() < -18
        ns = np.arange(-500, 500, 5)
        turns = np.exp(2j * np.pi * 15e-6 * np.outer(ns, r.bins)) * np.hanning(len(r.bins))
        power = np.sum(abs(np.einsum("df,ifrt->dirt", turns, r.h)) ** 2, (1, 2, 3))
        peaks = [i for i in np.argsort(-power) if power[i] == power[max(i - 1, 0):i + 2].max()]
        assert abs(abs(ns[peaks[0]] - ns[peaks[1]]) - 250) < 28, ns[peaks]  # half the resolution
EOF
}

@test "real Wi-Fi: every known packet, the two-stream ones, and the stations" {
    needs_data
    py <<'EOF'
import re
from wideband.known import *

def pick(r, frames):
    """Packets whose short training the recorder cut off are found too, and not listed."""
    distances = abs(r.position + 160 - np.array([[f["start"]] for f in frames]))
    assert distances.min(1).max() < 4 and r.snr_db.min() > 3
    r.h = r.h[distances.argmin(1)]

files = {name: AT + name + ".sc16" for name in EXPECTED if name.startswith("n210")}
files |= {name: AT + f"../iq/{name}.dat" for name in EXPECTED if name.startswith("usrp_n210")}
pairs = 0
for name, file in files.items():
    frames, options = EXPECTED[name]["frames"], (file, "--format", "sc16", "--reference")
    r = receive(*options, "wifi")
    pick(r, frames)
    assert compare(name, r, expected_h(name)).max() < -25, name
    groups = re.findall(r"--cfo-range (\S+) for (\d+)", r.said)
    assert len(groups) == (0 if "cable" in name or "11a" in name else 2), r.said
    for limits, count in groups:
        one = receive(*options, "wifi", "--cfo-range", limits)
        assert len(one.h) == int(count) and np.ptp(one.cfo_hz) < 5e3 and "warning" not in one.said
    if two := [f for f in frames if f.get("mcs", 0) > 7]:
        r, truth = receive(*options, "wifi-ht"), expected_h(name + ".two_streams")
        pick(r, two)
        r.h[..., 1] *= np.exp(2j * np.pi * r.bins / 8)[:, None]  # theirs keeps the shift
        assert decibels(errors(r.h, truth, r.bins / 64) / np.mean(abs(truth) ** 2)).max() < -25, name
        pairs += len(two)
assert (len(files), pairs) == (8, 18)
EOF
}

# assert_cell PYTHON: the cases give a cell, a rate, and what the radio and the room do.
assert_cell() {
    py "$1" <<'EOF'
import sys
import numpy as np
from wideband import errors, lte, receive
from wideband.room import Room

def check(cell, blocks, ports, rate, nr=2, pattern="D" * 10, frames=4, cfo=3e3, ppm=0, snr=20, doppler=0):
    size = lte.POINTS[blocks]
    room = Room(nr, ports, [0, 130, 700, 1900], [0, -1, -4, -12], doppler, seed=cell)
    gain = rate / 15e3 / size  # of a unitary transform at the receiver's rate
    y = room.record(lte.downlink(cell, blocks, ports, frames, pattern), 15e3 * size, rate,
                    gain * 10 ** (-snr / 10), cfo, ppm, dc=0.3)
    r = receive(y[777:], "--rate", rate, "--reference", "lte")
    found = r.header["sources"][0]
    assert found["subcarrier_spacing_hz"] == 15e3 and "warning" not in r.said, r.said
    assert [found["lte"][key] for key in ("cell", "duplex", "resource_blocks", "ports")] == \
        [cell, "TDD" if "S" in pattern else "FDD", blocks, ports], found
    assert list(r.frame) == [n for n in range(1, 10 * frames) if pattern[n % 10] == "D"][:len(r.frame)]
    assert r.frame[-1] >= 10 * frames - 5 and abs(r.cfo_hz.mean() - cfo) < 30 + doppler, r.cfo_hz
    assert abs(r.clock_ppm.mean() - room.ppm) < 3 + doppler / 10, (r.clock_ppm[0], room.ppm)
    truth = np.sqrt(gain) * room.response(1e-3 * (r.frame + 0.4), 15e3 * r.bins)
    excess = errors(r.h, truth, r.bins / r.size).mean() / r.noise.mean()
    assert 0.6 < excess < 1.5 and r.noise.mean() < 0.5 * gain * 10 ** (-snr / 10), (excess, r.noise.mean())
    return r

exec(sys.argv[1])
EOF
}

@test "four ports and two receive antennas, far off the carrier, at a rate of no whole grid" {
    assert_cell 'assert check(417, 15, 4, 5e6, cfo=-118e3, ppm=40).h.shape[1:] == (60, 2, 4)'
}

@test "one and two ports, TDD, multicast subframes, motion, and a part of the band" {
    skip_if_sanitized
    assert_cell '
check(0, 6, 1, 1.92e6, nr=1, frames=20, ppm=-80, cfo=140e3, snr=10)
check(503, 25, 2, 7.68e6, pattern="DSUUDDSUUD")
check(250, 15, 4, 3.84e6, pattern="DSUDDDDDDD", frames=10, snr=5)
check(88, 25, 2, 10e6, pattern="DMMDDDMMMD", doppler=30)
assert 600e3 < 15e3 * check(31, 25, 2, 2e6).bins.max() < 800e3'
}

@test "cells are listed, the strongest or the named one is taken, and the other is noise" {
    skip_if_sanitized
    py <<'EOF'
import re
import numpy as np
from wideband import lte, receive
from wideband.room import Room
y = 0
for cell, level, shift in (100, 1, 0), (7, 0.5, 4321):
    room = Room(1, 2, [0], seed=cell)
    room.gains = level * room.gains / abs(room.gains)
    y = y + np.roll(room.record(lte.downlink(cell, 6, 2, 8, seed=cell), 1.92e6, 1.92e6, 1e-3, 5e3), shift)
options = "--rate", "1.92M", "--reference", "lte"
r = receive(y, *options)
assert [c["cell"] for c in r.header["sources"][0]["lte_cells"]] == [100, 7], r.said
noise, other = map(float, re.search(r"lie at (\S+) dB against.*: 7 \((\S+) dB", r.said).groups())
assert abs(noise + 6) < 1 and abs(other + 6) < 1, r.said
assert abs(receive(y, *options, "--cell", 7).snr_db.mean() + 6) < 1.5
assert "one of those that were: 100" in receive(y, *options, "--cell", 8, status=1).said
# One reference signal has the power of 1 in a unitary transform of 128 points.
assert abs(r.header["sources"][0]["lte"]["rsrp_dbfs"] + 10 * np.log10(128)) < 0.7, r.said
# Cells of a synchronised network that share their primary signal.
y = 0
for cell, gains in (103, [0.6j, 0.3]), (100, [0.5, 1]):
    room.gains[0, 0] = gains
    y = y + room.record(lte.downlink(cell, 6, 2, 8, seed=cell), 1.92e6, 1.92e6, 1e-3, 5e3)
assert [c["cell"] for c in receive(y, *options).header["sources"][0]["lte_cells"]] == [100, 103]
EOF
}

@test "a cell that starts late, lasts 12 ms, has a far echo or reaches one antenna alone" {
    skip_if_sanitized
    py <<'EOF'
import numpy as np
from sounder import gaussian
from wideband import errors, lte, receive
from wideband.room import Room
rate, x = 3.84e6, lte.downlink(77, 15, 2, 10)
options = "--rate", rate, "--reference", "lte"
room = Room(1, 2, [0, 300])
y = room.record(x, rate, rate, 0.01, 3e3, 20)
r = receive(np.r_[0.1 * gaussian(room.rng, round(0.09 * rate), 1), y], *options)
assert len(r.h) <= 100 and r.snr_db.min() > 8 and "first found after 0.09" in r.said, r.said
assert abs(r.clock_ppm.mean() - room.ppm) < 2, r.clock_ppm
for ms in 1, 3, 7:
    assert len(receive(y[ms * 3840:(ms + 12) * 3840], *options).h) >= 10
assert "in its 5 ms" in receive(y[3840:6 * 3840], *options, status=1).said

delays = np.arange(0, 3000, 60)
far, lone = Room(1, 2, [0, 9000]), Room(2, 2, delays, -4.34 * delays / 400)
far.gains *= np.array([1, 0.3])[:, None, None] / abs(far.gains)
lone.gains[:, 1] = 0
for room, noise in (far, 1e-3), (lone, 0.1):
    r = receive(room.record(x, rate, rate, noise, 3e3), *options)
    truth = room.response(0 * r.frame, 15e3 * r.bins)
    excess = errors(r.h, truth, r.bins / r.size).mean() / r.noise.mean()
    assert 0.6 < excess < 1.7, excess
np.save("a.npy", y.astype("c8"))
np.save("b.npy", Room(1, 2, [0]).record(lte.downlink(5, 15, 2, 4), rate, rate, 0.01).astype("c8"))
np.save("tdd.npy", Room(1, 2, [0]).record(lte.downlink(5, 15, 2, 20, "DSUUUDSUUU"), rate, rate, 0.1).astype("c8"))
EOF
    fails 0 "pools two channels" refade rx a.npy b.npy --rate 3.84M --reference lte -o two.trace
    # A still, flat channel changes by its stated noise alone, from one instant in five to the next.
    refade rx tdd.npy --rate 3.84M --reference lte | refade stats >stats.csv
    grep -q 'coherence_time_s,$' stats.csv
}

@test "Wi-Fi: the stated noise holds what echoes beyond the prefix do to the HT training" {
    skip_if_sanitized
    py <<'EOF'
import numpy as np
from wideband import errors, receive, wifi
from wideband.room import Room
rng, delays = np.random.default_rng(1), np.arange(0, 1750, 60)
x = np.concatenate([np.pad(wifi.packet(rng, antennas=2, mcs=9), ((200, 200), (0, 0))) for _ in range(10)])
excesses = []
for seed in range(6):  # rooms differ by 3 dB either way, and without the echoes it is 100
    room = Room(2, 2, delays, -4.34 * delays / 250, seed=seed)
    r = receive(room.record(x, 20e6, 20e6, 1e-4 / 64, 3e4), "--rate", "20M", "--reference", "wifi-ht")
    truth = room.response(0 * r.frame, 312.5e3 * r.bins)
    excesses.append(errors(r.h, truth, r.bins / r.size).mean() / r.noise.mean())
assert 0.4 < np.median(excesses) < 2, excesses
EOF
}

@test "a drop of any length, a silence and a NaN spoil no subframe that is kept" {
    skip_if_sanitized
    py <<'EOF'
import numpy as np
from wideband import errors, lte, receive
from wideband.room import Room
rate, room = 3.84e6, Room(2, 2, [0, 400])
y = room.record(lte.downlink(11, 15, 2, 24), rate, rate, 0.01, 20e3, 10)
at = round(0.1137 * rate)

def check(y, least):
    r = receive(y, "--rate", rate, "--reference", "lte")
    truth = room.response(0 * r.frame, 15e3 * r.bins)
    worst = errors(r.h, truth, r.bins / r.size).max()
    assert len(r.h) >= least and np.all(np.diff(r.frame) > 0) and worst < 0.03, (len(r.h), worst, r.said)
    return r

for lost in 2, 20, 43, 85, 171, 256, 2044, 19200:
    assert ("1 unmarked drop" in check(np.delete(y, np.s_[at:at + lost], 0), 225).said) == (lost > 2), lost
quiet, spoilt = y.copy(), y.copy()
quiet[at:at + 200000] = 0.1 * room.rng.normal(size=(200000, 2))
r = check(quiet, 150)
assert "1 silence" in r.said and "drop" not in r.said and r.frame[-1] > 235, r.said
spoilt[at:at + 600] = np.nan
assert "rejected 1 frame with samples that are NaN" in check(spoilt, 237).said
assert "lost after 0.11" in check(quiet[:at + 150000], 105).said
EOF
}

@test "Wi-Fi: one to four streams on two antennas, without their cyclic shifts, at any rate" {
    py <<'EOF'
import numpy as np
from wideband import errors, receive, wifi
from wideband.room import Room
rng, x = np.random.default_rng(1), [np.zeros((100, 4))]
kinds = [dict(), dict(mcs=3), dict(antennas=2, mcs=9), dict(antennas=2, mcs=1, stbc=1),
         dict(antennas=3, mcs=17), dict(antennas=4, mcs=31), dict(antennas=2, mcs=9, wide=1),
         dict(odd_parity=1)]
for kind in 4 * kinds:
    sent = wifi.packet(rng, **kind)
    x.append(np.pad(sent, ((0, rng.integers(50, 400)), (0, 4 - sent.shape[1]))))
room = Room(2, 4, [0, 60, 150], [0, -3, -8])
for rate, cfo in (20e6, -230e3), (30.72e6, 50e3):
    options = (room.record(np.concatenate(x), 20e6, rate, 1e-3 * rate / 20e6 / 64, cfo, dc=0.01), "--rate",
               rate, "--reference")
    r = receive(*options, "wifi")
    assert len(r.h) == 28 and abs(r.cfo_hz - cfo).max() < 2e3 and "warning" not in r.said, r.said
    truth = room.response([0], 312.5e3 * r.bins)[..., :1]
    assert errors(r.h[:1], truth, r.bins / r.size) < 2e-3
    for streams, count, pick in (4, 4, ()), (3, 4, ("--nt", 3)), (2, 8, ("--nt", 2)), (1, 4, ("--nt", 1)):
        r = receive(*options, "wifi-ht", *pick)
        truth = room.response([0] * count, 312.5e3 * r.bins)[..., :streams]
        excess = errors(r.h, truth, r.bins / r.size).mean() / r.noise.mean()
        assert len(r.bins) == 56 and 0.7 < excess < 1.6, (rate, streams, excess)
assert "none of its 28 packets" in receive(*options, "wifi", "--cfo-range", "0,1k", status=1).said
EOF
}

@test "noise gives no cell and no packet, and wrong options say so" {
    py <<<'import numpy as np; np.random.default_rng(1).normal(0, 300, 300000).astype(np.int16).tofile("noise.sc16")'
    local rx=(refade rx noise.sc16 --format sc16 -o h.trace)
    fails 1 "no LTE cell" "${rx[@]}" --rate 1.92M --reference lte
    grep -q "white noise" fails.err
    fails 1 "no 20 MHz OFDM packet" "${rx[@]}" --reference wifi-ht
    [ ! -e h.trace ]
    fails 2 "give --rate" "${rx[@]}" --reference lte
    fails 1 "takes 18.5 to" "${rx[@]}" --rate 10M --reference wifi
    fails 2 "--cell needs" "${rx[@]}" --reference wifi --cell 3
    fails 2 "write ./wifi" "${rx[@]}" --reference wifi --sync bursts
    fails 2 "leave out --fft" "${rx[@]}" --reference wifi --fft 128
}
