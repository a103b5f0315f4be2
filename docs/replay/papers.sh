#!/usr/bin/env bash
# Computes the tables of papers.md again, and writes them between that page's marks.
#
#     docs/replay/papers.sh [TABLE...]          all tables, or those named; refade must be on the PATH
#     docs/replay/papers.sh --print TABLE       one table to standard output
#     docs/replay/papers.sh --quick TABLE       the same from a quarter of the errors, for the tests
#
# A simulated figure is carried and printed as VALUE±STANDARD_ERROR. The page gets the value alone.
set -euo pipefail
shopt -s inherit_errexit
export LC_ALL=C

page=$(dirname "$0")/papers.md
quarters=4

# columns NAME...: those columns of a CSV table without quoted cells, parted by spaces.
columns() {
    awk -F, -v names="$*" '
        NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; count = split(names, name, " "); next }
        { for (i = 1; i <= count; i++)
              printf "%s%s", ($at[name[i]] == "" ? "nan" : $at[name[i]]), (i < count ? " " : "\n") }'
}

# quietly COMMAND...: shows its messages only if it fails. Unequal rates are intended here.
quietly() {
    local messages
    { messages=$("$@" 2>&1 >&3); } 3>&1 || { echo "$messages" >&2 && return 1; }
}

figures() { # SCHEME COLUMN...
    refade codebook "$1" | columns "${@:2}"
}

calculate() { # FORMAT EXPRESSION
    awk "BEGIN { printf \"$1\", $2 }"
}

# lead OWN RIVAL: the difference of two simulated SNRs.
lead() {
    calculate %.1f±%.3f "${2%±*} - ${1%±*}, sqrt(${1#*±} ^ 2 + ${2#*±} ^ 2)"
}

rounded() {
    printf %.1f±%.3f "${1%±*}" "${1#*±}"
}

row() {
    printf '| %s ' "$@"
    echo '|'
}

heading() {
    row "$@"
    printf '|---%.0s' "$@"
    echo '|'
}

# bounded METRIC TARGET CHANNEL SCHEME [OPTION...]: the SNR at which the union bound meets the target.
bounded() {
    quietly refade bound "$4" --channel "$3" --metric "$1" --target "$2" --snr-gaps "${@:5}" |
        columns snr_db
}

# walked TARGET CHANNEL SCHEME: the SNR for a BER, one point at a time. A coded link's points share
# no work, so none should be run beyond the target. A 95% interval spans 3.92 standard errors.
walked() {
    local snr=14 point before ber=1 low high spread=0 spread_before share step
    while [ "$(calculate %d "($ber > $1)")" -eq 1 ]; do
        before=$ber spread_before=$spread snr=$((snr + 2))
        point=$(refade ber "$3" --channel "$2" --snr $snr --errors $((75 * quarters)) \
            --max-symbols $((250 * quarters))k | columns ber ber_low ber_high)
        read -r ber low high <<<"$point"
        spread="log($high / $low) / 3.92"
    done
    step="log($before / $ber)"
    share="log($1 / $ber) / $step"
    calculate %.2f±%.3f "$snr - 2 * $share, 2 * ($share * $spread_before + (1 - $share) * $spread) / $step"
}

# simulated METRIC TARGET CHANNEL SCHEME [OPTION...]: the same by simulation, of the kind that is
# quickest for the scheme. The sweep starts a little before the bound meets the target, and ends at
# a BER that lies just past it.
simulated() {
    local floor=$2 cer_over_ber=6 how bound crossing
    if [[ $4 == tcsm* ]]; then
        walked "$2" "$3" "$4"
        return
    elif [[ $4 != *nt=* ]] || [ "$(figures "$4" codewords)" -le 256 ]; then
        how=(--method importance --max-symbols $((12500 * quarters)))
    else
        how=(--max-symbols $((5 * quarters))M)
    fi
    # A wrong word has several wrong bits, but with SM's large constellations often just one of 12.
    [[ $4 != sm:* ]] || cer_over_ber=12
    [ "$1" = ber ] || floor=$(calculate %g "$2 / $cer_over_ber")
    bound=$(bounded "$@")
    crossing=$(quietly refade ber "$4" --channel "$3" "${how[@]}" --errors $((500 * quarters)) \
        --snr $((${bound%.*} - 2)):1:$((${bound%.*} + 3)) --floor "$floor" \
        --metric "$1" --target "$2" --snr-gaps "${@:5}" | columns snr_db snr_low_db)
    [[ $crossing != *nan* ]] || { echo "$4 over $3 missed the target" >&2 && return 1; }
    calculate %.6f±%.6f "${crossing% *}, (${crossing% *} - ${crossing#* }) / 1.96"
}

# compare WHERE METRIC TARGET CHANNEL PROPOSED RIVAL CLAIM...: how far the proposed scheme leads.
compare() {
    local where=$1 setting=("$2" "$3" "$4") proposed=$5 own_bound own bound snr
    own_bound=$(bounded "${setting[@]}" "$proposed")
    own=$(simulated "${setting[@]}" "$proposed")
    for ((i = 6; i < $#; i += 2)); do
        bound=$(bounded "${setting[@]}" "${!i}")
        snr=$(simulated "${setting[@]}" "${!i}")
        row "$where" "\`$proposed\`" "\`${!i}\`" "${*:i+1:1}" "$(lead "$own" "$snr")" \
            "$(calculate %.1f "$bound - $own_bound")"
    done
}

compare_heading() {
    heading where scheme against "claimed lead, dB" simulated "by the bounds"
}

table_gsm() {
    compare_heading
    compare "Fig. 4" ber 1e-4 rayleigh:nr=4 gsm:nt=7:m=4 sm:nt=16:m=4 "nearly 0"
    compare "Fig. 4, in CER" cer 1e-4 rayleigh:nr=4 gsm:nt=7:m=4 sm:nt=16:m=4 -
    compare "Fig. 5" ber 1e-4 rayleigh:nr=4 gsm:nt=5:m=8 sm:nt=8:m=8 "slightly below 0"
    compare "Fig. 2" ber 1e-4 rayleigh:nr=8 gsm:nt=5:m=4 gsm:nt=4:m=8 "above 0" \
        gsm:nt=6:m=4 "above 0" gsm:nt=7:m=2 "above 0" gsm:nt=8:m=2 "above 0"
}

# rates SCHEME CHANNEL SNR FORMULA...: the simulated BER, then that of each formula.
rates() {
    local formula
    quietly refade ber "$1" --channel "$2" --snr "$3" --method importance |
        columns ber ber_low ber_high | awk '{ printf "%.2e±%.1e", $1, ($3 - $2) / 3.92 }'
    for formula in "${@:4}"; do
        refade bound "$1" --channel "$2" --snr "$3" --formula "$formula" | columns ber |
            awk '{ printf " | %.2e", $1 }'
    done
}

table_gsm_bound() {
    heading "SNR, dB" "simulated BER" "exact union bound" "eq. 21"
    for snr in 5 10 15 20; do
        row "$snr" "$(rates gsm:nt=7:m=4 rayleigh:nr=4 "$snr" exact gsm)"
    done
}

table_oesm() {
    compare_heading
    compare "Fig. 3a" cer 1e-4 rayleigh:nr=8 oesm:nt=4:m=16 \
        msm:nt=4:m=16 1.54 esm1:nt=4:m=16 1.1 esm2:nt=4:m=16 0.2 sm:nt=4:m=256 "above 0"
    compare "Fig. 3b" cer 1e-4 rayleigh:nr=8 oesm:nt=8:m=16 \
        msm:nt=8:m=16 2 esm1:nt=8:m=16 1.1 esm2:nt=8:m=16 0.3 sm:nt=8:m=512 "above 0"
}

# distances NT M, then the claims: gains over MSM, Type 1 and Type 2, and the power against MSM.
distances() {
    local keys=nt=$1:m=$2 cells=() claim=3 own other rival power
    own=$(figures "oesm:$keys" dmin energy)
    for rival in msm esm1 esm2; do
        other=$(figures "$rival:$keys" dmin energy)
        cells+=("${!claim} / $(calculate %.2f "20 * log(${own% *} / ${other% *}) / log(10)")")
        [ "$rival" != msm ] || power=$(calculate %.2f "100 * ${own#* } / ${other#* }")
        claim=$((claim + 1))
    done
    row "$1" "$2" "$(calculate %.3f "${own% *}")" "${cells[@]}" "$6 / $power"
}

table_oesm_distance() {
    heading nt m dmin "over MSM, dB" "over Type 1, dB" "over Type 2, dB" "power, % of MSM's"
    distances 4 16 2.05 1.14 0.30 61.25
    distances 4 64 2.40 1.29 0.31 53.89
    distances 8 16 2.36 - 0.31 56.65
    distances 8 64 "nearly 3" - 0.32 49.95
    distances 16 16 2.53 - - 55.83
    distances 16 64 3.15 - - 48.48
}

table_gesm() {
    local four=rayleigh:nr=4 eight=rayleigh:nr=8 unit=m=16:secondary=unit
    compare_heading
    compare "Fig. 6, 8 bits" ber 1e-4 $four gesm:nt=4 \
        esm:nt=4:$unit 2 esm:nt=4:m=16 2 qsm:nt=4:m=16 2.5 sm:nt=4:m=64 5
    compare "Fig. 6, in CER" cer 1e-4 $four gesm:nt=4 \
        esm:nt=4:$unit - esm:nt=4:m=16 - qsm:nt=4:m=16 -
    compare "abstract, at 1e-5" ber 1e-5 $four gesm:nt=4 \
        esm:nt=4:$unit "2.5 or more" esm:nt=4:m=16 "2.5 or more"
    compare "Fig. 7, 10.25 and 10 bits" ber 1e-4 $four gesm:nt=4:variant=interpolated \
        esm:nt=4:m=64 4 qsm:nt=4:m=64 5
    compare "Fig. 8 as stated, 10 bits" ber 1e-4 $eight gesm:nt=8 \
        esm:nt=8:$unit 4 esm:nt=8:m=16 4 qsm:nt=8:m=16 6
    compare "Fig. 8 at 12.4 and 12 bits" ber 1e-4 $eight gesm:nt=8:variant=interpolated \
        esm:nt=8:m=64 4 qsm:nt=8:m=64 6
}

table_gesm_bound() {
    heading "SNR, dB" "simulated BER" "exact union bound"
    for snr in 5 10 15 20; do
        row "$snr" "$(rates gesm:nt=4 rayleigh:nr=4 "$snr" exact)"
    done
}

table_gesm_codebooks() {
    local scheme
    heading scheme bits "mean energy" "peak energy" dmin "multiplications, Nr = 1"
    for scheme in gesm:nt=4 esm:nt=4:m=16:secondary=unit esm:nt=4:m=16 \
        gesm:nt=4:variant={extended,multistream,eisenstein,interpolated} esm:nt=4:m=64 \
        gesm:nt=8:variant=interpolated esm:nt=8:m=64; do
        row "\`$scheme\`" "$(figures "$scheme" bits energy peak_energy dmin |
            awk '{ printf "%.2f | %.2f | %.1f | %.3f", $1, $2, $3, $4 }')" \
            "$(refade codebook "$scheme" --operations --nr 1 | awk -F, '/Table 5/ { print $3 }')"
    done
}

SIX_BITS=(sm:m=16 gsm:m=16 vgsm:m=8 ism:m=4 esm:m=4 qsm:m=4 tcsm:m=32)

# spaced MODEL TX_SPACING RX_SPACING: a name and a model for each of our angles and spreads.
spaced() {
    local angle spread
    for angle in 0 30 60; do
        for spread in 10 35; do
            echo "$angle°,$spread° $1:tx-spacing=$2:tx-angle=$angle:tx-spread=$spread:rx-spacing=$3:rx-angle=$angle:rx-spread=35"
        done
    done
}

# leads RESM RIVAL... < CHANNELS: a line for each channel and each reading of ReSM, with the SNR
# that ReSM needs and its lead over each rival.
leads() {
    local name channel scheme order own rivals rival
    while read -r name channel; do
        rivals=()
        for scheme in "${@:2}"; do
            rivals+=("$(simulated ber 1e-4 "$channel" "$scheme" </dev/null)")
        done
        for order in ring label; do
            own=$(simulated ber 1e-4 "$channel" "$1:order=$order" </dev/null)
            printf '%s %s %s' "$order" "$name" "$(rounded "$own")"
            for rival in "${rivals[@]}"; do
                printf ' %s' "$(lead "$own" "$rival")"
            done
            echo
        done
    done
}

# each < LEADS: a row for each line.
each() {
    sort -s -r -k 1,1 | awk '{
        sub(",", ", ", $2)
        printf "| %s%s |", $1, ($2 == "-" ? "" : ", " $2)
        for (i = 3; i <= NF; i++) printf " %s |", $i
        print ""
    }'
}

# ranges < LEADS: a row for each reading, with the range over the channels. Either end may be
# any channel's, so both get the largest standard error.
ranges() {
    awk '{
        for (i = 3; i <= NF; i++) {
            split($i, part, "±")
            value = part[1] + 0
            if (!(($1, i) in low) || value < low[$1, i]) low[$1, i] = value
            if (!(($1, i) in high) || value > high[$1, i]) high[$1, i] = value
            if (part[2] + 0 > error[$1, i]) error[$1, i] = part[2] + 0
        }
        last = NF
    }
    END {
        for (k = 0; k < 2; k++) {
            order = k ? "label" : "ring"
            printf "| %s |", order
            for (i = 3; i <= last; i++)
                printf " %.1f±%.3f to %.1f±%.3f |", low[order, i], error[order, i], high[order, i], error[order, i]
            print ""
        }
    }'
}

# against each|ranges CLAIMS RESM RIVAL... < CHANNELS. CLAIMS is the paper's row, parted by commas.
against() {
    local claims rivals=("${@:4}")
    IFS=, read -r -a claims <<<"$2"
    rivals=("${rivals[@]/#/\`}")
    heading "" "\`$3\` needs" "${rivals[@]/%/\`}"
    row "**claimed**" "${claims[@]}"
    leads "${@:3}" | "$1"
}

table_resm_uncorrelated() {
    echo - rayleigh:nr=4:nt=4 | against each -,0 resm:m=16 sm:m=16
}

table_resm_3() {
    spaced rayleigh:nr=4:nt=4 0.1 0.5 |
        against each "17,7,3,3,7,10,7 or 9,5 or 4" resm:m=16 "${SIX_BITS[@]}"
}

table_resm_4() {
    spaced rayleigh:nr=4:nt=4 0.1 0.3 |
        against ranges "-,10,3.4,3.4,0.5,above 0,0.5,0.5" resm:m=16 "${SIX_BITS[@]}"
}

table_resm_5() {
    spaced rayleigh:nr=4:nt=4 0.1 0.1 |
        against ranges -,3.6,3.5,2.5,-,11,9,2 resm:m=16 "${SIX_BITS[@]}"
}

table_resm_6() {
    spaced rayleigh:nr=4:nt=2 0.1 0.1 |
        against ranges -,2.5,2,1,2 resm:m=8 sm:m=8 gsm:m=16 vgsm:m=8 ism:m=4
}

table_resm_7() {
    echo - rician:nr=4:nt=4:k=3 | against each 17.1,2,-,-0.8,-,-,-0.8,2 resm:m=16 "${SIX_BITS[@]}"
}

table_resm_bound() {
    local channel
    channel=$(spaced rayleigh:nr=4:nt=4 0.1 0.5 | sed -n 's/^30°,35° //p')
    heading "SNR, dB" "simulated BER" "exact union bound" "Chernoff form"
    for snr in 10 15 20 25 30; do
        row "$snr" "$(rates resm:m=16 "$channel" "$snr" exact chernoff)"
    done
}

table_resm_phase() {
    local channel=rician:nr=2:nt=2:k=10:tx-corr=0.9 degrees sm ring label
    heading "phase offset" "SM needs" "lead of ReSM, ring" "lead of ReSM, label"
    for degrees in 0 30 60 90 120 150; do
        sm=$(simulated ber 1e-4 $channel sm:m=8 --tx-phase "0,$degrees")
        ring=$(simulated ber 1e-4 $channel resm:m=8 --tx-phase "0,$degrees")
        label=$(simulated ber 1e-4 $channel resm:m=8:order=label --tx-phase "0,$degrees")
        row "$degrees°" "$(rounded "$sm")" "$(lead "$ring" "$sm")" "$(lead "$label" "$sm")"
    done
}

# printed NAME: that table, without the sign of a zero.
printed() {
    "table_$1" | sed -E 's/ -0\.0( |±)/ 0.0\1/g'
}

# rewrite NAME: replaces what stands between <!-- table NAME --> and <!-- end -->.
rewrite() {
    local table text
    table=$(printed "$1" | sed 's/±[^ ]*//g')
    text=$(TABLE=$table awk -v mark="<!-- table $1 -->" '
        $0 == "<!-- end -->" { inside = 0 }
        !inside { print }
        $0 == mark { inside = 1; print "\n" ENVIRON["TABLE"] "\n" }' "$page")
    echo "$text" >"$page"
}

if [ "${1:-}" = --print ] || [ "${1:-}" = --quick ]; then
    [ "$1" = --print ] || quarters=1
    printed "$2"
    exit
fi
names=("$@")
[ $# -gt 0 ] || mapfile -t names < <(sed -n 's/^<!-- table \(.*\) -->$/\1/p' "$page")
for name in "${names[@]}"; do
    echo "$name" >&2
    rewrite "$name"
done
