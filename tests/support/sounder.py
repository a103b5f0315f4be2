"""A transmitter and a channel in NumPy, sharing no code with refade, and helpers to judge rx."""

import csv
import subprocess
from types import SimpleNamespace

import numpy as np


def pilots(nt, length=256):
    bits = [1] * 11
    while len(bits) < nt * length:
        bits.append(bits[-9] ^ bits[-11])
    return 0.25 * (1 - 2 * np.array(bits[: nt * length])).reshape(nt, length)


def symbols(sent, lead=18, pulses=16, spacing=10, pulse_levels=(1,), tail=0):
    """One frame, [symbol, tx]. pulse_levels[t] is the level of antenna t's pulses."""
    nt, length = sent.shape
    start = lead + pulses * spacing
    frame = np.zeros((start + nt * length + tail, nt), complex)
    frame[lead:start:spacing, :len(pulse_levels)] = pulse_levels
    for t in range(nt):
        frame[start + t * length:start + (t + 1) * length, t] = sent[t]
    return frame


def root_raised_cosine(sps, rolloff, taps):
    t = (np.arange(taps) - taps // 2) / sps + 1e-7
    top = np.sin(np.pi * t * (1 - rolloff)) + 4 * rolloff * t * np.cos(np.pi * t * (1 + rolloff))
    g = top / (t * (1 - (4 * rolloff * t) ** 2))
    return g / np.linalg.norm(g)


def shape(stream, sps=2, rolloff=0.35, taps=33):
    impulses = np.zeros((len(stream) * sps, stream.shape[1]), complex)
    impulses[::sps] = stream
    g = root_raised_cosine(sps, rolloff, taps)
    return np.stack([np.convolve(x.real, g) + 1j * np.convolve(x.imag, g) for x in impulses.T], 1)


def oversample(x, factor):
    """By padding the spectrum with zeros."""
    size = 1 << int(np.ceil(np.log2(len(x))))
    spectrum = np.fft.fft(x, size, axis=0)
    padded = np.zeros((factor * size, x.shape[1]), complex)
    padded[:size // 2], padded[-size // 2:] = spectrum[:size // 2], spectrum[size // 2:]
    return factor * np.fft.ifft(padded, axis=0)


def gaussian(rng, *size):
    return (rng.standard_normal(size) + 1j * rng.standard_normal(size)) / np.sqrt(2)


def resample(x, delay, ppm):
    """x at the times (n - delay) / (1 + ppm / 1e6), cubically from four times its rate."""
    if delay == int(delay) and not ppm:
        return np.pad(x, ((int(delay), 0), (0, 0)))
    fine = oversample(np.pad(x, ((32, 32), (0, 0))), 4)
    n = np.arange(int(np.ceil(len(x) * (1 + ppm / 1e6) + delay)))
    at = np.clip(4 * ((n - delay) / (1 + ppm / 1e6) + 32), 1, len(fine) - 3)
    i = at.astype(int)
    f = (at - i)[:, None]
    return (
        (f - 1) * (f - 2) * (fine[i] * (f + 1) * 3 - fine[i - 1] * f)
        + f * (f + 1) * (fine[i + 2] * (f - 1) - fine[i + 1] * (f - 2) * 3)
    ) / 6


def transmit(h, snr=None, frame=None, delay=0, ppm=0, cfo=0, dc=0, seed=1, **pulse_shape):
    """[sample, rx], with one frame through each of h[frame, rx, tx]."""
    frame = symbols(pilots(h.shape[2])) if frame is None else frame
    stream = np.einsum("fjt,st->fsj", h, frame).reshape(-1, h.shape[1])
    x = resample(shape(stream, **pulse_shape), delay, ppm)
    x = x * np.exp(2j * np.pi * cfo * np.arange(len(x)))[:, None] + dc
    return x if snr is None else x + noise(snr, x.shape, seed)


def noise(snr, size, seed=1):
    return 0.25 * 10 ** (-snr / 20) * gaussian(np.random.default_rng([seed, 99]), *size)


def rayleigh(frames, nr=2, nt=2, seed=1):
    h = gaussian(np.random.default_rng(seed), frames, nr, nt)
    return h / np.sqrt(np.mean(abs(h) ** 2))


def run(*arguments):
    done = subprocess.run(["refade", *map(str, arguments)], capture_output=True, text=True)
    return SimpleNamespace(status=done.returncode, said=done.stderr)


def add_log(result):
    """The kept rows of log.csv as columns, and its rejects."""
    with open("log.csv") as log:
        rows = list(csv.DictReader(log))
    kept = [row for row in rows if row["status"] == "kept"]
    result.rejected = [(int(r["frame"]), r["status"]) for r in rows if r["status"] != "kept"]
    for key in rows[0].keys() - {"source", "status"}:
        setattr(result, key, np.array([float(row[key] or "nan") for row in kept]))
    result.frame = result.frame.astype(int)


def receive(x, *options, status=0):
    """Runs rx on an array or a file. Gives h, the log's kept rows as columns, and its rejects."""
    if not isinstance(x, str):
        np.save("iq.npy", x.astype(np.complex64))
        x, options = "iq.npy", ("--axes", "sample,channel", "--rate", "1M", *options)
    result = run("rx", x, *options, "-o", "h.npy", "--frame-log", "log.csv")
    assert result.status == status, result
    if status in (0, 3):
        result.h = np.load("h.npy")
        add_log(result)
    return result


def aligned(h, truth):
    """h with each frame's common phase turned to the truth's."""
    assert h.shape == truth.shape, (h.shape, truth.shape)
    return h * np.exp(1j * np.angle(np.sum(truth * h.conj(), axis=(1, 2), keepdims=True)))


def errors(h, truth):
    """Each frame's mean square error."""
    return np.mean(abs(aligned(h, truth) - truth) ** 2, axis=(1, 2))


def error_db(h, truth):
    return 10 * np.log10(errors(h, truth).mean() / np.mean(abs(truth) ** 2))


def assert_at_limit(h, truth, snr):
    """Within 0.5 dB of least squares on 256 pilots with perfect synchronisation."""
    excess = error_db(h, truth) + snr + 24.1
    assert excess <= 0.5, f"{excess:.2f} dB above the limit at {snr} dB"
    return excess
