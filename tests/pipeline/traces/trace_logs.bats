#!/usr/bin/env bats
# Wi-Fi logs: made-up ones, and other people's against their readers' values.

load ../../support/pipeline

@test "an Intel log: antenna order, scales, shapes, the wrapping clock and a cut record" {
    py <<'EOF'
import gzip
from csi_logs import *
from trace_checks import *
h, odd = integers(rng, (3, 30, 2, 2), 128), integers(rng, (30, 3, 1), 128)
rssi = (40, 0, 37)
log = (intel_frame() + intel(h[0], -1000, (0, 2, 1), rssi) + intel(odd, -500)
       + intel(h[1][:, ::-1], 1000, (2, 0, 1), rssi) + intel(h[2], 3000, (0, 2, 1), rssi))
got = Trace("--csi-scale", "raw", stdin=gzip.compress(log + intel(odd)[:50]))
same(got.h, h)
same(got.rows["time"][::30], [0, 0.002, 0.004])
assert list(got.rows["instant"][::30]) == [0, 2, 3]
assert "left out 1 of 3x1" in got.said and "ends 50 bytes into a record" in got.said
same(Trace("--csi-scale", "raw", "--csi-shape", "3x1", stdin=log).h, odd)
got = Trace("--csi-scale", "raw", stdin=log + b"\xf0" * 7 + log)
same(got.h, [h, h])
assert "left out 50 bytes" in got.said
assert "gzip data ends early" in Trace(stdin=gzip.compress(log)[:-30]).said
refused("it has 3 of 2x2", "--csi-shape", "3x3", stdin=log)

milliwatts = (10 ** 4.0 + 10 ** 3.7) * 10 ** (-(44 + 30) / 10)
gain = milliwatts / (abs(h) ** 2).sum((2, 3), keepdims=True).mean(1, keepdims=True)
same(Trace(stdin=log).h, h * np.sqrt(gain), 1e-6)
same(Trace("--csi-scale", "snr", stdin=log).h, h * np.sqrt(2 * gain / (1e-9 + 4 * gain)), 1e-6)
same(Trace("--csi-scale", "raw", "--csi-mapping", "intel", stdin=log).h,
     h @ np.array([[1, 1], [1, -1]]) / np.sqrt(2), 1e-6)
EOF
}

@test "an Atheros log in either byte order, with or without its first byte" {
    py <<'EOF'
from csi_logs import *
from trace_checks import *
for order, marker, shape in ("<", b"", (56, 3, 2)), (">", b"\xff", (114, 2, 3)), \
                            ("<", b"\0", (114, 1, 1)), (">", b"", (56, 2, 2)):
    h = integers(rng, (2, *shape), 512)
    log = marker + atheros(None, order) + atheros(h[0], order, 10) + atheros(h[1], order, 510)
    got = Trace(stdin=log)
    same(got.h, h)
    assert got.rows["time"][-1] == 0.0005 and "1 packets without" in got.said
rows = (abs(Trace("--csi-scale", "rssi", stdin=log).h[:56]) ** 2).sum(2).mean(0)
same(rows, [1e4, 1e3], 1e-5)
refused("no noise level", "--csi-scale", "snr", stdin=log)
EOF
}

@test "every measured Intel 5300 and Atheros log matches its own reader" {
    needs_data
    py <<'EOF'
import json, os
from trace_checks import *
data = os.environ["REFADE_DATA"]
files = json.load(open(data + "/expected.json"))["files"]

def check_ends(got, facts, form, width):
    for end in facts["first"], facts["last"]:
        packet = got.h[got.rows["instant"] == end["index"]]
        for k in (0, width - 1) if len(packet) else ():
            same(packet[k], np.array(end[form][f"subcarrier_{k}"]) @ [1, 1j], 2e-7)
            yield

def powers(got):
    return (abs(got.h.astype(complex)) ** 2).mean(0)

logs = {data + "/" + name: facts for name, facts in files.items() if name.startswith("csi/")}
assert len(logs) == 11
for path, facts in logs.items():
    ends = []
    for shape, group in facts.get("by_shape", {}).items():
        options = path, "--csi-shape", shape[0] + "x" + shape[3], "--csi-scale"
        raw, scaled = Trace(*options, "raw"), Trace(*options, "snr")
        unmapped = Trace(*options, "snr", "--csi-mapping", "intel")
        assert len(raw.h) == 30 * group["records"]
        assert raw.h.astype(complex).sum() == complex(*group["raw_sum"])
        same(powers(scaled), group["scaled_mean_power_per_link"], 1e-6)
        same(powers(unmapped), group["sm_removed_mean_power_per_link"], 1e-6)
        for got, form in (raw, "raw"), (scaled, "scaled"), (unmapped, "scaled_sm_removed"):
            ends += check_ends(got, facts, form, 30)
    if facts["kind"] == "ath":
        raw = Trace(path)
        assert len(raw.h) == 56 * facts["csi_records"]
        assert raw.h.astype(complex).sum() == complex(*facts["raw_sum"])
        same(powers(raw), facts["raw_mean_power_per_link"], 1e-9)
        ends += check_ends(raw, facts, "raw", 56)
    assert len(ends) == (4 if facts["kind"] == "ath" else 12), path
    assert raw.header["sources"][0]["null_subcarriers"] == []
EOF
}

@test "every measured Nexmon capture gives the expected frames, positions and values" {
    needs_data
    py <<'EOF'
import json, os
from trace_checks import *
data = os.environ["REFADE_DATA"] + "/channels/"
files = json.load(open(data + "expected.json"))["files"]
captures = {name: facts for name, facts in files.items() if facts["kind"] == "nexmon"}
assert len(captures) == 6
for name, facts in captures.items():
    got = Trace(data + name)
    frames, bins, nr, nt = facts["shape_frame_subcarrier_rx_tx"]
    spans = [span.split("-") for span in facts["signal_positions"].split(",")]
    positions = [k for first, last in spans for k in range(int(first), int(last) + 1)]
    assert list(got.rows["subcarrier"]) == positions * frames, name
    h, exact = got.h.astype(complex), facts["exact"]
    same(h[[0, -1]], np.array([exact["first"], exact["last"]]) @ [1, 1j], 1e-8)
    same((abs(h) ** 2).mean(0), exact["mean_power_per_link"], 1e-8)
    assert abs(h.sum() / complex(*exact["sum"]) - 1) < 1e-8
    assert abs(np.ptp(got.rows["time"]) - facts["duration_s"]) < 1e-7
    source = got.header["sources"][0]
    assert source["sender"].replace(":", "") == facts["kept_sender"]
    assert (source["fft_size"], source["carrier_position"]) == (bins, bins // 2)
    assert source["subcarrier_spacing_hz"] == 312500
    assert source["frequency_hz"] == 1e6 * {"06": 2437, "2a": 5210, "9b": 5775,
                                            "9f": 5795}[facts["chanspec"][-2:]]
    for ours, theirs in ("cores", "cores"), ("streams", "streams"), ("device", "chip"), \
                        ("packets", "frames"):
        assert source[ours] == facts[theirs]
    dropped = sum(f["dropped"] for f in source["findings"] if f.get("unit") == "packets")
    assert dropped == source["packets_left_out"] == facts["frames"] - frames
    assert ("2 packets that lack" in got.said) == (facts["incomplete_frames"] == 2)
    # One capture's streams are copies throughout, and another starts with a frame of one stream.
    assert ("warning" in got.said) == ("three_copies" in name or "4x4_80mhz" in name), got.said
EOF
}

@test "every measured PicoScenes and FeitCSI log gives the expected groups and values" {
    needs_data
    py <<'EOF'
import json, os, re, struct
from trace_checks import *
data = os.environ["REFADE_DATA"] + "/channels/"
files = json.load(open(data + "expected.json"))["files"]

def stored_ax200(path, instants, tones):
    """The expected values include the pilots, so these are taken from the file."""
    log, at, frames = open(path, "rb").read(), 0, []
    while at < len(log):
        frames.append(log.index(b"CSI", log.index(b"MVMExtra", at) + 272))
        at += 4 + struct.unpack_from("<I", log, at)[0]
    starts = [frames[i] + log[frames[i] - 1] + 2 + 40 for i in instants]
    pairs = np.array([np.frombuffer(log, "<i2", 4 * tones, start) for start in starts])
    return (pairs.reshape(-1, 2, 1, tones, 2) @ [1j, 1]).transpose(0, 3, 1, 2)

def check(h, facts):
    same(h[[0, -1], [0, -1]], np.array([facts["first"], facts["last"]]) @ [1, 1j], 1e-6)
    same((abs(h) ** 2).mean((0, 1)), facts["mean_power_per_link"], 1e-6)
    assert abs(h.sum() / complex(*facts["sum"]) - 1) < 1e-6

def filled(got, h):
    h[:, np.unique(got.rows["subcarrier"])] = got.h.reshape(len(h), -1, *h.shape[2:])
    return h

checked = 0
for name, facts in files.items():
    if facts["kind"] == "feitcsi":
        got, shape = Trace(data + name), facts["shape_frame_subcarrier_rx_tx"]
        check(filled(got, np.zeros(shape, complex)), facts)
        assert sorted({*range(shape[1])} - {*got.rows["subcarrier"]}) == facts["zero_positions"]
        assert got.rows["time"][-1] == (facts["last_clock_us"] - facts["first_clock_us"]) / 1e6
        source = got.header["sources"][0]
        assert (source["subcarrier_spacing_hz"], source["subcarrier_numbers"][0]) == (
            (78125, -1012) if "he160" in name else (312500, -122))
        assert "warning" not in got.said, got.said
        checked += 1
    seen = []
    groups = facts["groups"].items() if facts["kind"] == "picoscenes" else ()
    for key, group in sorted(groups, key=lambda item: -item[1]["frames"]):
        nr, nt, tones, sender = re.match(r"(\d)rx(\d)tx_(\d+)tones.*from_(\w+)", key).groups()
        seen.append((nr, nt, sender))
        options = "--sender", sender, "--csi-shape", f"{nr}x{nt}:{seen.count(seen[-1])}"
        got = Trace(data + name, *(options if len(seen) > 1 else ()))
        instants, source = np.unique(got.rows["instant"]), got.header["sources"][0]
        assert (len(instants), source["packets"]) == (group["frames"], facts["frames"]), key
        assert source["frequency_hz"] == facts["carrier_hz"]
        numbers = np.array(source["subcarrier_numbers"])[np.unique(got.rows["subcarrier"])]
        assert all(np.diff(numbers) > 0)
        assert len(seen) > 1 or "warning" not in got.said, got.said
        if "sum" not in group:
            continue
        assert list(instants[[0, -1]]) == [group["first_index"], group["last_index"]]
        h = np.zeros((len(instants), int(tones), int(nr), int(nt)), complex)
        if "ax200" in name:
            h = stored_ax200(data + name, instants, int(tones))
            assert len(numbers) == int(tones) - 4 and not {7, 21} & {*abs(numbers)}
            # The pilots of a legacy frame are stored first: without them the band is smooth.
            assert got.rows["subcarrier"][0] == (4 if tones == "52" else 0)
        check(filled(got, h), group)
        ticks = group["last_timestamp"] - group["first_timestamp"]
        duration = np.ptp(got.rows["time"])
        assert abs(duration - ticks / (1e9 if "usrp" in name else 1e6)) < 1e-8 if ticks else \
            3 < duration < 6
        checked += 1
assert checked == 12
assert "--csi-shape 2x1:AC leaves" in Trace(data + "picoscenes/iwl5300_mixed.csi").said
assert len(Trace(data + "picoscenes/iwl5300_mixed.csi", "--csi-shape", "2x1:AC").h) == 95 * 30
EOF
}

@test "Nexmon: each chip and header, in each kind of capture, among other traffic" {
    py <<'EOF'
import gzip
from csi_logs import *
from trace_checks import *
h = np.array([multipath(rng, np.arange(64), 2, 2, 150) for _ in range(3)])
data = 32 + np.setdiff1d(both_sides(1, 28), [-21, -7, 7, 21])
noise = udp(b"\x11" * 300, 53, bytes(12) + b"\x08\0")
cases = [(0x0001, pcap, "<", False), (0x0065, pcap, ">", False), (0xA6DC, pcap, "<", True),
         (0xDEAD, pcap, ">", True), (0x0003, pcapng, "<", False), (0x006A, pcapng, ">", True),
         (0xE834, pcapng, "<", True), (0x006A, pcapng, ">", False)]
for i, (chip, write, order, nano) in enumerate(cases):
    exponents = [-9, 0, 7] if i > 2 else [0, 0, 0]
    packets = [packet for x, exponent in zip(h, exponents)
               for report in nexmon(x, chip, exponent=exponent, ubilocate=i == 7)
               for packet in (report, noise)]
    log = b"".join(write(packets, order, nano))
    got = Trace(stdin=gzip.compress(log) if i % 2 else log)
    same(got.h, h[:, data] * 2.0 ** np.reshape(exponents, (3, 1, 1, 1)))
    assert list(got.rows["time"][::52]) == [0, 0.008, 0.016]
    assert "12 records of other traffic" in got.said and "damage" not in got.said
for link, header in (113, bytes(16)), (276, bytes(20)), (101, b""), (1, bytes(18)):
    same(Trace(stdin=b"".join(pcap(nexmon(h[0], link=header), link=link))).h, h[0, data])
got = Trace(stdin=b"".join(pcap(nexmon(h[0]), ">") + pcapng(nexmon(h[1])) + pcap(nexmon(h[2]))))
same(got.h, h[:, data])
assert "damage" not in got.said

refused("none of its 2 packets is a Nexmon report", stdin=b"".join(pcapng([noise] * 2)))
refused("unknown chip 0x4242", stdin=b"".join(pcap(nexmon(h[0], 0x4242))))
refused("cut to 96 bytes", stdin=b"".join(pcap(nexmon(h[0]), snap=96)))
refused("ends before its first whole packet", stdin=pcap([])[0])
refused("use --csi-scale raw", "--csi-scale", "rssi", stdin=log)
Trace("--csi-scale", "raw", stdin=log)

# With no sequence numbers, a lost datagram must not mix the frames that follow.
packets = [packet for x in h for packet in nexmon(x)]
for lost in 0, 1, 7:
    got = Trace(stdin=b"".join(pcap(packets[:lost] + packets[lost + 1:])))
    same(got.h, np.delete(h, lost // 4, 0)[:, data])
    assert "1 packets that lack" in got.said
EOF
}

@test "Nexmon: the band and the tones of the frames are found, whatever the unused bins hold" {
    py <<'EOF'
from csi_logs import *
from trace_checks import *

def frame(bins, used, nt=1, fade=1):
    h = np.round(4 * normals(bins, 1, nt).astype(complex))
    h[used] += np.round(multipath(rng, used, 1, nt, 500) * np.reshape(fade, (-1, 1, 1)))
    h[[0, 1, 2, 3, bins // 2, -3, -2, -1]] = 20000
    return h

def check(frames, positions, *options, kept=slice(None)):
    got = Trace(*options, stdin=b"".join(pcap([p for h in frames for p in nexmon(h)])))
    assert list(np.unique(got.rows["subcarrier"])) == list(positions), got.said
    same(got.h, np.array(frames)[kept][:, positions])

legacy, ht20, ht40, vht80 = both_sides(1, 26), both_sides(1, 28), both_sides(2, 58), both_sides(2, 122)
for bins, used in [(64, 32 + legacy), (64, 32 + ht20), (128, 96 + legacy), (128, 64 + ht40),
                   (256, 96 + ht20), (256, 160 + legacy), (256, 224 + ht20), (256, 192 + ht40),
                   (256, np.r_[160 + legacy, 224 + legacy]), (256, 128 + vht80),
                   (256, np.add.outer([32, 96, 160, 224], legacy).ravel())]:
    check([frame(bins, used) for _ in range(10)], used)

# A half of the band that fades by 20 dB is still a channel.
check([frame(256, 128 + vht80, fade=np.where(vht80 < 0, 0.1, 1)) for _ in range(10)], 128 + vht80)
# Legacy frames among HT frames limit the tones, and narrow ones among wide ones are another group.
check([frame(64, 32 + (ht20 if n else legacy)) for n in range(10)], 32 + legacy)
mixed = [frame(256, 128 + vht80 if n < 6 else 32 + legacy) for n in range(10)]
check(mixed, 128 + vht80, kept=slice(6))
check(mixed, 32 + legacy, "--csi-shape", "1x1:2", kept=slice(6, 10))
data = 32 + np.setdiff1d(ht20, [-21, -7, 7, 21])
check([frame(64, 32 + (ht20 if n else legacy), nt=2) for n in range(10)], data, kept=slice(1, 10))
# One logged stream of several has pilots that are a mixture; the firmware overwrites a used bin.
frames = np.array([frame(64, 32 + ht20) for _ in range(10)])
frames[:, [11, 25, 39, 53]] += integers(rng, (10, 4, 1, 1), 500)
frames[:, 33] = 400
check(frames, np.setdiff1d(data, [33]))
EOF
}

@test "PicoScenes and FeitCSI: each device, version and tone plan" {
    py <<'EOF'
from csi_logs import *
from trace_checks import *

def check(log, h, numbers, pilots=(), spacing=312500):
    got = Trace(stdin=log)
    source, kept = got.header["sources"][0], ~np.isin(numbers, pilots)
    same(got.h, h[:, kept])
    assert list(got.rows["subcarrier"]) == list(np.flatnonzero(kept)) * 2
    assert list(np.array(source["subcarrier_numbers"])[kept]) == list(numbers[kept])
    assert source["subcarrier_spacing_hz"] == spacing and got.rows["time"][-1] == 0.25

def two(numbers, nr=2, nt=2):
    return np.array([multipath(rng, numbers, nr, nt, 60) for _ in range(2)])

def mirrored(*numbers):
    return np.r_[numbers, np.negative(numbers)]

ht20, ht40, legacy = both_sides(1, 28), both_sides(2, 58), both_sides(1, 26)
intel20 = np.r_[-28:-1:2, -1:28:2, 28]
for version, device, numbers in [(1, 0x1234, ht20), (1, 0x9300, ht40), (2, 0x5300, intel20),
                                 (3, 0x2000, ht20), (4, 0x9300, ht20), (5, 0x2100, ht20),
                                 (5, 0x1234, legacy), (6, 0x1234, ht40)]:
    h, offset = two(numbers, 3 if version == 1 else 2), 32 * (version > 1)
    log = b"".join(picoscenes(x, 5 + 250000 * n, device, version, 1 + version // 5, offset=offset,
                              numbers=numbers + offset * (version == 6), extra=bytes(50000 * version))
                   for n, x in enumerate(h))
    check(log, h, numbers + offset, mirrored(7, 21) + offset if device in (0x2000, 0x2100) else ())
refused("unknown version 7", stdin=picoscenes(h[0], 1, 0x1234, 7, numbers=numbers))
refused("unknown device 0x4321", stdin=picoscenes(h[0], 1, 0x4321))
refused("use --csi-scale raw", "--csi-scale", "snr", stdin=log)
h = two(intel20)
same(Trace(stdin=picoscenes(h[0], 1, 0x5300, selection=0b010010)).h, h[0, :, ::-1])

def doubled(numbers, centre, padding=0):
    return np.r_[numbers - centre, np.zeros(padding, int), numbers + centre]

vht, he = mirrored(11, 39, 75, 103), mirrored(24, 92, 158, 226, 266, 334, 400, 468)
for phy, numbers, pilots in [
        (1, legacy, mirrored(7, 21)), (2, ht40, mirrored(11, 25, 53)),
        (1, np.r_[-21, -7, 7, 21, np.setdiff1d(legacy, mirrored(7, 21))], mirrored(7, 21)),
        (3, doubled(both_sides(2, 122), 128), doubled(vht, 128)),
        (3, doubled(both_sides(2, 122), 128, 14), doubled(vht, 128, 1)),
        (4, both_sides(2, 122), mirrored(22, 48, 90, 116)),
        (4, both_sides(3, 244), mirrored(10, 36, 78, 104, 144, 170, 212, 238)),
        (4, doubled(both_sides(3, 500), 512, 28), doubled(he, 512, 1))]:
    h = two(numbers)
    clocks = [dict(clock=(2**32 - 9 + 250000 * n) % 2**32) if phy < 4 else
              dict(clock=0, stamp=17 * 10**14 + 250000 * n) for n in range(2)]
    check(b"".join(feitcsi(x, phy=phy, **clock) for x, clock in zip(h, clocks)), h, numbers, pilots,
          78125 if phy == 4 else 312500)
EOF
}

@test "the commonest sender is kept, and every group can be chosen as the note says" {
    py <<'EOF'
import re
from csi_logs import *
from trace_checks import *
kinds = [dict(), dict(sender=None), dict(carrier=2412), dict(sender=b"\xab" * 6), dict(phy=2)]
h = [integers(rng, (9 - n, 56, 2, 1), 500) for n in range(len(kinds))]
log = b"".join(picoscenes(x, device=0x9300, **kind) for kind, frames in zip(kinds, h) for x in frames)
got = Trace(stdin=log)
same(got.h, h[0])
assert "warning" not in got.said and "at 2412 MHz" in got.said
listed = re.findall(r"\d+ of (\S+) \(.*?\) from ([\w:]+)", got.said)
assert len(listed) == len(kinds)
for frames, (shape, sender) in zip(h, listed):
    same(Trace("--csi-shape", shape, "--sender", sender, stdin=log).h, frames)
for text in "ABABABABABAB", "Ab-ab-ab-ab-ab-ab":
    same(Trace("--sender", text, stdin=log).h, h[3])
refused("no packets for --sender 000000000001; it has 9 of 2x1", "--sender", "000000000001", stdin=log)
refused("is no MAC address", "--sender", "ab:ab", stdin=log, status=2)
refused("--sender", "--sender", "none", stdin=intel(integers(rng, (30, 1, 1), 100)), status=2)

h = integers(rng, (3000, 26, 1, 1), 500)
log = b"".join(feitcsi(x, sender=n.to_bytes(6, "big")) for n, x in enumerate(h))
got = Trace("--csi-shape", "1x1:2500", stdin=log)
same(got.h, h[2499])
assert "and 2991 in 2991 smaller groups" in got.said
EOF
}

@test "every kind of log loses only its damaged packets, and says so" {
    py <<'EOF'
import gzip, json, re, subprocess
from csi_logs import *
from trace_checks import *
for name, header, records, h in each_kind(rng, 8, 1, 1):
    def joined(at=0, *instead):
        return header + b"".join(records[:at] + list(instead) + records[at + len(instead):])

    def check(log, *lost, saying="is damaged"):
        got = Trace("--csi-scale", "raw", stdin=log)
        kept = np.delete(np.arange(8), np.array(lost, int))
        assert len(np.unique(got.rows["instant"])) == len(kept), (name, lost, got.said)
        same(got.h, h[kept][:, np.unique(got.rows["subcarrier"])])
        same(np.unique(got.rows["time"]), (kept - kept[0]) / 1000, 1e-9)
        assert re.search("warning: .*" + saying, got.said), (name, lost, got.said)

    size, junk = len(records[0]), rng.bytes(500)
    check(joined()[:-30], 7, saying="bytes into a record")
    check(joined(3, b"\xff" * 60 + records[3][60:]), 3)
    check(joined(3, records[3][:size // 2]), 3)
    check(joined(3, records[3][:-20] + bytes(20), bytes(60) + records[4][60:]), 3, 4)
    check(joined(3, records[3] + junk))
    check(bytes(len(header) + 60) + joined()[len(header) + 60:], 0)
    check(joined()[len(header) + size + 9:], 0, 1)
    check(joined(3, records[3][:-50] + junk[:50], junk[:60] + records[4][60:]), 3, 4)
    # A length that is plausible, but spans the next packets.
    at, form, extra = {"intel5300": (0, ">H", -2), "pcap": (8, "<I", -16), "pcapng": (4, "<I", 0),
                       "atheros": (0, "<H", -2)}.get(name, (0, "<I", -4))
    longer = struct.pack(form, 3 * size + extra + 8) * (2 if name == "pcap" else 1)
    check(joined(3, records[3][:at] + longer + records[3][at + len(longer):]), 3)

    info = subprocess.run(["refade", "info", "--json"], input=gzip.compress(joined()), check=True,
                          capture_output=True)
    assert json.loads(info.stdout)["instants"] == 8 and b"warning" not in info.stderr, info.stderr

h = integers(rng, (4, 26, 1, 1), 500)
got = Trace(stdin=b"".join(map(feitcsi, h, [1000, 10**9, 3000, 4000])))
assert list(got.rows["time"][::26]) == [0, 0, 0.002, 0.003] and "clock steps back" in got.said
EOF
}

@test "Nexmon datagrams that come twice, in another order or not at all mix no frames" {
    py <<'EOF'
import struct
from csi_logs import *
from trace_checks import Trace
rng = np.random.default_rng(3)
frames = [multipath(rng, np.arange(64), 2, 2, 1000) for _ in range(12)]

def read(edit, numbered=False):
    """Frames are 10 ms apart, and their datagrams 10 us."""
    timed = [(10000 * n + 10 * i, packet) for n, h in enumerate(frames)
             for i, packet in enumerate(nexmon(h, sequence=numbered * (n + 1)))]
    records = [struct.pack("<4I", 1000, us, len(p), len(p)) + p for us, p in edit(timed)]
    return Trace(stdin=b"".join(pcap([]) + records))

whole = read(lambda t: t)
twice = read(lambda t: [d for d in t for _ in range(2)])
assert np.array_equal(twice.h, whole.h) and "48 records that were captured twice" in twice.said
backwards = read(lambda t: [(t[i][0], t[i ^ 2][1]) for i in range(len(t))], numbered=True)
assert np.array_equal(backwards.h, whole.h)
lost = read(lambda t: t[:22] + t[26:])
assert np.array_equal(lost.h, whole.h[~np.isin(whole.rows["instant"], [5, 6])])
assert "left out 2 packets" in lost.said

for name, sender in ("a", bytes(5) + b"\1"), ("b", bytes(5) + b"\2"):
    open(name, "wb").writelines(pcap([p for h in frames for p in nexmon(h, sender=sender)]))
assert "warning: b: its packets are from 00:00:00:00:00:02" in Trace("a", "b").said
EOF
}
