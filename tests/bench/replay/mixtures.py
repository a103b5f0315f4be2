"""The gaps of fitted models for SM and QSM at a BER of 1e-3, over the measured traces that have
two to four transmit antennas."""

import os
from pathlib import Path

import numpy as np

from fading import output
from models import needs

DATA = Path(os.environ["REFADE_DATA"])
LIT = "6-24,26-52,54-88,90-116,118-126,130-138,140-166,168-202,204-230,232-250"
TRACES = [
    *([path] for path in sorted(DATA.glob("csi/*.dat")) if "1tx" not in path.name),
    *([path, "--var", "csi_data", "--subcarriers", LIT]
      for path in sorted(DATA.glob("arrays/ubilocate*"))),
    *([path, "--drop", "padded"] for path in sorted(DATA.glob("channels/nexmon/*_4x4_*"))),
    [DATA / "channels/nexmon/bcm4358_2x2.pcap"],
    [DATA / "channels/picoscenes/iwl5300_mixed.csi", "--csi-shape", "2x2"],
    [DATA / "channels/arrays/measured_4x4.mat", "--axes", "rx,tx,time"],
]
KINDS = {"Kronecker": ["--kronecker"], "one Gaussian": [], "mixture": ["--components", "auto"]}


def modelled(trace, options):
    output("fit", trace, *options, "-o", "model.json")
    return needs("model.json")


def cut_in_halves():
    output("trace", "whole.trace", "-o", "whole.csv")
    with open("whole.csv") as table:
        place = table.readline().split(",").index("instant")
        instants = sorted({int(line.split(",")[place]) for line in table})
    if len(instants) > 1:
        middle = instants[len(instants) // 2]
        output("trace", "whole.trace", "--instants", f"0-{middle - 1}", "-o", "first.trace")
        output("trace", "whole.trace", "--instants", f"{middle}-", "-o", "second.trace")
    return len(instants) > 1


gaps = {}
for source in TRACES:
    output("trace", *source, "-o", "whole.trace")
    whole = needs("whole.trace")
    for kind, options in KINDS.items():
        gaps.setdefault(f"{kind}, on its own trace", []).extend(
            modelled("whole.trace", options) - whole)
    if cut_in_halves():
        second = needs("second.trace")
        for kind, options in KINDS.items():
            gaps.setdefault(f"{kind}, on the second half", []).extend(
                modelled("first.trace", options) - second)
        gaps.setdefault("the first half replayed", []).extend(needs("first.trace") - second)
TARGETS = {"mixture, on its own trace": "0.25 and 1.5", "mixture, on the second half": "median 0.5"}
for what, values in gaps.items():
    print(f"{what}, {len(values) // 2} traces\tmedian {np.median(np.abs(values)):.2f} dB, "
          f"worst {np.max(np.abs(values)):.2f} dB\t{TARGETS.get(what, '')}")
