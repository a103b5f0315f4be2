load ../../support/pipeline

@test "levels, DC, clipping and NaN of IQ equal NumPy's" {
    py <<'EOF'
from iq_reference import *
rng = np.random.default_rng(1)
rails = np.clip(rng.normal(size=(9000, 2, 2)) * 0.4 + [0.05, -0.02], [[-1], [-0.5]], [[1], [0.5]]).astype(np.float32)
rails[100:130, 1, 0] = np.nan
rails.tofile("x.cf32")
about = info("x.cf32 --format cf32 --iq-channels 2 --rate 3k", says="")
assert (about["kind"], about["content"], about["channels"], about["samples"]) == ("info", "iq", 2, 9000)
assert abs(about["duration_s"] - 3) < 1e-12 and about["non_finite"] == 30 and not about["data_lost"]
for got, values in zip(about["channel"], rails.transpose(1, 0, 2).astype(float)):
    values = values[np.isfinite(values).all(1)]
    level = abs(values).max(1)
    assert abs(got["level_dbfs"] - 10 * np.log10(np.mean((values ** 2).sum(1)))) < 1e-8
    assert abs(got["peak_dbfs"] - 20 * np.log10(level.max())) < 1e-8
    assert_close(np.array([got["dc_re"], got["dc_im"]]), values.mean(0), 1e-10)
    assert (got["clipped"], got["at_peak"]) == (np.sum(level >= 0.999), np.sum(level == level.max()))
silence = info("--format sc16", stdin=bytes(400))
assert (silence["samples"], silence["mean_power"], silence["level_dbfs"], silence["duration_s"]) == (100, 0, None, None)
EOF
}

@test "a trace is told from IQ in a file and in a pipe, and is described unscaled" {
    py <<'EOF'
from iq_reference import *
rng = np.random.default_rng(1)
h = (rng.normal(size=(80, 6, 3, 2)) + 1j * rng.normal(size=(80, 6, 3, 2))) * [1, 0.01]
h[:, 2] = 0
np.save("h.npy", h)
refade("trace h.npy -o h.trace")
refade("trace h.npy -o h.csv")
for name in "h.npy", "h.trace", "h.csv":
    for about in info(name), info("", stdin=open(name, "rb").read()):
        assert [about[key] for key in ("content", "nr", "nt", "snapshots", "instants", "subcarriers")] == ["trace", 3, 2, 480, 80, 6]
        assert_close(np.array(about["link_power_db"]), 10 * np.log10(np.mean(abs(h) ** 2, (0, 1))), 1e-5)
assert info("h.trace h.trace --rx 2")["snapshots"] == 960
refade("info h.trace --rate 1M", 2, "is a trace")
refade("info missing.trace --tx 1", 1, "missing.trace")
EOF
}

@test "provenance travels down the pipe" {
    refade frame --frames 3 | refade air --channel rayleigh:nr=2 --truth h.trace | refade iq --rx 1 | refade info >iq.csv
    grep -qx 'commands\[1\],refade frame --frames 3' iq.csv
    grep -qx 'commands\[3\],refade iq --rx 1' iq.csv
    grep -qx 'meta.synthetic,yes' iq.csv
    refade info h.trace >trace.csv
    grep -qx 'duration_s,0.00276' trace.csv
    grep -q 'commands\[2\],refade air' trace.csv
}
