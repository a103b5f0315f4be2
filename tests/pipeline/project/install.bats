#!/usr/bin/env bats
# The installed tree, the Debian package, completion, and the build for 64-bit Arm.

load ../../support/pipeline

setup_file() {
    export PREFIX="$BATS_FILE_TMPDIR/moved here"
    cmake --install "$REFADE_BUILD" --prefix "$BATS_FILE_TMPDIR/first" >/dev/null
    mv "$BATS_FILE_TMPDIR/first" "$PREFIX"
}

# runs_pipeline PREFIX: with nothing of the build in its environment.
runs_pipeline() {
    env -i PATH="$1/bin:/usr/bin:/bin" bash -o pipefail -c '
        refade frame --frames 50 | refade air --channel rician:nr=2:nt=2:k=3 --snr 25 |
            refade rx | refade ber sm:m=4 --snr 0,60 --symbols 4096' >ber.csv
    py <<'EOF'
import csv
low, high = (float(row["ber"]) for row in csv.DictReader(open("ber.csv")))
assert 0.05 < low < 0.5 and high == 0
EOF
}

# completions WORD...: what Tab offers for the last word.
completions() {
    COMP_WORDS=("$PREFIX/bin/refade" "$@")
    COMP_CWORD=$#
    _refade
    echo "${COMPREPLY[*]}"
}

@test "the installed tree runs a pipeline after it is moved, and needs no build tree" {
    runs_pipeline "$PREFIX"
    readelf -d "$PREFIX/bin/refade" "$PREFIX"/libexec/refade/* | grep -v '^File:' >dynamic
    run -1 grep -F -e "$REFADE_BUILD" -e "$ROOT" dynamic
    "$PREFIX/bin/refade" trace "$PREFIX"/share/refade/examples/*.trace -o examples.npy
    cmp "$ROOT/docs/install.md" "$PREFIX/share/doc/refade/docs/install.md"
}

@test "every tool has a manual page that groff sets without a warning" {
    grep -q '^\.TH REFADE 1' "$PREFIX/share/man/man1/refade.1"
    for tool in "$PREFIX"/libexec/refade/*; do
        grep -q "^refade-${tool##*/} " "$PREFIX/share/man/man1/refade-${tool##*/}.1"
    done
    command -v groff >/dev/null || skip "groff is missing"
    run -0 groff -man -Tutf8 -ww -z "$PREFIX"/share/man/man1/*.1
    [ -z "$output" ]
}

@test "completion offers tools, options and choices, and otherwise file names" {
    # shellcheck source=common/cli/completion.bash
    source "$PREFIX/share/bash-completion/completions/refade"
    [ "$(completions mo)" = model ]
    [ "$(completions help code)" = codebook ]
    [ "$(completions trace --ax)" = --axes ]
    [ "$(completions trace --ou)" = --output ]
    [ "$(completions air --normalize '')" = "trace file link snapshot none steps" ]
    [ "$(completions air --normalize = l)" = link ]
    [ "$(completions air --snr -)" = "" ]
    [ "$(completions trace '')" = "" ]
}

@test "the Debian package names its dependencies, and what it unpacks runs" {
    skip_if_sanitized "a sanitized build is not packaged"
    command -v dpkg-shlibdeps >/dev/null || skip "dpkg-dev is missing"
    cpack --config "$REFADE_BUILD/CPackConfig.cmake" -B "$PWD"
    depends=$(dpkg-deb --field refade_*.deb Depends)
    for package in gnuplot libmatio libhdf5 libopenblas libfftw3 libsndfile libjansson; do
        [[ $depends == *$package* ]]
    done
    dpkg-deb --extract refade_*.deb root
    runs_pipeline "$PWD/root/usr"
}

@test "the portable kernels compile for 64-bit Arm" {
    compile=(aarch64-linux-gnu-gcc -std=c11 -D_GNU_SOURCE -I"$ROOT" -Wall -Wextra -Wconversion -Werror)
    "${compile[@]}" -E -include stdio.h -x c /dev/null >/dev/null ||
        skip "needs gcc-aarch64-linux-gnu and libc6-dev-arm64-cross"
    mapfile -t kernels < <(find "$ROOT"/{common,traces,capture,rx,replay,analysis} -name '*_lanes.c')
    [ ${#kernels[@]} -gt 0 ]
    for kernel in "${kernels[@]}" "$ROOT/common/cpu.c"; do
        "${compile[@]}" -c "$kernel" -o kernel.o
        readelf -h kernel.o | grep -q AArch64
    done
}
