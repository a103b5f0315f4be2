"""Links in plain NumPy, as a textbook writes them, for the tests of block codes and detectors."""

import csv
import io
import subprocess

import numpy as np

rng = np.random.default_rng(1)


def normal(*shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def refade(*arguments):
    done = subprocess.run(["refade", *map(str, arguments)], check=True, stdout=subprocess.PIPE,
                          text=True)
    return list(csv.DictReader(io.StringIO(done.stdout)))


def each(option, values):
    return [word for value in values for word in (option, value)]


def words_of(scheme):
    """[codeword, slot, tx]"""
    refade("codebook", scheme, "-o", "words.npy")
    words = np.load("words.npy")
    return words.reshape(len(words), -1, words.shape[-1])


def arrive(x, h):
    """x is [trial, slot, tx], and h [trial, rx, tx]."""
    return x @ h.transpose(0, 2, 1)


def decide(words, h, y):
    return np.argmin([np.sum(abs(y - arrive(x, h)) ** 2, axis=(1, 2)) for x in words], axis=0)


def assert_cer(row, wrong):
    """Both counts are binomial, or nearly so."""
    ours, theirs = float(row["cer"]), np.mean(wrong)
    spread = np.sqrt(ours * (1 / len(wrong) + 1 / int(row["symbols"])))
    assert np.sum(wrong) > 200 and abs(ours - theirs) < 4.5 * spread, (row, theirs)


def assert_ber(row, exact, other_half_width=0.0):
    half_width = np.hypot((float(row["ber_high"]) - float(row["ber_low"])) / 2, other_half_width)
    assert abs(float(row["ber"]) - exact) < 4.5 / 1.96 * half_width < 0.3 * exact, (row, exact)
