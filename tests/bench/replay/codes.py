"""Times coded links beside IT++'s decoder. docs/performance.md states the method."""

import json
import os
import statistics
import subprocess
from pathlib import Path

from replay import ROUNDS, first_row, refade, report

CODE = "wifi:n=1944:k=972:iterations=10"
MATRICES = Path(__file__).parents[2] / "data/ldpc/wifi.csv"
RATE = "information_mbit_per_cpu_second"


def program(*command: object) -> dict:
    return json.loads(subprocess.check_output(list(map(str, command))))


def link(*arguments: object) -> dict:
    usage = refade("ber", *arguments, "--code", CODE, "--threads", 1, "--json")
    row = first_row(usage)
    return {RATE: 972e-6 * row["frames"] / usage.cpu, "fer": row["fer"], "MB": usage.megabytes}


def main() -> None:
    timer = Path(os.environ["REFADE_BUILD"]) / "tests/bench/time_decoder"
    rounds = [(program("./ldpc_itpp", MATRICES, 1944, 972, 2, 20, 300),
               program(timer, CODE, 2, 100000),
               link("smx:m=2", "--channel", "awgn:nr=1:nt=1", "--ebn0", 2, "--symbols", "80M"),
               link("sm:m=16", "--channel", "rayleigh:nr=4:nt=4", "--snr", 7, "--symbols", "10M"))
              for _ in range(ROUNDS)]
    peer, *ours = (statistics.median(run[RATE] for run in runs) for runs in zip(*rounds))
    report("IT++, the decoder alone", f"{peer:.3g} Mbit/s")
    names = "the decoder alone", "the whole link, BPSK over AWGN", "the whole link, SM 4x4 16-QAM"
    targets = "450x, FER 2.5e-3", "120x, 100 MB", "30x, 100 MB"
    for name, rate, run, target in zip(names, ours, rounds[0][1:], targets):
        memory = f", {run['MB']:.0f} MB" if "MB" in run else ""
        report(name, f"{rate / peer:.0f}x: {rate:.3g} Mbit/s, FER {run['fer']:.2g}{memory}", target)


if __name__ == "__main__":
    main()
