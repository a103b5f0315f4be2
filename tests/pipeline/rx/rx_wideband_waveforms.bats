#!/usr/bin/env bats
# The wideband receiver on the waveforms of other labs, which match themselves in many ways.

load ../../support/pipeline

@test "antennas that send one sequence in turn keep their columns, or the doubt is named" {
    py <<'EOF'
from wideband import *
one = noise_like(240, 1, lull=40)
x = np.pad(np.kron(np.eye(2), one), ((0, 400), (0, 0)))
for seed in range(4):
    gains, delays = paths(8, seed=seed)
    r = receive(transmit(x, gains, delays, 30, 300.3, cfo=1e-3), "--fft", 64, reference=x)
    assert len(r.h) == 8 and "warning" not in r.said and excess(r, gains, delays) < 2, (seed, r.said)
x = np.kron(np.eye(2), one)
assert "about 280 samples later" in receive(transmit(x, gains, delays, 30), "--fft", 64, reference=x).said
EOF
}

@test "a Zadoff-Chu loop gets the least carrier offset that fits, and a remedy for the doubt" {
    py <<'EOF'
import re
from wideband import *
for length, root in (255, 1), (839, 129):
    n, cfo = np.arange(length), 0.1 / length
    x = np.exp(-1j * np.pi * root * n * (n + 1) / length)[:, None]
    gains, delays = paths(1, nt=1, seed=root)[0][:, :3].repeat(12, 0), np.array([0, 1, 3])
    y = transmit(x, gains, delays, 25, 40, cfo=cfo)
    r = receive(y, "--fft", 64, reference=x)
    assert len(r.h) == 12 and abs(r.cfo - cfo).max() < 0.05 / length, r.said
    assert excess(r, gains, delays) < 2
    limit = re.search(r"is a chirp.* within (\S+), give", r.said)[1]
    assert "warning" not in receive(y, "--fft", 64, "--max-cfo", limit, reference=x).said
EOF
}

@test "one sequence on interleaved combs is not taken for two carriers, nor its pauses for drops" {
    py <<'EOF'
from wideband import *
n, tones = np.arange(144), np.zeros((512, 2), complex)
for t in 0, 1:
    tones[2 * n - 144 + t, t] = np.exp(-1j * np.pi * 25 * (n % 139) * (n % 139 + 1) / 139)
x = np.fft.ifft(tones, axis=0)[np.arange(-36, 512)] * 30
for seed in range(3):
    gains, delays = paths(1, seed=seed)
    gains = gains.repeat(8, 0)
    r = receive(transmit(x, gains, delays, 30, 200, starts=np.arange(8) * 848), "--fft", 128, reference=x)
    assert len(r.h) == 8 and "drop" not in r.said and excess(r, gains, delays) < 2, (seed, r.said)
EOF
}

@test "a far echo or a skew is fitted as far as the taps reach, and named beyond" {
    py <<'EOF'
from wideband import *
x, still = own_frame(*OFDM), paths(1, spread=0)[0].repeat(12, 0)
for gains in np.concatenate([still, 0.3 * still], 1), still * np.eye(2)[:, :, None]:
    delays = np.array([0, 130.4])
    r = receive(transmit(x, gains, delays, 30, 200), *OFDM)
    late = r.position.mean() - 200 - 1456 * 5.5
    assert len(r.h) == 12 and "warning" not in r.said and excess(r, gains, delays - late) < 2, r.said
    y = transmit(x, gains[:, :1], delays[:1], 30, 200)
    y += np.roll(transmit(x, gains[:, 1:], delays[:1], None, 200), 400, 0)
    assert "longer than the" in receive(y, *OFDM).said
EOF
}

@test "a carrier offset just beyond the search is followed or named, not taken for a side lobe" {
    py <<'EOF'
from wideband import *
symbols = noise_like(768, lull=0).reshape(12, 64, 2)
x = np.concatenate([symbols[:, 48:], symbols], 1).reshape(-1, 2)
gains, delays = paths(10)
assert "give --max-cfo 0.02" in receive(transmit(x, gains, delays, 25, cfo=0.015), "--fft", 64, reference=x, status=1).said
y = transmit(own_frame(*OFDM), gains, delays, 30, cfo=0.014)
assert "give --max-cfo 0.02" in receive(y, *OFDM, status=1).said
assert excess(receive(y, *OFDM, "--max-cfo", 0.02), gains, delays) < 2
EOF
}

@test "a reference serves also if it ends in the first packet's payload, or in zeros that are not sent" {
    py <<'EOF'
from wideband import *
start, (gains, delays) = noise_like(800, lull=0), paths(1)
sent = np.concatenate([np.r_[start, noise_like(300, lull=0, seed=n + 1)] for n in range(10)])
r = receive(transmit(sent, gains, delays, 25, 100), "--fft", 64, reference=sent[:1100])
assert len(r.h) == 10 and "only the first" in r.said, r.said
assert excess(r, gains.repeat(10, 0), delays) < 2
r = receive("iq.npy", "--fft", 64, reference=np.pad(start, ((0, 1700), (0, 0))))
assert len(r.h) == 10 and "only the first" in r.said and "drop" not in r.said, r.said
assert excess(r, gains.repeat(10, 0), delays) < 2
EOF
}

@test "a long reference is found at any carrier offset, also in less than two periods" {
    py <<'EOF'
from wideband import *
x, (gains, delays) = noise_like(40000, 1), paths(1, 1, 1)
y = transmit(x, gains.repeat(2, 0), delays, 15, 100, cfo=3.1e-4)
for part, frames in (y, 2), (y[5000:60000], 1):
    r = receive(part, "--fft", 64, "--max-cfo", 0.001, reference=x)
    assert len(r.h) == frames and excess(r, gains.repeat(frames, 0), delays) < 3, r.said
EOF
}

@test "a deaf channel, a missing antenna in a loop without silence, and a wild clock are named" {
    py <<'EOF'
from wideband import *
x, (gains, delays) = noise_like(1000, lull=0), paths(1)
gains = gains.repeat(10, 0)
assert "receive channel 2 hears nothing" in receive(transmit(x, gains * [[1], [0]], delays, 25), "--fft", 64, reference=x).said
assert "an antenna that sent.npy lacks" in receive(transmit(x, gains, delays, 25), "--fft", 64, reference=x[:, :1]).said
assert "more than the 200 ppm" in receive(transmit(x, gains, delays, 25, ppm=400), "--fft", 64, reference=x).said
EOF
}
