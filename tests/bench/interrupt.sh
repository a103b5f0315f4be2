#!/usr/bin/env bash
# How soon long work ends after the first Ctrl-C, where its pieces are largest.
set -euo pipefail

# measure WHAT AWAITED COMMAND
measure() {
    /usr/bin/python3 "$(dirname "$0")/../support/on_terminal.py" "$2" "$3" >screen
    printf '%s\t%s s\t1 s\n' "$1" "$(head -n 1 screen | cut -d ' ' -f 2)"
}

refade model rayleigh:nr=4:nt=4 --count 20k -o h.trace
refade model rician:nr=64:nt=4:k=3 --count 100k -o wide.trace
measure "ber, weighing the pairs for importance sampling" 'weighing' \
    'refade ber oesm:m=16 --channel h.trace --snr 0:2:30 --method importance --threads 1'
measure "ber, sampling them" 'points done' \
    'refade ber oesm:m=16 --channel h.trace --snr 0:2:30 --method importance --threads 1'
measure "ber, 2^20 codewords held for 1e8 symbols" 'points done' \
    'refade ber smx:m=32 --channel rayleigh:nr=1:nt=4 --snr 30 --hold 1e8 --threads 1'
measure "mi, 2^20 codewords on 64 antennas" 'points done' \
    'refade mi smx:m=32 --channel rayleigh:nr=64:nt=4 --snr 0:1:30'
measure "stats, 64x4" 'fitting' 'refade stats wide.trace'
