#!/usr/bin/env bats
# Importance sampling through `ber`. The sampler's own tests are in unit/replay/importance.c.
load ../../support/pipeline

# agree ARGUMENT...: both methods give the same BER, within four standard errors.
agree() {
    refade ber "$@" --symbols 400k >both.csv
    refade ber "$@" --symbols 30k --method importance | tail -n 1 >>both.csv
    awk -F, 'NR > 1 { difference = $9 - difference; variance += (($11 - $10) / 3.92) ^ 2 }
             END { exit !(NR == 3 && variance < (0.05 * $9) ^ 2 && difference ^ 2 < 16 * variance) }' both.csv
}

@test "the interval covers the closed form for SSK at 1e-10 in 90% of 400 seeds" {
    skip_if_sanitized
    # A true 95% interval fails this with a chance of 1e-5.
    for seed in $(seq 400); do
        refade ber ssk --channel rayleigh:nr=2:nt=2 --snr 49.4 --method importance --symbols 1 \
            --seed "$seed"
    done | awk -F, '
        BEGIN { c = 10 ^ 4.94 / 2; mu = sqrt(c / (1 + c)); truth = ((1 - mu) / 2) ^ 2 * (2 + mu) }
        /^ssk/ && $10 <= truth && truth <= $11 && $11 < 2 * $10 { covered++ }
        END { exit !(covered >= 360 && truth < 1e-10) }'
}

@test "it matches plain simulation on measured traces and on a model fitted to one" {
    needs_data
    agree resm:m=8 --channel "$REFADE_DATA/csi/intel5300_2rx2tx_walk.dat" --snr 13
    agree qsm:m=16 --channel "$REFADE_DATA/csi/intel5300_3rx2tx_ap.dat" --snr 17
    refade fit "$REFADE_DATA/csi/intel5300_3rx2tx_short.dat" -o model.json
    agree sm:m=16 --channel model.json --snr 15
}

@test "an error rate too small for a double keeps a positive upper limit" {
    refade ber smx:m=2 --channel awgn:nr=1:nt=1 --snr 27,40 --method importance --symbols 100k >ber.csv
    py <<'EOF'
import csv, math
deep, deeper = csv.DictReader(open("ber.csv"))
truth = math.erfc(10 ** 1.35) / 2
assert abs(float(deep["ber"]) - truth) < float(deep["ber_high"]) - float(deep["ber_low"]) < truth / 5
assert float(deeper["ber"]) == 0 < float(deeper["ber_high"]) < 1e-280
EOF
}
