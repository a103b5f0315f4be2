"""`refade capture` on the real libuhd, over the B210 of tests/b210, cut off from every network."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np


def capture(board, options, status=0):
    """`board` holds the variables of tests/b210/board.h, without their prefix."""
    folder = os.environ["REFADE_BUILD"] + "/tests/b210"
    variables = {f"B210_{name.upper()}": str(value) for name, value in board.items()}
    done = subprocess.run(
        ["unshare", "-rn", "refade", "capture", "--args", "type=b200", *options.split()],
        env={**os.environ, **variables, "LD_LIBRARY_PATH": folder, "UHD_IMAGES_DIR": folder},
        capture_output=True, text=True, check=False)
    assert done.returncode == status, (board, options, done.returncode, done.stdout + done.stderr)
    return done


def captures(*jobs):
    """Side by side, since the driver sleeps through most of its start."""
    with ThreadPoolExecutor(10) as pool:
        return list(pool.map(lambda job: capture(*job), jobs))


def pattern(positions):
    """What the board's `pattern` holds that many samples after the first start."""
    rails = [np.stack([positions % 2000, positions // 2000 % 1000 * 2 + port], -1)
             for port in (0, 1)]
    return (16 * np.stack(rails, 1)).astype("<i2")
