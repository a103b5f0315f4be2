#!/usr/bin/env bash
# Fuzzes each target, one process at a time, until it has had its share of CPU time.
#
#     tests/fuzz/campaign.sh [SECONDS [TARGET...]]
#
# SECONDS is 300 by default; 0 only prints the table. Time, corpus and faults add up in
# build/fuzz/campaign/TARGET/, so a second run continues the first. Remove that to start anew.
set -euo pipefail
export LC_ALL=C OPENBLAS_NUM_THREADS=1
cd "$(dirname "$0")/../.."

seconds=${1:-300}
targets=("${@:2}")
[ ${#targets[@]} -gt 0 ] ||
    mapfile -t targets < <(find tests/fuzz -name '*.c' -not -path '*/support/*' -exec basename -s .c {} + | sort)
build=build/fuzz

# total TARGET COLUMN: the ledger has a line of CPU seconds, executions and faults for each run.
total() {
    awk -v column="$2" '{ sum += $column } END { printf "%d", sum }' "$build/campaign/$1/ledger"
}

# run_once TARGET WALL_SECONDS: fails if it finds a fault.
run_once() {
    local folder=$build/campaign/$1 fault=0 seeds=() TIMEFORMAT='%U %S' user system runs
    [ ! -d "tests/fuzz/corpus/$1" ] || seeds=("tests/fuzz/corpus/$1")
    { time "$build/tests/fuzz/fuzz_$1" "$folder/corpus" "${seeds[@]}" -max_total_time="$2" \
        -timeout=120 -rss_limit_mb=2048 -print_final_stats=1 -artifact_prefix="$folder/" \
        >"$folder/log" 2>&1 || fault=1; } 2>"$folder/time"
    read -r user system < <(tail -n 1 "$folder/time")
    runs=$(awk '/^stat::number_of_executed_units/ { print $2 }' "$folder/log")
    awk "BEGIN { print $user + $system, ${runs:-0}, $fault }" >>"$folder/ledger"
    return "$fault"
}

# libFuzzer counts wall time, so on a busy machine a share takes several runs.
fuzz() {
    local left
    while left=$((seconds - $(total "$1" 1))) && [ "$left" -gt 0 ]; do
        cmake --build "$build" --target "fuzz_$1" >&2 || return
        run_once "$1" $((left + 30)) && continue
        echo "campaign: $1 has a fault; see $build/campaign/$1/log" >&2
        return 1
    done
}

if [ "$seconds" -gt 0 ]; then
    CC=clang cmake -B "$build" --log-level=WARNING -DREFADE_FUZZ=ON \
        -DREFADE_SANITIZE=address,undefined >&2
fi
status=0
for target in "${targets[@]}"; do
    mkdir -p "$build/campaign/$target/corpus"
    touch "$build/campaign/$target/ledger"
    fuzz "$target" || status=1
done

printf '| target | CPU seconds | executions | faults |\n|---|---|---|---|\n'
for target in "${targets[@]}"; do
    echo "| \`$target\` | $(total "$target" 1) | $(total "$target" 2) | $(total "$target" 3) |"
done
exit "$status"
