#!/usr/bin/env bats
# The stored reference values against the programs that compute them without refade.

load ../../support/pipeline

@test "schemes.csv is what its program gives: to the digit, and the simulated CER within its error" {
    skip_if_sanitized "it runs none of refade"
    stored=$ROOT/tests/data/schemes.csv
    /usr/bin/python3 "$ROOT/tests/reference/schemes_table.py" "$stored" --symbols 5000 >computed.csv
    diff <(cut -d, -f1-7 "$stored") <(cut -d, -f1-7 computed.csv)
    py "$stored" <<'EOF'
import csv, sys
from scipy.stats import binom
from pairing import paired
tails, excess, variance = [], 0, 0
for stored, computed in paired(csv.DictReader(open(sys.argv[1])), csv.DictReader(open("computed.csv"))):
    if stored["nr"]:
        p, n = float(stored["cer_simulated"]), int(computed["symbols"])
        errors = round(float(computed["cer_simulated"]) * n)
        tails.append((min(binom.cdf(errors, n, p), binom.sf(errors - 1, n, p)), stored["scheme"]))
        excess, variance = excess + errors - n * p, variance + n * p * (1 - p)
# The stored rates come from 40 times the symbols or more, and so count as exact.
assert len(tails) == 48 and min(tails)[0] > 1e-6, min(tails)
assert abs(excess) < 4.5 * variance**0.5, (excess, variance)
EOF
}
