#!/usr/bin/env bats
# The status line, and Ctrl-C. Each run here would take hours, so that it is caught under way on any
# machine, and one that ignores Ctrl-C runs into the time limit. Runs threads.

load ../../support/pipeline

# interrupt STATUS AWAITED COMMAND
interrupt() {
    /usr/bin/python3 "$ROOT/tests/support/on_terminal.py" "$2" "$3" >screen
    cat screen
    [ "$(head -n 1 screen | cut -d ' ' -f 1)" -eq "$1" ]
}

@test "ber tells its progress inside one work unit, and leaves it at Ctrl-C" {
    for scheme in smx:m=16 tcsm:m=8; do
        interrupt 0 '0 of 300 points done, [1-9][^ ]* symbols' \
            "refade ber $scheme --channel rayleigh:nr=1:nt=4 --snr -20:0.1:9.9 --hold 1e8 -o part.csv"
        grep -q "warning: interrupted" screen
        [ "$(wc -l <part.csv)" -eq 1 ] # half a unit is no sample
    done
}

@test "importance sampling leaves its survey of the pairs, and the checkpoint stays true" {
    skip_if_sanitized "the next step is too slow here"
    refade model rayleigh:nr=64:nt=4 --count 16k -o h.trace
    interrupt 0 'weighing the pairs' \
        'refade ber smx:m=8 --channel h.trace --snr 0 --method importance --checkpoint c.json -o part.csv'
    grep -q '"symbols":0,"blocks":0' c.json
}

@test "mi writes what it knows, and leaves a unit of a million codewords" {
    interrupt 0 '[1-9]e\+0[5-9] symbols' \
        'refade mi sm:m=4 --channel rayleigh:nr=2:nt=2 --snr 0 --symbols 1e14 -o part.csv'
    refade mi sm:m=4 --channel rayleigh:nr=2:nt=2 --snr 0 --symbols "$(tail -n 1 part.csv | cut -d , -f 5)" |
        cmp - part.csv
    interrupt 0 'symbols drawn' \
        'refade mi smx:m=32 --channel rayleigh:nr=64:nt=4 --snr -40:0.01:0 -o part.csv'
    [ "$(wc -l <part.csv)" -eq 1 ]
}

@test "work without a partial result shows its stage, and ends at once" {
    interrupt 130 'going through the pairs' 'refade bound smx:m=32 --channel rayleigh:nr=2:nt=4 --snr 0'
    interrupt 130 'trying the starts|searching' \
        'refade design --channel rayleigh:nr=4:nt=4 --bits 8 --effort 1000 -o book.npy'
    [ ! -e book.npy ]
}

@test "a pipeline shows one status line, its source's, and ends properly" {
    interrupt 0 '(?s)( of 1000000000000 frames.*){3}' \
        'refade frame --frames 1e12 | refade air --channel awgn:nr=2 --snr 30 | refade rx | refade stats'
    run -1 grep -E 'samples sent|snapshots read' <(sed 's/\^C.*//;T;q' screen)
    grep -q 'gain_db' screen
}

@test "a table never follows a status line on its line, and a file gets none" {
    interrupt 0 'symbols drawn' \
        'refade ber sm:m=4 --channel rayleigh:nr=2:nt=2 --snr 0 --symbols 1e14 | (trap "" INT; cat)'
    py <<'EOF'
lines = open("screen", newline="").read().split("\n")
table = next(n for n, line in enumerate(lines) if "scheme," in line)
assert lines[table].split("\r\033[K")[-1].startswith("scheme,"), lines[table]
assert "drawn" not in "".join(lines[table + 1:])
EOF
    refade ber sm:m=4 --channel rayleigh:nr=2:nt=2 --snr 0 --symbols 20M 2>said >/dev/null
    [ ! -s said ]
}
