#!/usr/bin/env bats
# The rules that hold for every tool.

load ../../support/pipeline

built_tools() {
    refade --list | while read -r tool; do
        [ "$tool" = capture ] && [ ! -e "$REFADE_BUILD/libexec/refade/capture" ] || echo "$tool"
    done
}

@test "the front lists exactly the tools that are built" {
    diff <(built_tools | sort) <(find "$REFADE_BUILD/libexec/refade" -type f -printf '%f\n' | sort)
    fails 2 "there is no tool 'nosuch'" refade nosuch
    refade --version | grep -Eq '^refade [0-9]+\.[0-9]+\.[0-9]+$'
}

@test "every tool has help with an example, and refuses an unknown option" {
    for tool in $(built_tools); do
        refade "$tool" --help >help
        sed -n '/^Examples:/,$p' help | grep -q "refade $tool"
        fails 2 "unknown option --nosuch" refade "$tool" --nosuch
    done
}

@test "options are neither abbreviated nor repeated, and REFADE_CPU is checked" {
    fails 2 "did you mean --count?" refade model rayleigh:nr=1:nt=1 --cou 5
    fails 2 "--count is given twice" refade model rayleigh:nr=1:nt=1 --count 5 --count=6
    fails 2 "--count needs a value" refade model rayleigh:nr=1:nt=1 --count --seed 4
    REFADE_CPU=sse9 fails 2 "REFADE_CPU" refade model rayleigh:nr=1:nt=1 --count 5
}

@test "a closed reader ends a writer quietly" {
    { refade model rayleigh:nr=4:nt=4 --count 10M 2>errors || true; } | head -c 100 >/dev/null
    [ ! -s errors ]
}

@test "a killed tool fails the tools after it" {
    mkfifo pipe
    refade frame --frames 100M >pipe &
    local source=$!
    refade air --channel rayleigh:nr=2 --snr 20 <pipe | tee >(
        head -c 5M >/dev/null
        kill -9 "$source"
        cat >/dev/null
    ) | { refade rx || true; } | {
        refade ber sm:m=4 --snr 0 -o out.csv 2>errors || echo $? >status
    } || true
    [ "$(cat status)" -eq 3 ]
    grep -q "an earlier tool lost data" errors
}

@test "a failed or killed write leaves the old file, and nothing else" {
    mkdir out
    echo old >out/h.trace
    (
        ulimit -f 100
        fails 1 "free some space" refade model rayleigh:nr=4:nt=4 --count 100k -o out/h.trace
    )
    timeout -s TERM 0.3 refade model rayleigh:nr=1:nt=1 --count 4G -o out/h.trace || true
    [ "$(ls -A out)" = h.trace ]
    [ "$(cat out/h.trace)" = old ]
}

@test "a user's text stays text in CSV and JSON" {
    local name=$'=cmd("x",1)\xff.trace'
    refade model rayleigh:nr=1:nt=2 --count 50 -o "$name"
    refade ber sm:m=2 --channel "$name" --snr 0 >table.csv
    refade ber sm:m=2 --channel "$name" --snr 0 --json >table.json
    py <<'EOF'
import csv, json
row, = csv.DictReader(open("table.csv", encoding="latin-1"))
assert row["channel"] == "'=cmd(\"x\",1)\xff.trace"
assert json.load(open("table.json"))["rows"][0]["channel"] == '=cmd("x",1)\ufffd.trace'
EOF
}

@test "a terminal gets aligned tables and no binary" {
    script -qec "refade ber sm:m=2 --channel rayleigh:nr=1:nt=2 --snr 0" /dev/null >shown
    grep -Eq 'scheme +channel +snr_db' shown
    run -2 script -qec "refade model rayleigh:nr=1:nt=1 --count 5" /dev/null
    [[ $output == *"is a terminal"* ]]
}
