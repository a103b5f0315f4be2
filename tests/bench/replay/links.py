"""Times block codes and MMSE beside their NumPy peers. docs/performance.md states the method."""

import json
import statistics
import subprocess
import sys
from functools import partial
from typing import Callable

import numpy as np

import workloads
from replay import PEERS, ROUNDS, Case, first_row, peer_rates, refade, report, symbols_for


def our_rate(scheme: str, nr: int, snr: float, detector: str, symbols: int) -> float:
    usage = refade("ber", scheme, "--channel", f"rayleigh:nr={nr}", "--snr", snr, "--json",
                   "--detector", detector, "--symbols", symbols, "--threads", 1)
    return first_row(usage)["symbols"] / usage.cpu


def mmse_rate(key: str, vectors: int) -> float:
    command = [sys.executable, str(PEERS / "mmse_numpy.py"), "20", str(vectors)]
    return json.loads(subprocess.check_output(command))[key]


def compare(what: str, ours: Callable[[int], float], peer: Callable[[int], float],
            target: str) -> None:
    runs = [(run, symbols_for(run, seconds)) for run, seconds in ((ours, 1), (peer, 0.3))]
    rounds = [[run(length) for run, length in runs] for _ in range(ROUNDS)]
    we, they = map(statistics.median, zip(*rounds))
    report(what, f"{we / they:.1f}x: {we / 1e6:.3g} against {they / 1e6:.3g} M a second", target)


def main() -> None:
    np.save("W1", workloads.codebooks()["W1"].astype(np.complex64))
    for scheme, nr, snr in (("alamouti:m=16", 2, 18), ("golden:m=4", 2, 16),
                            ("stbc-sm:nt=4:m=4", 4, 8), ("stbc-sm:nt=4:m=16", 4, 14)):
        compare(f"{scheme}, nr={nr}, {snr} dB, against NumPy on W1",
                partial(our_rate, scheme, nr, snr, "ml"), peer_rates(Case("W1", 4, 16))["NumPy"],
                "2x")
    for what, key in ("link", "vectors_per_cpu_second"), ("solve alone", "solves_per_cpu_second"):
        compare(f"MMSE, 4x4 16-QAM, against NumPy's {what}",
                partial(our_rate, "smx:nt=4:m=16", 4, 20, "mmse"), partial(mmse_rate, key), "5x")


if __name__ == "__main__":
    main()
