#!/usr/bin/env bats
# A true 95% interval covers in fewer than 85 of 100 seeds with a chance below 1e-4.

load ../../support/pipeline

@test "a gap's interval covers the closed form, and is no wider than twice the seeds' spread" {
    skip_if_sanitized
    py <<'EOF'
from scipy.optimize import brentq
from ber_reference import *
mean_q = lambda gain: rayleigh_q(gain, 2)
needed = lambda rate: 10 * np.log10(brentq(lambda snr: rate(snr) - 1e-2, 1, 1e4))
qpsk = needed(lambda snr: mean_q(snr / 2))
truth = needed(lambda snr: qam16(mean_q, snr)) - qpsk
model = "rayleigh:nr=2:nt=1"
# Both schemes fail in the same fades, so unpaired intervals would be several times too wide.
for channel, options in ("h.trace", ("--errors", 2000)), (model, ("--hold", 100)):
    rows = []
    for seed in range(100):
        if channel == "h.trace":
            refade("model", model + ":doppler=0.02", "--count", 2000, "--seed", seed, "-o", channel)
        rows.append(ber("smx:m=4", "smx:m=16", "--channel", channel, "--snr", "4:2:24", "--floor", 3e-3,
                        "--target", 1e-2, "--snr-gaps", "--seed", seed, "--threads", 1, *options))
    gap, low, high = np.array([[r[1][f"gap{end}_db"] for end in ("", "_low", "_high")] for r in rows], float).T
    covered, width = np.sum((low <= truth) & (truth <= high)), np.median(high - low) / (3.92 * gap.std())
    print(channel, covered, width)
    assert covered >= 85 and width < 2
    assert all((r[0]["trace_low_db"] is None) == (r[0]["dominated"] is None) == (channel == model) for r in rows)
    assert sum(r[0]["trace_low_db"] is None or r[0]["trace_low_db"] < qpsk for r in rows) >= 85
EOF
}

@test "shards give the whole run's gaps, and the document lists every pair" {
    refade model rician:nr=2:nt=2:k=1 --count 500 -o h.trace
    for method in mc importance; do
        local run=(refade ber sm:m=8 resm:m=8 smx:m=4 --channel h.trace --channel rayleigh:nr=2:nt=2
            --snr 8:2:18 --symbols 36k --method "$method")
        "${run[@]}" --target 2e-2 --snr-gaps -o whole.json
        for i in 1 2; do "${run[@]}" --shard "$i/2" -o 'part{}.json'; done
        refade merge part?.json --target 2e-2 -o merged.json
        py <<'EOF'
from ber_reference import *
whole, merged = (json.load(open(f"{name}.json")) for name in ("whole", "merged"))
ends = lambda rows: [[row[f"gap{end}_db"] for end in ("_low", "", "_high")] for row in rows]
assert np.allclose(ends(whole["rows"]), ends(merged["gaps"]), atol=1e-6)
pairs = merged["pairs"]
assert [(p["scheme"], p["against"]) for p in pairs] == 2 * [
    ("resm:m=8", "sm:m=8"), ("smx:m=4", "sm:m=8"), ("smx:m=4", "resm:m=8")]
assert ends(pairs[:2]) == ends(merged["gaps"][1:3]) and np.all(np.diff(ends(pairs)) > 0)
EOF
    done
}

@test "a trace that only drifts gives a gap no interval" {
    refade model rayleigh:nr=2:nt=2:doppler=0.0005 --count 200 -o slow.trace
    fails 0 "or a gap's interval" refade ber sm:m=8 smx:m=4 --channel slow.trace --snr 0:2:40 \
        --target 1e-2 --floor 1e-3 --snr-gaps
    [ "$(cut -d , -f 11-14 fails.out | tail -n 1)" = ,,, ]
}

@test "distant points give a warning and an interval that holds, whatever the curve's shape" {
    py <<'EOF'
from scipy.optimize import brentq
from ber_reference import *
knee = np.ones((1000, 1, 1), complex)
knee[::100] = 0.1
knee /= np.sqrt(np.mean(abs(knee) ** 2))
np.save("knee.npy", knee)
for channel, rate, target, grids in (
        ("rayleigh:nr=2:nt=1", lambda g: rayleigh_q(g, 2), 1e-2, ("-10,30", "-30:20:50", "0:10:30")),
        ("awgn:nr=1:nt=1", awgn_q, 1e-3, ("0,12", "-20:10:20")),
        ("knee.npy", lambda g: np.mean(awgn_q(g * abs(knee) ** 2)), 6e-3, ("0,20", "-12:12:24"))):
    truth = 10 * np.log10(brentq(lambda g: rate(g) - target, 0.1, 1e3))
    for grid in grids:
        done = subprocess.run(
            f"refade ber smx:m=2 --channel {channel} --snr {grid} --target {target} --method importance"
            " --snr-gaps --json".split(), capture_output=True, text=True)
        row, = json.loads(done.stdout)["rows"]
        # 0.1 dB allows for the 95% interval's own misses.
        assert row["snr_low_db"] - 0.1 < truth < row["snr_high_db"] + 0.1, (grid, truth, row)
        assert "too few points" in done.stderr, (channel, grid)
EOF
}

@test "a trace's noise is told, with its size, where it moves the result and nowhere else" {
    py <<'EOF'
from ber_reference import *
rng = np.random.default_rng(1)

def write(name, h, noise):
    h = (h + np.sqrt(noise) * normal(rng, *h.shape)).view(float)
    np.savetxt(name, np.c_[h, np.full(len(h), noise)], "%.6g", ",", comments="",
               header=",".join(f"h{link}_{part}" for link in (11, 12, 21, 22) for part in ("re", "im")) + ",noise")

# Scatter alone parts SSK's two words, so a third as much noise again gains 10 log10(4 / 3) dB.
write("sight.csv", 1 + np.sqrt(3e-3) * normal(rng, 10000, 4), 1e-3)
write("scatter.csv", normal(rng, 10000, 4), 0.03)
write("still.csv", np.tile([1, 0, 0, 1 + 0j], (1000, 1)), 0.02)
link = "ssk", "--channel", "sight.csv", "--channel", "scatter.csv", "--target", 1e-2, "--snr-gaps", "--json"
for tool in ("ber", "--snr", "6:2:40", "--floor", 1e-3), ("bound",):
    sight, scatter = json.loads(refade(*tool, *link))["rows"]
    assert abs(sight["noise_db_shift"] - 10 * np.log10(4 / 3)) < 0.35, sight
    assert abs(scatter["noise_db_shift"] or 0) < 0.5, scatter
EOF
    for tool in "ber --symbols 4k" bound "mi --symbols 1k"; do
        read -ra command <<<"refade $tool ssk --snr 0:10:30"
        fails 0 "estimation noise moves the result" "${command[@]}" --channel sight.csv
        "${command[@]}" --channel scatter.csv >/dev/null 2>messages
        run -1 grep "estimation noise" messages
    done
    refade ber ssk --channel sight.csv --snr 0,5 --symbols 4k >/dev/null 2>messages
    run -1 grep "estimation noise" messages
    refade ber ssk --channel still.csv --snr 8 --symbols 4k --estimate stale:1 --shard 1/1 -o part.json
    fails 0 "dB sooner" refade merge part.json
}
