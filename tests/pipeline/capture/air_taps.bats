#!/usr/bin/env bats
# `air` through channels that are not flat.
load ../../support/pipeline

@test "a model's paths act on each sample as it is sent, and --truth is their transform" {
    py <<'EOF'
from iq_reference import *
rng = np.random.default_rng(1)
n, hold, units = 4096, 1500, 2
model = "rician:nr=3:nt=2:k=1:delay-spread=120:profile=tdl-c"
f = np.fft.fftshift(np.fft.fftfreq(n))
inside = abs(f) <= 0.42
x = rng.normal(size=(hold * units, 2)) + 1j * rng.normal(size=(hold * units, 2))
x[:20] = x[-100:] = 0
np.save("x.npy", x)
def spectrum(samples):
    return np.fft.fftshift(np.fft.fft(samples, n, axis=0), 0)
for more in "", "--echo -3 --random-phase --rx-chain-gain 0,3,-3":
    refade(f"air x.npy --rate 20M --hold {hold} --channel {model} {more} --fft {n} --truth h.npy -o y.npy", says="")
    h, y = np.load("h.npy").reshape(units, n, 3, 2), np.load("y.npy")
    assert y.shape == (len(x), 3)
    unit = np.arange(len(x))[:, None] // hold
    expected = sum(np.einsum("krt,kt->kr", h[u], spectrum(x * (unit == u))) for u in range(units))
    assert abs(spectrum(y) - expected)[inside].max() < 10 ** (-60 / 20) * np.sqrt(np.mean(abs(expected) ** 2))
    if not more:
        refade(f"model {model} --fft {n} --rate 20M --count {units} -o drawn.npy")
        assert_close(np.load("drawn.npy").reshape(h.shape), h)
EOF
}

@test "echoes ring into a silence, gaps keep their place, and blocks change nothing" {
    printf '0,0\n30000,0\n7500,-200\n' >far.csv
    refade frame --frames 9 -o x.iq
    refade frame --json >frame.json
    local how=(--channel rayleigh:nr=2:profile=far.csv --bursts "4,999" --delay 2.5 --to cf32)
    refade air x.iq "${how[@]}" >a
    refade iq x.iq --to cf64 | dd bs=777 status=none |
        refade air --format cf64 --iq-channels 2 --rate 1M --frame frame.json "${how[@]}" | cmp - a
    py <<'EOF'
from iq_reference import *
x = np.zeros((300, 1), complex)
x[[0, 99]] = 1
np.save("x.npy", x)
refade("air x.npy --rate 1M --hold 100 --bursts 1,50 --channel rayleigh:nr=1:profile=far.csv -o y.npy")
y = np.load("y.npy").ravel()
assert len(y) == 450 and list(np.flatnonzero(abs(y) > 1e-6)) == [0, 30, 99, 129]
assert abs(y[129] - y[30]) < 1e-6
refade("air x.iq --channel awgn:nr=2 --gaps 5000,300 -o holed.iq")
refade("air holed.iq --channel rayleigh:nr=2:delay-spread=300 -o y.iq")
assert info("y.iq")["gap_list"] == info("holed.iq")["gap_list"]
EOF
}

@test "a trace on a grid is applied as taps, and one without as flat snapshots" {
    py <<'EOF'
from iq_reference import *
import trace_files
rng = np.random.default_rng(1)
delays, bins = np.array([1.3, 2, 4.6]), np.r_[-26:0, 1:27]
gains = np.exp(2j * np.pi * rng.random((2, 3))) * [1, 0.7, 0.3]
def response(f):
    return gains @ np.exp(-2j * np.pi * np.outer(delays, f))
np.save("h.npy", response(bins / 64)[:, :, None, None])
refade("trace h.npy --fft 64 --bins -26:1:-1,1:1:26 --rate 20M -o h.trace")
x = np.zeros((1024, 1), complex)
x[[100, 612]] = 1
np.save("x.npy", x)
f = np.fft.fftfreq(512)
for rate, lit in (20e6, np.isin(f * 64, bins)), (10e6, None):
    refade(f"air x.npy --rate {rate} --hold 512 --channel h.trace --normalize none --truth t.trace -o y.npy", says="")
    got = np.fft.fft(np.roll(np.load("y.npy").reshape(2, 512), -100, 1))
    error = abs(got - response(f * rate / 20e6)) / np.sqrt(np.mean(abs(got) ** 2))
    assert error[:, abs(f) < 0.39].max() < 10 ** (-45 / 20), 20 * np.log10(error[:, abs(f) < 0.39].max())
    if lit is not None:
        assert error[:, lit].max() < 1e-5
        assert list(trace_files.read("t.trace")[1]["subcarrier"][:53]) == list(range(6, 59))
refade("air x.npy --rate 40M --hold 512 --channel h.trace -o y.npy", says="says nothing about the outer part")
refade("air x.npy --hold 512 --channel h.npy --normalize none -o y.npy", says="")
assert_close(np.load("y.npy").ravel()[[100, 612]], response(bins / 64)[0, :2], 1e-6)
EOF
}

@test "taps need a rate, and their truth a grid" {
    refade frame --frames 2 -o x.iq
    refade iq x.iq -o x.npy
    fails 2 "give --rate" refade air x.npy --hold 9 --channel rayleigh:nr=1:delay-spread=50 -o y.iq
    fails 2 "add --fft" refade air x.iq --channel rayleigh:nr=1:delay-spread=50 --truth h.npy -o y.iq
    fails 2 "does nothing without it" refade air x.iq --channel rayleigh:nr=1 --fft 8 -o y.iq
    fails 1 "lower the rate or the delays" refade air x.iq --channel rayleigh:nr=1:delay-spread=1G:profile=tdl-a -o y.iq
}

@test "the wideband frame meets one H in each period, which --truth gives on its grid" {
    refade frame --waveform ofdm --fft 64 --rate 20M --frames 6 -o x.iq
    py <<'EOF'
from iq_reference import *
refade("iq x.iq -o x.npy")
refade("air x.iq --channel rayleigh:nr=2:delay-spread=100 --truth h.npy -o y.npy", says="")
x, y, h = np.load("x.npy"), np.load("y.npy"), np.load("h.npy").reshape(6, 64, 2, 2)
taps = np.fft.ifft(np.fft.ifftshift(h, 1), axis=1)
period = np.arange(len(x)) // (len(x) // 6)
expected = [sum(np.convolve(x[:, t] * (period == p), taps[p, :, r, t])[:len(x)] for p in range(6) for t in (0, 1))
            for r in (0, 1)]
assert_close(y, np.transpose(expected), 1e-5)
EOF
}
