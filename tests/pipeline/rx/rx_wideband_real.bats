#!/usr/bin/env bats
# The wideband receiver on real recordings, against an independent receiver's results.

load ../../support/pipeline

@test "AD9361: the good frames are kept, and those with a break are not" {
    needs_data
    py <<'EOF'
from wideband.known import *
for name, sent in ("2x2", ["2x2_tx1", "2x2_tx2"]), ("1x1_qpsk_a", ["1x1_qpsk_tx"]), \
        ("1x1_qpsk_b", ["1x1_qpsk_tx"]), ("1x1_16qam", ["1x1_16qam_tx"]):
    references = [word for file in sent for word in ("--reference", f"{AT}ad9361_{file}.mat")]
    assert_as_expected("ad9361_" + name, receive(f"{AT}ad9361_{name}_rx.mat", "--fft", 128, *references))
EOF
}

@test "AD9361: the one good frame is told also among more broken ones, and as a burst" {
    needs_data
    refade iq "$REFADE_DATA/known/ad9361_2x2_rx.mat" -o whole.npy
    py <<'EOF'
from wideband.known import *
from wideband import gaussian
references = [word for t in (1, 2) for word in ("--reference", f"{AT}ad9361_2x2_tx{t}.mat")]
y = np.load("whole.npy")
quiet = gaussian(np.random.default_rng(1), 1500, 2) * y.std() / 100
for recording, options in (np.r_[quiet, y, quiet], ()), (y, ("--sync", "bursts")):
    r = receive(recording, "--fft", 128, *references, *options)
    assert len(r.h) == 1 and compare("ad9361_2x2", r, expected_h("ad9361_2x2")) < -30, r.said
EOF
}

@test "RENEW: users with carriers of their own, and distortion far above the noise" {
    needs_data
    py <<'EOF'
from wideband.known import *
for name in [name for name in EXPECTED if name.startswith("renew")]:
    recording = AT + ("../iq/" if "8rx" in name else "") + name + ".mat"
    r = receive(recording, "--fft", 64, reference=AT + name + ".sent.npy")
    assert_as_expected(name, r, -24, each_user=True)
    frame = EXPECTED[name]["frames"][0]
    beyond_silence = 10 ** (frame["residual_db"] / 10) - 10 ** (frame["silence_db"] / 10)
    assert abs(r.distortion_db[0] - decibels(beyond_silence)) < 1.5, (name, r.distortion_db)
EOF
}

@test "Fraunhofer: 16 antennas and 6 users at one sample per symbol" {
    skip_if_sanitized
    needs_data
    py <<'EOF'
from wideband.known import *
for name in "hhi_16x6_bpsk", "hhi_16x6_qpsk", "hhi_16x6_qam64":
    received, sent = fraunhofer(name)
    assert_as_expected(name, receive(received, "--fft", 32, reference=sent))
EOF
}

@test "POWDER: every capture is found, also under noise and with less than a period" {
    skip_if_sanitized
    needs_data
    py <<'EOF'
from wideband.known import *
for r, frame, h in powder("powder_strong"):
    assert compare("powder_strong", r, h[None]) < -30 and r.held_out_db < frame["held_out_db"] + 1
    assert ("no whole period" in r.said) == (frame["start"] + 3160 > 4096), r.said
excess = []
for r, frame, h in powder("powder_7sites"):
    assert abs((r.position[-1] - frame["start"] + 2036) % 4072 - 2036) < 3, (frame, r.position)
    assert "clipping" not in r.said and "hears nothing" not in r.said and "longer" not in r.said
    excess.append(r.held_out_db[-1] - frame["held_out_db"])
# The expected figure is of two periods, and interference comes and goes.
assert len(excess) == 168 and np.percentile(excess, 95) < 1
EOF
}

@test "Wi-Fi packets are found as bursts, and nothing else in them is" {
    needs_data
    py <<'EOF'
from wideband.known import *
for name in [name for name in EXPECTED if name.startswith("n210")]:
    r = receive(AT + name + ".sc16", "--format", "sc16", "--fft", 64, "--sync", "bursts",
                reference=wifi_preamble())
    frames = EXPECTED[name]["frames"]
    ours, theirs = np.nonzero(abs(r.position[:, None] + 160 - [f["start"] for f in frames]) < 8)
    # In the recordings from the air, the cutting of the pauses took the start of some packets.
    assert len(ours) == len(r.h) >= len(frames) * (0.75 if "air" in name else 1), name
    assert abs(r.cfo - [frames[n]["cfo"] for n in theirs]).max() < 3e-4
    assert np.median(compare(name, r, expected_h(name)[theirs])) < -24 and "drop" not in [s for _, s in r.rejected]
EOF
}

@test "real recordings lead to a falling curve and to a report" {
    needs_data
    local k=$REFADE_DATA/known
    refade rx "$k/ad9361_2x2_rx.mat" --reference "$k/ad9361_2x2_tx1.mat" \
        --reference "$k/ad9361_2x2_tx2.mat" --fft 128 |
        refade ber sm:m=8 --subcarriers 38-63,65-90 --snr 0:8:16 >ber.csv
    refade rx "$k/renew_8x2_qpsk.mat" --reference "$k/renew_8x2_qpsk.sent.npy" --fft 64 --rate 5M |
        refade report - sm:m=8 -o renew.html
    grep -qi distortion renew.html
    py <<'EOF'
import csv
rates = [float(row["ber"]) for row in csv.DictReader(open("ber.csv"))]
assert 0.5 > rates[0] > rates[1] > rates[2] > 0, rates
EOF
}
