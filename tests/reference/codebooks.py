"""The schemes' codebooks in NumPy, from their definitions in docs/replay/schemes.md.

It shares no code with refade. Codewords are in the papers' units, and their order is not that of
their labels, so they serve for distances and codeword error rates only.
"""

from itertools import combinations, permutations, product

import numpy as np

# Sets of points


def turns(*points):
    return [p * turn for p in points for turn in (1, 1j, -1, -1j)]


def mirrored(*points):
    """Each a + bi as ±a ± bi."""
    signs = list(product((1, -1), repeat=2))
    return ring({complex(s * p.real, t * p.imag) for p in points for s, t in signs})


def ring(points):
    """By energy, then by angle in [0, 2 pi)."""
    return sorted(points, key=lambda p: (round(abs(p) ** 2, 9), np.angle(p) % (2 * np.pi)))


def qam(m):
    height = 2 ** ((m.bit_length() - 1) // 2)
    width = m // height
    return [complex(a, b) for a in range(1 - width, width, 2) for b in range(1 - height, height, 2)]


S8 = turns(2, 2 + 2j)
T16 = S8 + turns(4) + mirrored(4 + 2j)
T28 = T16 + turns(6, 4 + 4j) + mirrored(2 + 4j)
CROSS32 = [p for p in qam(64) if abs(p) < 7]
SECONDARY = {16: S8, 64: T28 + turns(2 + 6j)}

# Blocks of codewords


def block(nt, antenna_sets, symbol_tuples):
    """Each tuple of symbols on each set of antennas; the antennas change fastest."""
    symbols, antenna_sets = np.array(list(symbol_tuples), complex), list(antenna_sets)
    words = np.zeros((len(symbols), len(antenna_sets), nt), complex)
    for k, antennas in enumerate(antenna_sets):
        words[:, k, list(antennas)] = symbols
    return words.reshape(-1, nt)


def singles(nt, points):
    return block(nt, combinations(range(nt), 1), zip(points))


def on_pairs(nt, *products):
    pairs = list(combinations(range(nt), 2))
    return np.vstack([block(nt, pairs, product(x, y)) for x, y in products])


def pairs_a(nt):
    """The pairs with exactly one member among antennas 1, 4, 5, 8, 9, 12, ..."""
    return [(a, b) for a, b in combinations(range(nt), 2) if (a % 4 in (0, 3)) != (b % 4 in (0, 3))]


def both_orders(pairs):
    return pairs + [(b, a) for a, b in pairs]


def neighbours(m, step):
    points = np.array(ring(qam(m))) / np.sqrt(2)
    return zip(points, np.roll(points, -step))


# Schemes


def sm(nt, m):
    return singles(nt, qam(m))


def ssk(nt):
    return singles(nt, [1])


def smx(nt, m):
    return np.array(list(product(qam(m), repeat=nt)))


def gsm(nt, active, m):
    sets = list(combinations(range(nt), active))
    return block(nt, sets[:2 ** (len(sets).bit_length() - 1)], [[p] * active for p in qam(m)])


def vgsm(nt, m):
    sets = [s for size in range(1, nt + 1) for s in combinations(range(nt), size)]
    return np.vstack([block(nt, [s], [[p / np.sqrt(len(s))] * len(s) for p in qam(m)])
                      for s in sets[:2 ** (nt - 1)]])


def qsm(nt, m):
    return np.array([p.real * a + 1j * p.imag * b
                     for a, b, p in product(np.eye(nt), np.eye(nt), qam(m))])


def ism(nt, m):
    pairs = combinations(range(nt), 2)
    return np.vstack([sm(nt, m), block(nt, pairs, [*neighbours(m, 1), *neighbours(m, -1)])])


def resm(nt, m):
    alone = {2: [0], 4: [0, 3], 8: [0, 2, 4, 6]}[nt]
    pairs = [(a, a + 1) for a in range(0, nt, 2)]
    return np.vstack([block(nt, zip(alone), zip(qam(m))), block(nt, pairs, neighbours(m, 1))])


def esm(nt, m):
    b0, b1 = {4: ([1, -1], [1j, -1j]), 16: (turns(2 + 2j), turns(2)), 64: (S8, turns(4, 4 + 2j))}[m]
    return np.vstack([sm(nt, m), on_pairs(nt, (b0, b0), (b1, b1))])


def msm(nt, m):
    return block(nt, pairs_a(nt), product(qam(m), qam(m)))


def esm1(nt, m):
    return block(nt, both_orders(pairs_a(nt)), product(qam(m), SECONDARY[m]))


def esm2(nt, m):
    p, q = {16: (turns(1 + 1j, 3 + 1j), turns(1 + 3j)),
            64: (CROSS32, turns(1 + 7j, 7 + 1j, 5 + 5j, 3 + 7j))}[m]
    return np.vstack([block(nt, permutations(range(nt), 2), product(p, SECONDARY[m])),
                      block(nt, both_orders(pairs_a(nt)[:nt]), product(q, SECONDARY[m]))])


def oesm(nt, m):
    """The paper's Algorithm 1: the weakest pairs of symbols, up to the size of MSM."""
    products = {16: [(S8, mirrored(1 + 1j, 1 + 3j)), (turns(2), mirrored(3 + 1j))],
                64: [(T28 + mirrored(6 + 2j), CROSS32), (T16, mirrored(1 + 7j, 5 + 5j, 7 + 1j)),
                     (qam(16), mirrored(2 + 6j, 6 + 4j))]}[m]
    symbols = [pair for x, y in products for pair in product(ring(x), ring(y))]
    symbols.sort(key=lambda pair: round(abs(pair[0]) ** 2 + abs(pair[1]) ** 2))
    words = np.vstack([sm(nt, m), block(nt, permutations(range(nt), 2), symbols)])
    return words[:len(pairs_a(nt)) * m * m]


def gesm(nt, variant):
    inner, outer = turns(1, 1 + 1j), turns(2, 2 - 1j)
    hexagon = list(np.exp(1j * np.pi / 3 * np.arange(6)))
    if variant == "eisenstein":
        x2, x3 = hexagon, mirrored(1.5 + 2j, 2j)
    elif variant == "interpolated":
        x2, x3 = hexagon + [2j, -2j], mirrored(1.5 + 2j, 2 + 1j)
    else:
        x2, x3 = (turns(np.sqrt(2) * np.exp(sign * 1j * np.pi / 8)) for sign in (1, -1))
    first = on_pairs(nt, (inner, outer)) if variant == "multistream" else singles(nt, inner + outer)
    mixed = [] if variant == "base" else [(x2, x3)]
    return np.vstack([first, on_pairs(nt, (x2, x2), (x3, x3), *mixed)])


SCHEMES = {f.__name__: f for f in
           (sm, ssk, smx, gsm, vgsm, qsm, ism, resm, esm, msm, esm1, esm2, oesm, gesm)}


def codebook(scheme):
    """[codeword, tx] for a string such as sm:nt=4:m=16, with every key given."""
    name, *settings = scheme.split(":")
    keys = dict(setting.split("=") for setting in settings)
    return SCHEMES[name](**{key: int(v) if v.isdigit() else v for key, v in keys.items()})
