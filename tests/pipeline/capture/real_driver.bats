#!/usr/bin/env bats
# `refade capture` on the real libuhd, over the modelled board of tests/b210.

load ../../support/pipeline

# Makes sure that the model is what loads: these tests must never reach a radio.
setup() {
    local tool=$REFADE_BUILD/libexec/refade/capture board=$REFADE_BUILD/tests/b210
    skip_if_sanitized "the real driver is not built for sanitizers"
    [ -e "$board/libusb-1.0.so.0" ] || skip "built without UHD or libusb's header"
    unshare -rn true 2>/dev/null || skip "unshare -n is not allowed here"
    unset LD_PRELOAD
    PYTHONPATH+=:$ROOT/tests/b210
    [[ $(LD_LIBRARY_PATH=$board ldd "$tool" | grep -F libusb-1.0) == *"=> $board/"* ]] || return
    cd "$BATS_TEST_TMPDIR" || return
}

@test "the self-test passes, and measures the image and the delay between the channels" {
    py <<'END'
from modelled_board import captures
def table(done):
    return {tuple(row[:2]): float(row[2]) for row in (line.split(",") for line in done.stdout.split()[1:])}
odd = dict(cables=1, image=0.02, skew=0.3)
plain, near, far, bad = captures((dict(cables=1), "--self-test --freq 915M --nt 1 --rx 1"), (odd, "--self-test"),
                                 (odd, "--self-test --lo-offset 1.5M"), (dict(cables=1, image=0.2), "--self-test", 1))
assert table(plain)["delay_samples", "h11"] == 37 and table(plain)["image_db", "h11"] < -60, plain.stdout
for link in "h11", "h22":  # noise moves the image by 0.02 dB, and the fit the delay by 1% of a sample
    assert abs(table(near)["image_db", link] + 33.98) < 0.1 and table(far)["image_db", link] < -60, near.stdout
assert abs(table(near)["skew_ns", ""] - 300) < 10 and "--lo-offset" in bad.stderr, near.stdout
END
}

@test "both frames give the known H, in both wire formats and after three late starts" {
    py <<'END'
import numpy as np, members, subprocess, wideband
from modelled_board import capture, captures
common = "--freq 2.45G --rx-gain 30.6 -o "
runs = captures(({}, common + "flat.iq --duration 0.05"), ({}, common + "fast.iq --rate 30.72M --duration 0.002"),
                (dict(late=3), common + "late.iq --rate 100k --duration 0.5"),
                ({}, common + "wide.iq --duration 0.05 --waveform ofdm --fft 128 --bandwidth 2M"))
for name, run in zip(("flat", "fast", "late"), runs):
    assert "refade capture: warning" not in run.stderr and "gain of 31 dB" in run.stderr, run.stderr
    subprocess.run(["refade", "rx", name + ".iq", "-o", "h.npy"], check=True)
    assert len(np.load("h.npy")) >= 35
    members.assert_known_channel(np.load("h.npy"))
r = wideband.receive("wide.iq")
truth = wideband.response(np.array([[members.FAKE_H]]), [0], r.bins / 128)
assert abs(len(r.h) - 50000 // 728) <= 1 and "warning" not in r.said, r.said
assert wideband.errors(r.h, truth.repeat(len(r.h), 0), r.bins / 128).max() < 1e-5
# Its rate is the one that was read back, a little above the limit.
capture({}, "--freq 2.45G --transmit fast.iq --transmit-only")
END
}

@test "an image 34 dB down leaves under 0.05 dB of ripple on a cable" {
    py <<'END'
import numpy as np, subprocess
from modelled_board import captures
carriers = "2.45G", "915M"
captures(*((dict(cables=1, image=0.02), f"--freq {f} --rate 100k --duration 1 -o {f}.iq") for f in carriers))
for f in carriers:
    subprocess.run(["refade", "rx", f + ".iq", "-o", "h.npy"], check=True)
    level = 20 * np.log10(abs(np.load("h.npy")[:, 0, 0]))
    assert len(level) > 70 and np.ptp(level) < 0.05, np.ptp(level)
END
}

@test "overflows leave no stale sample, also at the very end" {
    py <<'END'
import members
from modelled_board import captures, pattern
runs = dict(a="0.2 --receive-only", b="0.2 --receive-only --wire sc12", c="0.01899 --receive-only", duplex="0.2")
captures(*((dict(pattern=1, overflow=19000), f"--freq 2G --duration {more} -o {name}.sigmf-data.gz")
           for name, more in runs.items()))
for name, least in ("a", 6), ("b", 6), ("c", 1), ("duplex", 1):
    m = members.read(name + ".sigmf-data.gz")
    (samples, positions), gaps = members.stored(m), members.marks(m, members.GAP)
    assert (samples == pattern(positions)).all() and len(samples) > 16000 * least, name
    assert len(gaps) >= least and {gap["label"] for gap in gaps} == {"overflow"}, gaps
END
}

@test "unplugging at 20 random moments in each mode leaves a whole file, its cause, and status 3" {
    py <<'END'
import random, subprocess
import numpy as np
from modelled_board import captures, pattern
random.seed(1)
formats = "sigmf-data.gz", "npy", "sigmf-data", "wav", "mat", "iq", "sigmf", "sc16"
trials = [(mode, random.randrange(20000, 100000), f"{mode[2:]}{n}.{formats[n % len(formats)]}")
          for mode in ("", "--receive-only", "--transmit-only") for n in range(20)]
runs = captures(*((dict(pattern=1, unplug=at), f"--freq 2G {mode}" + f" -o {name}" * ("transmit" not in mode), 3)
                  for mode, at, name in trials))
for (mode, at, name), run in zip(trials, runs):
    assert "ends early" in run.stderr and "USB cable" in run.stderr, run.stderr
    if "transmit" in mode:
        continue
    raw = ["--format", "sc16", "--iq-channels", "2"] * name.endswith("sc16")
    read = subprocess.run(["refade", "iq", name, *raw, "--to", "sc16"], capture_output=True, check=False)
    count = len(read.stdout) // 8
    assert read.returncode in (0, 3) and b"no end mark" not in read.stderr, (name, read.stderr)
    # The driver may keep the 4 packets of each channel that the board lets it, and the block that it was filling.
    assert at - 6 * 2040 - 5000 <= count <= at and read.stdout == pattern(np.arange(count)).tobytes(), (name, at, count)
END
}
