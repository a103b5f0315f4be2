#!/usr/bin/env bats
# The receiver on sound captures, against an independent transmitter and the least-squares limit.

load ../../support/pipeline

@test "rx finds every frame of the shared captures, at the least-squares limit" {
    needs_data
    py "$REFADE_DATA/sounding/" <<'EOF'
import sys
from sounder import *
at = sys.argv[1]
for name, n, snr in ("clean_2x2", 2, 25), ("two_radios_2x2", 2, 15), ("rayleigh_2x2", 2, 5), ("rician_4x4", 4, 15):
    truth = np.load(at + name + ".truth.npy")
    r = receive(at + name + ".sc16.gz", "--format", "sc16", "--iq-channels", n, "--nt", n)
    assert_at_limit(r.h, truth, snr)
    assert name != "clean_2x2" or error_db(r.h, truth) <= -48
r = receive(at + "gnuradio_ch0.cf32", at + "gnuradio_ch1.cf32", "--as-channels", "--format", "cf32")
assert_at_limit(r.h, np.load(at + "gnuradio.truth.npy"), 19)
EOF
}

@test "timing, clock, carrier and DC at once leave H at the limit, and the log tells them" {
    py <<'EOF'
from sounder import *
cases = (2, 2, 0, 50, 0.01), (2, 2, 30, -50, -0.01), (1, 3, 10, 20, 0.003), (8, 8, 30, 50, -0.007)
for seed, (nr, nt, snr, ppm, cfo) in enumerate(cases):
    frames, delay, period = 14 if nr == 8 else 45, 100.3 + 77.27 * seed, 356 + 512 * nt
    h = rayleigh(frames, nr, nt, seed)
    r = receive(transmit(h, snr, delay=delay, ppm=ppm, cfo=cfo, dc=0.3 - 0.2j, seed=seed), "--nt", nt)
    assert_at_limit(r.h, h, snr)
    starts = delay + np.arange(frames) * period * (1 + ppm / 1e6)
    assert abs(r.position - starts).max() < 0.15 and np.allclose(r.time_s, r.position / 1e6, atol=1e-9)
    assert abs(r.cfo - cfo).max() < 2e-5 and abs(r.clock_ppm[-1] - ppm) < 3
    assert abs(10 * np.log10(np.mean(10 ** (r.snr_db / 10))) - snr) < 0.2
    # Aligning the phase takes one of the 2 Nr Nt real terms out of each frame's error.
    terms = 2 * nr * nt - 1
    ratio = errors(r.h, h).mean() / r.noise.mean() * (terms + 1) / terms
    assert abs(ratio - 1) < 4 * np.sqrt(2 / (terms * frames)), ratio
    assert "warning" not in r.said, r.said
EOF
}

@test "pulses that were sent otherwise leave H unbiased, and rx says so" {
    py <<'EOF'
from sounder import *
h = rayleigh(40)
for levels, snr in ((1, 1), 25), ((0.5,), 25), ((0.5,), 0), ((0.98,), 20):
    r = receive(transmit(h, snr, symbols(pilots(2), pulse_levels=levels), cfo=0.002))
    assert_at_limit(r.h, h, snr)
    assert "pilots alone" in r.said and not r.pulses_used.any()
r = receive(transmit(h, 25, symbols(pilots(2), pulse_levels=(1, 1))), "--pulse-tx", "1,2")
assert_at_limit(r.h, h, 25)
assert r.pulses_used.all() and "warning" not in r.said
EOF
}

@test "peak keeps what the published rule keeps, and auto reports that number" {
    py <<'EOF'
from sounder import *
h = rayleigh(150, 1, 2)
x = transmit(h, 10)
amplitude = abs(np.convolve(x[:, 0], root_raised_cosine(2, 0.35, 33)))
for threshold in 0.7, 0.8:
    passed = []
    for frame in range(len(h)):
        a = amplitude[frame * 1380 + 65 :][:320]
        peaks = (a[1:-1] > threshold * a.max()) & (a[1:-1] > a[:-2]) & (a[1:-1] >= a[2:])
        passed += [frame] * (peaks.sum() == 16 and peaks[2::20].all())
    r = receive(x, "--sync", "peak", "--threshold", threshold)
    # rx takes DC out first, which moves a frame at the very threshold.
    assert 20 < len(passed) < 130 and len(set(passed) ^ set(r.frame)) <= 3
    auto = receive(x, "--threshold", threshold)
    assert len(auto.h) == 150 and f"alone would keep {len(r.h)})" in auto.said
EOF
}

@test "correlation finds frames far below the reach of the peaks, and none in noise" {
    py <<'EOF'
from sounder import *
h = rayleigh(20)
h /= np.sqrt(np.mean(abs(h) ** 2, axis=(1, 2), keepdims=True))
x = transmit(h, -8, delay=700.5, cfo=-0.009)
for mode in "correlate", "auto":
    assert_at_limit(receive(x, "--sync", mode).h, h, -8)
assert "--sync auto" in receive(x, "--sync", "peak", status=1).said
receive(noise(0, (60 * 1380, 1)), "--sync", "correlate", "--false-alarm", 1e-4, status=1)
EOF
}

@test "auto keeps 99.9% of a Rayleigh channel's frames at 5 dB, on one antenna too" {
    skip_if_sanitized
    py <<'EOF'
from sounder import *
sent = missed = 0
for nt, channel, seeds in (2, "rayleigh:nr=2", 1), (1, "rayleigh:nr=1:doppler=0.002", 5):
    assert run("frame", "--nt", nt, "--frames", 2000, "-o", "x.iq").status == 0
    for seed in range(seeds):
        assert run("air", "x.iq", "--channel", channel, "--snr", 5, "--cfo", 0.001, "--seed", seed,
                   "--truth", "truth.npy", "-o", "y.iq").status == 0
        r, truth = receive("y.iq"), np.load("truth.npy")
        at = np.round(r.position / (356 + 512 * nt)).astype(int)
        assert errors(r.h, truth[at]).mean() < 10 ** (-(5 + 24.1 - 0.5) / 10)
        # A deep fade at either end of a recording cannot be told from silence.
        snr = 5 + 10 * np.log10(np.mean(abs(truth) ** 2, axis=(1, 2)))
        assert np.all(np.delete(snr, range(at[0], at[-1] + 1)) < -8), (channel, seed)
        span = at[-1] + 1 - at[0]
        sent, missed = sent + span, missed + span - len(at)
assert missed <= sent / 1000, (missed, sent)
EOF
}

@test "the trace does not depend on the input's scale, container or kernel" {
    refade frame --frames 30 |
        refade air --channel rayleigh:nr=2 --snr 15 --cfo 0.004 --delay 9.4 --gain -20 -o a.sc16
    raw=(a.sc16 --format sc16 --iq-channels 2 --rate 1M)
    refade rx "${raw[@]}" -o first.npy
    for copy in b.npy b.sigmf-data.gz b.wav b.iq; do
        refade iq "${raw[@]}" -o "$copy"
        refade rx "$copy" -o again.npy
        cmp first.npy again.npy
    done
    dd if=a.sc16 bs=1001 status=none | refade rx "${raw[@]:1}" -o again.npy
    cmp first.npy again.npy
    REFADE_CPU=portable refade rx b.iq -o portable.npy
    py <<'EOF'
from sounder import *
first = np.load("first.npy")
assert error_db(np.load("portable.npy"), first) < -80
for scale in 3e-7, 32767:
    assert error_db(receive(np.load("b.npy") * scale).h / scale, first) < -80
EOF
}

@test "another lab's frame decodes from its settings, or from its waveform alone" {
    py <<'EOF'
from sounder import *
rng = np.random.default_rng(3)
sent = 0.25 * np.exp(0.5j * np.pi * rng.integers(4, size=(3, 256)))
frame, shaping = symbols(sent, lead=30, pulses=8, spacing=7, tail=5), dict(sps=4, rolloff=0.25, taps=65)
h = rayleigh(16, 2, 3)
x = transmit(h, 20, frame, delay=333.3, ppm=45, cfo=-0.006, dc=0.1, **shaping)
np.save("pilots.npy", sent)
options = "--pilots pilots.npy --lead 30 --pulses 8 --pulse-spacing 7 --tail 5 --sps 4 --rolloff 0.25 --taps 65"
assert_at_limit(receive(x, *options.split()).h, h, 20)
for repeats in 1, 3:
    waveform = shape(np.tile(frame, (repeats, 1)), **shaping)[: repeats * 4 * len(frame)]
    np.save("sent.npy", waveform.astype(np.complex64))
    assert_at_limit(receive(x, "--reference", "sent.npy").h, h, 20)
waveform.astype(np.complex64).tofile("sent.dat")
assert_at_limit(receive(x, "--reference", "sent.dat", "--reference-format", "cf32", "--nt", 3).h, h, 20)
dense = transmit(h, 20, symbols(sent, pulses=2, spacing=1), delay=500, sps=16)
assert_at_limit(receive(dense, "--pilots", "pilots.npy", "--pulses", 2, "--pulse-spacing", 1, "--sps", 16).h, h, 20)
np.save("same.npy", waveform[:, [0, 0]])
assert "cannot be told apart" in receive(x, "--reference", "same.npy", status=1).said
EOF
}

@test "a reference may be padded with zeros, or cut from a loop at any place" {
    py <<'EOF'
from sounder import *
h = rayleigh(20)
x = transmit(h, 25, delay=300.3, ppm=20, cfo=0.003)
sent = shape(np.tile(symbols(pilots(2)), (4, 1)))
for waveform in sent[1380:2760], sent[100:], sent[700:], np.pad(sent, ((3000, 3000), (0, 0))):
    np.save("sent.npy", waveform.astype(np.complex64))
    assert_at_limit(receive(x, "--reference", "sent.npy").h, h, 25)
EOF
}

@test "a frame that matches itself elsewhere is found in its true place, wherever the recording starts" {
    py <<'EOF'
from sounder import *
k = np.arange(255)
same, chirp = np.tile(pilots(1), (4, 1)), 0.25 * np.tile(np.exp(-1j * np.pi * k * (k + 1) / 255), (2, 1))
strays = 0
for sent, pulses, reference in (same[:2], 16, False), (same, 0, False), (chirp, 0, False), (pilots(2), 16, True):
    frame = symbols(sent, pulses=pulses)
    period, h = 2 * len(frame), rayleigh(12, 2, len(sent))
    np.save("sent.npy", shape(np.tile(frame, (2, 1))) if reference else sent)
    options = ("--reference", "sent.npy") if reference else ("--pilots", "sent.npy", "--pulses", pulses)
    for start, cfo in (-300, 0.0009), (period - 200, -0.0049), (2 * period - 500, 0.007):
        x = np.pad(transmit(h, None, frame, cfo=cfo), ((max(start, 0), 2 * period), (0, 0)))[max(-start, 0) :]
        r = receive(x + noise(20, x.shape), *options)
        first = int(start < 0)
        at = np.round((r.position - start) / period).astype(int)
        inside = (first <= at) & (at < 12)
        strays += "warning" in r.said or list(at) != list(range(first, 12))
        assert inside.sum() >= 11 - first and error_db(r.h[inside], h[at[inside]]) < -42
        assert abs(r.cfo - cfo)[inside].max() < 2e-5
        assert abs(r.position - start - period * at)[inside].max() < 0.1
# About one recording in a hundred loses a frame, or gains one from the noise beside it.
assert strays < 3, strays
EOF
}

@test "a reference whose antennas send at the same time gives H at the least-squares limit" {
    py <<'EOF'
from sounder import *
signs = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]])
cover = np.pad(np.kron(signs, pilots(1, 64).T), ((20, 0), (0, 0))) + 0j
everyone, last = (symbols(pilots(4), pulse_levels=levels) for levels in ((1, 1, 1, 1), (0, 0, 0, 1)))
for frame, sight in (cover, 0), (everyone, 1), (last, 1):
    np.save("sent.npy", shape(np.tile(frame, (2, 1))))
    h = sight + (1 - 0.8 * sight) * rayleigh(80, 2, 4)
    limit = 0.25**2 / 1000 * np.trace(np.linalg.inv(frame.conj().T @ frame)).real / 4
    for cfo in 0.00023, -0.0046:
        r = receive(transmit(h, 30, frame, delay=150.4, ppm=30, cfo=cfo), "--reference", "sent.npy")
        assert "warning" not in r.said, r.said
        assert errors(r.h, h).mean() < 1.2 * limit and 0.9 * limit < r.noise.mean() < 1.2 * limit
EOF
}

@test "a cabled capture takes the chains out of H, and the trace records it" {
    py <<'EOF'
from sounder import *
chains = np.outer([0.5, 0.7j], [1, 0.8 * np.exp(0.35j)])
h, turns = rayleigh(30), np.exp(1j * np.arange(40))[:, None, None]
x = transmit(h * chains, 30, cfo=0.001)
np.save("cable.npy", transmit(turns * chains, 30, cfo=0.002, seed=2))
assert run("rx", "cable.npy", "-o", "cable.trace").status == 0
assert error_db(receive(x).h, h) > -10
for cabled in "cable.npy", "cable.trace":
    r = receive(x, "--calibrate", cabled)
    assert error_db(r.h, h) < -48 and 0.6 < errors(r.h, h).mean() / r.noise.mean() < 1.3
assert run("rx", "iq.npy", "--calibrate", "cable.npy", "-o", "out.trace").status == 0
assert b'"calibration"' in open("out.trace", "rb").read()
np.save("straight.npy", transmit(turns[:10] * np.eye(2), 30))
assert "splitter" in receive(x, "--calibrate", "straight.npy", status=1).said
assert "as no cable does" in receive(x, "--calibrate", "iq.npy", status=1).said
EOF
}

@test "several files are successive sources, and a cut stream ends with status 3" {
    refade frame --frames 60 | refade air --channel rayleigh:nr=2 --snr 20 -o a.iq
    refade frame --frames 5 --lead 40 | refade air --channel rayleigh:nr=2 --snr 20 -o b.iq
    refade rx a.iq b.iq -o both.trace --frame-log log.csv
    [ "$(grep -c '^a.iq,.*,kept,' log.csv) $(grep -c '^b.iq,.*,kept,' log.csv)" = "60 5" ]
    grep -q '^b.iq,0,kept,' log.csv
    head -c 900000 a.iq >cut.iq
    fails 3 frames refade rx cut.iq -o cut.trace
    fails 3 "" refade trace cut.trace -o cut.npy
    refade frame --frames 5 --nt 3 | refade air --channel rayleigh:nr=2 -o c.iq
    fails 1 "c.iq: is 2x3" refade rx a.iq c.iq -o none.trace
    [ ! -e none.trace ]
    fails 2 "--reference" refade rx a.iq --period 100 -o none.trace
    fails 2 "leave them out" refade rx a.iq --reference a.iq --sps 4 -o none.trace
}

@test "on Ctrl-C, rx drains its pipe and finishes the trace" {
    py <<'EOF'
import os, signal, time
from sounder import *
line = "refade frame --frames 1G | refade air --channel rayleigh:nr=2 --snr 20 | refade rx >out.trace"
shell = subprocess.Popen(["bash", "-o", "pipefail", "-c", "trap : INT; " + line], start_new_session=True,
                         preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
while shell.poll() is None and not (os.path.exists("out.trace") and os.path.getsize("out.trace") > 5000):
    time.sleep(0.01)
os.killpg(shell.pid, signal.SIGINT)
assert shell.wait() == 0 and run("trace", "out.trace", "-o", "h.npy").status == 0
assert len(np.load("h.npy")) > 50
EOF
}
