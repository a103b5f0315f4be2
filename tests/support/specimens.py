"""What the specimens in tests/stored/VERSION hold. As a program, writes make.sh's inputs."""
import json
import sys

import numpy as np

# [sample, channel, I or Q], with 10 samples lost after the first 12.
RAILS = (np.arange(20 * 2 * 2).reshape(20, 2, 2) * 701 - 27000).astype("<i2")
IQ = RAILS @ [1, 1j] / 32767
RATE, FREQUENCY, START = 250000, 5.8e9, "2020-01-02T03:04:05"

# [source, packet, subcarrier, rx, tx]
_STEPS = np.arange(2 * 3 * 4 * 2 * 2).reshape(2, 3, 4, 2, 2)
H = 1 + _STEPS % 7 / 8 + 1j * (_STEPS / 64 - 0.75)
INTERVAL, NOISE = 0.25, 0.125

PAYLOAD = b"specim\0"
# sm:nt=2:m=4: the antenna's bit, then Gray QAM from the most negative corner.
SM = np.kron(np.eye(2), np.array([[-1 - 1j], [-1 + 1j], [1 - 1j], [1 + 1j]])) / np.sqrt(2)


def write_iq():
    RAILS.tofile("known.sigmf-data")
    meta = {
        "global": {"core:datatype": "ci16_le", "core:version": "1.2.5", "core:num_channels": 2,
                   "core:sample_rate": RATE, "core:description": "a ramp"},
        "captures": [{"core:sample_start": 0, "core:global_index": 0, "core:frequency": FREQUENCY,
                      "core:datetime": START + "Z"},
                     {"core:sample_start": 12, "core:global_index": 22}],
        "annotations": [{"core:sample_start": 3, "core:sample_count": 4, "core:label": "burst"}]}
    with open("known.sigmf-meta", "w") as file:
        json.dump(meta, file)


def write_trace():
    for source, h in enumerate(H, 1):
        with open(f"known{source}.csv", "w") as file:
            print("packet,time_s,subcarrier,noise,rx,tx,re,im", file=file)
            for (packet, subcarrier, rx, tx), z in np.ndenumerate(h):
                print(packet, packet * INTERVAL, subcarrier, NOISE, rx + 1, tx + 1, z.real, z.imag,
                      sep=",", file=file)


if __name__ == "__main__":
    {"iq": write_iq, "trace": write_trace}[sys.argv[1]]()
