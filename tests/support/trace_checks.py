"""Runs `refade trace` from a test's Python."""
import subprocess

import numpy as np

import trace_files

rng = np.random.default_rng(1)


def normals(*shape):
    return ((rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)).astype("c8")


class Trace:
    """The result of `refade trace ARGUMENTS`: header, rows, h and what it said."""

    def __init__(self, *arguments, stdin=None, status=0, tool="trace"):
        with open("result.trace", "wb") as out:
            done = subprocess.run(["refade", tool, *map(str, arguments)], input=stdin or b"",
                                  stdout=out, stderr=subprocess.PIPE, check=False)
        self.said = done.stderr.decode()
        assert done.returncode == status, (arguments, done.returncode, self.said)
        if status in (0, 3):
            self.header, self.rows = trace_files.read("result.trace")
            self.h = self.rows["h"]


def refused(text, *arguments, status=1, **more):
    said = Trace(*arguments, status=status, **more).said
    assert text in said and said.count("\n") - said.count(": note: ") == 1, (arguments, said)


def same(got, expected, tolerance=0):
    expected = np.reshape(expected, (-1, *got.shape[1:]))
    assert got.shape == expected.shape, (got.shape, expected.shape)
    assert np.max(abs(got - expected)) <= tolerance * np.max(abs(expected))
