#!/usr/bin/env bats
# The receiver on damaged captures: what it keeps must be right, and it must say what it left out.

load ../../support/pipeline

@test "an unmarked drop costs the frame that holds it, and seldom another" {
    py <<'EOF'
from sounder import *
drops = {4: (700, 1), 9: (100, 20), 14: (1000, 363), 19: (1300, 3), 24: (400, 900), 26: (600, 512)}
lost = np.concatenate([frame * 1380 + at + np.arange(n) for frame, (at, n) in drops.items()])
exact = 0
for seed, snr in enumerate([8, 30] * 10):
    h = rayleigh(32, seed=seed)
    x = transmit(h, snr, cfo=0.002, seed=seed)
    r = receive(np.delete(x, lost, axis=0))
    sent = [errors(np.broadcast_to(snapshot, h.shape), h).argmin() for snapshot in r.h]
    assert sent == sorted(set(sent)) and len(sent) >= 24, (seed, sent)
    assert_at_limit(r.h, h[sent], snr)
    named = r.rejected == [(frame, "drop") for frame in drops] and "6 unmarked drops" in r.said
    exact += named and sent == sorted(set(range(32)) - set(drops))
# One run in 30 rejects another frame, so six of 20 do with a chance of 4e-5.
assert exact >= 15, exact
r = receive(np.delete(x, 10 * 1380 + 600 + np.arange(1380), axis=0))
assert_at_limit(r.h, np.delete(h, [10, 11], axis=0), 30)
EOF
}

@test "silence gives no snapshots, and fades do, also before the first lock" {
    py <<'EOF'
from sounder import *
level = np.ones((50, 1, 1))
level[:6] = level[30:38] = 10 ** (-33 / 20)
level[10] = level[15:22] = level[46:] = 0
strong, silent = (set(np.flatnonzero(level == value)) for value in (1, 0))
faded = set(range(50)) - strong - silent
missed = invented = 0
for seed in range(20):
    h = rayleigh(50, seed=seed) * level
    r = receive(transmit(h, 15, cfo=0.003, dc=0.1, seed=seed))
    kept = set(r.frame)
    assert strong <= kept and r.faded.any(), seed
    assert f"{np.sum(np.diff(r.frame) > 1)} silence" in r.said, (seed, r.said)
    assert errors(r.h, h[r.frame]).mean() < 10 ** (-(15 + 24.1 - 0.5) / 10), seed
    missed, invented = missed + len(faded - kept), invented + len(silent & kept)
# At -18 dB a frame barely shows, and one at the rim of so sudden a fade may pass for silence. A run
# loses 0.95 of its 14, with a standard deviation of 1.1, so 15% of all is 4.7 deviations away.
assert missed <= 0.15 * 20 * len(faded), missed
# Noise passes for a frame at one edge in a thousand: at 3 of these 100 with a chance of 2e-4.
assert invented < 3, invented

h = rayleigh(23)
bursts = [transmit(part) for part in np.split(h[:20], [1, 3, 12])]
cut_short = transmit(h[20:23])[: 2 * 1380 + 1100]
x = np.concatenate([np.pad(b, ((0, n), (0, 0))) for b, n in zip(bursts + [cut_short], (100, 7777, 60000, 500, 3000))])
assert_at_limit(receive(x + noise(10, x.shape)).h, h[:22], 10)
EOF
}

@test "at 0 dB, neither the edge of a burst nor a drop leaves a snapshot that was not sent" {
    py <<'EOF'
from sounder import *
# An entry's error has the variance 1 / 256, so 12 times that is beyond chance (1e-9 for two).
limit = 12 / 256
h = np.exp(2j * np.pi * np.random.default_rng(1).random((1, 4, 4)))
burst = transmit(np.tile(h, (3, 1, 1)))
x = np.concatenate([np.pad(burst, ((0, pause), (0, 0))) for pause in range(40, 2400, 59)])
r = receive(x + noise(0, x.shape), "--nt", 4)
assert len(r.h) == 120 and errors(r.h, np.tile(h, (120, 1, 1))).max() < limit, len(r.h)

h = h[:, :1, :2]
x = transmit(np.tile(h, (330, 1, 1)), 0)
lost = np.concatenate([(8 * n + 5) * 1380 + 1130 + 6 * n + np.arange(1100) for n in range(40)])
r = receive(np.delete(x, lost, axis=0))
assert len(r.h) >= 330 - 80 and errors(r.h, np.tile(h, (len(r.h), 1, 1))).max() < limit
EOF
}

@test "heavy clipping is seen in noise too, and the snapshots that are kept state their error" {
    py <<'EOF'
from sounder import *
h = rayleigh(40)
for snr in 10, 30:
    x = transmit(h, snr, delay=100.3)
    r = receive(np.clip(x.real, -0.15, 0.15) + 1j * np.clip(x.imag, -0.15, 0.15))
    assert len(r.h) >= 15 and r.clipped.mean() > 0.9 and "overload" in r.said
    assert (errors(r.h, h[r.frame]) / r.noise).max() < 8
EOF
}

@test "moderate clipping is mended, and costs few frames" {
    py <<'EOF'
from sounder import *
kept = clipped = 0
for seed in range(10):
    h = rayleigh(30, seed=seed)
    x = transmit(h, 20, delay=100, cfo=0.003, seed=seed)
    r = receive(np.clip(x.real, -0.5, 0.5) + 1j * np.clip(x.imag, -0.5, 0.5))
    assert_at_limit(r.h, h[r.frame], 20)
    assert "clipping" in r.said
    kept, clipped = kept + len(r.h), clipped + r.clipped.sum()
# One frame in 600 is rejected, so over five of 300 are with a chance of 1e-5.
assert kept >= 295 and clipped > 150, (kept, clipped)
EOF
}

@test "a spike, NaN runs, level drift and an echo spoil no snapshot in silence" {
    py <<'EOF'
from sounder import *
h = rayleigh(30)
x = transmit(h, 20, delay=100, cfo=0.003)

y = x.copy()
y[:300] += 100 * np.exp(-np.arange(300) / 40)[:, None]
y[900] = 1e4
y[10 * 1380 + 600 :][:2000] = np.nan
y[20 * 1380 + 700, 0] = np.inf
r = receive(y)
assert r.rejected == [(10, "not_finite"), (11, "not_finite")], r.rejected
assert_at_limit(r.h, h[r.frame], 20)

drifting = h * np.logspace(0, -1.5, 30)[:, None, None]
assert errors(receive(transmit(drifting, 20)).h, drifting).mean() < 10 ** (-(20 + 24.1 - 0.5) / 10)

r = receive(x + 0.1 * transmit(rayleigh(30, seed=2), delay=106, cfo=0.003)[: len(x)])
# The first or the last frame is rejected in one run of 25. The level has a standard error of 0.3 dB.
assert set(r.frame) >= set(range(1, 29))
assert abs(float(r.said.split("not flat: echoes lie at ")[1].split()[0]) + 20) < 1.5
EOF
}

@test "marked gaps and underflows cost the frames that they touch, and time goes on" {
    for fault in gaps underflows; do
        refade frame --frames 80 |
            refade air --channel rayleigh:nr=2 --snr 20 "--$fault" 30k,1500 --truth truth.npy \
                --fault-log "$fault.csv" -o "$fault.iq"
    done
    py <<'EOF'
from sounder import *
truth = np.load("truth.npy")
for fault, words in ("gaps", "marked gaps"), ("underflows", "transmit underflows"):
    r = receive(fault + ".iq")
    runs = len(open(fault + ".csv").readlines()) - 1
    assert runs >= 3 and 80 - 3 * runs <= len(r.h) <= 80 - runs and words in r.said
    assert "unmarked" not in r.said and not r.faded.any()
    assert abs(r.time_s * 1e6 - 1380 * r.frame).max() < 0.1
    assert_at_limit(r.h, truth[r.frame], 20)
EOF
}

@test "without frames, rx names the cause and writes nothing" {
    capture() {
        refade frame --frames 10 "${@:2}" |
            refade air --channel rayleigh:nr=2 --snr 15 --gain -20 -o "$1"
    }
    refuses() {
        fails 1 "$1" refade rx "${@:2}" -o none.trace
        [ ! -e none.trace ] && [ "$(wc -l <fails.err)" -eq 1 ]
    }
    capture a.sc16
    capture wide.sc16 --sps 4
    py <<'EOF'
from sounder import *
np.save("noise.npy", noise(0, (30000, 1)))
np.save("silence.npy", np.zeros((30000, 2), complex))
np.save("half.npy", transmit(rayleigh(10), 15, symbols(pilots(2)[[0, 0]])))
# So faint that the low byte alone, which the wrong order makes the high one, shows some frames.
values = np.round(transmit(rayleigh(20), 20).view(float) * 1000)
values.astype(">i2").tofile("big.sc16")
EOF
    refuses "only silence" silence.npy
    refuses "noise only" noise.npy
    refuses "antenna 2 sends other pilots" half.npy
    refuses "give --format sc16_be" big.sc16 --format sc16 --iq-channels 2
    refuses "give --format sc16" a.sc16 --format cf32 --iq-channels 2
    refuses "give --iq-channels 2" a.sc16 --format sc16 --iq-channels 4
    refuses "give --sps 4" wide.sc16 --format sc16 --iq-channels 2
}

@test "a longer frame, a stray header and other pilots are named for most channels" {
    skip_if_sanitized
    # rx names another cause, or none, in up to one case of ten. It does so in six of ten with a
    # chance of 1e-4.
    py <<'EOF'
from sounder import *
for nt, header, words in (4, b"", "fits --nt 4"), (2, b"xy", "raise --offset by 2,"), (2, b"", "other pilots"):
    named = 0
    for seed in range(10):
        other = 0.25 * np.random.default_rng(seed).choice([-1, 1], (2, 256))
        frame = symbols(other if words == "other pilots" else pilots(nt))
        x = transmit(rayleigh(20 if header else 10, 2, nt, seed), 20, frame, seed=seed)
        with open("x.sc16", "wb") as file:
            file.write(header + np.round(x.view(float) * 1000).astype("<i2").tobytes())
        r = run("rx", "x.sc16", "--format", "sc16", "--iq-channels", 2, "-o", "h.trace")
        named += r.status == 1 and words in r.said
    assert named >= 5, (words, named)
EOF
}

@test "a frame too short to synchronise on is warned of" {
    sound() {
        refade frame --frames 100 "$@" | refade air --channel rayleigh:nr=2 --snr 20 | refade rx -o h.trace
    }
    fails 0 "so few pilots and no pulses" sound --pilot-length 8 --pulses 0
    sound --pilot-length 8 2>said
    sound --pilot-length 64 --pulses 0 2>>said
    run -1 grep "so few pilots" said
}

@test "an echo that stays still is distortion, and adds nothing to the noise of H" {
    py <<'EOF'
import re
from sounder import *
steady = np.exp(2j * np.pi * np.random.default_rng(1).random((1, 2, 2))) + 0.03 * rayleigh(200)
for echo, snr, ppm in (-5, 30, 0), (-10, 10, 40), (-25, 30, -20):
    x = transmit(steady, delay=100.2, ppm=ppm, cfo=0.002)
    x = x + 10 ** (echo / 20) * np.roll(x, 7, axis=0)
    r = receive(x + noise(snr, x.shape), "--pilots-only")
    # 200 frames give about 7000 terms of noise, so its level has a standard error of 0.07 dB.
    assert abs(10 * np.log10(r.noise.mean()) + snr + 24.1) < 0.5, r.noise.mean()
    assert abs(np.median(r.snr_db) - snr) < 0.4 and abs(np.median(r.distortion_db) - echo) < 0.5
    assert "not flat" in r.said and "--fft N" in r.said and "--pulse-tx" not in r.said, r.said
    assert run("rx", "iq.npy", "-o", "h.trace").status == 0
    stored = re.search(rb'"distortion_db": ?([-.0-9]+)', open("h.trace", "rb").read())
    assert abs(float(stored[1]) - echo) < 0.5
for snr in 0, 30, None:
    r = receive(transmit(rayleigh(200), snr, cfo=0.002))
    assert np.isnan(r.distortion_db).all() and "distortion" not in r.said, r.said
EOF
}

@test "a frame log in JSON holds the rows of the CSV, in memory that does not grow" {
    for frames in 1024 1025 20000; do
        refade frame --frames "$frames" --pilot-length 32 --pulses 0 |
            refade air --channel rayleigh:nr=2 --snr 20 -o y.iq
        for kind in csv json; do
            ASAN_OPTIONS=${ASAN_OPTIONS:-}:quarantine_size_mb=0 /usr/bin/time -f %M -o "$kind.kb" \
                refade rx y.iq --threads 1 --frame-log "log.$kind" -o h.trace
        done
        py <<'EOF'
import csv, json
log, rows = json.load(open("log.json")), list(csv.DictReader(open("log.csv")))
assert log["kind"] == "frame_log" and log["data_lost"] is False
assert [(r["frame"], r["status"]) for r in log["rows"]] == [(int(r["frame"]), r["status"]) for r in rows]
EOF
    done
    # Held whole, the rows would take 66 MB.
    [ $(($(cat json.kb) - $(cat csv.kb))) -lt 20000 ]
}

@test "long bursts of interference and steps of gain leave no spoilt snapshot" {
    py <<'EOF'
from sounder import *
h = np.tile(np.exp(2j * np.pi * np.random.default_rng(1).random((1, 2, 2))), (300, 1, 1))
x = transmit(h, 30, cfo=0.001)
t = np.arange(len(x))[:, None]
frames = lambda hit: set(np.flatnonzero(hit) // 1380) & set(range(300))
# An entry's error has the variance 1e-3 / 256, so 12 times that is beyond chance.
limit = 12e-3 / 256
for level, every, length in (-14, 100000, 20000), (0, 200000, 70000):
    on = (t + length // 2) % every < length
    r = receive(x + on * noise(level, (len(x), 1), 2) * [1, 0.7j])
    assert errors(r.h, h[r.frame]).max() < limit and "interference" in r.said, r.said
    assert len(r.h) >= 297 - len(frames(on))
# The last steps all fall between the two antennas' pilots.
for db, every in (3, 5003), (1, 5003), (-20, 50021), (3, 6900):
    gain = 10 ** (db / 20 * (np.maximum(t - 5 * 1380 - 884, -1) // every % 2))
    r = receive(x * gain)
    # Noise moves the ratio of two entries by 0.017 dB, and a step in the pilots' very ends a little.
    assert abs(20 * np.log10(abs(r.h[:, :, 0] / r.h[:, :, 1]))).max() < 0.3, (db, every)
    assert len(r.h) >= 297 - len(x) // every and "--pulse-tx" not in r.said, r.said
EOF
}

@test "interference that lasts, or that hits most frames, is named, and each snapshot states its noise" {
    skip_if_sanitized
    py <<'EOF'
from sounder import *
h = np.tile(np.exp(2j * np.pi * np.random.default_rng(1).random((1, 2, 2))), (400, 1, 1))
x = transmit(h, 30)
t = np.arange(len(x))[:, None]
r = receive(x + (abs(t - 300000) < 100000) * noise(-5, x.shape, 2))
assert "lasting interference" in r.said and (errors(r.h, h[r.frame]) / r.noise).max() < 12
for seed in range(5):
    begin = np.random.default_rng(seed).integers(1000, size=len(x) // 3000 + 1)[t // 3000]
    on = (t % 3000 >= begin) & (t % 3000 < begin + 2000)
    np.save("x.npy", x + on * noise(-17, t.shape, seed) * [1, 0.7j])
    said = run("rx", "x.npy", "-o", "h.trace").said
    assert "interference" in said and "sends other pilots" not in said, said
EOF
}

@test "a skew between the receive channels is named, with its size and --fft" {
    skip_if_sanitized
    py <<'EOF'
import re
from sounder import *
h = rayleigh(40, 3)
x = transmit(h, 30)
assert "skewed" not in receive(x + 0.3 * np.roll(x, 60, axis=0)).said
for skew, snr in (0, 30), (0.3, 30), (1, 30), (-1, 5), (7, 30), (-300, 15):
    x, late = (transmit(h, snr, delay=400 + d, ppm=10, cfo=0.002)[:55000] for d in (0, skew))
    x[:, 2] = late[:, 2]
    said = receive(x).said
    found = re.search(r"skewed: channel (\d) has each frame ([.\d]+) samples after channel (\d).*--fft N", said)
    assert bool(found) == bool(skew) and "settings" not in said and "--pulse-tx" not in said, said
    # Four frames at 5 dB give the skew to 0.02 samples.
    assert not skew or (found[1 if skew > 0 else 3] == "3" and abs(float(found[2]) - abs(skew)) < 0.1), said
EOF
}

@test "a carrier offset beyond the search is measured, and the remedy works" {
    skip_if_sanitized
    py <<'EOF'
import re
from sounder import *
h = rayleigh(12)
for cfo, snr in (0.02, 30), (0.06, 30), (-0.13, 5), (0.45, 20):
    x = transmit(h, snr, cfo=cfo)
    found = re.search(r"carrier offset is (\S+) cycles.*--max-cfo (\S+)", receive(x, status=1).said)
    assert abs(float(found[1]) - cfo) < 1e-3
    assert error_db(receive(x, "--max-cfo", found[2]).h, h) < -(snr + 20)
EOF
}

@test "a sample clock beyond the limit is named, and a frame one symbol longer is not taken for it" {
    skip_if_sanitized
    py <<'EOF'
import re
from sounder import *
h = rayleigh(60)
for ppm, snr in (1000, 30), (-1000, 10), (500, 20), (1449, 30), (-20000, 20):
    said = receive(transmit(h, snr, ppm=ppm), status=1).said
    # The period is measured to a sample in at least 8 frames, which is 90 ppm.
    assert abs(float(re.search(r"clock is off by about (\S+) ppm", said)[1]) - ppm) < 100, said
assert "--tail 1" in receive(transmit(h, 30, symbols(pilots(2), tail=1)), status=1).said
x = np.delete(transmit(h, 10, ppm=190), np.arange(20000, 20500), axis=0)
assert "clock is off" not in receive(x).said
EOF
}

@test "packets are not taken for drops, nor a part of a loop for another frame" {
    py <<'EOF'
from sounder import *
rng = np.random.default_rng(1)
sent = shape(0.25 * np.exp(0.5j * np.pi * rng.integers(4, size=(200, 1))))
np.save("sent.npy", sent)
parts = [(sent, 0.18 * gaussian(rng, n, 1), np.zeros((300, 1))) for n in rng.permutation(20) * 97 + 1000]
x = np.concatenate(sum(parts, ()))
said = receive(x + noise(25, x.shape), "--reference", "sent.npy").said
assert "--sync bursts --fft N" in said and "unmarked" not in said, said
assert "noise only" not in receive(x + noise(25, x.shape), status=1).said
for begin, end in (150, 700), (50, 350):
    part = np.tile(sent, (2, 1))[begin:end]
    assert "--fft N" in receive(part + noise(25, part.shape), "--reference", "sent.npy", status=1).said
EOF
}

@test "on real recordings, the flat receiver gives no false cause, and names --fft" {
    skip_if_sanitized
    needs_data
    py "$REFADE_DATA/known/" <<'EOF'
import sys
import h5py
import re
from sounder import *
at = sys.argv[1]
def check(words, *arguments):
    said = run("rx", *arguments, "-o", "h.trace").said
    assert words in said and not re.search("noise only|repeats every|--period 64|unmarked|settings$", said, re.M), said
check("--fft N", at + "ad9361_2x2_rx.mat", *(f"--reference={at}ad9361_2x2_tx{t}.mat" for t in (1, 2)))
for name in "8x2_16qam_a", "8x2_qpsk", "2x1_a", "2x1_b":
    check("--fft N", f"{at}renew_{name}.mat", "--reference", f"{at}renew_{name}.sent.npy")

captures = []
h5py.File(at + "powder_strong.hdf5").visititems(
    lambda name, data: captures.extend(data[()]) if name.endswith("rxsamples") else None)
for n in 0, 2, 4, 6, 7:
    np.save("x.npy", captures[n])
    check("no whole one; give --fft N", "x.npy", "--reference", at + "powder_strong_tx.cf32", "--reference-format", "cf32")

# 802.11's long training field, from tone -26 to 26.
tones = [{"+": 1, "-": -1, "0": 0}[c] for c in "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++"]
symbol = np.fft.ifft(np.roll(np.pad(tones, (0, 11)), -26))
np.save("training.npy", np.tile(symbol, 3)[32:])
for name in "air_mcs0", "air_mcs2", "cable_6M", "cable_48M", "cable_mcs7", "cable_short_guard":
    raw = f"{at}n210_{name}.sc16", "--format", "sc16"
    check("--sync bursts --fft N", *raw, "--reference", "training.npy")
    check("--sync bursts --fft N", *raw, "--reference", "training.npy", "--period", 160)
    check("no frames", *raw)
EOF
}

@test "an IQ image does not make a steady channel fade, and phase noise is not taken for one" {
    py <<'EOF'
from sounder import *
h = np.tile(np.exp(2j * np.pi * np.random.default_rng(1).random((1, 2, 2))), (400, 1, 1))
image = np.array([0.025j, -0.05])
for cfo in 3e-6, -2e-5:
    x = transmit(h, 30, cfo=cfo)
    r = receive(x + image * x.conj())
    # Left in, it is an error of -28 dB. The noise of 100 frames gives its share to -54 dB.
    assert error_db(r.h, h) < -46 and "channel 2 has an IQ image" in r.said, r.said
x = transmit(h)
slow = 1 + 0.5 * np.exp(1j * np.arange(len(x)) / 1e5)[:, None]
jitter = np.repeat(np.random.default_rng(2).normal(0, 0.02, len(x)), 4)[: len(x), None]
for y in x, x * np.exp(1j * jitter), x + 0.01 * np.roll(x, 6, axis=0), x * slow + 0.3 * np.roll(x, 6, axis=0):
    for cfo in 0, 3e-6:
        turned = y * np.exp(2j * np.pi * cfo * np.arange(len(y)))[:, None]
        assert "IQ image" not in receive(turned + noise(30, y.shape)).said
EOF
}

@test "a drop that puts the old grid on a side lobe leaves no faint snapshots" {
    py <<'EOF'
from sounder import *
lost = np.concatenate([(10 * n + 5) * 1380 + 500 + np.arange(620) for n in range(3)])
for seed in range(20):
    h = np.tile(rayleigh(1, seed=seed), (40, 1, 1))
    r = receive(np.delete(transmit(h, 20, seed=seed), lost, axis=0))
    # An entry's error has the variance 1e-2 / 256, so 12 times that is beyond chance.
    assert len(r.h) >= 34 and errors(r.h, h[: len(r.h)]).max() < 0.12 / 256, seed
EOF
}

@test "among several recordings, one with other pilots on one antenna gives a warning" {
    py <<<'import numpy as np; np.save("other.npy", 0.25 * 1j ** np.random.default_rng(1).integers(0, 4, (2, 256)))'
    refade frame --frames 150 --loop -o sent.npy
    refade frame --frames 150 --loop --pilots other.npy -o other_sent.npy
    py <<<'import numpy as np; x = np.load("sent.npy"); x[:, 1] = np.load("other_sent.npy")[:, 1]; np.save("mixed.npy", x)'
    local air=(refade air --hold 1380 --channel awgn:nr=2 --snr 30) order
    "${air[@]}" sent.npy -o good.npy
    "${air[@]}" mixed.npy -o bad.npy
    for order in "good.npy bad.npy good.npy" "bad.npy good.npy good.npy bad.npy"; do
        # shellcheck disable=SC2086
        fails 0 "warning: bad.npy: no frames: transmit antenna 2 sends other pilots" refade rx $order -o h.trace
        grep -q "rx: 300 frames" fails.err
    done
    fails 1 "transmit antenna 2 sends other pilots" refade rx bad.npy bad.npy -o none.trace
    [ ! -e none.trace ]
}
