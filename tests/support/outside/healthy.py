"""Channels with nothing wrong in them, as [time, subcarrier, rx, tx], for the screen to pass."""
import numpy as np


def normal(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def scatter(rng, count, *shape):
    """Independent, or with Clarke's spectrum at a Doppler frequency drawn for the trace."""
    if rng.random() < 0.4:
        return normal(rng, count, *shape)
    doppler = 10 ** rng.uniform(-3.3, -1)
    turns = np.outer(np.arange(count), doppler * np.cos(rng.uniform(0, np.pi, 32)))
    return np.tensordot(np.exp(2j * np.pi * turns), normal(rng, 32, *shape), 1) / np.sqrt(32)


def rayleigh(rng, count, nr, nt):
    return scatter(rng, count, 1, nr, nt)


def rician(rng, count, nr, nt):
    sight = np.exp(2j * np.pi * rng.random((nr, nt)))
    return 10 ** rng.uniform(0, 1.5) * sight + rayleigh(rng, count, nr, nt)


def nakagami(rng, count, nr, nt):
    m, shape = rng.choice([0.5, 0.7, 2, 5]), (count, 1, nr, nt)
    return np.sqrt(rng.gamma(m, 1 / m, shape)) * np.exp(2j * np.pi * rng.random(shape))


def shadowed(rng, count, nr, nt):
    """Lognormal, of 4 to 12 dB: independent, Gudmundson's, or constant over blocks."""
    db, way = rng.standard_normal(count), rng.integers(3)
    if way == 1:
        keep = np.exp(-10 ** rng.uniform(-3, -1))
        for n in range(1, count):
            db[n] = keep * db[n - 1] + np.sqrt(1 - keep ** 2) * db[n]
    if way == 2:
        db = db[np.arange(count) * rng.integers(10, 100) // count % count]
    level = 10 ** (rng.uniform(4, 12) * db / 20)
    return level[:, None, None, None] * rayleigh(rng, count, nr, nt)


def multipath(rng, count, nr, nt):
    size, taps = rng.choice([30, 56, 64, 128]), np.arange(16)
    profile = np.exp(-taps / rng.uniform(0.5, 4) / 2)[:, None, None]
    return np.fft.fft(profile * scatter(rng, count // 10, len(taps), nr, nt), size, axis=1)


LAWS = rayleigh, rician, nakagami, shadowed, multipath


def draw(law, seed):
    rng = np.random.default_rng([seed, LAWS.index(law)])
    nr, nt = [(1, 1), (2, 1), (1, 2), (2, 2), (4, 4)][seed % 5]
    return law(rng, int(rng.choice([100, 500, 2000, 5000])), nr, nt).astype(np.complex64)
