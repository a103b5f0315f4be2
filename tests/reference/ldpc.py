"""LDPC codes in plain NumPy, as a textbook writes them, and the published points."""

import csv
from pathlib import Path

import numpy as np

from links import normal, refade, rng

DATA = Path(__file__).parents[1] / "data/ldpc"
BPSK = "smx:m=2", "--channel", "awgn:nr=1:nt=1"


def published_points():
    with open(DATA / "points.csv") as file:
        return list(csv.DictReader(file))


def repeat(point):
    """Our row for a published point, with about as many errors."""
    code = "{family}:n={n}:k={k}:decoder={decoder}:schedule={schedule}:iterations={iterations}"
    return refade("ber", "smx:m=4", *BPSK[1:], "--code", code.format(**point), "--floor", 0,
                  "--ebn0", point["ebn0_db"], "--errors", point["frame_errors"],
                  "--max-symbols", 1e12)[0]


def deviation(one, other):
    """Of two frame error rates, in standard deviations, on the scale where those are constant."""
    angles, variance = [], 0
    for row in one, other:
        errors, frames = int(row["frame_errors"]), int(row["frames"])
        angles.append(np.arcsin(np.sqrt((errors + 3 / 8) / (frames + 3 / 4))))
        variance += 1 / (4 * frames + 2)
    return (angles[1] - angles[0]) / np.sqrt(variance)


def wifi_checks(n, k):
    checks = np.zeros((n - k, n), bool)
    for size, message, z, row, column, shift in np.loadtxt(DATA / "wifi.csv", int, delimiter=",",
                                                           skiprows=1):
        if (size, message) == (n, k):
            checks[row * z + np.arange(z), column * z + (np.arange(z) + shift) % z] = True
    return checks


def alist_text(checks, padded=True):
    sides = checks.T, checks
    widest = [side.sum(1).max() for side in sides]
    lines = [[len(side) for side in sides], widest, *(side.sum(1) for side in sides)]
    for side, width in zip(sides, widest):
        for line in side:
            lines.append([*np.flatnonzero(line) + 1, *[0] * (padded * (width - line.sum()))])
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def random_codewords(checks, count):
    """Gauss and Jordan on the last columns, which must be independent."""
    rows, k = checks.copy(), checks.shape[1] - len(checks)
    for i in range(len(rows)):
        pivot = i + np.argmax(rows[i:, k + i])
        rows[[i, pivot]] = rows[[pivot, i]]
        rows[rows[:, k + i] & (np.arange(len(rows)) != i)] ^= rows[i]
    messages = rng.integers(2, size=(count, k))
    return np.hstack([messages, (messages.astype(float) @ rows[:, :k].T % 2).astype(int)])


def sum_product(checks, llrs, iterations):
    """By flooding. A frame keeps the first codeword that it comes to."""
    check, bit = np.nonzero(checks)
    starts = np.flatnonzero(np.diff(check, prepend=-1))
    order = np.argsort(bit, kind="stable")
    bit_starts = np.flatnonzero(np.diff(bit[order], prepend=-1))
    decisions, left = np.zeros(llrs.shape, bool), np.arange(len(llrs))
    total, messages = llrs, np.zeros((len(llrs), len(bit)))
    for _ in range(iterations):
        told = np.tanh((total[:, bit] - messages) / 2) + 1e-30
        others = np.multiply.reduceat(told, starts, axis=1)[:, check] / told
        messages = 2 * np.arctanh(np.clip(others, -1 + 1e-15, 1 - 1e-15))
        total = llrs[left] + np.add.reduceat(messages[:, order], bit_starts, axis=1)
        decisions[left] = total < 0
        wrong = np.bitwise_xor.reduceat(total[:, bit] < 0, starts, axis=1).any(1)
        left, total, messages = left[wrong], total[wrong], messages[wrong]
    return decisions


def max_log(metrics):
    """From [..., label] to [..., bit], the highest first."""
    labels = np.arange(metrics.shape[-1])
    ones = [labels >> shift & 1 == 1 for shift in range(int(np.log2(len(labels))))][::-1]
    return np.stack([metrics[..., one].min(-1) - metrics[..., ~one].min(-1) for one in ones], -1)


def simulate(checks, words, h, snr_db, iterations, error=0.0):
    """h is [frame, codeword, rx, tx], and the receiver's has an error of that variance."""
    frames, n = len(h), checks.shape[1]
    sent, order = random_codewords(checks, frames), rng.permutation(n)
    width = int(np.log2(len(words)))
    x = words[sent[:, order].reshape(frames, -1, width) @ 2 ** np.arange(width)[::-1]]
    n0 = 10 ** (-snr_db / 10)
    y = np.einsum("fcrt,fcst->fcsr", h, x)
    y = y + np.sqrt(n0) * normal(*y.shape)
    known = h + np.sqrt(error) * normal(*h.shape)
    metrics = np.stack([np.sum(abs(y - np.einsum("fcrt,st->fcsr", known, w)) ** 2, (2, 3))
                        for w in words], -1)
    llrs = np.empty((frames, n))
    llrs[:, order] = max_log(metrics).reshape(frames, n) / (n0 + error)
    wrong = (sum_product(checks, llrs, iterations) != sent)[:, :n - len(checks)]
    return {"frames": frames, "frame_errors": wrong.any(1).sum()}
