"""Runs the rows of tests/data/blocks.csv and detectors.csv, which are independent simulations.

link_tables.py TABLE models|trace ERRORS [SEED]; the trace is h.trace in the working folder.
"""

import csv
import itertools
import sys

from links import refade

OPTIONAL = ("mmse-biased", "mrc-raw")


def arguments_of(row):
    scheme, (channel, *keys) = row["scheme"], row["channel"].split(":")
    nr = int(keys[0][3:])
    more = ["--detector", row["detector"]] if "detector" in row else []
    if scheme.startswith(("coas:", "edas:")):
        more, scheme = ["--select", scheme[:4]], scheme[5:]
    if channel.startswith("rayleigh"):
        return [scheme, "--channel", ":".join(["rayleigh", *keys]), *more]
    if "-" in channel:
        more += ["--slots", channel.split("-")[1]]
    return [scheme, "--channel", "h.trace", "--rx", f"1-{nr}", *more]


def half_width(row):
    return (float(row["ber_high"]) - float(row["ber_low"])) / 2 / float(row["ber"])


def compare(row, ours, expected, its_half_width):
    """Each half-width is 1.96 standard deviations. Returns the difference in those."""
    spread = (its_half_width**2 + half_width(ours)**2) ** 0.5 / 1.96
    score = (float(ours["ber"]) / float(expected) - 1) / spread
    assert float(ours["snr_db"]) == float(row["snr_db"]) and abs(score) < 4.5, (row, ours, score)
    return score


def check_curve(rows, errors, seed):
    common = [*arguments_of(rows[0]), "--seed", seed, "--errors", errors, "--floor", 0]
    simulated = [row for row in rows if row["ber"]]
    closed = [row for row in rows if row["ber_exact"] and "detector" not in row]
    scores = []
    got = refade("ber", *common, "--max-symbols", 1e9,
                 "--snr", ",".join(r["snr_db"] for r in simulated))
    assert len(got) == len(simulated)
    for row, ours in zip(simulated, got):
        scores.append(compare(row, ours, row["ber"], float(row["ber_precision"])))
        if row["ber_exact"]:
            compare(row, ours, row["ber_exact"], 0)
        if "slots" in row:
            assert ours["slots"] == row["slots"], (row, ours)
            assert abs(float(ours["bits"]) * int(row["slots"]) - int(row["bits"])) < 1e-8
        spread = (1 / int(ours["word_errors"]) + 1 / float(row["cer"]) / int(row["trials"])) ** 0.5
        assert abs(float(ours["cer"]) / float(row["cer"]) - 1) < 4.5 * spread, (row, ours)
    if closed and not rows[0]["scheme"].startswith(("diff", "duc")):
        got = refade("ber", *common, "--method", "importance",
                     "--snr", ",".join(r["snr_db"] for r in closed))
        assert len(got) == len(closed)
        scores += [compare(row, ours, row["ber_exact"], 0) for row, ours in zip(closed, got)]
    return scores


def main(table, channels, errors, seed=1):
    rows = [row for row in csv.DictReader(open(table)) if row.get("detector") not in OPTIONAL
            and row["channel"].startswith("rayleigh") == (channels == "models")]
    curves = itertools.groupby(rows, lambda r: (r["scheme"], r.get("detector"), r["channel"]))
    scores = [score for _, curve in curves for score in check_curve(list(curve), errors, seed)]
    mean_square = sum(score**2 for score in scores) / len(scores)
    print(f"{len(scores)} points, at most {max(map(abs, scores)):.1f} standard deviations off, "
          f"{mean_square**0.5:.2f} rms")


if __name__ == "__main__":
    main(*sys.argv[1:])
