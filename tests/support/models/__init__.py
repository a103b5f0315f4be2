"""Mixtures of Gaussians in NumPy, and the SNR that `refade ber` finds for a BER of 1e-3."""

import json

import numpy as np

import union_bound
from fading import column, normal, rows


def pairs(z):
    return np.stack([z.real, z.imag], -1).tolist()


def made_up(rng, nr, nt):
    """(weight, mean, covariance) of a strong, a correlated and a rare weak component."""
    parts = []
    for weight, sight, scatter in (0.7, 1, 0.05), (0.28, 0.5, 0.5), (0.02, 0, 0.1):
        root = normal(rng, nr * nt, 2 * nr * nt)
        covariance = scatter * root @ root.conj().T / (2 * nr * nt)
        parts.append((weight, sight * normal(rng, nr, nt), covariance))
    power = sum(w * (np.sum(abs(m) ** 2) + np.trace(c).real) for w, m, c in parts) / (nr * nt)
    return [(w, m / np.sqrt(power), c / power) for w, m, c in parts]


def document_of(parts):
    nr, nt = parts[0][1].shape
    return {"kind": "model", "version": 2, "nr": nr, "nt": nt,
            "components": [{"weight": w, "mean": pairs(m), "covariance": pairs(c)}
                           for w, m, c in parts]}


def write(path, parts):
    json.dump(document_of(parts), open(path, "w"))


def read(path):
    model = json.load(open(path))
    return [(part.get("weight", 1), np.array(part["mean"]) @ [1, 1j],
             np.array(part["covariance"]) @ [1, 1j]) for part in model.get("components", [model])]


def draw(rng, parts, count):
    chosen = rng.choice(len(parts), count, p=[w for w, _, _ in parts])
    shape = parts[0][1].shape
    h = np.empty((count, *shape), complex)
    for k, (_, mean, covariance) in enumerate(parts):
        w = normal(rng, np.sum(chosen == k), mean.size)
        h[chosen == k] = mean + (w @ np.linalg.cholesky(covariance).T).reshape(-1, *shape)
    return h


def with_jumps(rng, h):
    """A random phase for each receive chain in each snapshot."""
    return h * np.exp(2j * np.pi * rng.random((*h.shape[:2], 1)))


def pairwise(parts):
    return lambda d, n0: sum(w * union_bound.craig(union_bound.gaussian_mgf(d, m, c, n0), 200)
                             for w, m, c in parts)


def needs(channel):
    return column(rows("ber", "sm:m=4", "qsm:m=4", "--channel", channel, "--snr", "0:1.5:60",
                       "--target", 1e-3, "--floor", 1e-5, "--errors", 3000, "--max-symbols", "1M",
                       "--snr-gaps", "--quiet"), "snr_db")
