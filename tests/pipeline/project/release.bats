#!/usr/bin/env bats
# A script written against any release keeps working: see tests/release/pin.py.

load ../../support/pipeline

check() {
    /usr/bin/python3 "$ROOT/tests/release/pin.py" check "$1"
}

# A build whose `refade` is this line of shell, in which $real is the true one.
impostor() {
    mkdir -p impostor/bin
    printf '#!/bin/bash\nreal=%q\n%s\n' "$REFADE_BUILD/bin/refade" "$1" >impostor/bin/refade
    chmod +x impostor/bin/refade
    REFADE_BUILD=$PWD/impostor check excerpt.txt
}

@test "every fact of every release still holds" {
    skip_if_sanitized
    for listing in "$ROOT"/tests/release/[0-9]*.txt; do
        echo "${listing##*/}"
        check "$listing"
    done
}

# shellcheck disable=SC2016 # the impostor expands its own variables
@test "a lost option, choice, column, row, key or status is noticed, and an addition passes" {
    awk '/^[$#]/ { keep = /^#|^\$ refade (model --(list|no-such|count)|model .*--to=)/ } keep' \
        "$ROOT/tests/release/1.0.0.txt" >excerpt.txt
    local added='s/^model,description,keys$/&,more/; s/"rows":/"more": 1, &/'
    impostor "set -o pipefail; \$real \"\$@\" | sed '$added'"

    local change lost
    while IFS=@ read -r lost change; do
        run -1 impostor "${change/\$ALL/\"\$@\"}"
        grep -F "lost $lost" <<<"$output"
    done <<'EOF'
status 0@[[ $* != *--seed* ]] || exit 2; $real $ALL
status 0@[[ $* != *--normalize=link* ]] || exit 2; $real $ALL
status 2@$real $ALL || exit 1
stdout: columns@$real $ALL | sed s/^model,description,keys/model,keys,description/
stdout: columns@$real $ALL | sed s/^model,description,keys/model,description,keys2/
stdout: row awgn:nr@$real $ALL | sed /^awgn/d
stdout: key .data_lost@$real $ALL | sed s/data_lost/lost/
stdout: key .version number@$real $ALL | sed 's/"version": 1/"version": "1"/'
EOF
}
