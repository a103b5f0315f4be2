"""A long signal through paths to a receiver of another sample rate, by one transform of it all."""

import numpy as np
from scipy import fft
from sounder import gaussian


class Room:
    """Paths of random gains. The signal is taken as a loop, and the receiver's filter is ideal."""

    def __init__(self, nr, nt, delays_ns, powers_db=0, doppler_hz=0, seed=1):
        self.rng = np.random.default_rng(seed)
        self.delays = 1e-9 * np.array(delays_ns)
        powers = 10 ** (np.broadcast_to(powers_db, self.delays.shape) / 10)
        self.gains = gaussian(self.rng, len(powers), nr, nt)
        self.gains *= np.sqrt(powers / powers.sum())[:, None, None]
        self.dopplers = doppler_hz * np.linspace(-1, 1, len(powers))

    def response(self, times, frequencies):
        """[time, frequency, rx, tx]"""
        return np.einsum("ip,fp,prt->ifrt", np.exp(2j * np.pi * np.outer(times, self.dopplers)),
                         np.exp(-2j * np.pi * np.outer(frequencies, self.delays)), self.gains)

    def record(self, x, sent_rate, rate, noise=0.0, cfo_hz=0, ppm=0, dc=0):
        """The noise is a variance. Sets self.ppm to what a whole number of samples allows."""
        seconds = len(x) / sent_rate
        count = round(seconds * rate * (1 + 1e-6 * ppm))
        self.ppm = 1e6 * (count / (seconds * rate) - 1)
        bins = np.arange(-(min(count, len(x)) // 2) + 1, min(count, len(x)) // 2)
        sent, times = fft.fft(x, axis=0, norm="forward")[bins], np.arange(count) * seconds / count
        y = np.sqrt(noise) * gaussian(self.rng, count, self.gains.shape[1]) + dc
        for doppler in np.unique(self.dopplers):
            spectrum = np.zeros(y.shape, np.complex64)
            for p in np.flatnonzero(self.dopplers == doppler):
                turns = np.exp(-2j * np.pi * bins / seconds * self.delays[p])
                spectrum[bins] += sent @ self.gains[p].T * turns[:, None]
            carrier = np.exp(2j * np.pi * (cfo_hz + doppler) * times)
            y += fft.ifft(spectrum, axis=0, norm="forward") * carrier[:, None]
        return y
