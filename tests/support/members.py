"""Reads a compressed capture by the manual's description, with zlib and none of refade's code."""

import json
import struct
import zlib
from collections import namedtuple

import numpy as np

SETTINGS, SAMPLES, GAP, NOTE, END = range(1, 6)
Member = namedtuple("Member", "offset size kind flags position text samples")


def read(path):
    """Every whole member, up to the first that is cut."""
    data, members, at = open(path, "rb").read(), [], 0
    while at + 56 <= len(data):
        assert data[at:at + 4] == b"\x1f\x8b\x08\x04" and data[at + 12:at + 14] == b"RF"
        header = struct.unpack_from("<3B3I2Q", data, at + 17)
        kind, flags, _, channels, size, raw, number, position = header
        if at + size > len(data):
            break
        crc_at = at + 12 + struct.unpack_from("<H", data, at + 10)[0] - 4
        assert zlib.crc32(data[at:crc_at]) == struct.unpack_from("<I", data, crc_at)[0]
        plain = zlib.decompress(data[at:at + size], 31)
        assert number == len(members) and len(plain) == raw <= 1 << 20
        samples = np.frombuffer(plain, "<i2").reshape(-1, channels, 2)
        members.append(Member(at, size, kind, flags, position, data[at + 56:crc_at], samples))
        at += size
    return members


def marks(members, kind):
    """The settings, gaps or notes; a gap's position is its member's."""
    return [{"position": m.position, **json.loads(m.text)} for m in members if m.kind == kind]


def stored(members):
    """The samples as gunzip gives them, [instant, channel, I or Q], and each one's position."""
    positions = [m.position + np.arange(len(m.samples)) for m in members]
    return np.concatenate([m.samples for m in members]), np.concatenate(positions)


def pattern(positions, ports=(0, 1)):
    """What the fake radio's `pattern` holds that many samples after the start."""
    rails = [np.stack([positions % 10000, positions // 10000 % 10000 * 2 + port], -1)
             for port in ports]
    return np.stack(rails, 1).astype("<i2")


# The fake radio's channel, [receive, transmit], and its delay in samples.
FAKE_H = np.array([[0.5 + 0.1j, -0.2 + 0.3j], [0.1 - 0.25j, -0.15 - 0.45j]])
FAKE_DELAY = 37


def loopback_error(members, sent):
    """How far each instant is from `sent`, repeated, through that channel; and its position."""
    samples, positions = stored(members)
    expected = sent[(positions - FAKE_DELAY) % len(sent)] @ FAKE_H.T
    expected[positions < FAKE_DELAY] = 0
    return np.abs(samples @ [1, 1j] / 32767 - expected).max(1), positions


def assert_known_channel(h, truth=FAKE_H, tolerance=0.003):
    """Every snapshot is the truth, apart from a phase of its own."""
    turn = np.exp(-1j * np.angle(np.sum(h * truth.conj(), (1, 2))))
    worst = np.abs(h * turn[:, None, None] - truth).max()
    assert worst < tolerance, worst
