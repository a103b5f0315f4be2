"""Compares a table of docs/replay/papers.md with what `papers.sh --quick` prints on standard input.

    papers.sh --quick TABLE | /usr/bin/python3 papers_check.py papers.md TABLE

A simulated figure comes as VALUE±STANDARD_ERROR. All other words must be equal.
"""

import re
import sys
from decimal import Decimal
from math import inf

# The page's figures come from four times the errors, or from as many where they are error rates.
# Five standard errors leave the page's 400 figures a chance of 2e-4 to fail together.
SNR_SPREAD, RATE_SPREAD = 5 * 1.25**0.5, 5 * 2**0.5
# Wide intervals would excuse anything. Only TCSM's pass these, in at most one column of eight.
USUAL_DB, USUAL_RELATIVE = 0.2, 0.02


def agrees(stated, computed):
    if "±" not in computed:
        return stated == computed
    value, error = map(float, computed.split("±"))
    last_digit = 10.0 ** Decimal(stated).as_tuple().exponent
    spread = RATE_SPREAD if "e" in stated else SNR_SPREAD
    return abs(float(stated) - value) <= spread * error + last_digit < inf


def is_precise(lines):
    widths = [float(error) / (USUAL_RELATIVE * float(value) if "e" in value else USUAL_DB)
              for value, error in re.findall(r"(\S+)±(\S+)", " ".join(lines))]
    return sum(width > 1 for width in widths) <= len(widths) / 4


def same_row(stated, computed):
    stated, computed = stated.split(), computed.split()
    return len(stated) == len(computed) and all(map(agrees, stated, computed))


def main(page, name):
    with open(page, encoding="utf-8") as text:
        table = re.search(f"<!-- table {name} -->(.*?)<!-- end -->", text.read(), re.S)[1]
    stated, computed = table.strip().splitlines(), sys.stdin.buffer.read().decode().splitlines()
    if len(stated) != len(computed):
        sys.exit(f"{name}: the page has {len(stated)} lines, and the script gives {len(computed)}")
    if not is_precise(computed):
        sys.exit("\n".join([f"{name}: the standard errors are too large", *computed]))
    wrong = [f"page:   {a}\nscript: {b}" for a, b in zip(stated, computed) if not same_row(a, b)]
    if wrong:
        sys.exit("\n".join([name, *wrong]))


if __name__ == "__main__":
    main(*sys.argv[1:])
