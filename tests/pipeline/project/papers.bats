#!/usr/bin/env bats
# Every table of docs/replay/papers.md holds what docs/replay/papers.sh gives.

load ../../support/pipeline

# compare TABLE < COMPUTED
compare() {
    /usr/bin/python3 "$ROOT/tests/reference/papers_check.py" "$ROOT/docs/replay/papers.md" "$1"
}

@test "every table holds: closed forms to the digit, simulations within their standard errors" {
    skip_if_sanitized
    mapfile -t tables < <(sed -n 's/^<!-- table \(.*\) -->$/\1/p' "$ROOT/docs/replay/papers.md")
    [ "${#tables[@]}" -eq "$(grep -c '^table_.*() {$' "$ROOT/docs/replay/papers.sh")" ]
    for table in "${tables[@]}"; do
        "$ROOT/docs/replay/papers.sh" --quick "$table" | compare "$table"
    done
}

@test "the comparison notices a last digit, a simulation that is off or vague, and a missing row" {
    "$ROOT/docs/replay/papers.sh" --quick gsm_bound >right
    compare gsm_bound <right
    sed '$s/e-07 |$/1&/' right | fails 1 "script: | 20 |" compare gsm_bound
    awk 'NR == 3 { split($4, part, "±"); $4 = sprintf("%.2e±%s", 1.2 * part[1], part[2]) } 1' right |
        fails 1 "script: | 5 |" compare gsm_bound
    sed 's/±[^ ]*/±1/' right | fails 1 "too large" compare gsm_bound
    sed '$d' right | fails 1 "the script gives 5" compare gsm_bound
}
