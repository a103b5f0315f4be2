"""Unbiased MMSE on 4x4 16-QAM over Rayleigh fading, with a batched NumPy solve.

mmse_numpy.py SNR_DB VECTORS. It times the whole link, and the solve alone.
"""

import json
import sys
import time

import numpy as np

BATCH, NT = 4096, 4


def main(snr_db: float, vectors: int) -> None:
    rng = np.random.default_rng(1)
    n0, step = 10 ** (-snr_db / 10), (10 * NT) ** -0.5
    lift = (NT * n0 * np.eye(NT)).astype(np.complex64)

    def normal(*shape: int) -> np.ndarray:
        return (rng.standard_normal((*shape, 2), np.float32) * 0.5**0.5).view(np.complex64)[..., 0]

    batches, wrong, solving, started = max(vectors // BATCH, 1), 0, 0.0, time.process_time()
    for _ in range(batches):
        levels = rng.integers(4, size=(BATCH, NT, 2))
        x = ((2 * levels - 3) * step).astype(np.float32).view(np.complex64)
        h = normal(BATCH, NT, NT)
        y = h @ x + n0**0.5 * normal(BATCH, NT, 1)
        before = time.process_time()
        adjoint = h.conj().transpose(0, 2, 1)
        gram = adjoint @ h
        solved = np.linalg.solve(gram + lift, np.concatenate([adjoint @ y, gram], axis=2))
        solving += time.process_time() - before
        estimates = solved[..., :1] / solved[..., 1:].diagonal(axis1=1, axis2=2).real[..., None]
        found = np.clip(np.rint((estimates.view(np.float32) / step + 3) / 2), 0, 3)
        wrong += int(np.any(found != levels, axis=(1, 2)).sum())
    count = batches * BATCH
    print(json.dumps({"cer": wrong / count, "solves_per_cpu_second": count / solving,
                      "vectors_per_cpu_second": count / (time.process_time() - started)}))


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]))
