"""Multipath in NumPy, sharing no code with refade, and helpers to judge the wideband receiver."""

import numpy as np
import trace_files
from scipy.optimize import minimize_scalar
from sounder import add_log, gaussian, run

OFDM = "--waveform", "ofdm", "--fft", 256


def saved(name, x):
    """The name of a file that holds x[sample, channel], or x itself if it is a name."""
    if isinstance(x, str):
        return x
    np.save(name, x.astype(np.complex64).reshape(len(x), -1))
    return name


def receive(y, *options, reference=None, status=0):
    """Runs rx. Gives h[frame, subcarrier, rx, tx], bins, the log's kept rows, and its rejects."""
    if reference is not None:
        options = ("--reference", saved("sent.npy", reference), *options)
    result = run("rx", saved("iq.npy", y), *options, "-o", "h.trace", "--frame-log", "log.csv")
    assert result.status == status, result
    if status:
        return result
    add_log(result)
    result.header, snapshots = trace_files.read("h.trace")
    snapshots = snapshots.reshape(len(result.frame), -1)
    result.h, result.variance = snapshots["h"], snapshots["noise"]
    result.size = result.header["sources"][0].get("fft_size", 0)
    result.bins = snapshots["subcarrier"][0] - result.size // 2
    return result


def aligned(h, truth, frequencies, each_user=False):
    """One frame's h[subcarrier, rx, tx], with the delay and phase that bring it nearest."""
    products = (truth * h.conj()).sum(1)
    products = products if each_user else products.sum(1, keepdims=True)

    def sums(delay):
        return np.exp(2j * np.pi * np.multiply.outer(delay, frequencies)) @ products

    delays = np.arange(-32, 32, 0.125)
    start = delays[abs(sums(delays)).sum(1).argmax()]
    delay = start + minimize_scalar(lambda d: -abs(sums(start + d)).sum(), bounds=(-0.2, 0.2),
                                    method="bounded", options={"xatol": 1e-6}).x
    turn = np.exp(-2j * np.pi * delay * frequencies)[:, None, None]
    return h * turn * np.exp(1j * np.angle(sums(delay)))


def errors(h, truth, frequencies, each_user=False):
    """Each frame's mean square error."""
    assert h.shape == truth.shape, (h.shape, truth.shape)
    return np.array([np.mean(abs(aligned(a, b, frequencies, each_user) - b) ** 2)
                     for a, b in zip(h, truth)])


def excess(result, gains, delays):
    """The error of H over its stated noise."""
    frequencies = result.bins / result.size
    truth = response(gains, delays, frequencies)
    return errors(result.h, truth, frequencies).mean() / result.noise.mean()


def decibels(x):
    return 10 * np.log10(x)


def own_frame(*options):
    """One period of a frame, [sample, tx]."""
    assert run("frame", *options, "--frames", 1, "-o", "frame.npy").status == 0
    return np.load("frame.npy")


def noise_like(length, nt=2, lit=0.8, lull=100, seed=0):
    """Gaussian samples of power 1 / nt in that share of the band, and then zeros."""
    spectrum = gaussian(np.random.default_rng(seed), length, nt)
    spectrum[abs(np.fft.fftfreq(length)) > lit / 2] = 0
    x = np.fft.ifft(spectrum, axis=0, norm="ortho") / np.sqrt(lit * nt)
    ramp = np.sin(np.pi / 2 * np.minimum(np.minimum(*[np.arange(length)[::s] for s in (1, -1)])
                                         / 16, 1)) ** 2
    return np.pad(x * ramp[:, None], ((lull // 4, lull - lull // 4), (0, 0)))


def paths(frames, nr=2, nt=2, spread=2, seed=1):
    """Rayleigh gains[frame, path, rx, tx] with an exponential profile, and their delays."""
    delays = np.arange(12) * spread * 0.53 if spread else np.zeros(1)
    powers = np.exp(-delays / max(spread, 1e-9))
    gains = gaussian(np.random.default_rng(seed), frames, len(delays), nr, nt)
    return gains * np.sqrt(powers / powers.sum())[:, None, None], delays


def response(gains, delays, frequencies):
    turns = np.exp(-2j * np.pi * np.outer(frequencies, delays))
    return np.einsum("kp,fpjt->fkjt", turns, gains)


def transmit(x, gains, delays, snr=None, delay=0, ppm=0, cfo=0, dc=0, starts=None, seed=1):
    """[sample, rx], with x through each frame's paths. The noise is 10^(-snr / 10) per sample, and
    cfo may have an entry for each antenna, or a row for each frame."""
    frames, _, nr, nt = gains.shape
    starts = np.arange(frames) * len(x) if starts is None else np.asarray(starts)
    cfo = np.broadcast_to(cfo, (frames, nt))
    margin, size = 64, len(x) + 256
    frequencies = np.fft.fftfreq(size)
    y = np.zeros((int(starts[-1] * (1 + ppm / 1e6) + delay) + size + margin, nr), complex)
    # The waveform on the receiver's clock, as a sum of its own spectral lines.
    spectrum = np.fft.fft(np.pad(x, ((margin, size - margin - len(x)), (0, 0))), axis=0)
    times = margin + (np.arange(size) - margin) / (1 + ppm / 1e6)
    x = np.exp(2j * np.pi * np.outer(times, frequencies)) @ spectrum / size if ppm else \
        np.fft.ifft(spectrum, axis=0)
    spectrum = np.fft.fft(x, axis=0)
    for n, start in enumerate(starts * (1 + ppm / 1e6) + delay):
        at = int(start)
        h = response(gains[n:n + 1], delays + start - at, frequencies)[0]
        turns = np.exp(2j * np.pi * np.outer(at - margin + np.arange(size), cfo[n]))
        y[at:at + size] += (np.fft.ifft(h * spectrum[:, None], axis=0) * turns[:, None]).sum(2)
    y = y[margin:] + dc
    if snr is None:
        return y
    return y + gaussian(np.random.default_rng(seed + 1000), *y.shape) * 10 ** (-snr / 20)


def bound(x, taps, frequencies):
    """The mean variance of least squares with that many taps, for a noise of 1."""
    rows = np.lib.stride_tricks.sliding_window_view(x, taps, axis=0)[..., ::-1].astype(complex)
    rows = rows.reshape(len(rows), -1)
    inverse = np.linalg.inv(rows.conj().T @ rows)
    turns = np.kron(np.eye(x.shape[1]), np.exp(-2j * np.pi * np.outer(frequencies, range(taps))))
    return np.einsum("ka,ab,kb->k", turns, inverse, turns.conj(), optimize=True).real.mean()
