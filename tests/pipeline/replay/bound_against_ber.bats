#!/usr/bin/env bats
# Simulation against the reference's error rates, and against bounds where those are exact.

load ../../support/pipeline

@test "every simulated CER of the reference, within statistical error" {
    symbols=50k
    [ -z "${REFADE_SANITIZE:-}" ] || symbols=4k
    while IFS=, read -r scheme _ _ _ nr snr _; do
        [ -z "$nr" ] || refade ber "$scheme" --channel "rayleigh:nr=$nr" --snr "$snr" \
            --symbols "$symbols" --json 2>/dev/null >"$scheme.json"
    done < <(tail -n +2 "$ROOT/tests/data/schemes.csv")
    py "$ROOT/tests/data/schemes.csv" <<'PY'
import csv, json, sys
checked = 0
for theirs in csv.DictReader(open(sys.argv[1])):
    if theirs["nr"]:
        ours, = json.load(open(theirs["scheme"] + ".json"))["rows"]
        p = float(theirs["cer_simulated"])
        variance = p * (1 - p) * (1 / ours["symbols"] + 1 / int(theirs["symbols"]))
        checked += 1
        assert abs(ours["cer"] - p) < 4.5 * variance**0.5, (theirs, ours)
assert checked == 48
PY
}

@test "two-antenna SSK, whose bound is exact, on every kind of channel" {
    refade model rician:nr=2:nt=2:k=1:doppler=0.01 --count 500 -o drawn.trace
    printf '1,0.8i\n-0.8i,1\n' >correlation.csv
    py <<'PY'
import json, numpy as np
rng = np.random.default_rng(2)
mean, root = (rng.normal(size=(*shape, 2)) @ [1, 1j] for shape in ((2, 2), (4, 4)))
pairs = lambda m: np.stack([m.real, m.imag], -1).tolist()
json.dump({"kind": "model", "version": 1, "nr": 2, "nt": 2, "mean": pairs(3 * mean),
           "covariance": pairs(root @ root.conj().T)}, open("fitted.json", "w"))
PY
    clusters=tx-spacing=0.3:tx-angle=20:tx-spread=25:rx-spacing=0.2:rx-angle=-40:rx-spread=30
    channels=()
    for channel in awgn:nr=2 rayleigh:nr=1 rayleigh:nr=3 rayleigh:nr=2:tx-corr=0.7:rx-corr=0.9 \
        "rayleigh:nr=3:$clusters" "rician:nr=3:k=2:$clusters:corr=laplace" rician:nr=2:k=3 \
        rician:nr=2:k=1:tx-matrix=correlation.csv rayleigh:nr=2:doppler=0.05 \
        nakagami:nr=2:m=0.6 nakagami:nr=2:m=5 fitted.json drawn.trace; do
        channels+=(--channel "$channel")
    done
    refade bound ssk:nt=2 "${channels[@]}" --snr 0,8 >bound.csv
    refade ber ssk:nt=2 "${channels[@]}" --snr 0,8 --symbols 300k >ber.csv
    py <<'PY'
import csv
from pairing import paired
rows = paired(csv.DictReader(open("bound.csv")), csv.DictReader(open("ber.csv")))
assert len(rows) == 26
for bound, ber in rows:
    p = float(bound["ber"])
    assert bound["channel"] == ber["channel"] and bound["snr_db"] == ber["snr_db"]
    assert abs(float(ber["ber"]) - p) < 4.5 * (p * (1 - p) / int(ber["symbols"])) ** 0.5, (bound, ber)
PY
}

@test "TCSM counts information bits, and its code and soft decisions each help the antenna's" {
    refade ber sm:m=8 tcsm:m=8 tcsm:m=8:code=5+7 tcsm:m=8:code=5+7:soft=1 \
        --channel rayleigh:nr=4:nt=4:tx-corr=0.9 --snr 14 --symbols 50k >ber.csv
    py <<'PY'
import csv
sm, *coded = rows = list(csv.DictReader(open("ber.csv")))
assert [row["bits"] for row in rows] == ["5", "4", "4", "4"]
for row in coded:
    assert abs(float(row["ber"]) * 4 * int(row["symbols"]) / int(row["bit_errors"]) - 1) < 1e-8
antenna = [float(row["antenna_error_rate"]) for row in rows]
assert all(better < 0.8 * worse for worse, better in zip(antenna, antenna[1:])), antenna
PY
}
