"""Times refade and its peers in turn. docs/performance.md states the method."""

import json
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np

import workloads

ROUNDS = 5
PEERS = Path(__file__).parents[1] / "peers"
HAS_AVX512 = "avx512vl" in Path("/proc/cpuinfo").read_text()


class Usage(NamedTuple):
    output: str
    cpu: float
    wall: float
    megabytes: float


class Case(NamedTuple):
    book: str
    nr: int
    snr: float
    hold: int = 1
    correlation: float = 0


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def refade(*arguments: object) -> Usage:
    """Through GNU time, since a child forked from here would start with this process's memory."""
    command = ["/usr/bin/time", "-f", "%M", "-o", "peak", "refade", *map(str, arguments)]
    before, started = cpu_of_children(), time.monotonic()
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    wall, cpu = time.monotonic() - started, cpu_of_children() - before
    return Usage(done.stdout, cpu, wall, int(Path("peak").read_text()) / 1024)


def report(what: str, measured: str, target: str = "") -> None:
    print(what, measured, target, sep="\t", flush=True)


def simulate(case: Case, symbols: int, channel: str = "", threads: int = 1) -> Usage:
    correlation = f":tx-corr={case.correlation}" if case.correlation else ""
    return refade("ber", case.book + ".npy", "--snr", case.snr, "--hold", case.hold,
                  "--channel", channel or f"rayleigh:nr={case.nr}{correlation}",
                  "--symbols", symbols, "--threads", threads, "--json")


def first_row(usage: Usage) -> dict:
    return json.loads(usage.output)["rows"][0]


def our_rate(case: Case, symbols: int, channel: str = "") -> float:
    usage = simulate(case, symbols, channel)
    return first_row(usage)["symbols"] / usage.cpu


def peer_rates(case: Case) -> dict[str, Callable[[int], float]]:
    """The peers draw uncorrelated channels. That changes nothing for the exhaustive ones, and
    favours the sphere decoder."""

    def rate(*command: object) -> float:
        output = subprocess.check_output(list(map(str, command)))
        return json.loads(output)["vectors_per_cpu_second"]

    options = (case.book + ".npy", "--nr", case.nr, "--snr", case.snr, "--hold", case.hold)
    peers = {"NumPy": lambda n: rate(sys.executable, PEERS / "replay_numpy.py", *options,
                                     "--symbols", n)}
    if case.book == "W1":
        peers["plain C"] = lambda n: rate("./replay_plain", *options, "--inner", 1, "--symbols", n)
    if case.book == "W4" and not case.correlation:
        peers["IT++"] = lambda n: rate("./smx_itpp", "sphere", case.snr, n, case.hold)
    return peers


def symbols_for(rate: Callable[[int], float], seconds: float) -> int:
    """Start-up lowers the rate of a short run, so runs grow until one is long enough to trust."""
    symbols = 400
    while (found := rate(symbols)) * seconds > 3 * symbols:
        symbols = int(found * seconds / 2)
    return max(int(found * seconds), 100)


def compare(case: Case, target: float, seconds: float = 1) -> None:
    runs = {"refade": lambda n: our_rate(case, n), **peer_rates(case)}
    lengths = {name: symbols_for(run, seconds if name == "refade" else 0.3)
               for name, run in runs.items()}
    rounds = [{name: run(lengths[name]) for name, run in runs.items()} for _ in range(ROUNDS)]
    medians = {name: statistics.median(r[name] for r in rounds) for name in runs}
    ours = medians.pop("refade")
    peer = max(medians, key=medians.__getitem__)
    correlation = f", correlation {case.correlation}" if case.correlation else ""
    report(f"{case.book}, {case.snr} dB, hold {case.hold}{correlation}",
           f"{ours / medians[peer]:.1f}x {peer}: {ours / 1e6:.3g} against "
           f"{medians[peer] / 1e6:.3g} M vectors/s, {simulate(case, 100000).megabytes:.0f} MB",
           f"{target:g}x")


def compare_trace_with_model(case: Case) -> None:
    refade("model", "rayleigh:nr=4:nt=4", "--count", 20000, "-o", "h.trace")
    symbols = symbols_for(lambda n: our_rate(case, n), 1)
    ratios = [our_rate(case, symbols, "h.trace") / our_rate(case, symbols) for _ in range(ROUNDS)]
    report("W1 from a trace of 20,000", f"{statistics.median(ratios):.2f}x from a model", "1x")


def compare_threads(case: Case) -> None:
    symbols = symbols_for(lambda n: our_rate(case, n), 2)
    ratios = [simulate(case, symbols).wall / simulate(case, symbols, threads=2).wall
              for _ in range(ROUNDS)]
    report(f"{case.book} on two threads", f"{statistics.median(ratios):.2f}x one", "1.8x")


def time_detect(case: Case, count: int) -> None:
    book = np.load(case.book + ".npy")
    book /= np.sqrt(np.mean(np.sum(abs(book) ** 2, axis=1)))
    rng = np.random.default_rng(2)

    def normal(*shape: int) -> np.ndarray:
        return (rng.standard_normal((*shape, 2), np.float32) * 0.5**0.5).view(np.complex64)[..., 0]

    h = normal(count // 100, case.nr, book.shape[1])
    y = np.einsum("brt,bst->bsr", h, book[rng.integers(len(book), size=(len(h), 100))])
    np.save("H.npy", h)
    np.save("Y.npy", y.reshape(count, -1) + 10 ** (-case.snr / 20) * normal(count, case.nr))
    runs = [refade("detect", case.book + ".npy", "--channel", "H.npy", "--normalize", "none",
                   "--hold", 100, "Y.npy", "-o", "labels.npy", "--threads", 1)
            for _ in range(ROUNDS)]
    report(f"detect, {case.book}, hold 100, from and to .npy",
           f"{count / statistics.median(run.cpu for run in runs) / 1e6:.3g} M vectors/s, "
           f"{runs[0].megabytes:.0f} MB")


def time_largest_sweep() -> None:
    usage = refade("ber", "oesm:nt=16:m=64", "--channel", "rayleigh:nr=16", "--snr", "0:2:24",
                   "--json")
    lowest = min(row["cer"] for row in json.loads(usage.output)["rows"] if row["word_errors"] > 99)
    report("O-ESM, 262,144 codewords, 16x16, a sweep from 0 dB",
           f"CER {lowest:.1e} in {usage.wall:.1f} s, {usage.megabytes:.0f} MB",
           "1e-4, 60 s, 200 MB")


def main() -> None:
    for name, book in workloads.codebooks().items():
        np.save(name, book.astype(np.complex64))
    for name, scheme in (("GESM", "gesm:nt=8"), ("QSM", "qsm:nt=8:m=16")):
        refade("codebook", scheme, "-o", name + ".npy")
    targets = {Case("W1", 4, 16): (8, 12), Case("W2", 8, 14): (12, 18),
               Case("W3", 8, 24): (500, 1000), Case("W4", 4, 20): (30, 35),
               Case("W5", 4, 16): (2, 2.5), Case("GESM", 8, 14): (12,), Case("QSM", 8, 16): (12,)}
    report("kernels", "AVX-512" if HAS_AVX512 else "no AVX-512, so the targets are halved")
    for case, ratios in targets.items():
        for hold, ratio in zip((1, 100), ratios):
            compare(case._replace(hold=hold), ratio if HAS_AVX512 else ratio / 2)
    numbered = list(targets)[:5]
    for case in numbered:
        compare(case._replace(snr=0), 1, 0.4)
        compare(case._replace(correlation=0.99), 1, 0.4)
    compare_trace_with_model(numbered[0])
    compare_threads(numbered[1])
    for case in numbered:
        time_detect(case, 1000000)
    time_largest_sweep()


if __name__ == "__main__":
    main()
