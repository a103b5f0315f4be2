load ../../support/pipeline

@test "the default frame is the published one, for any number of antennas" {
    py <<'EOF'
from iq_reference import *
for nt, length in (1, 434), (2, 690), (4, 1202), (8, 2226):
    frame = symbols(nt)
    assert len(frame) == length
    refade(f"frame --nt {nt} --frames 3 -o x.npy", says="")
    assert_close(np.load("x.npy"), shaped(np.tile(frame, (3, 1)), taps()), 1e-6)
EOF
}

@test "every setting takes effect, from options or from a file, and options win" {
    mkdir lab
    py <<'EOF'
from iq_reference import *
pilots = np.exp(2j * np.pi * np.random.default_rng(1).random((3, 20))).astype(np.complex64)
np.save("lab/pilots.npy", pilots)
frame = symbols(pilots=pilots, lead=0, pulses=3, spacing=7, level=0.5, senders=(0, 2), tail=5)
# At 4 samples a symbol, a roll-off of 0.25 puts taps on the closed form's 0/0.
expected = shaped(np.tile(frame, (2, 1)), taps(4, 0.25, 41), 4)
options = ("--pilots lab/pilots.npy --lead 0 --pulses 3 --pulse-spacing 7 --pulse-level 0.5 "
           "--pulse-tx 1,3 --tail 5 --sps 4 --rolloff 0.25 --taps 40")
refade(f"frame {options} -o saved.json")
by_hand = {"Pilots": "pilots.npy", "lead": 0, "pulses": 3, "pulse-spacing": 7, "pulse_level": 0.5,
           "pulse_tx": [1, 3], "tail": 5, "sps": 2, "rolloff": 0.25, "taps": 41}
open("lab/frame.json", "w", encoding="utf-16").write(json.dumps(by_hand))
for how in options, "--frame saved.json", "--frame lab/frame.json --sps 4":
    refade(f"frame {how} --frames 2 -o x.npy")
    assert_close(np.load("x.npy"), expected, 1e-6)
header = info("", stdin=refade(f"frame {options} --frames 1"))["meta"]["frame"]
assert header == json.load(open("saved.json"))
EOF
}

@test "--loop gives whole periods of the endless waveform, also under a filter longer than a frame" {
    py <<'EOF'
from iq_reference import *
short = symbols(pilots=np.full((1, 4), -0.25), lead=0, pulses=1, spacing=1)
for how, frame in ("", symbols()), ("--nt 1 --lead 0 --pulses 1 --pulse-spacing 1 --pilot-length 4", short):
    period, endless = 2 * len(frame), shaped(np.tile(frame, (8, 1)), taps())
    refade(f"frame {how} --frames 2 --loop -o x.npy")
    assert_close(np.load("x.npy"), endless[5 * period : 7 * period], 1e-6)
    refade(f"frame {how} --frames 8 -o x.npy")
    assert_close(np.load("x.npy"), endless, 1e-6)
EOF
}

@test "the frame has the scale of recordings that GNU Radio's filter made" {
    needs_data
    py "$REFADE_DATA/sounding" <<'EOF'
import sys
from iq_reference import *
y = samples(f"{sys.argv[1]}/clean_2x2.sc16.gz --format sc16 --iq-channels 2")
truth = np.load(f"{sys.argv[1]}/clean_2x2.truth.npy")
refade("frame --frames 1 -o x.npy")
x = np.load("x.npy")
start = abs(np.correlate(y[:2790, 0], x[:, 0])).argmax()
h = np.array([np.linalg.lstsq(x, y[start + 1380 * f :][: len(x)], rcond=None)[0].T for f in range(100)])
assert np.mean(abs(h - truth) ** 2) / np.mean(abs(truth) ** 2) < 10 ** -4.7
EOF
}

@test "impossible frames are refused with their cause" {
    fails 2 "how many frames" refade frame
    fails 2 "--rolloff" refade frame --frames 1 --rolloff 2
    fails 2 "only 2 antennas" refade frame --frames 1 --pulse-tx 3
    fails 1 "past the limit" refade frame --frames 1 --nt 64 --pilot-length 4M
    echo '{"roll_off": 0.2}' >typo.json
    fails 1 '"roll_off" is not a frame setting' refade frame --frames 1 --frame typo.json
    echo '{"pilots": [[1, 1], [0, 0]]}' >silent.json
    fails 1 "antenna 2 are all zero" refade frame --frames 1 --frame silent.json
    echo '{"pilots": [[1, 1], [1, -1]]}' >own.json
    fails 2 "shape [2, 2]" refade frame --frames 1 --frame own.json --nt 3
    fails 2 "as they are" refade frame --frames 1 --frame own.json --pilot-level 0.5
}

@test "the stored frame settings and IQ stream of the first release still open" {
    py "$ROOT/tests/stored" <<'EOF'
import sys
from iq_reference import *
pilots = np.array([[0.25, 0.25j, -0.25], [-0.5j, 0.5, 0.5]])
frame = symbols(pilots=pilots, lead=6, pulses=2, spacing=4, level=0.5, senders=(0, 1), tail=3)
sent = shaped(np.tile(frame, (2, 1)), taps(4, 0.25, 17), 4)
refade(f"frame --frame {sys.argv[1]}/frame.json --frames 2 -o x.npy")
assert_close(np.load("x.npy"), sent, 1e-6)

received = sent.sum(1, keepdims=True) * 10 ** (-6 / 20)
received[109:114] = 0
stream = f"{sys.argv[1]}/sounding.iq"
assert_close(samples(stream), np.delete(received, range(146, 156), 0), 1 / 32767)
about = info(stream, says="")
assert (about["rate_hz"], about["underflows"], about["meta"]["frame"]["sps"]) == (1e6, 1, 4)
assert about["gap_list"] == [{"source": 1, "position": 146, "count": 10, "cause": "overflow"}]
EOF
}

@test "the wideband frame is flat in its band, dark outside, low in peaks, and never changes" {
    py <<'END'
import hashlib
import numpy as np
from sounder import oversample
from wideband import own_frame
for fft, nt in (64, 1), (256, 2), (1024, 4):
    x = own_frame("--waveform", "ofdm", "--fft", fft, "--nt", nt)
    symbols, step = (len(x) - fft * 11 // 16) // (fft * 5 // 4), fft * 5 // 4
    bins = abs(np.fft.fftfreq(fft, 1 / fft))
    lowest = max(fft // 128, 1)
    lit = (bins >= lowest) & (bins < lowest + fft * 25 // 64)
    for start in fft // 8 + fft // 4 + step * np.arange(symbols):
        tones = abs(np.fft.fft(x[start:start + fft], axis=0, norm="ortho"))
        assert np.allclose(tones, np.outer(lit, [0.5 / nt ** 0.5] * nt), atol=1e-5)
    power = 0.25 / nt * lit.mean()
    assert 10 * np.log10(abs(oversample(x, 4)).max() ** 2 / power) < 4.5
    assert abs(np.sum(x * x, 0)).max() < 0.3 * np.sum(abs(x[:, 0]) ** 2)
# Stored captures are read against this waveform.
tones = np.fft.fft(own_frame("--waveform", "ofdm")[96:352], axis=0)[2:102]
steps = np.round(np.angle(tones) * 32 / np.pi).astype(int) % 64
assert hashlib.sha256(steps.astype(np.uint8).tobytes()).hexdigest()[:16] == "b98d1d60c62dbde0"
END
    refade frame --waveform ofdm --fft 64 --ofdm-symbols 3 --json >ofdm.json
    refade frame --frame ofdm.json --frames 2 -o stated.cf32
    refade frame --waveform ofdm --fft 64 --ofdm-symbols 3 --frames 2 -o typed.cf32
    cmp stated.cf32 typed.cf32
    fails 2 "needs --waveform ofdm" refade frame --fft 64 --json
    fails 2 "must be even" refade frame --waveform ofdm --fft 65 --json
}

@test "more frames than a format holds are refused before any is written" {
    # Writing them would end at the limit on a file's size, with another message.
    ulimit -f 100
    fails 1 "at most 2 GiB" refade frame --frames 1e9 -o x.mat
    fails 1 "at most 4 GiB" refade frame --frames 1e9 -o x.wav
}
