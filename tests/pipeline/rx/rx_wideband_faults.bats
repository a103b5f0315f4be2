#!/usr/bin/env bats
# The wideband receiver on damaged captures, and on references that do not fit.

load ../../support/pipeline

@test "a drop, a burst, a step of gain or a NaN costs its frame alone" {
    py <<'EOF'
from wideband import *
x, (gains, delays), rng = own_frame(*OFDM), paths(50), np.random.default_rng(1)
y, at = transmit(x, gains, delays, 31, 200.4, -30, 0.002), 30 * 1456 + 800

def check(damaged, status, scale=1):
    r = receive(damaged, *OFDM)
    assert r.rejected == [(30, status)] and len(r.h) == 49, (r.rejected, r.said)
    truth = np.delete(response(gains, delays, r.bins / 256), 30, 0)
    truth[30:] *= scale
    assert np.all(errors(r.h, truth, r.bins / 256) < 2 * r.noise)
    return r.said

for lost in 7, 40, 500:
    assert "1 unmarked drop" in check(np.delete(y, slice(at, at + lost), 0), "drop")
burst = np.pad(0.5 * gaussian(rng, 60, 2), ((at, len(y) - at - 60), (0, 0)))
check(y + burst, "damaged")
check(np.r_[y[:at], 1.41 * y[at:]], "damaged", 1.41)
check(np.r_[y[:at], [[np.nan, 0]], y[at + 1:]], "not_finite")
rail = np.percentile(abs(y.real), 99)
assert "clipping" in receive(y.real.clip(-rail, rail) + 1j * y.imag.clip(-rail, rail), *OFDM).said
EOF
}

@test "pauses are no drops and give no frames, and a steady spacing is learnt" {
    py <<'EOF'
from wideband import *
x, (gains, delays), n = own_frame(*OFDM), paths(40), np.arange(40)
for starts, silences in (n * 1456 + (n >= 20) * 14560, 1), (n * 1456 + (n >= 20) * 150333, 1), (n * 4000, 0):
    r = receive(transmit(x, gains, delays, 26, 50, starts=starts), *OFDM)
    assert len(r.h) == 40 and abs(r.position - 50 - starts).max() < 5 and "warning" not in r.said, r.said
    assert r.header["reception"]["silences"] == silences
# Frames that hardly raise the power, after a silence that is only sampled.
r = receive(transmit(x, np.ones((40, 1, 2, 2)), np.zeros(1), -4, starts=n * 1456 + 200000), *OFDM)
assert len(r.h) == 40, r.said
EOF
}

@test "marked gaps and underflows leave out the frames that they touch" {
    refade frame --waveform ofdm --frames 200 |
        refade air --channel rayleigh:nr=2:delay-spread=2000 --snr 25 --gaps 50k,700 \
            --underflows 70k,300 --truth truth.trace --fault-log faults.csv -o faulty.iq
    py <<'EOF'
import csv
from wideband import *
r = receive("faulty.iq")
touched = set()
for fault in csv.DictReader(open("faults.csv")):
    begin = int(fault["sample"])
    touched |= set(range(begin // 1456, (begin + int(fault["count"]) - 1) // 1456 + 1))
frames = r.frame
assert set(frames) >= set(range(199)) - touched and "marked gap" in r.said and "underflow" in r.said
truth = trace_files.read("truth.trace")[1]["h"].reshape(200, 256, 2, 2)[frames][:, r.bins + 128]
assert np.all(errors(r.h, truth, r.bins / 256) < 2 * r.noise)
EOF
}

@test "the taps grow with the channel, and a channel beyond them is named" {
    py <<'EOF'
from wideband import *
x, (gains, delays) = own_frame(*OFDM), paths(80, spread=6)
gains[:40, 1:] = 0
r = receive(transmit(x, gains, delays, 36, 20), *OFDM)
truth = response(gains, delays, r.bins / 256)[r.frame]
assert len(r.h) >= 76 and np.median(errors(r.h, truth, r.bins / 256)[45:] / r.noise[45:]) < 1.3
x, (gains, delays) = noise_like(1000), paths(20, spread=16)
assert "longer than the 64 taps" in receive(transmit(x, gains, delays, 30), "--fft", 64, reference=x).said
assert "warning" not in receive("iq.npy", "--fft", 256, reference=x).said
EOF
}

@test "a reference that cannot serve gives one line with the cause" {
    py <<'EOF'
from wideband import *
x, other = noise_like(1000), noise_like(1000, seed=5)
y = transmit(x, *paths(20), 25, 30.3)
for reference, cause in (
        (other, "no part of it matches the start of sent.npy"),
        (np.c_[x[:, 0], other[:, 1]], "antenna 2 sends something other"),
        (x[:, [0, 0]], "cannot be told from the others"),
        (np.c_[x[:, 0], np.roll(x[:, 0], 3)], "cannot be told from the others"),
        (x * [1, 0], "antenna 2 sends nothing"),
        (x[100:120], "sent.npy: is too short")):
    said = receive(y, "--fft", 64, reference=reference, status=1).said
    assert cause in said and said.count("\n") == 1, said
assert "an antenna that sent.npy lacks" in receive(y, "--fft", 64, reference=x[:, :1]).said
assert "antenna 2 is not heard" in receive(transmit(x * [1, 0], *paths(20), 25), "--fft", 64, reference=x).said
EOF
}

@test "a wrong reading is named with a remedy that works" {
    py <<'EOF'
from wideband import *
y = transmit(own_frame(*OFDM), *paths(20), 26, 30.3)
y.astype(np.complex64).tofile("iq.cf32")
for recording, given, remedy in (
        (1j * y.conj(), OFDM, "--swap-iq"),
        (y * np.exp(0.8j * np.arange(len(y)))[:, None], OFDM, "--max-cfo 0.15"),
        (y, (), "--waveform ofdm --fft 256 --nt 2"),
        (y, ("--waveform", "ofdm", "--fft", 128), "--waveform ofdm --fft 256 --nt 2"),
        ("iq.cf32", (*OFDM, "--format", "cf32"), "--iq-channels 2")):
    assert "give " + remedy in receive(recording, *given, status=1).said, remedy
    given = () if "waveform" in remedy else given
    assert len(receive(recording, *given, *remedy.split()).h) == 20
assert "only silence" in receive(0 * y, *OFDM, status=1).said
for options in ("--fft", 63), ("--fft", 64, "--sync", "peak"), ("--fft", 64, "--pilots-only"):
    receive(y, *options, status=2)
EOF
}
