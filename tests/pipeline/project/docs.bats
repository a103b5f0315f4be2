#!/usr/bin/env bats
# The manual's commands run as printed: each page's sh blocks in order, then its python blocks.

load ../../support/pipeline

blocks() {
    awk -v fence='```'"$1" '/^```/ { inside = $0 == fence; next } inside' "$2"
}

@test "every page's commands run" {
    skip_if_sanitized
    export EXAMPLES=$ROOT/traces/examples
    for page in "$ROOT"/README.md "$ROOT"/docs/{,*/}*.md; do
        echo "$page"
        mkdir "$BATS_TEST_TMPDIR/${page##*/}"
        cd "$BATS_TEST_TMPDIR/${page##*/}"
        bash -euo pipefail -c "$(blocks sh "$page")" </dev/null >/dev/null
        blocks python "$page" >snippets.py
        [ ! -s snippets.py ] || py <snippets.py
    done
}

@test "every link between pages leads somewhere, and the README lists every page" {
    for page in "$ROOT"/README.md "$ROOT"/docs/{,*/}*.md; do
        while read -r target; do
            echo "$page: $target"
            [ -e "${page%/*}/$target" ]
        done < <(grep -oP '\]\(\K(?!https?:|#)[^)#]+' "$page")
    done
    for page in "$ROOT"/docs/{,*/}*.md; do
        grep -qF "(${page#"$ROOT"/})" "$ROOT/README.md"
    done
}
