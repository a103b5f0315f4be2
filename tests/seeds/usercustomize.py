"""Python loads this under shifted.bash: it adds SEED_SHIFT to the seed of every NumPy generator."""

import os

import numpy as np

unshifted = np.random.default_rng
np.random.default_rng = lambda seed: unshifted(np.add(seed, int(os.environ["SEED_SHIFT"])))
