#!/usr/bin/env bats
# The wideband receiver on sound captures, against independent channels and the least-squares bound.

load ../../support/pipeline

@test "with all offsets at once H is at the bound for its taps, and its noise says so" {
    py <<'EOF'
from wideband import *
x = own_frame(*OFDM)
for seed, (spread, snr) in enumerate([(0, 0), (0, 35), (2, 0), (2, 18), (2, 35), (8, 10)]):
    gains, delays = paths(60, spread=spread, seed=seed)
    # The frame sends an energy of 1/4 on each subcarrier.
    y = transmit(x, gains, delays, snr + 6.02, 333.3, 40, -0.004, 0.3 + 0.1j, seed=seed)
    r = receive(y, *OFDM)
    assert len(r.h) == 60 and "warning" not in r.said, r.said
    assert list(r.bins) == [k for k in range(-101, 102) if abs(k) > 1]
    error = errors(r.h, response(gains, delays, r.bins / 256), r.bins / 256).mean()
    bounds = {taps: bound(x, int(taps), r.bins / 256) for taps in set(r.taps)}
    over = decibels(error / np.mean([bounds[taps] for taps in r.taps])) + snr + 6.02
    assert over < 1 and abs(decibels(error / r.noise.mean())) < 0.6, (spread, snr, over)
    assert r.taps.max() <= 40 + 6 * spread
    # Blocks of the frame that its fit did not see leave the noise, and that of the taps besides.
    assert np.all(r.held_out_db > r.residual_db) and np.isnan(r.distortion_db).all()
    power = np.mean(abs(response(gains, delays, r.bins / 256)) ** 2)
    assert abs(r.header["reception"]["snr_db"] - snr - decibels(power)) < 0.3
    assert abs(r.cfo + 0.004).max() < 3e-5 and (snr < 18 or abs(r.clock_ppm[-1] - 40) < 4)
EOF
}

@test "at 5 dB a fading link keeps 99.9% of its frames, and noise gives none" {
    skip_if_sanitized
    refade frame --waveform ofdm --nt 1 --frames 5000 |
        refade air --channel rayleigh:nr=1 --snr 5 --cfo 0.003 --clock-ppm 20 --delay 20.5 |
        refade rx -o h.trace
    py <<'EOF'
from wideband import *
assert trace_files.read("h.trace")[0]["reception"]["frames"] >= 4995
rng = np.random.default_rng(1)
white = gaussian(rng, 200000, 2)
narrow = np.fft.ifft(np.fft.fft(white, axis=0) * (abs(np.fft.fftfreq(200000)) < 0.05)[:, None], axis=0)
tone = white + 30 * np.exp(0.7j * np.arange(200000))[:, None]
assert "white noise" in receive(white, *OFDM, status=1).said
for y in narrow, tone:
    assert "no frames" in receive(y, *OFDM, status=1).said
    assert "no frames" in receive(y, "--sync", "bursts", reference=noise_like(300), status=1).said
EOF
}

@test "the delay spread comes through frame, air, rx and stats within 10%" {
    skip_if_sanitized
    for snr in 0 35; do
        refade frame --waveform ofdm --fft 256 --rate 20M --frames 500 |
            refade air --channel rayleigh:nr=2:delay-spread=100 --snr $snr --cfo 0.002 \
                --clock-ppm 20 --delay 7.4 | refade rx | refade stats >stats.csv
        awk -F, '$2 == "rms_delay_ns" { ok = $3 > 90 && $3 < 110 } END { exit !ok }' stats.csv
    done
}

@test "the flat frame is read on subcarriers too, with echoes and skewed channels" {
    py <<'EOF'
import sounder
from wideband import *
x = sounder.shape(sounder.symbols(sounder.pilots(2)))[:1380]
gains, delays = paths(40, spread=0)
gains = np.concatenate([gains * [[1], [0]], gains * [[0], [1]], 0.5 * gains], 1)
delays = np.array([0, 1.5, 6])
r = receive(transmit(x, gains, delays, 30, 50.2, 10, 0.001), "--fft", 64)
assert len(r.h) == 40 and 30 <= len(r.bins) <= 40, r.said
ratio = excess(r, gains, delays)
assert 0.7 < ratio < 1.5 and r.noise.mean() < 1e-3, ratio
EOF
}

@test "16 antennas on each side, and transmitters with carriers of their own" {
    py <<'EOF'
from wideband import *
for n, length, cfo in (16, 2000, 0), (3, 1000, [1e-3, 2.5e-3, 0.98e-3]):
    x, (gains, delays) = noise_like(length, n), paths(6, n, n, 0.5)
    r = receive(transmit(x, gains, delays, 25, 30.3, cfo=cfo), "--fft", 32, "--max-cfo", 0.003, reference=x)
    error = errors(r.h, response(gains, delays, r.bins / 32), r.bins / 32, each_user=True)
    assert error.mean() < 1.3 * r.noise.mean() and r.held_out_db.max() < -20, (n, r.held_out_db)
EOF
}

@test "bursts have each their own time, level and carrier" {
    py <<'EOF'
from wideband import *
rng = np.random.default_rng(2)
x, (gains, delays) = noise_like(400, lull=0), paths(40, spread=1)
starts, cfo = np.cumsum(rng.integers(700, 5000, 40)), rng.uniform(-0.005, 0.005, (40, 1))
gains *= 10 ** rng.uniform(-0.7, 0, (40, 1, 1, 1))
y = transmit(x, gains, delays, 30, starts=starts, cfo=cfo)
for start, level in zip(starts, abs(gains).max((1, 2, 3))):
    y[start + 400:start + 650] += level * gaussian(rng, 250, 2)
r = receive(y, "--fft", 64, "--sync", "bursts", reference=x)
assert len(r.h) == 40 and "warning" not in r.said and abs(r.position - starts).max() < 4, r.said
assert abs(r.cfo - cfo[:, 0]).max() < 5e-5
assert excess(r, gains, delays) < 1.4
flat, _ = paths(40, spread=0)
r = receive(transmit(x, flat, np.zeros(1), 30, starts=starts, cfo=cfo), "--sync", "bursts", reference=x)
assert r.h.shape == (40, 1, 2, 2) and errors(r.h, flat, np.zeros(1)).mean() < 1e-4
EOF
}

@test "a part of a loop, or only the start of a reference, is used and named" {
    py <<'EOF'
import re
from wideband import *
x, other, (gains, delays) = noise_like(1000), noise_like(9000, seed=5), paths(20)
y = transmit(x, gains, delays, 25, 30.3, cfo=1e-3)

def right(r):
    return excess(r, gains[:len(r.h)], delays) < 1.5

r = receive(y[300:1000], "--fft", 64, reference=x)
assert len(r.h) == 1 and "no whole period" in r.said and right(r), r.said
for sent, length in (200, 1100), (900, 1100), (1025, 9000):
    r = receive(y, "--fft", 64, reference=np.r_[x[:sent], other[sent:length]])
    assert sent - 40 < int(re.search(r"only the first (\d+)", r.said)[1]) <= sent + 4, r.said
    assert len(r.h) == 20 and "drop" not in r.said and right(r), r.said
EOF
}

@test "distortion is told from noise, and an IQ image is named" {
    py <<'EOF'
import re
from wideband import *
x, (gains, delays) = own_frame(*OFDM), paths(30)
y = transmit(x, gains, delays, None, 100, cfo=0.002)
rng = np.random.default_rng(3)
noise = gaussian(rng, *y.shape) * 10 ** (-46 / 20)
r = receive(y * (1 + 0.1 * gaussian(rng, *y.shape)) + noise, *OFDM)
facts, power = r.header["reception"], np.mean(abs(response(gains, delays, r.bins / 256)) ** 2)
assert len(r.h) == 30 and abs(r.distortion_db + 20).max() < 1.2, r.distortion_db
assert abs(facts["distortion_db"] + 20) < 0.7 and abs(facts["snr_db"] - 40 - decibels(power)) < 0.5
for imaged in y + 0.03 * y.conj(), transmit(x + 0.03 * x.conj(), gains, delays, None, 100, cfo=0.002):
    assert re.search("IQ image lies at -3[01] dB", receive(imaged + noise, *OFDM).said)
EOF
}

@test "--calibrate divides each subcarrier by the chains, from a capture or its trace" {
    py <<'EOF'
import os
from wideband import *
x, (room, _), rng = own_frame(*OFDM), paths(20, spread=0), np.random.default_rng(4)
# Each chain has a gain, a phase and a delay of its own.
delays = np.add.outer([0, 1.3], [0, 0.6]).ravel()
chains = (np.eye(4) * np.outer([1, 0.7j], [0.9, -0.5 + 0.5j]).ravel()).reshape(1, 4, 2, 2)
phases = np.exp(2j * np.pi * rng.random((20, 1, 1, 1)))
cabled = saved("cabled.npy", transmit(x, chains * phases, delays, 45, 20.2, 10))
y = transmit(x, chains * room, delays, 45, 77.7, -10)
receive(cabled, *OFDM)
os.rename("h.trace", "cabled.trace")
for source in cabled, "cabled.trace":
    r = receive(y, *OFDM, "--calibrate", source)
    error = errors(r.h, response(room, np.zeros(1), r.bins / 256), r.bins / 256).mean()
    assert error < 1.5 * r.noise.mean() < 1e-4, error
    assert np.allclose(r.header["calibration"]["gain_db"], decibels(abs(chains.sum(1)[0]) ** 2), atol=0.1)
assert "changes from frame" in receive(cabled, *OFDM, "--calibrate", "iq.npy", status=1).said
receive(cabled, "--fft", 64, reference=x)
os.rename("h.trace", "coarse.trace")
assert "not on the subcarriers" in receive(y, *OFDM, "--calibrate", "coarse.trace", status=1).said
EOF
}
