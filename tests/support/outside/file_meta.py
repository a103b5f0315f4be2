"""Writes what GNU Radio 3.10's File Meta Sink does."""
import struct

TYPES = {"i1": 0, "i2": 1, "i4": 2, "i8": 4, "f4": 5, "f8": 6}


def entries(pairs, tag=b"\x09"):
    return b"".join(tag + b"\x07\x02" + struct.pack(">H", len(key)) + key.encode() + value
                    for key, value in pairs) + b"\x06"


def header(size, time=(0, 0.0), rate=1e6, item=8, kind="f4", cplx=True, frequency=None,
           tag=b"\x09"):
    """Of a segment of `size` bytes."""
    user = entries([("rx_freq", struct.pack(">Bd", 4, frequency))] if frequency else [], tag)
    return entries([("strt", struct.pack(">BQ", 11, 149 + len(user))),
                    ("bytes", struct.pack(">BQ", 11, size)),
                    ("cplx", b"\0" if cplx else b"\1"),
                    ("type", struct.pack(">Bi", 3, TYPES[kind])),
                    ("size", struct.pack(">Bi", 3, item)),
                    ("rx_time", struct.pack(">BIBQBd", 12, 2, 11, time[0], 4, time[1])),
                    ("rx_rate", struct.pack(">Bd", 4, rate)),
                    ("version", struct.pack(">Bi", 3, 0))], tag) + user


def segments(data, items, item=8, rate=1e6, **more):
    """[header, samples] of an unbroken recording."""
    pieces = [data[at:at + items * item] for at in range(0, len(data), items * item)]
    return [[header(len(piece), (0, n * items / rate), rate, item, **more), piece]
            for n, piece in enumerate(pieces)]


def inline(parts):
    return b"".join(head + samples for head, samples in parts)
