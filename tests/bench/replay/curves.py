"""Times whole curves at a precision of 5%. docs/performance.md states the method."""

import json
import os
import statistics

from replay import HAS_AVX512, ROUNDS, Case, peer_rates, refade, report, symbols_for

RECORDING = "arrays/ubilocate_4x4_b.mat"
PICKS = ("--var", "csi_data", "--axes", "time,subcarrier,rx,tx", "--subcarriers",
         "6-24,26-52,54-88,90-116,118-126,130-138,140-166,168-202,204-230,232-250")


def compare(scheme: str, nr: int, channel: str, snr: str, target: int, *more: str) -> None:
    refade("codebook", scheme + ":nt=4:m=16", "-o", "book.npy")
    peer = peer_rates(Case("book", nr, 20))["NumPy"]
    length = symbols_for(peer, 0.3)
    rounds = [(refade("ber", scheme + ":nt=4:m=16", "--channel", channel, "--snr", snr, *more,
                      "--precision", 0.05, "--threads", 1, "--json"), peer(length))
              for _ in range(ROUNDS)]
    ours = statistics.median(usage.cpu for usage, _ in rounds)
    rows = json.loads(rounds[0][0].output)["rows"]
    theirs = 2000 / rows[-1]["cer"] / statistics.median(rate for _, rate in rounds)
    report(" ".join((scheme, channel, snr, *more)),
           f"{theirs / ours:,.0f}x: {ours:.3f} s against {theirs:,.0f} s, to a CER of "
           f"{rows[-1]['cer']:.1e}, {rounds[0][0].megabytes:.0f} MB", f"{target:,}x, 300 MB")


def main() -> None:
    report("kernels", "AVX-512" if HAS_AVX512 else "no AVX-512")
    compare("sm", 4, "rayleigh:nr=4", "2:2:24", 6000)
    compare("oesm", 8, "rayleigh:nr=8", "6:2:18", 12000)
    if "REFADE_DATA" in os.environ:
        refade("trace", os.path.join(os.environ["REFADE_DATA"], RECORDING), *PICKS, "-o", "b.trace")
        compare("sm", 4, "b.trace", "6:2:30", 6000)
        compare("oesm", 4, "b.trace", "12:2:32", 2000)
    compare("smx", 4, "rayleigh:nr=4", "14:2:30", 2000)
    compare("sm", 4, "rayleigh:nr=4", "2:2:24", 200, "--estimate", "ls:4")


if __name__ == "__main__":
    main()
