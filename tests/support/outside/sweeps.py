"""Writes Touchstone text."""
import numpy as np


def matrices(points, ports, seed=0):
    return np.random.default_rng(seed).normal(size=(points, ports, ports, 2)).view(complex)[..., 0]


def usual_rows(m):
    return [m.T.ravel()] if len(m) == 2 else [r[k:k + 4] for r in m for k in range(0, len(m), 4)]


def lines(hertz, s, form="RI", unit=1, rows=None):
    """As version 1 has them, unless rows says which entries a matrix gives."""
    def pair(z):
        size = 20 * np.log10(abs(z)) if form == "DB" else abs(z)
        return "%.9g %.9g" % ((z.real, z.imag) if form == "RI" else (size, np.degrees(np.angle(z))))
    text = ""
    for f, m in zip(hertz, s):
        text += "%.12g" % (f / unit)
        for row in (rows or usual_rows)(m):
            text += " " + " ".join(map(pair, row)) + "\n"
    return text


def sweep(hertz, s):
    return "# Hz S RI R 50\n" + lines(hertz, s)
