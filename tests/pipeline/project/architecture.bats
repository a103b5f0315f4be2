#!/usr/bin/env bats
# What docs/architecture.md says about the rooms.

load ../../support/pipeline

ROOMS=(common traces capture rx replay analysis)

# Everything but the command line itself.
library_files() {
    find "${ROOMS[@]}" -name '*.[ch]' -not -path '*/tools/*' -not -path 'common/cli/*'
}

@test "a room includes only the rooms that it may use" {
    local -A allowed=(
        [common]='common'
        [traces]='common|traces'
        [capture/iq]='common|capture/iq'
        [capture/sounding]='common|traces|capture/(iq|sounding)'
        [capture]='common|traces|capture'
        [rx]='common|traces|capture/(iq|sounding|tools/shared)|rx'
        [replay]='common|traces|capture/(iq|tools/shared/iq_options)|replay'
        [analysis]='common|traces|capture/(iq|sounding|tools/shared)|rx|replay|analysis'
    )
    cd "$ROOT"
    for room in "${!allowed[@]}"; do
        grep -r '#include "' "$room" >"$BATS_TEST_TMPDIR/includes"
        run -1 grep -vE "#include \"(${allowed[$room]})[/.]" "$BATS_TEST_TMPDIR/includes"
    done
}

@test "libraries know nothing of the command line, and neither print, exit nor watch for Ctrl-C" {
    cd "$ROOT"
    mapfile -t files < <(library_files)
    run -1 grep -E '#include "(common/cli|[a-z]+/tools)/' "${files[@]}"
    cd "$REFADE_BUILD"
    nm -A -u librf_{common,traces,iq,capture,rx,replay,analysis}.a >"$BATS_TEST_TMPDIR/wanted"
    run -1 grep -wE 'rf_interrupted|exit|stdout|stderr|printf|puts' "$BATS_TEST_TMPDIR/wanted"
}

@test "all headers compile together, so that no name has two meanings" {
    skip_if_sanitized "it runs none of refade"
    (cd "$ROOT" && find "${ROOMS[@]}" -name '*.h') >headers
    [ -x "$REFADE_BUILD/libexec/refade/capture" ] || sed -i '\#^capture/radio/#d' headers
    read -ra flags < <(pkg-config --cflags hdf5 matio openblas lapacke)
    for order in sort 'sort -r'; do
        $order headers | sed 's/.*/#include "&"/' >all.c
        cc -std=c11 -D_GNU_SOURCE -Werror -fsyntax-only -I "$ROOT" "${flags[@]}" all.c
    done
}

@test "no files call each other in a circle, but for the IQ formats that hold other formats" {
    skip_if_sanitized "it runs none of refade"
    mapfile -t objects < <(find "$REFADE_BUILD"/CMakeFiles/rf_*.dir -name '*.c.o' | while read -r object; do
        source=${object#*.dir/}
        [ ! -e "$ROOT/${source%.o}" ] || echo "$object"
    done)
    /usr/bin/python3 "$ROOT/tests/support/call_graph.py" "${objects[@]}" >circles
    grep -q capture/iq/sigmf/collection.c circles
    run -1 grep -v /rf_iq.dir/ circles
}

@test "no folder holds more than 20 files" {
    cd "$ROOT"
    find "${ROOMS[@]}" docs tests -type f -not -name '*.pyc' -printf '%h\n' | sort | uniq -c |
        awk '$1 > 20 { print; crowded = 1 } END { exit crowded }'
}

@test "no symbol is defined twice, which static libraries would hide" {
    nm -g --defined-only "$REFADE_BUILD"/librf_*.a | awk 'NF == 3 && $3 ~ /^rf_/ { print $3 }' |
        sort >symbols
    [ -s symbols ]
    diff <(uniq symbols) symbols
}

@test "only capture loads UHD" {
    for tool in "$REFADE_BUILD"/libexec/refade/*; do
        [ "${tool##*/}" = capture ] && continue
        readelf -d "$tool" >needed
        run -1 grep libuhd needed
    done
}
