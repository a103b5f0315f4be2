#!/usr/bin/python3
"""Peer: exhaustive ML replay in NumPy (float32, GEMM form, one thread).

y = Hx + n, H i.i.d. CN(0,1), SNR = 1/N0. The codebook is a complex64 .npy of
shape [codewords, Nt], scaled here to unit mean energy; the row index is the
bit label. With G = H^H H and z = H^H y the metric x^H G x - 2 Re(x^H z) is a
dot product of per-trial and per-codeword features, hence one sgemm.
The timed part is drawing, channel, detection and counting.
"""
import argparse
import json
import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
import numpy as np  # noqa: E402

F = np.float32


def aligned(a: np.ndarray) -> np.ndarray:
    """A copy of a that starts on a cache line."""
    raw = np.empty(a.size + 16, F)
    out = raw[-raw.ctypes.data % 64 // 4:][:a.size].reshape(a.shape)
    out[...] = a
    return out


def normal(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Box-Muller on NumPy's SIMD float32 functions; faster than its ziggurat."""
    n = int(np.prod(shape)) // 2
    out = (rng.bit_generator.random_raw(n).view(np.int32) & 0x7FFFFFFF).astype(F).reshape(2, n)
    r = np.sqrt(F(-2) * np.log((out[0] + F(0.5)) * F(2.0 ** -31)))
    angle = out[1] * F(2 * np.pi * 2.0 ** -31)
    np.cos(angle, out=out[0])
    np.sin(angle, out=out[1])
    out *= r
    return out.reshape(shape)


def features(book: np.ndarray) -> tuple[list[tuple[int, int]], np.ndarray, np.ndarray]:
    """Antenna pairs that occur together, and the codeword features for G and z."""
    nt = book.shape[1]
    pairs = [(a, b) for a in range(nt) for b in range(a + 1, nt)
             if np.any(book[:, a] * book[:, b])]
    quad = [abs(book[:, a]) ** 2 for a in range(nt)]
    for a, b in pairs:
        c = book[:, a].conj() * book[:, b]
        quad += [2 * c.real, -2 * c.imag]
    return pairs, np.array(quad, F), np.vstack([-2 * book.real.T, -2 * book.imag.T]).astype(F)


def gram(h: np.ndarray, pairs: list[tuple[int, int]]) -> np.ndarray:
    """Features of G, one column per channel; h is [Nt, re/im, Nr, channels]."""
    rows = list(np.einsum("acrb,acrb->ab", h, h))
    for a, b in pairs:
        rows.append(np.einsum("crb,crb->b", h[a], h[b]))
        rows.append(np.einsum("rb,rb->b", h[a, 0], h[b, 1])
                    - np.einsum("rb,rb->b", h[a, 1], h[b, 0]))
    return np.array(rows)


def argmin_product(left: np.ndarray, tiles: list[np.ndarray], buf: np.ndarray) -> np.ndarray:
    """Row-wise argmin of left @ hstack(tiles), a cache-sized piece at a time."""
    out = np.empty(len(left), np.int64)
    width = tiles[0].shape[1]
    step = len(buf) // width
    for i in range(0, len(left), step):
        part = left[i:i + step]
        rows = np.arange(len(part))
        where, value = [], []
        for tile in tiles:
            m = buf[:len(part) * tile.shape[1]].reshape(len(part), -1)
            np.matmul(part, tile, out=m)
            where.append(m.argmin(1))
            if len(tiles) > 1:
                value.append(m[rows, where[-1]])
        if value:
            t = np.argmin(value, 0)
            out[i:i + step] = np.array(where)[t, rows] + t * width
        else:
            out[i:i + step] = where[0]
    return out


def replay(book: np.ndarray, nr: int, snr: float, symbols: int, hold: int, seed: int, tile: int,
           cells: int) -> dict[str, float]:
    size, nt = book.shape
    rng = np.random.Generator(np.random.SFC64(seed))
    book = book * F(0.5 ** 0.5)  # lets H be drawn with unit variance per component
    sigma = F((10 ** (-snr / 10) / 2) ** 0.5)
    pairs, quad, lin = features(book)
    width = min(tile, size)
    if hold == 1 or size <= 256:  # measured to help only here
        np.empty(30 << 20, np.uint8)  # freeing this makes glibc keep later temporaries mapped
    buf = aligned(np.zeros(max(cells, width * hold), F))
    right = np.vstack([quad, lin] if hold == 1 else [lin, np.zeros((1, size), F)])
    tiles = [aligned(right[:, i:i + width]) for i in range(0, size, width)]
    xs = np.vstack([book.real.T, book.imag.T])
    xrows = np.ascontiguousarray(xs.T)
    ones = np.array([bin(i).count("1") for i in range(1 << (size - 1).bit_length())], np.uint8)
    batch = max(1, (8192 if size <= 4096 else 512) // hold)
    done = bit_errors = word_errors = 0
    start = time.process_time()
    while done < symbols:
        b = min(batch, -(-(symbols - done) // hold))
        h = normal(rng, (nt, 2, nr, b))
        sent = rng.integers(0, size, b * hold)
        g = gram(h, pairs)
        if hold == 1:
            x = xs.take(sent, 1)
            y = normal(rng, (2, nr, b))
            y *= sigma
            y += np.einsum("acrb,ab->crb", h, x[:nt])
            t = np.einsum("acrb,ab->crb", h, x[nt:])
            y[0] -= t[1]
            y[1] += t[0]
            zr = np.einsum("acrb,crb->ab", h, y)
            zi = np.einsum("arb,rb->ab", h[:, 0], y[1]) - np.einsum("arb,rb->ab", h[:, 1], y[0])
            got = argmin_product(np.vstack([g, zr, zi]).T, tiles, buf)
        else:
            hr, hi = h.transpose(1, 3, 0, 2)
            ht = np.block([[hr, hi], [-hi, hr]])  # real model, transposed
            y = normal(rng, (b, hold, 2 * nr))
            y *= sigma
            y += xrows.take(sent, 0).reshape(b, hold, -1) @ ht
            z = np.ones((b, hold, 2 * nt + 1), F)
            z[..., :-1] = y @ np.ascontiguousarray(ht.transpose(0, 2, 1))
            energy = g.T @ quad
            if size <= 256:
                per_block = np.repeat(right[None], b, 0)
                per_block[:, -1] = energy
                got = (z @ per_block).argmin(2).ravel()
            else:
                got = []
                for i in range(b):
                    for j, piece in enumerate(tiles):
                        piece[-1] = energy[i, j * width:(j + 1) * width]
                    got.append(argmin_product(z[i], tiles, buf))
                got = np.concatenate(got)
        wrong = got ^ sent
        bit_errors += int(ones.take(wrong).sum())
        word_errors += int(np.count_nonzero(wrong))
        done += b * hold
    cpu = time.process_time() - start
    return {"symbols": done, "ber": bit_errors / done / np.log2(size), "cer": word_errors / done,
            "vectors_per_cpu_second": done / cpu}


def main() -> None:
    p = argparse.ArgumentParser(description=__doc__)
    p.add_argument("codebook")
    p.add_argument("--nr", type=int, required=True)
    p.add_argument("--snr", type=float, required=True, help="dB")
    p.add_argument("--symbols", type=int, default=100000)
    p.add_argument("--hold", type=int, default=1, help="symbols per channel draw")
    p.add_argument("--seed", type=int, default=1)
    p.add_argument("--tile", type=int, default=1024, help="codewords per sgemm")
    p.add_argument("--cells", type=int, default=131072, help="metrics per sgemm")
    a = p.parse_args()
    book = np.load(a.codebook)
    if book.ndim != 2 or len(book) < 2 or min(a.nr, a.symbols, a.hold, a.tile) < 1:
        p.error("need a [codewords, Nt] array and positive sizes")
    book = (book / np.sqrt(np.mean(np.sum(abs(book) ** 2, 1)))).astype(np.complex64)
    print(json.dumps(replay(book, a.nr, a.snr, a.symbols, a.hold, a.seed, a.tile, a.cells)))


if __name__ == "__main__":
    main()
