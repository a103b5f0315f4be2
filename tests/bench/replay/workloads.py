"""The codebooks of the replay benchmark, made without refade, as a user's files would be."""

import itertools

import numpy as np


def qam(size: int) -> np.ndarray:
    side = int(size**0.5)
    levels = np.empty(side)
    for position in range(side):
        levels[position ^ position >> 1] = 2 * position - side + 1
    return (levels[:, None] + 1j * levels).ravel()


def on_antennas(nt: int, antennas: tuple[int, ...], *sets: np.ndarray) -> np.ndarray:
    """Every choice of one point from each set, the last changing fastest."""
    grids = np.meshgrid(*sets, indexing="ij")
    words = np.zeros((grids[0].size, nt), complex)
    for antenna, grid in zip(antennas, grids):
        words[:, antenna] = grid.ravel()
    return words


def codebooks() -> dict[str, np.ndarray]:
    r4 = np.array([2, -2, 2j, -2j])
    p8 = np.concatenate([r4, r4 * (1 + 1j)])
    q8 = np.array([a + b * 1j for a in (1, -1) for b in (1, -1, 3, -3)])
    s4 = np.array([3 + 1j, 3 - 1j, -3 + 1j, -3 - 1j])
    w1 = np.vstack([on_antennas(4, (a,), qam(16)) for a in range(4)])
    ordered = list(itertools.permutations(range(4), 2))
    pairs = list(itertools.combinations(range(8), 2))[:16]
    dense = np.random.default_rng(1).normal(size=(1024, 4, 2))
    return {
        "W1": w1,
        "W2": np.vstack(
            [w1] + [on_antennas(4, p, *sets) for p in ordered for sets in ((p8, q8), (r4, s4))]
        ),
        "W3": np.vstack([on_antennas(8, pair, qam(64), qam(64)) for pair in pairs]),
        "W4": on_antennas(4, (0, 1, 2, 3), *[qam(16)] * 4),
        "W5": dense[..., 0] + 1j * dense[..., 1],
    }
