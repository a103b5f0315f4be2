#!/usr/bin/env bats
# What every tool does when its writer dies, its reader leaves or its disk is full.
# shellcheck disable=SC2317 # each() calls the checks

load ../../support/pipeline

setup_file() {
    mkdir "$BATS_FILE_TMPDIR/inputs" && cd "$BATS_FILE_TMPDIR/inputs" || return
    refade model rician:nr=2:nt=2:k=3 --count 3000 -o h.trace
    refade frame --frames 60 -o tx.iq
    refade air tx.iq --channel h.trace --snr 30 -o rx.iq
    seq 4000 >bytes
    refade map sm:nt=2:m=8 bytes -o words.iq
    refade air words.iq --channel h.trace --snr 30 -o y.iq
    refade ber sm:m=4 --channel h.trace --snr 0:5:10 --symbols 4k --shard 1/1 -o part.json
    refade merge part.json -o ber.json
    refade merge part.json -o ber.csv
    refade codebook sm:nt=2:m=4 -o book.npy
    refade model rayleigh:nr=2:nt=2 -o model.json
    refade frame --json >frame.json
}

setup() {
    set -o pipefail
    cp -r "$BATS_FILE_TMPDIR/inputs" "$BATS_TEST_TMPDIR/in"
    cd "$BATS_TEST_TMPDIR" || return
}

# For each tool but capture: an input, a name for its output, and a command with @ for the input.
jobs_of_all_tools() {
    cat <<'EOF'
frame.json x.iq    frame --frames 2 --frame @
tx.iq      x.iq    air @ --channel rayleigh:nr=2
rx.iq      x.iq    iq @
rx.iq      x.trace rx @
model.json x.trace model @ --count 10
h.trace    x.trace trace @
book.npy   x.csv   codebook @ --to csv
bytes      x.iq    map sm:nt=2:m=8 @
y.iq       x.bin   detect sm:m=8 --channel in/h.trace @
h.trace    x.csv   ber sm:m=4 --snr 0 --channel @
part.json  x.csv   merge @
h.trace    x.csv   bound sm:m=4 --snr 0 --channel @
h.trace    x.csv   mi sm:m=4 --snr 0 --symbols 4k --channel @
h.trace    x.npy   design --bits 2 --active 1 --effort 0.001 --to npy --channel @
h.trace    x.csv   info @
h.trace    x.csv   stats @
h.trace    x.csv   fit @
ber.json   x.svg   plot @ --to svg
h.trace    x.html  report @ sm:m=4 --snr 0:10:20 --target 0.1 --errors 20 --offsets 90
EOF
}

# each CHECK: calls CHECK with $input, $result and the array $command set, for every tool.
each() {
    local input result words command failed=0
    while read -r input result words <&4; do
        read -ra command <<<"refade $words"
        "$1" </dev/null || { echo "^ refade $words" && failed=1; }
    done 4< <(jobs_of_all_tools)
    return $failed
}

@test "the list of jobs leaves out no tool" {
    diff <(jobs_of_all_tools | awk '{print $3}' | sort) <(refade --list | grep -vx capture | sort)
}

@test "a writer that dies before its first byte fails the next tool, which writes nothing" {
    check() {
        [ "$input" != bytes ] || return 0 # no bytes are a payload too
        : | fails 1 "standard input" "${command[@]/@/-}" -o "$result" && [ ! -e "$result" ]
    }
    each check
}

@test "a writer that dies halfway fails the next tool" {
    check() {
        local size
        size=$(stat -c %s "in/$input")
        head -c $((size * 3 / 4)) "in/$input" >part
        case $input in
        bytes) ;;
        *.iq | *.trace) fails 3 "cut short" "${command[@]/@/-}" -o "$result" < <(cat part) ;;
        *) fails 1 "standard input" "${command[@]/@/-}" -o "$result" < <(cat part) ;;
        esac
    }
    each check
}

@test "plot notices a cut table, and a loss further up" {
    head -c -30 in/ber.csv | fails 1 "line 4: has" refade plot
    head -c -1 in/ber.csv | fails 0 "ends within line 4" refade plot
    head -c -99 in/h.trace >cut.trace
    fails 3 "cut short" refade ber sm:m=4 --channel cut.trace --snr 0,5 -o lost.json
    fails 3 "cut short or damaged" refade plot lost.json
}

@test "a closed reader ends every tool quietly" {
    check() {
        py "${command[@]/@/in/$input}" -o - <<'EOF'
import os, signal, subprocess, sys
read, write = os.pipe()
os.close(read)
done = subprocess.run(sys.argv[1:], stdout=write, stderr=subprocess.PIPE, restore_signals=False)
assert done.returncode == -signal.SIGPIPE and b"pipe" not in done.stderr, done
EOF
    }
    each check
}

@test "a full disk fails every tool" {
    check() {
        "${command[@]/@/in/$input}" -o - >/dev/full 2>errors
        [ $? -eq 1 ] && grep -q "No space left" errors
    }
    each check
}

@test "a write that fails halfway leaves the old file, and nothing else" {
    check() {
        local said
        rm -rf out && mkdir out && echo old >"out/$result"
        said=$(prlimit --fsize=40 "${command[@]/@/in/$input}" -o "out/$result" 2>&1)
        [[ $? -eq 1 && $said == *"too large"* ]] &&
            [[ $(ls -A out) == "$result" && $(cat "out/$result") == old ]]
    }
    each check
}

@test "no tool replaces its input, by name, through a link or as standard input" {
    check() {
        rm -f "$result" link && cp "in/$input" "$result" && ln -s "$result" link
        fails 2 "is also an input" "${command[@]/@/link}" -o "$result" &&
            fails 2 "is also an input" "${command[@]/@/-}" -o "$result" <"./$result" &&
            cmp "in/$input" "$result"
    }
    each check
}

@test "no tool appends to its input" {
    check() {
        cp "in/$input" "$result"
        said=$("${command[@]/@/$result}" -o - 2>&1 >>"$result")
        [[ $? -eq 2 && $said == *"is also standard output"* ]] && cmp "in/$input" "$result"
    }
    each check
}

@test "second outputs replace no input either, and are not left by a failure" {
    cd in
    cp tx.iq tx.csv
    fails 2 "is also an input" refade air tx.iq --channel h.trace --truth h.trace -o ../x.iq
    fails 2 "is also an input" refade air tx.csv --channel h.trace --fault-log tx.csv -o ../x.iq
    fails 2 "is also an input" refade rx rx.iq --frame-log rx.iq -o ../x.trace
    fails 2 "is also an input" refade plot ber.csv --script ber.csv -o ../x.svg
    fails 1 "h.trace" refade ber sm:m=4 --channel h.trace --snr 0 --checkpoint h.trace
    fails 1 "No space" refade air tx.iq --channel h.trace --truth t.npy --fault-log f.csv -o /dev/full
    fails 1 "No space" refade rx rx.iq --frame-log f.csv -o /dev/full
    rm tx.csv fails.out fails.err
    diff -r . "$BATS_FILE_TMPDIR/inputs"
    [ "$(ls -A ..)" = in ]
}

@test "two outputs cannot share a file, however it is spelt" {
    mkdir folder && ln -s folder link
    fails 2 "file of its own" refade ber sm:m=4 --channel in/h.trace --snr 0 \
        --checkpoint link/x.json -o folder/x.json
    fails 2 "same place" refade rx in/rx.iq --frame-log link/x.csv -o folder/x.csv
    fails 2 "file of their own" refade air in/tx.iq --channel in/h.trace --truth link/x.npy -o folder/x.npy
    fails 2 "a file each" refade plot in/ber.csv --script ./x.svg -o x.svg
    fails 2 "a file each" refade plot in/ber.csv --script fails.out
    [ -z "$(ls folder)" ]
    [ ! -e x.svg ]
}

@test "no table turns a file's name into a formula" {
    for sign in = + @; do
        cp in/h.trace "${sign}1+1.trace"
        cp in/book.npy "${sign}1+1.npy"
    done
    {
        refade codebook =1+1.npy +1+1.npy @1+1.npy
        refade ber =1+1.npy +1+1.npy --channel @1+1.trace --snr 0,9 --target 0.1 --snr-gaps
        refade bound =1+1.npy --channel +1+1.trace --snr 0
        refade mi @1+1.npy --channel =1+1.trace --snr 0 --symbols 4k
        refade design =1+1.npy --search labels --channel =1+1.trace --effort 0.001 -o +2+2.npy
        refade info =1+1.trace
        refade stats =1+1.trace +1+1.trace
        refade stats =1+1.trace +1+1.trace --histogram phase
        refade fit @1+1.trace
        refade fit @1+1.trace --distribution
    } >tables.csv
    py <<'EOF'
import csv
cells = [cell for row in csv.reader(open("tables.csv")) for cell in row]
assert {"'=1+1.npy", "'+1+1.npy", "'@1+1.trace"} <= set(cells)
assert not [cell for cell in cells if cell.lstrip().startswith(("=", "+", "@"))]
EOF
}
