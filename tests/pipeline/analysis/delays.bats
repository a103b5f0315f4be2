#!/usr/bin/env bats
# Delay profiles, and the traces of a wideband receiver in every tool.
load ../../support/pipeline

@test "the delay spread is within 10% from 0 to 35 dB, whatever each instant's phase and delay" {
    skip_if_sanitized
    # 3200 draws of each path leave the true spread within 1.5%, and the noise adds about as much.
    py <<'EOF'
from multipath import *
rng = np.random.default_rng(1)
count, size, bins = 800, 256, lit(100, 2)
decay = np.arange(0, 1200, 25.0)
taps = np.arange(-8, 32) * 1e9 / RATE
for delays, powers in (decay, np.exp(-decay / 100)), ([0, 130, 400], [1, 0.5, 0.1]):
    gains = normals(rng, count, len(delays), 4) * np.sqrt(powers / np.sum(powers))[:, None]
    h = turns(size, bins, delays) @ gains
    timing = turns(size, bins, rng.uniform(-900, 900, count)).T * np.exp(2j * np.pi * rng.random((count, 1)))
    among_taps = turns(size, bins, taps) @ normals(rng, count, len(taps), 4) / np.sqrt(size)
    for snr_db in 0, 35:
        n0 = 10 ** (-snr_db / 10)
        for error, stated in (normals(rng, *h.shape), np.nan), (among_taps, 1.1 * n0 * len(taps) / size):
            noisy = (h + np.sqrt(n0) * error) * timing[..., None]
            write("h.trace", noisy.reshape(count, -1, 2, 2), size, bins, stated)
            got, said = stats("h.trace")
            assert abs(got["rms_delay_ns"] / spread(delays, powers) - 1) < 0.1, (snr_db, stated, got["rms_delay_ns"])
            assert snr_db == 0 or not said, said
            if delays is decay:
                assert abs(got["coherence_bandwidth_hz"] * 2 * np.pi * 100e-9 - 1) < 0.1
EOF
}

@test "two still paths have their closed forms, and one reads no more than the window" {
    py <<'EOF'
from multipath import *
bins = lit(26)
write("two.trace", (turns(64, bins, [710, 1010]) @ [1, 1j]).reshape(1, -1, 1, 1), 64, bins)
got = stats("two.trace")[0]
assert abs(got["rms_delay_ns"] - 150) < 2 and abs(got["rms_delay_samples"] - 3) < 0.04
assert abs(got["coherence_bandwidth_hz"] * 4 * 300e-9 - 1) < 0.02  # cos^2(pi f 300 ns) = 0.5
window = abs(np.fft.fftshift(np.fft.fft(np.hanning(55), 4096))) ** 2
assert abs(got["rms_delay_floor_ns"] - spread(np.arange(4096) / 4096 * 3200, window)) < 0.1
write("echo.trace", (turns(64, bins, [-300, 200]) @ [1, 0.1]).reshape(1, -1, 1, 1), 64, bins)
rows = stats("echo.trace", "--delay-profile")[0]["rows"]
level = {row["delay_ns"]: row["power_db"] for row in rows}
assert level[0] == 0 and abs(level[500] + 20) < 0.5 and level[250] < -35
write("one.trace", turns(64, bins, [333]).reshape(1, -1, 1, 1), 64, bins, rate=None)
got = stats("one.trace")[0]
assert got["rms_delay_samples"] < 0.05 and got["rms_delay_ns"] is None and got["coherence_bandwidth_hz"] is None
EOF
    refade stats one.trace --delay-profile | refade plot | grep -F "Delay (samples)"
    refade stats two.trace --delay-profile -o two.csv
    refade plot two.csv | grep -F "Delay (ns)"
    refade stats one.trace --delay-profile | fails 1 "give --x delay_samples" refade plot two.csv -
}

@test "a spread that noise, long echoes or a hole put in doubt is said to be" {
    py <<'EOF'
from multipath import *
rng = np.random.default_rng(1)
bins = lit(26)
def said(delays, powers, n0, *more):
    h = turns(64, bins, delays) @ (normals(rng, 100, len(delays), 1) * np.sqrt(powers)[:, None])
    write("h.trace", (h + np.sqrt(n0) * normals(rng, *h.shape))[..., None], 64, bins)
    return stats("h.trace", *more)
assert "noise hides paths" in said([0, 200], [1, 1], 1)[1]
assert "closer subcarriers" in said([0, 900], [1, 1], 0)[1]
assert "20 of 30 subcarriers" in said([0, 200], [1, 1], 0, "--subcarriers", "6-15,39-58")[1]
got, text = said([0], [0], 1)
assert got["rms_delay_ns"] is None and "no path stands out" in text, (got["rms_delay_ns"], text)
np.save("h.npy", normals(rng, 20, 30, 2, 2))
assert stats("h.npy")[0]["rms_delay_ns"] is None
EOF
    fails 1 "h.npy: a delay profile needs 8" refade stats h.npy --delay-profile
    fails 2 "only one of" refade stats h.trace --delay-profile --capacity
}

@test "the lit subcarriers of a grid pass every tool, and are picked by position" {
    skip_if_sanitized
    py <<'EOF'
from multipath import *
rng = np.random.default_rng(1)
for name, count, size, bins, shape in ("one", 1, 64, lit(26), (8, 2)), ("weak", 30, 128, lit(52), (2, 2)):
    h = turns(size, bins, [0, 60]) @ normals(rng, count, 2, np.prod(shape))
    h[:, abs(bins) > 26] /= 100
    write(name + ".trace", h.reshape(count, -1, *shape), size, bins, 1e-7, reception=dict(distortion_db=-27.5))
    np.save(name + ".npy", h[:, abs(bins) <= 26].reshape(-1, *shape).astype("c8"))
EOF
    for name in one weak; do
        refade info $name.trace | grep -Fx "distortion_db,-27.5"
        refade fit $name.trace -o model.json
        refade plot $name.trace -o levels.svg
        refade report $name.trace sm:m=4 --target 0.05 --errors 50 --offsets 90 -o $name.html
        grep -F "Distortion of the radios</td><td>-27.5 dB" $name.html
        grep -F "RMS delay spread</td>" $name.html
        grep -F -- --delay-profile $name.html
    done
    grep -F -- --waterfall weak.html
    refade info weak.trace | grep -Fx "sources[1].subcarrier_spacing_hz,156250"
    local replay=(ber sm:m=4 --snr 10 --symbols 5k --json)
    refade "${replay[@]}" --channel weak.trace --subcarriers 38-63,65-90 >picked.json
    refade "${replay[@]}" --channel weak.npy >array.json
    diff <(grep '"ber": ' picked.json) <(grep '"ber": ' array.json)
}

@test "a waterfall holds each link's level in its place, and leaves holes blank" {
    py <<'EOF'
from multipath import *
import re
bins = lit(4)
h = normals(np.random.default_rng(1), 5, 8, 1, 2)
write("h.trace", h, 16, bins)
subprocess.run("refade plot h.trace --waterfall --normalize none --script w.gp -o w.png", shell=True, check=True)
script = open("w.gp").read()
for link, cells in enumerate(re.findall(r"<< END\n(.*?)END", script, re.S)):
    cells = np.loadtxt(cells.splitlines())
    assert np.isnan(cells[4]).all()
    assert abs(np.delete(cells, 4, 0) - 20 * np.log10(abs(h[:, :, 0, link].T))).max() < 0.01
assert link == 1 and "set xrange [-0.0005:0.0045]" in script and "bottom = -5.625; top = 5.625" in script
EOF
    fails 2 "-o NAME.png" refade plot h.trace --waterfall
    fails 1 "needs several subcarriers" refade plot h.trace --subcarriers 5 --waterfall -o w.png
    refade trace h.trace --instants 0 | fails 1 "needs several instants" refade plot --waterfall -o w.png
}

@test "info and the report name rx --fft for a channel that is not flat" {
    refade frame --frames 40 | refade air --channel rician:nr=2:k=3 --snr 30 --echo -10 | refade rx -o echo.trace
    refade info echo.trace | grep -F "rx --fft"
    refade report echo.trace sm:m=4 --target 0.05 --errors 50 --offsets 90 -o echo.html
    grep -F "<b>The channel is not flat" echo.html
}
