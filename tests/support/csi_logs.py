"""Writers of Wi-Fi logs, from the formats' descriptions."""
import struct

import numpy as np


def _pack(fields):
    """(value, width) pairs as a bit stream, lowest bit first."""
    stream = at = 0
    for value, width in fields:
        stream |= (int(value) & ((1 << width) - 1)) << at
        at += width
    return stream.to_bytes((at + 7) // 8, "little")


def integers(rng, shape, limit):
    return rng.integers(-limit, limit, shape) + 1j * rng.integers(-limit, limit, shape)


def intel(h, clock=0, chains=(0, 1, 2), rssi=(40, 38, 35), noise=-90, agc=30, rate=0x100):
    """h is [30, chain, stream], and chains names the antenna behind each."""
    fields = []
    for matrix in h:
        fields.append((0, 3))
        for z in matrix.flat:
            fields += [(z.real, 8), (z.imag, 8)]
    matrix = _pack(fields)
    selection = sum(antenna << 2 * j for j, antenna in enumerate(chains))
    body = struct.pack("<IHHBBBBBbBBHH", clock % 2**32, 0, 0, *h.shape[1:], *rssi, noise, agc,
                       selection, len(matrix), rate) + matrix
    return struct.pack(">HB", len(body) + 1, 0xBB) + body


def intel_frame(size=40):
    return struct.pack(">HB", size + 1, 0xC1) + bytes(size)


def atheros(h, order, clock=0, rssi=(40, 30, 20), frame=12):
    """h is [subcarrier, rx, tx], or None for a packet without a matrix; order is < or >."""
    shape = (56, 0, 0) if h is None else h.shape
    entries = [] if h is None else np.transpose(h, (0, 2, 1)).flat
    matrix = _pack([field for z in entries for field in ((z.imag, 10), (z.real, 10))])
    record = struct.pack(order + "QHH11BH", clock, len(matrix), 2437, 0, 0, 0x88,
                         shape[0] == 114, *shape, 41, *rssi, frame) + matrix + bytes(frame)
    return struct.pack(order + "H", len(record)) + record


SENDER = bytes.fromhex("0016ea123456")


def both_sides(inner, outer):
    return np.r_[-outer:1 - inner, inner:outer + 1]


def multipath(rng, numbers, nr, nt, size=200):
    """Whole numbers [tone, rx, tx] of a channel with three paths, at these subcarrier numbers."""
    gains = np.array([1, 0.3, 0.2])[:, None, None] * np.exp(2j * np.pi * rng.random((3, nr, nt)))
    turns = np.exp(-2j * np.pi * np.outer(numbers, [0.01, 0.03, 0.05]))
    return np.round(size * np.tensordot(turns, gains, 1))


def _pairs(first, second):
    return np.stack([first, second], -1).astype("<i2").tobytes()


def _broadcom(values, chip, exponent):
    bits = {0xDEAD: (9, 5), 0x0003: (9, 5), 0x006A: (12, 6), 0xE834: (12, 6)}.get(chip)
    if not bits:
        return _pairs(values.real, values.imag)
    m, e = bits
    real, imag = (abs(x).astype(int) | (x < 0) << m - 1 for x in (values.real, values.imag))
    return (real << e + m | imag << e | exponent & (1 << e) - 1).astype("<u4").tobytes()


def udp(payload, port=5500, link=b"\xff" * 6 + b"NEXMON\x08\0"):
    return (link + struct.pack(">HH4xBB10x", 0x4500, 28 + len(payload), 1, 17)
            + struct.pack(">4H", port, port, 8 + len(payload), 0) + payload)


def nexmon(h, chip=0x0065, sender=SENDER, sequence=0, exponent=0, ubilocate=False, **more):
    """The datagrams of a frame [position, core, stream] of mantissas, in rising frequency."""
    chanspec = {64: 0x1006, 128: 0xD89F, 256: 0xE02A}[len(h)]
    return [udp(b"\x11" * 4 + sender
                + struct.pack("<4H", sequence, 4 * r + t if ubilocate else r + 8 * t, chanspec,
                              0x0065 if ubilocate else chip)
                + _broadcom(np.fft.ifftshift(h[:, r, t]), chip, exponent)
                + bytes(128 * ubilocate), **more)
            for r, t in np.ndindex(h.shape[1:])]


START_NS = 1_600_000_000_123_456_000


def pcap(packets, order="<", nano=False, link=1, snap=262144):
    """The header, and a record for each packet. Packets are a millisecond apart."""
    parts = [struct.pack(order + "IHH8xII", 0xA1B23C4D if nano else 0xA1B2C3D4, 2, 4, snap, link)]
    for i, packet in enumerate(packets):
        seconds, ns = divmod(START_NS + i * 10**6, 10**9)
        parts.append(struct.pack(order + "4I", seconds, ns if nano else ns // 1000,
                                 len(packet[:snap]), len(packet)) + packet[:snap])
    return parts


def pcapng(packets, order="<", nano=False):
    """The same as blocks. The packets are from the second of two unlike interfaces."""
    def block(kind, body):
        size = struct.pack(order + "I", 12 + len(body) + -len(body) % 4)
        return struct.pack(order + "I", kind) + size + body + bytes(-len(body) % 4) + size

    resolution = struct.pack(order + "HHB7x", 9, 1, 9) if nano else b""
    parts = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))
             + block(1, struct.pack(order + "HHI", 127, 0, 100))
             + block(1, struct.pack(order + "HHI", 1, 0, 65535) + resolution) + block(4, bytes(4))]
    for i, packet in enumerate(packets):
        time = divmod((START_NS + i * 10**6) // (1 if nano else 1000), 2**32)
        parts.append(block(6, struct.pack(order + "5I", 1, *time, *[len(packet)] * 2) + packet))
    return parts


def feitcsi(h, clock=1, phy=3, width=0, sender=SENDER, stamp=0):
    """h is [tone, rx, tx]; phy is 1 for legacy up to 4 for HE, and width 0 for 20 MHz."""
    values = _pairs(*(np.transpose(x, (1, 2, 0)) for x in (h.real, h.imag)))
    return struct.pack("<I8xQ26xBB4xI12x6s14xII176x", len(values), stamp, *h.shape[1:], len(h),
                       sender, clock, phy << 8 | width << 11) + values


def _pico_values(h, device, version, numbers):
    if device == 0x9300:
        return atheros(h, "<", frame=0)[27:]
    if device == 0x5300:
        return intel(h)[23:]
    h = np.transpose(h, (1, 2, 0))
    if device != 0x1234:
        return _pairs(h.imag, h.real)
    head = (b"BBv1\3" + struct.pack("<3I", *h.shape[::-1]) if version == 1 else
            b"BBv2\3" + struct.pack("<3Q", *h.shape[::-1]))
    return np.array(numbers, "<i2").tobytes() + head + (
        b"CF\x20C" + h.astype("<c8").tobytes() if version >= 6 else
        b"CD\x40C" + h.astype("<c16").tobytes())


def picoscenes(h, clock=1, device=0x2000, version=4, frame_version=1, phy=1, mhz=20, offset=0,
               sender=SENDER, selection=0b100100, numbers=(), carrier=5200, extra=b"",
               legacy=True):
    """h is [tone, rx, tx], and the clock in microseconds; phy is 0 for legacy up to 3 for HE."""
    def segment(name, version, body):
        name += b"\0" * (version % 2)
        return struct.pack(f"<IB{len(name)}sH", 3 + len(name) + len(body), len(name), name,
                           version) + body

    values = _pico_values(h, device, version, numbers)
    csi = (struct.pack("<H", device) + bytes(version >= 4)
           + struct.pack("<bHQ", phy, mhz, carrier * 10**6) + bytes(9 * (version >= 5))
           + struct.pack("<QIHBBB", mhz * 10**6, 78125 if phy == 3 else 312500, len(h), h.shape[2],
                         h.shape[1], 0) + b"\1\0" * (version >= 3) + bytes([selection])
           + struct.pack("<h", offset) * (version >= 2) + struct.pack("<I", len(values)) + values)
    basic = struct.pack("<HQ16x", device, clock * (1000 if device == 0x1234 else 1))
    received = (b"\x88\0" if sender else b"\xd4\0") + b"\x55" * 8 + (sender or b"rubish") + b"end"
    later = frame_version > 1
    body = (struct.pack("<IHB", 0x20150315, frame_version, 4) + b"\1\0" * later
            + segment(b"RxSBasic", 3, basic) + segment(b"CSI", version, csi)
            + segment(b"LegacyCSI", version, csi * legacy) + segment(b"BasebandSignal", 1, extra)
            + struct.pack("<I", len(received)) * later + received)
    return struct.pack("<I", len(body)) + body


def each_kind(rng, count, nr=2, nt=1):
    """For each kind of log: its name, its header, the records of `count` packets a millisecond
    apart, and their values. A Nexmon packet is one record only if it has one link."""
    def frames(tones):
        return np.array([multipath(rng, np.arange(tones), nr, nt, 60) for _ in range(count)])

    clocks = 1000 * np.arange(1, count + 1)
    for name, write, tones in (("intel5300", intel, 30), ("feitcsi", feitcsi, 56),
                               ("atheros", lambda h, clock: atheros(h, "<", clock, frame=0), 56),
                               ("picoscenes", picoscenes, 56)):
        h = frames(tones)
        yield name, b"", [write(x, int(clock)) for x, clock in zip(h, clocks)], h
    for name, write in ("pcap", pcap), ("pcapng", pcapng):
        h = frames(64)
        header, *records = write([packet for x in h for packet in nexmon(x)])
        yield name, header, records, h
