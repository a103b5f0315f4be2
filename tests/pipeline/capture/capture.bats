#!/usr/bin/env bats
# `refade capture` on the fake radio, when nothing goes wrong with it. Runs threads.

load ../../support/pipeline
load ../../support/fake_radio

@test "capture | rx returns the known channel, whole frames without exception" {
    radio "" --duration 0.1 | refade rx -o low.npy
    FAKE_UHD="epoch=2e9 short=999 lo-lock=3 clock-error=-1e-9" \
        refade capture --freq 6G --rate 30.72M --duration 0.005 -o x.sigmf-data.gz
    refade rx x.sigmf-data.gz -o high.npy
    py <<'END'
import numpy as np, members
for name, samples in ("low", 100000), ("high", 153600):
    h = np.load(name + ".npy")
    assert abs(len(h) - samples // 1380) <= 1, len(h)
    members.assert_known_channel(h)
END
}

@test "an echo on the air reaches rx as a channel that is not flat" {
    radio echo=0.3 --duration 0.05 -o x.iq
    fails 0 "not flat" refade rx x.iq -o h.npy
}

@test "one antenna sounds from either port, with its frame settings passed on" {
    radio "" --nt 1 --tx 2 --pilot-length 128 --duration 0.02 | refade rx -o h.npy
    grep -x "tx_stream 2 sc16" calls.log
    radio "" --nt 1 --tx 2 --rx 2 --duration 0.02 | refade rx -o h22.npy
    grep -x "rx_ports 1 from 1" calls.log
    py <<'END'
import numpy as np, members
members.assert_known_channel(np.load("h.npy"), members.FAKE_H[:, 1:])
members.assert_known_channel(np.load("h22.npy"), members.FAKE_H[1:, 1:])
END
}

@test "gunzip gives the samples bit for bit, in the order of --rx" {
    radio pattern --receive-only --rx 2,1 --rate 5M --duration 0.06 -o x.sigmf-data.gz
    run ! grep tx_stream calls.log
    gunzip -k x.sigmf-data.gz
    py <<'END'
import numpy as np, members
assert open("x.sigmf-data", "rb").read() == members.pattern(np.arange(300000), (1, 0)).tobytes()
assert [m.kind for m in members.read("x.sigmf-data.gz")] == [1, 2, 2, 2, 5]
END
}

@test "the values that the device reports are recorded, and the transmitter starts at its weakest" {
    run -0 radio "" --rx-gain 39.6,20 --lo-offset 5M --bandwidth 20M --wire sc12 --args serial=FAKE001 \
        --clock-source external --time-source external --duration 0.001 -o x.sigmf-data.gz
    [[ $output == *"receiver 1 has a gain of 40 dB"* ]]
    grep -x "make .*,serial=FAKE001,master_clock_rate=16000000,type=b200" calls.log
    grep -x "tx_freq 1 2000000000 at 2005000000" calls.log
    grep -xE "start (1.000000|0.999999)..." calls.log
    py <<'END'
import json, members
meta = json.load(open("x.sigmf-meta"))
radio = meta["global"]["refade:meta"]["radio"]
assert meta["global"]["core:hw"] == "USRP B210, serial FAKE001"
assert meta["global"]["core:datatype"] == "ci16_le" and abs(meta["global"]["core:sample_rate"] - 1e6) < 0.01
assert meta["captures"][0]["core:frequency"] == 2e9
assert [c["gain_db"] for c in radio["rx"] + radio["tx"]] == [40, 20, 0, 0]
assert abs(radio["rx"][1].pop("bandwidth_hz") - 16e6) < 1
assert radio["rx"][1] == dict(port=2, antenna="RX2", gain_db=20, frequency_hz=2e9)
assert (radio["clock_source"], radio["wire"], radio["lo_offset_hz"]) == ("external", "sc12", 5e6)
assert radio["dc_removal"] and not radio["iq_balancing"]
assert not (members.stored(members.read("x.sigmf-data.gz"))[0] & 15).any()
END
}

@test "metadata with gaps and underflows passes the SigMF schema" {
    needs_data
    radio "overflow@9000=3 underflow@40000=3000" --duration 0.15 -o x.sigmf-data.gz
    py "$REFADE_DATA/iq/sigmf-schema.json" <<'END'
import json, jsonschema, sys
meta = json.load(open("x.sigmf-meta"))
jsonschema.validate(meta, json.load(open(sys.argv[1])))
assert [(c["core:sample_start"], c["core:global_index"]) for c in meta["captures"]] == [(0, 0), (9000 - 2040, 19000)]
assert meta["annotations"][0]["core:label"] == "tx_underflow"
END
}

@test "--transmit sends a file once, in a loop, or from a pipe" {
    py <<'END'
import numpy as np
sent = np.random.default_rng(1).uniform(-0.5, 0.5, (12345, 2, 2)) @ [1, 1j]
sent.astype("c8").tofile("sent.cf32")
END
    local file=(--transmit sent.cf32 --format cf32 --iq-channels 2)
    radio "phase=0 noise=0" "${file[@]}" -o once.sigmf-data.gz
    radio "phase=0 noise=0" "${file[@]}" --loop --duration 0.04 -o loop.sigmf-data.gz
    refade frame --frames 30 --rate 2M --pilot-length 100 | radio "" --transmit - | refade rx -o h.npy
    py <<'END'
import numpy as np, members
sent = np.fromfile("sent.cf32", "c8").reshape(-1, 2)
for name, signal, length in ("once", np.pad(sent, ((0, 9999), (0, 0))), 12345 + 2256), ("loop", sent, 40000):
    error, _ = members.loopback_error(members.read(name + ".sigmf-data.gz"), signal)
    assert len(error) == length and error.max() < 5e-4, (len(error), error.max())
assert len(np.load("h.npy")) == 30
members.assert_known_channel(np.load("h.npy"))
END
}

@test "a rate that was read back is sent again without a word, and a sound file has it whole" {
    FAKE_UHD=clock-error=-4e-9 refade capture --freq 2.45G --rate 10k --duration 0.3 -o slow.wav
    radio "" --rate 30.72M --duration 0.001 -o fast.iq
    radio "" --transmit slow.wav --transmit-only 2>err
    radio "" --transmit fast.iq --transmit-only --rate 30.72M 2>>err
    run ! grep warning err
    py <<<'import struct; d = open("slow.wav", "rb").read(); assert struct.unpack_from("<I", d, d.index(b"auxi") + 44) == (10000,)'
}

@test "at a low rate, no more than a quarter of a second is queued for the transmitter" {
    radio "" --rate 10k --duration 2 --transmit-only
    awk '$1 == "ahead" { most = $2 } END { exit !(most > 0.1 && most < 0.27) }' calls.log
}

@test "a gap in what is sent keeps its length, with a warning" {
    py <<<'from iq_reference import *; write_sigmf("holed", bytes(800), "ci16_le", [{}, {"core:sample_start": 100, "core:global_index": 5000}], sample_rate=1e5)'
    fails 0 "were sent as silence" radio "" --transmit holed --transmit-only
    grep "sent 0.051 s" fails.err
}

@test "--transmit-only sends for its duration and writes nothing" {
    radio underflow@5000=100 --transmit-only --duration 0.2 >out 2>err
    [ ! -s out ]
    grep "sent 0.200 s" err
    grep "ran dry 1 time;" err
    run ! grep rx_stream calls.log
}

@test "a capture is replaced only with --force, and only by one that has begun" {
    radio "" --duration 0.001 -o x.sigmf-data.gz
    cp x.sigmf-data.gz first
    rm calls.log
    fails 1 "--force" radio "" --duration 0.002 -o x.sigmf-data.gz
    [ ! -e calls.log ]
    fails 1 "no B210" radio no-device --duration 0.002 -o x.sigmf-data.gz --force
    fails 1 "sends no samples" radio late=9 --duration 0.002 -o x.sigmf-data.gz --force
    fails 1 "capture from a radio" refade frame --frames 1 -o x.sigmf-data.gz
    cmp first x.sigmf-data.gz
    radio "" --duration 0.002 -o x.sigmf-data.gz --force
    [ "$(zcat x.sigmf-data.gz | wc -c)" -eq 16000 ]
    gunzip x.sigmf-data.gz
    fails 1 "--force" radio "" --duration 0.002 -o x.sigmf-data.gz
    fails 1 "--force" radio "" --duration 0.002 -o first --to iq
    radio "" --duration 0.002 -o x.sigmf-data.gz --force
    [ ! -e x.sigmf-data ]
}

@test "Ctrl-C ends the file properly and leaves the radio quiet" {
    FAKE_UHD=paced FAKE_UHD_LOG=calls.log refade capture --freq 2G --rate 100k -o x.sigmf-data.gz &
    until [ -e x.sigmf-meta ]; do kill -0 $! && sleep 0.02; done
    kill -INT $!
    wait $!
    grep -x end_of_burst calls.log
    [ "$(tail -n 1 calls.log)" = free ]
    refade iq x.sigmf-data.gz --verify
}

@test "a closed reader ends the capture quietly, after the radio is off" {
    run -141 bash -o pipefail -c 'FAKE_UHD_LOG=calls.log refade capture --freq 2G | head -c 1 >/dev/null'
    [ -z "$output" ]
    [ "$(tail -n 1 calls.log)" = free ]
}

@test "the status line shows level, clipping, gaps and the disk's rate" {
    FAKE_UHD="paced gain=12 drop@1000" script -qec \
        "refade capture --freq 2G --rate 20k --duration 1 -o x.sigmf-data.gz" terminal </dev/null
    grep -aE "/-[0-9.]+ dBFS  clip [1-9][0-9]*  gap [01]  underflow 0  [0-9.]+ MB/s" terminal
    grep -a "channel 1 clipped" terminal
    fails 0 "--wire sc16" radio gain=25 --rate 5M --duration 0.001 -o x.iq
}

@test "the self-test passes on one cable or two, and says what is wrong otherwise" {
    FAKE_UHD=cable=2 refade capture --self-test >table
    grep -x "delay_samples,h22,37," table
    grep -E "^gain_db,h11,-10\.4[56]" table
    grep -x "skew_samples,,0,pass" table
    FAKE_UHD="cable=1 loss=40" refade capture --self-test --nt 1 | grep -x "channels_with_signal,,1,pass"
    local quick=(--self-test --nt 1 --rx 1)
    fails 1 "does not arrive" radio cable=0 "${quick[@]}"
    fails 1 "clips" radio "cable=1 gain=20" "${quick[@]}"
    fails 1 "not steady" radio "cable=1 offset=1e-7" "${quick[@]}"
    fails 1 "not aligned" radio "cable=2 skew=1" --self-test
    fails 1 "judges nothing" radio "cable=1 unplug@90000" "${quick[@]}"
    fails 1 "were lost" radio "cable=1 drop@90000" "${quick[@]}"
}

@test "impossible and useless settings are refused before the radio is opened" {
    fails 2 "--freq is needed" refade capture
    fails 2 "30.72M at most" radio "" --rate 40M
    fails 2 "a B210 has 2" radio "" --nt 4
    fails 2 "antennas 1 (RF A) and 2" radio "" --rx 3
    fails 2 "--tx names 1" radio "" --tx 2
    fails 2 "one for each" radio "" --rx-gain 1,2,3
    fails 2 "--lo-offset" radio "" --rate 20M --lo-offset 1M
    fails 2 "whole number" radio "" --master-clock 10.5M
    fails 2 "needs --receive-only" radio "" --rx-antenna TX/RX
    fails 2 "--tx-gain has no use" radio "" --receive-only --tx-gain 3
    fails 2 "--output has no use" radio "" --transmit-only -o x.iq
    fails 2 "--loop has no use" radio "" --loop
    fails 2 "not for a B210 on USB" radio "" --args type=other
    fails 2 "no format" radio "" --to mp3
    fails 1 "exceeds full scale" radio "" --pulse-level 2
    fails 1 "missing/x.sigmf-data.gz" radio "" -o missing/x.sigmf-data.gz
    fails 1 "missing.iq" radio "" --transmit missing.iq
    [ ! -e calls.log ]
}

@test "the real driver, cut off from every network, finds no radio" {
    skip_if_sanitized "the real driver is not built for sanitizers"
    unshare -rn true 2>/dev/null || skip "unshare -n is not allowed here"
    fails 1 "no B210 was found" unshare -rn env -u LD_LIBRARY_PATH \
        refade capture --freq 2G --receive-only --duration 0.001 --args type=b200,serial=NOSUCH0
    [ ! -s fails.out ]
}

@test "the wideband frame goes through capture, and rx resolves the echo" {
    radio echo=0.3 --waveform ofdm --fft 128 --duration 0.05 -o x.sigmf-data.gz
    py <<'END'
import numpy as np, members, wideband
r = wideband.receive("x.sigmf-data.gz")
truth = wideband.response(np.array([[members.FAKE_H, 0.3 * members.FAKE_H]]), [0, 3], r.bins / 128)
assert abs(len(r.h) - 50000 // 728) <= 1 and "warning" not in r.said, r.said
assert wideband.errors(r.h, truth.repeat(len(r.h), 0), r.bins / 128).max() < 1e-5
END
}
