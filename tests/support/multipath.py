"""Wideband traces as a receiver would write them, from paths that the test chooses."""
import json
import subprocess

import numpy as np

import trace_files

RATE = 20e6


def normals(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def lit(half, lowest=1):
    return np.r_[1 - lowest - half:1 - lowest, lowest:lowest + half]


def turns(size, bins, delays_ns):
    """[bin, path]"""
    return np.exp(-2e-9j * np.pi * np.outer(bins * RATE / size, delays_ns))


def spread(delays_ns, powers):
    return np.sqrt(np.cov(delays_ns, aweights=powers, ddof=0))


def write(path, h, size, bins, noise=np.nan, rate=RATE, **header):
    """h is [instant, bin, rx, tx]. Instants are a millisecond apart."""
    rows = trace_files.rows_of(h.reshape(-1, *h.shape[2:]))
    rows["instant"] = np.repeat(np.arange(len(h)), len(bins))
    rows["time"], rows["noise"] = rows["instant"] / 1e3, noise
    rows["subcarrier"] = np.tile(bins + size // 2, len(h))
    about = dict(name=path, fft_size=size, carrier_position=size // 2)
    if rate:
        about["subcarrier_spacing_hz"] = rate / size
    trace_files.write(path, rows, about=about, **header)


def stats(*arguments):
    """The JSON document, and what was said."""
    done = subprocess.run(["refade", "stats", "--json", *arguments], capture_output=True,
                          check=True, text=True)
    return json.loads(done.stdout), done.stderr
