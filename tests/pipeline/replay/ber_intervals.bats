#!/usr/bin/env bats
# A true 95% interval covers in fewer than 85 of 100 seeds, 177 of 200 or 360 of 400 with a chance
# below 1e-4 each.

load ../../support/pipeline

setup() {
    skip_if_sanitized
    cd "$BATS_TEST_TMPDIR" || return
}

@test "ber_low and ber_high cover the closed form, with held channels and Doppler too" {
    py <<'EOF'
from ber_reference import *
total = np.zeros(3)
for first, (channel, options) in zip(range(0, 400, 100), (
        ("", ("--symbols", 4096)), (":doppler=0.001", ("--symbols", 4096)),
        ("", ("--symbols", "60k", "--hold", 200)), ("", ("--symbols", 2048, "--method", "importance")))):
    covered, widths = np.zeros(3), []
    for seed in range(first, first + 100):
        rows = ber("smx:m=16", "--channel", "rayleigh:nr=2:nt=1" + channel, "--snr", "8,16,24",
                   "--seed", seed, "--threads", 1, *options)
        truths = [qam16(lambda g: rayleigh_q(g, 2), 10 ** (row["snr_db"] / 10)) for row in rows]
        covered += [row["ber_low"] <= t <= row["ber_high"] for row, t in zip(rows, truths)]
        widths.append(rows[0]["ber_high"] / rows[0]["ber_low"])
    print(channel, options, covered, np.median(widths))
    assert covered.min() >= 85 and np.median(widths) < 1.5
    total += covered
assert total.min() >= 360, total
EOF
}

@test "trace_low and trace_high cover the channel that the trace came from" {
    py <<'EOF'
from ber_reference import *
total = np.zeros(3)
for first, model, count in ((0, "", 500), (100, ":doppler=0.01", 5000)):
    covered, narrow, widths = np.zeros(3), 0, []
    for seed in range(first, first + 100):
        refade("model", "rayleigh:nr=2:nt=1" + model, "--count", count, "--seed", seed, "-o", "h.trace")
        rows = ber("smx:m=16", "--channel", "h.trace", "--normalize", "none", "--snr", "8,16,22",
                   "--symbols", "100k", "--seed", seed, "--threads", 1)
        truths = [qam16(lambda g: rayleigh_q(g, 2), 10 ** (row["snr_db"] / 10)) for row in rows]
        covered += [row["trace_low"] <= t <= row["trace_high"] for row, t in zip(rows, truths)]
        narrow += rows[1]["ber_low"] <= truths[1] <= rows[1]["ber_high"]
        widths.append(rows[0]["trace_high"] / rows[0]["trace_low"])
    print(model, covered, narrow, np.median(widths))
    assert covered[:2].min() >= 85 and np.median(widths) < 2
    assert narrow < 60  # which is why there is a second interval
    total += covered
# At 22 dB the errors come from fades that such a trace seldom holds. The interval covers in 92% of
# seeds there, and so in fewer than 168 of 200 with a chance below 1e-4.
assert np.all(total >= [177, 177, 168]), total
EOF
}

@test "a point is flagged where a few snapshots give its errors" {
    py <<'EOF'
from ber_reference import *
h = np.ones((2000, 1, 1), complex)
h[[5, 700, 1500]] = 0.05
np.save("h.npy", h)
for method in ("mc", "importance"):
    rows = ber("smx:m=2", "--channel", "h.npy", "--snr", "0,15", "--method", method)
    assert [row["dominated"] for row in rows] == [0, 1], rows
row, = ber("smx:m=2", "--channel", "rayleigh:nr=1:nt=1", "--snr", 0)
assert row["dominated"] is None and row["trace_low"] is None
EOF
}

@test "a point is flagged where one slow fade gives its errors, and not judged on a few errors" {
    py <<'EOF'
from ber_reference import *
from scipy.special import erfc
h = np.random.default_rng(1).uniform(0.85, 1.15, 40000)
h[12100:12300] = 0.7
np.save("h.npy", h.reshape(-1, 1, 1).astype(complex))
bpsk = ("smx:m=2", "--channel", "h.npy", "--normalize", "none")
for snr, flag, low, high in ((0, 0, 0, 0.02), (15, 1, 0.4, 1)):
    errors = erfc(h * 10 ** (snr / 20))
    assert low < errors[12100:12300].sum() / errors.sum() < high
    assert np.sort(errors)[-5:].sum() < 0.4 * errors.sum()
    row, = ber(*bpsk, "--snr", snr, "--method", "importance")
    assert row["dominated"] == flag, row
row, = ber(*bpsk, "--snr", 8, "--symbols", 8192)
assert 0 < row["bit_errors"] < 20 and row["dominated"] is None, row
EOF
    fails 0 "one stretch of time" refade ber smx:m=2 --channel h.npy --snr 15 --method importance
}

@test "a trace within one fade has no second interval, and that is told" {
    refade model rayleigh:nr=2:nt=2:doppler=0.0005 --count 200 -o slow.trace
    fails 0 "slow.trace changes too slowly" refade ber sm:m=4 --channel slow.trace --snr 0
    [ "$(cut -d , -f 18,19 fails.out)" = $'trace_low,trace_high\n,' ]
}
