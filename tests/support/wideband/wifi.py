"""Packets after IEEE 802.11, clauses 17 and 19, in NumPy, sharing no code with refade."""

import numpy as np

TONES = np.arange(-28, 29)
LONG = np.array([1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1, 1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1,
                 1, 1, 1, 0, 1, -1, -1, 1, 1, -1, 1, -1, 1, -1, -1, -1, -1, -1, 1, 1, -1, -1, 1, -1,
                 1, -1, 1, 1, 1, 1, -1, -1])
LEGACY = abs(TONES) <= 26
SHORT = np.zeros(57, complex)
SHORT[4:53:4] = np.sqrt(13 / 6) * (1 + 1j) * np.array([1, -1, 1, -1, -1, 1, 0, -1, -1, 1, 1, 1, 1])
MAPPING = np.array([[1, -1, 1, 1], [1, 1, -1, 1], [1, 1, 1, -1], [-1, 1, 1, 1]])
LEGACY_SHIFTS_NS = {1: [0], 2: [0, -200], 3: [0, -100, -200], 4: [0, -50, -100, -150]}
HT_SHIFTS_NS = [0, -400, -200, -600]


def bits_of(value, count):
    return [value >> i & 1 for i in range(count)]


def field(bits, axis=1):
    """The tones of each symbol."""
    coded = [np.convolve(bits, taps)[:len(bits)] % 2
             for taps in ([1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1])]
    for part in np.stack(coded, 1).reshape(-1, 48):
        tones = np.zeros(57, complex)
        data = LEGACY & ~np.isin(abs(TONES), (0, 7, 21))
        tones[data] = axis * (2 * part.reshape(3, 16).T.ravel() - 1)
        tones[np.isin(abs(TONES), (7, 21))] = 1, 1, 1, -1
        yield tones


def ht_signal(mcs, stbc, wide):
    bits = bits_of(mcs, 7) + [wide] + bits_of(100, 16) + [1, 1, 1, 0] + bits_of(stbc, 2) + [0] * 4
    c = [1] * 8
    for bit in bits:
        back = c[7] ^ bit
        c = [back, c[0] ^ back, c[1] ^ back, *c[2:7]]
    return bits + [1 - bit for bit in c[::-1]] + [0] * 6


def in_time(tones, shifts_ns, prefix, length):
    """[sample, antenna] at 20 MS/s, from [tone] or [antenna, tone]."""
    times = np.arange(-prefix, length - prefix)[:, None, None] - np.array(shifts_ns)[:, None] / 50
    return np.sum(tones * np.exp(2j * np.pi * TONES * times / 64), 2) / 64


def packet(rng, antennas=1, mcs=None, stbc=0, wide=0, odd_parity=0):
    """An HT packet sends one stream from each antenna."""
    legacy, shifts = LEGACY_SHIFTS_NS[antennas], HT_SHIFTS_NS[:antennas]
    bits = [1, 1, 0, 1, 0] + bits_of(60, 12)
    symbols = list(field(bits + [(sum(bits) + odd_parity) % 2] + [0] * 6))
    symbols += [] if mcs is None else field(ht_signal(mcs, stbc, wide), 1j)
    parts = [in_time(SHORT, legacy, 0, 160), in_time(LONG * LEGACY, legacy, 32, 160)]
    parts += [in_time(tones, legacy, 16, 80) for tones in symbols]
    if mcs is not None:
        parts.append(in_time(SHORT, shifts, 16, 80))
        parts += [in_time(np.outer(signs, LONG), shifts, 16, 80)
                  for signs in MAPPING[:antennas, :(0, 1, 2, 4, 4)[antennas]].T]
    parts += [in_time(1j ** rng.integers(4, size=(antennas, 57)) * abs(LONG) * LEGACY,
                      shifts, 16, 80) for _ in range(6)]
    return np.concatenate(parts)
