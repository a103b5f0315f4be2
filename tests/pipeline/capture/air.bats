load ../../support/pipeline

@test "each frame meets one snapshot, in order and normalised, and --truth lists them" {
    refade frame --frames 7 -o x.iq
    py <<'EOF'
from iq_reference import *
rng = np.random.default_rng(1)
trace = (rng.normal(size=(5, 3, 2)) + 1j * rng.normal(size=(5, 3, 2))) * 0.01
np.save("trace.npy", trace)
unit = trace / np.sqrt(np.mean(abs(trace) ** 2))
chains = np.outer([1, 10 ** (-3 / 20), 1j], [1, np.exp(1j * np.radians(20))]) * 0.1
for how, applied in (
    ("", unit[np.arange(7) % 5]),
    ("--normalize none --hold 2", trace[np.arange(7) // 2]),
    ("--gain -20 --tx-chain-phase 0,20 --rx-chain-gain 0,-3,0 --rx-chain-phase 0,0,90", chains * unit[np.arange(7) % 5]),
):
    refade(f"air x.iq --channel trace.npy {how} --truth h.npy -o y.npy", says="")
    assert_close(np.load("h.npy"), applied, 1e-6)
    assert_close(np.load("y.npy"), shaped(np.concatenate([symbols() @ h.T for h in applied]), taps()), 3e-6)

refade("air x.iq --channel trace.npy --random-phase --drift 6 --drift-period 10k --truth h.npy -o y.npy")
h = np.load("h.npy")
assert_close(np.load("y.npy"), shaped(np.concatenate([symbols() @ m.T for m in h]), taps()), 1e-5)
common = h / unit[np.arange(7) % 5]
assert abs(common - common[:, :1, :1]).max() < 1e-5 and np.std(np.angle(common[:, 0, 0])) > 0.5
assert_close(20 * np.log10(abs(common[:, 0, 0])), 6 * np.sin(2 * np.pi * np.arange(7) * 1380 / 1e4), 0.15)
EOF
}

@test "the SNR is a pilot's or a codeword's Es/N0 at the mean gain, in white circular noise" {
    refade frame --frames 30 -o x.iq
    refade frame --frames 30 --pilot-level 0.5 -o loud.iq
    head -c 20000 /dev/zero | refade map sm:nt=2:m=2 >symbols.iq
    py <<'EOF'
from iq_reference import *
np.save("weak.npy", np.full((3, 2, 2), 0.1 + 0j))
for how, n0 in (
    ("x.iq --channel rayleigh:nr=2", 0.0625 / 10),
    ("loud.iq --channel rayleigh:nr=2 --gain -20", 0.25 / 10 / 100),
    ("x.iq --channel weak.npy --axes time,rx,tx --normalize none", 0.0625 * 0.01 / 10),
    ("symbols.iq --channel rayleigh:nr=2", 1 / 10),
):
    noisy = refade(f"air {how} --snr 10")
    n = (samples("", stdin=noisy) - samples("", stdin=refade(f"air {how}"))) / np.sqrt(n0)
    sigma = 1 / np.sqrt(len(n))
    assert abs(np.mean(abs(n) ** 2, 0) - 1).max() < 4.5 * sigma
    for product in n[:, 0] ** 2 / np.sqrt(2), n[:, 0] * n[:, 1].conj(), n[1:, 0] * n[:-1, 0].conj():
        assert abs(product.mean()) < 4 * sigma
    assert abs(info("", stdin=noisy)["meta"]["air"]["n0"] / n0 - 1) < 1e-6
EOF
}

@test "delay, clock and carrier offsets equal band-limited interpolation to -80 dB, after the matched filter" {
    refade frame --nt 1 --frames 3 -o x.iq
    py <<'EOF'
import os
from iq_reference import *
x = samples("x.iq")[:, 0].astype(complex)
for delay, ppm, cfo in (0.5, 0, 0), (5000.25, 50, 0.01), (-100.7, -900, -0.002), (3, 0, 0):
    y = samples("", stdin=refade(f"air x.iq --channel awgn:nr=1 --delay {delay} --clock-ppm {ppm} --cfo {cfo}"))[:, 0]
    assert len(y) == np.ceil(len(x) * (1 + ppm * 1e-6) + delay)
    m = np.arange(len(y) - 1200, len(y) - 500)
    exact = np.sinc(((m - delay) / (1 + ppm * 1e-6))[:, None] - np.arange(len(x))) @ x
    error = np.convolve(y[m] * np.exp(-2j * np.pi * cfo * m) - exact, taps(), "valid")
    decibels = 10 * np.log10(np.sum(abs(error) ** 2) / np.sum(abs(exact) ** 2) + 1e-30)
    assert decibels < -80, (delay, decibels)

command = "air x.iq --channel rayleigh:nr=3 --delay 0.3 --clock-ppm 500"
best = samples("", stdin=refade(command))
for os.environ["REFADE_CPU"] in ["portable"] + ["avx2"] * ("avx2" in open("/proc/cpuinfo").read()):
    assert_close(samples("", stdin=refade(command)), best, 2e-6)
EOF
}

@test "each fault does what its option says, and the log says where" {
    refade frame --nt 1 --frames 12 -o x.iq
    py <<'EOF'
import csv
from iq_reference import *
x = samples("x.iq")

def air(how):
    stream = refade(f"air x.iq --channel awgn:nr=1 {how} --fault-log log.csv")
    runs = [(int(r["sample"]), int(r["position"]), int(r["count"])) for r in csv.DictReader(open("log.csv"))]
    hit = np.zeros(len(x), bool)
    for sample, _, count in runs:
        hit[sample : sample + count] = True
    return samples("", stdin=stream), info("", stdin=stream), runs, hit

dc = air("--dc 0.1")[0] - x
assert abs(dc - dc[0]).max() < 1e-6 and abs(abs(dc[0]) - 0.1) < 1e-6
spike = abs(air("--spike 5")[0] - x)
assert abs(spike[0] - 5) < 1e-5 and spike[64:].max() == 0
assert_close(air("--clip 0.3")[0], np.clip(x.real, -0.3, 0.3))
echo, late = air("--echo -10 --echo-delay 9")[0] - x, np.roll(x, 9)
late[:9] = 0
gain = np.vdot(late, echo) / np.vdot(late, late)
assert abs(abs(gain) - 10 ** -0.5) < 1e-5 and abs(echo - gain * late).max() < 1e-5
cuts = [5 * 868 + 33] * 777 + [10 * 868 + 33] * 777
assert_close(air("--bursts 5,777")[0], np.insert(x, cuts, 0, 0))

y, about, runs, hit = air("--nans 1000,30")
assert [sample // 1000 for sample, _, _ in runs][:10] == list(range(10)) and len({s % 1000 for s, _, _ in runs}) > 5
assert (np.isnan(y[:, 0]) == hit).all() and about["non_finite"] == hit.sum()
y, about, runs, hit = air("--underflows 1000,30")
assert_close(y, x * ~hit[:, None])
assert about["underflows"] == len(runs)
y, about, runs, hit = air("--gaps 1000,30")
assert_close(y, x[~hit])
assert [g["position"] for g in about["gap_list"]] == [r[0] for r in runs] and about["missing_samples"] == hit.sum()
y, about, runs, hit = air("--drops 1000,30")
assert_close(y, x[~hit])
assert about["gaps"] == 0 and [r[1] for r in runs] == [r[0] - 30 * i for i, r in enumerate(runs)]
EOF
}

@test "the output depends on the seed, and not on how the input is stored or cut into blocks" {
    refade frame --frames 30 --sample-type sc16 -o x.iq
    refade frame --json -o frame.json
    refade iq x.iq -o x.sc16
    refade iq x.iq -o x.cf64
    local faults=(--channel rician:nr=3:k=2:doppler=0.01 --snr 12 --cfo 0.003 --clock-ppm 40 --delay 7.3
        --dc 0.1 --spike 3 --clip 1 --echo -15 --drift 3 --random-phase --bursts "4,999" --nans "9k,5"
        --gaps "7k,100" --drops "8k,33" --underflows "5k,50" --to cf32)
    refade air x.iq "${faults[@]}" >a
    refade air x.sc16 --format sc16 --iq-channels 2 --frame frame.json "${faults[@]}" | cmp - a
    refade air x.cf64 --format cf64 --iq-channels 2 --frame frame.json "${faults[@]}" | cmp - a
    refade air x.iq "${faults[@]}" --seed 2 >b
    run ! cmp -s a b
}

@test "a gap in the input stays a gap, and the frames after it keep their snapshots" {
    refade frame --frames 9 -o x.iq
    py <<'EOF'
from iq_reference import *
np.save("same.npy", np.eye(2)[None] + 0j)
refade("air x.iq --channel same.npy --axes time,rx,tx --normalize none --gaps 12452,3000 -o holed.iq")
gap, = info("holed.iq")["gap_list"]
for delay in 0, 11:
    whole, holed = (refade(f"air {name} --channel rayleigh:nr=2 --snr 20 --delay {delay}") for name in ("x.iq", "holed.iq"))
    start = gap["position"] + delay
    assert info("", stdin=holed)["gap_list"] == [{**gap, "position": start}]
    assert_close(samples("", stdin=holed), np.delete(samples("", stdin=whole), range(start, start + 3000), 0))
EOF
}

@test "codewords take one snapshot per --hold, as refade model draws them" {
    seq 300 | refade map sm:nt=2:m=4 >symbols.iq
    py <<'EOF'
from iq_reference import *
x = samples("symbols.iq")
refade(f"model rayleigh:nr=3:nt=2 --count {len(x)} --seed 9 -o h.npy")
for hold in 1, 7:
    y = samples("", stdin=refade(f"air symbols.iq --channel rayleigh:nr=3 --seed 9 --hold {hold}"))
    assert_close(y, np.einsum("nrt,nt->nr", np.load("h.npy")[np.arange(len(x)) // hold], x), 2e-6)
EOF
}

@test "mistakes are refused and leave no file, and a cut input is passed on as such" {
    refade frame --frames 4 -o x.iq
    refade iq x.iq -o x.npy
    fails 2 "name the channel" refade air x.iq
    fails 1 "3 transmit antenna" refade air x.iq --channel rayleigh:nr=2:nt=3 --truth h.npy -o y.iq
    fails 2 "--hold" refade air x.npy --channel rayleigh:nr=2 --truth h.npy -o y.iq
    fails 2 "each of the 2 antennas" refade air x.iq --channel awgn:nr=2 --tx-chain-phase 20 --truth h.npy -o y.iq
    fails 2 "how often and how long" refade air x.iq --channel awgn:nr=2 --gaps 10,20
    fails 2 "without --echo" refade air x.iq --channel awgn:nr=2 --echo-delay 3
    fails 2 "a file of their own" refade air x.iq --channel awgn:nr=2 --truth h.npy -o h.npy
    fails 1 "No space" refade air x.iq --channel awgn:nr=2 --truth h.npy -o /dev/full
    [ ! -e y.iq ]
    [ ! -e h.npy ]
    head -c 50000 x.iq >cut.iq
    fails 3 "cut.iq" refade air cut.iq --channel awgn:nr=2 -o y.iq
    fails 3 "y.iq" refade iq y.iq --verify
}
