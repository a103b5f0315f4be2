"""Computes tests/data/schemes.csv with NumPy and SciPy alone.

It reads a table for the cases (scheme, nr, snr_db and symbols), and writes it with the other
columns computed anew:

    /usr/bin/python3 tests/reference/schemes_table.py tests/data/schemes.csv

Error rates are of codewords, over i.i.d. Rayleigh fading, with ML detection.
"""

import argparse
import csv
import sys
from itertools import combinations
from math import comb

import numpy as np
from scipy.spatial import cKDTree

from codebooks import codebook


def real(z):
    return np.hstack([z.real, z.imag])


def minimum_distance(book):
    """Two codewords on different sets of antennas are at least as far apart as the weakest symbol
    that only one of them sends, so most pairs of sets need no search."""
    names, members = np.unique((book != 0) @ 2 ** np.arange(book.shape[1]), return_inverse=True)
    groups = [book[members == k] for k in range(len(names))]
    weakest = [abs(group).min(axis=0) for group in groups]
    trees = [cKDTree(real(group)) for group in groups]
    least = min(tree.query(tree.data, 2)[0][:, 1].min() for tree in trees)
    for a, b in combinations(range(len(groups)), 2):
        unshared = (weakest[a] == 0) != (weakest[b] == 0)
        if np.linalg.norm((weakest[a] + weakest[b])[unshared]) < least * (1 - 1e-9):
            least = min(least, trees[a].query(trees[b].data, distance_upper_bound=least)[0].min())
    return least


def pairwise_error(squared_distance, nr, n0):
    """Proakis's closed form for nr Rayleigh branches."""
    low = (1 - np.sqrt(squared_distance / (squared_distance + 4 * n0))) / 2
    return low**nr * sum(comb(nr - 1 + k, k) * (1 - low) ** k for k in range(nr))


def union_bound(book, nr, n0):
    points, total = real(book), 0
    energy = np.sum(points**2, axis=1)
    for i in range(1, len(points)):
        squared_distance = energy[:i] + energy[i] - 2 * points[:i] @ points[i]
        total += 2 * pairwise_error(squared_distance, nr, n0).sum()
    return total / len(book)


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def simulate(book, nr, n0, symbols, rng):
    """|y - Hx|^2 is |y|^2 + x'(H'H)x - 2 Re (H'y)'x, whose last two terms are one real product."""
    outer = (book[:, :, None] * book[:, None].conj()).reshape(len(book), -1)
    of_words, errors = real(np.hstack([outer, -2 * book])).T, 0
    for start in range(0, symbols, 500):
        sent = rng.integers(len(book), size=min(500, symbols - start))
        h = gaussian(rng, len(sent), nr, book.shape[1])
        y = h @ book[sent, :, None] + np.sqrt(n0) * gaussian(rng, len(sent), nr, 1)
        adjoint = h.conj().transpose(0, 2, 1)
        of_channels = np.hstack([(adjoint @ h).reshape(len(sent), -1), (adjoint @ y)[..., 0]])
        errors += np.sum((real(of_channels) @ of_words).argmin(axis=1) != sent)
    return errors / symbols


def computed(case, symbols, rng):
    book = codebook(case["scheme"])
    energy = np.mean(np.sum(abs(book) ** 2, axis=1))
    book = book / np.sqrt(energy)
    row = dict(scheme=case["scheme"], codewords=len(book), energy=f"{energy:g}",
               dmin=f"{minimum_distance(book):.5f}", nr=case["nr"], snr_db=case["snr_db"])
    if case["nr"]:
        link = book, int(case["nr"]), 10 ** (-float(case["snr_db"]) / 10)
        row["symbols"] = symbols or int(case["symbols"])
        row["cer_union_bound"] = f"{union_bound(*link):.5e}"
        row["cer_simulated"] = f"{simulate(*link, row['symbols'], rng):.3e}"
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=argparse.FileType())
    parser.add_argument("--symbols", type=int, help="simulate this many, not the table's number")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    cases = csv.DictReader(options.table)
    table = csv.DictWriter(sys.stdout, cases.fieldnames, lineterminator="\n")
    table.writeheader()
    for case in cases:
        table.writerow(computed(case, options.symbols, rng))


if __name__ == "__main__":
    main()
