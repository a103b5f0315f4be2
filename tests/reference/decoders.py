"""How well the LDPC decoders decode. docs/replay/codes.md states the results."""

import sys

from ldpc import BPSK, deviation, published_points, repeat
from links import refade

EXTREMES = ("nr:n=19200:k=3840", "nr:n=500:k=100", "nr:n=25344:k=8448", "nr:n=2000:k=1000",
            "nr:n=8832:k=8448", "nr:n=1200:k=1100", "wifi:n=648:k=324", "wifi:n=1944:k=972",
            "wifi:n=1944:k=1620")
# Eb/N0 a little past a FER of 1e-5, and far past it.
FLOORS = {"wifi:n=648:k=324": "3.5,5", "wifi:n=648:k=540": "5.5,7", "wifi:n=1944:k=972": "2.5,4",
          "nr:n=1000:k=200": "2.75,5", "nr:n=1000:k=500": "3,5", "nr:n=1200:k=1100": "6.25,8"}


def report(*cells: str) -> None:
    print(*cells, sep="\t", flush=True)


def compare_points() -> None:
    misses = [abs(deviation(point, repeat(point))) for point in published_points()]
    report(f"{len(misses)} published points, within the 95% intervals",
           f"{sum(miss < 1.96 for miss in misses)}; the farthest lies {max(misses):.1f} sigma off",
           "95%")


def needed_db(link: tuple, code: str) -> float:
    row, = refade("ber", *link, "--code", code, "--precision", 0.3, "--metric", "fer",
                  "--target", 0.03, "--snr-gaps")
    return float(row["snr_db"])


def measure_losses() -> None:
    cases = [(BPSK, code) for code in EXTREMES]
    cases += [((f"smx:m={m}", "--channel", "rayleigh:nr=1:nt=1"), f"nr:n=2000:k={k}")
              for m, k in ((1024, 400), (256, 667), (16, 1000), (16, 1800))]
    for link, code in cases:
        loss = needed_db(link, code) - needed_db(link, code + ":decoder=sum-product")
        report(f"{code}, {link[0]}, {link[2].split(':')[0]}: behind sum-product",
               f"{loss:.2f} dB", "0.3 dB")


def look_for_floors() -> None:
    for code, points in FLOORS.items():
        length = int(code.split(":")[1][2:])
        for ebn0 in points.split(","):
            row, = refade("ber", "smx:m=4", *BPSK[1:], "--code", code, "--ebn0", ebn0,
                          "--symbols", 500000 * length)
            report(f"{code} at {ebn0} dB",
                   f"{row['frame_errors']} of {row['frames']} frames are wrong", "1e-5")


if __name__ == "__main__":
    parts = {"points": compare_points, "losses": measure_losses, "floors": look_for_floors}
    for part in sys.argv[1:] or parts:
        parts[part]()
