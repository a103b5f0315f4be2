"""An LTE downlink after 3GPP TS 36.211 and 36.212, in NumPy, sharing no code with refade."""

import numpy as np

COLUMNS = [1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31,
           0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30]
POINTS = {6: 128, 15: 256, 25: 512, 50: 1024, 75: 1536, 100: 2048}


def recurrence(start, taps, length):
    x = list(start)
    while len(x) < length:
        x.append(sum(x[tap - len(start)] for tap in taps) % 2)
    return np.array(x)


def gold(c_init, length):
    x1 = recurrence([1] + [0] * 30, (0, 3), 1600 + length)
    x2 = recurrence([c_init >> i & 1 for i in range(31)], (0, 1, 2, 3), 1600 + length)
    return (x1 ^ x2)[1600:]


def qpsk(bits):
    return (1 - 2 * bits[0::2] + 1j * (1 - 2 * bits[1::2])) / np.sqrt(2)


def primary(cell):
    u, n = (25, 29, 34)[cell % 3], np.arange(62)
    return np.exp(-1j * np.pi * u * np.where(n < 31, n * (n + 1), (n + 1) * (n + 2)) / 63)


def secondary(cell, subframe):
    """Table 6.11.2.1-1 lists the pairs of shifts by their distance."""
    m0, m1 = [(m, m + apart) for apart in range(1, 8) for m in range(31 - apart)][cell // 3]
    s, c, z = (1 - 2 * recurrence([0, 0, 0, 0, 1], taps, 31)
               for taps in ((0, 2), (0, 3), (0, 1, 2, 4)))
    first, second = (m0, m1) if subframe == 0 else (m1, m0)
    even = np.roll(s, -first) * np.roll(c, -(cell % 3))
    odd = np.roll(s, -second) * np.roll(c, -(cell % 3) - 3) * np.roll(z, -(first % 8))
    return np.stack([even, odd], 1).ravel()


def broadcast(cell, blocks, ports, frame):
    """[port, 240]"""
    mib = list(POINTS).index(blocks) << 21 | 2 << 18 | frame // 4 << 10
    rest = mib << 16
    for bit in range(39, 15, -1):
        rest ^= (rest >> bit & 1) * 0x11021 << (bit - 16)
    word = mib << 16 | rest ^ {1: 0, 2: 0xffff, 4: 0b0101010101010101}[ports]
    bits = np.array([word >> i & 1 for i in range(39, -1, -1)])
    matched = []
    for generator in "1011011", "1111001", "1110101":
        coded = sum(np.roll(bits, delay) for delay, tap in enumerate(generator) if tap == "1") % 2
        read = np.r_[[-1] * 24, coded].reshape(2, 32)[:, COLUMNS].T.ravel()
        matched += list(read[read >= 0])
    d = qpsk(np.resize(matched, 1920) ^ gold(cell, 1920)).reshape(4, 240)[frame % 4]
    if ports == 1:
        return d[None]
    y = np.zeros((ports, 240), complex)
    for pair, (a, b) in enumerate([(0, 1)] if ports == 2 else [(0, 2), (1, 3)]):
        one, other = slice(2 * pair, None, ports), slice(2 * pair + 1, None, ports)
        y[a, one], y[a, other] = d[one], d[other]
        y[b, one], y[b, other] = -d[other].conj(), d[one].conj()
    return y / np.sqrt(2)


def add_references(grid, cell, blocks):
    """To one frame's [port, slot, symbol, subcarrier]."""
    for ns in range(20):
        for port in range(len(grid)):
            for symbol in (0, 4) if port < 2 else (1,):
                v = (3 * (symbol > 0), 3 * (symbol == 0), 3 * (ns % 2), 3 + 3 * (ns % 2))[port]
                c_init = 2**10 * (7 * (ns + 1) + symbol + 1) * (2 * cell + 1) + 2 * cell + 1
                k = 6 * np.arange(2 * blocks) + (v + cell % 6) % 6
                grid[:, ns, symbol, k] = 0
                grid[port, ns, symbol, k] = qpsk(gold(c_init, 440))[110 - blocks:110 + blocks]


def downlink(cell, blocks, ports, frames, pattern="DDDDDDDDDD", first_frame=2, seed=1):
    """[sample, port] at 15 kHz times POINTS[blocks], fully loaded. In the pattern, U is an uplink
    subframe, S a special one and M a multicast one."""
    rng, size, width, tdd = np.random.default_rng(seed), POINTS[blocks], 12 * blocks, "S" in pattern
    known = np.full((ports, 20, 7, width), np.nan, complex)
    add_references(known, cell, blocks)
    centre, parts = np.arange(72) + width // 2 - 36, []
    for frame in range(first_frame, first_frame + frames):
        data = 1j ** rng.integers(4, size=known.shape) / np.sqrt(ports)
        grid = np.where(np.isnan(known), data, known)
        for subframe, kind in enumerate(pattern):
            symbols = grid.reshape(ports, 10, 14, width)[:, subframe]
            kept = {"D": 14, "S": 10, "M": 2, "U": 0}[kind]
            symbols[:, kept:] = data.reshape(ports, 10, 14, width)[:, subframe, kept:] * (
                5 if kind == "U" else 1)
        for ns in 0, 10:
            places = ((ns + 2, 2), (ns + 1, 6)) if tdd else ((ns, 6), (ns, 5))
            for (slot, symbol), values in zip(places, (primary(cell), secondary(cell, ns // 2))):
                grid[:, slot, symbol, centre] = 0
                grid[0, slot, symbol, centre[5:67]] = values
        symbol, k = np.nonzero((np.arange(4)[:, None] > 1) | (centre % 3 != cell % 3))
        grid[:, 1, symbol, centre[k]] = broadcast(cell, blocks, ports, frame)
        spectra = np.zeros((ports, 20, 7, size), np.complex64)
        spectra[..., np.r_[-width // 2:0, 1:width // 2 + 1]] = grid
        x = np.fft.ifft(spectra, norm="ortho").astype(np.complex64)
        slots = [x[:, :, symbol, np.arange(-(144 if symbol else 160) * size // 2048, size)]
                 for symbol in range(7)]
        parts.append(np.concatenate(slots, 2).reshape(ports, -1).T)
    return np.concatenate(parts)
