"""Coverage and width of the paired interval over 100 seeds, which change trace and simulation."""

import numpy as np

from fading import document, output

SMALL, LARGE = ["sm:m=8", "resm:m=8", "smx:m=4"], ["sm:m=16", "qsm:m=4", "smx:m=2"]
RAYLEIGH = "rayleigh:nr=2:nt=2"
# The model, the snapshots to draw from it or 0, the schemes, the sweep, the BER, further options.
CASES = [
    (RAYLEIGH, 100, SMALL, "4:2:36", 1e-2),
    (RAYLEIGH, 5000, SMALL, "10:2:36", 1e-3),
    (RAYLEIGH + ":doppler=0.02", 200, SMALL, "4:2:40", 1e-3),
    (RAYLEIGH + ":doppler=0.002", 10000, SMALL, "4:2:36", 1e-2),
    ("rician:nr=2:nt=2:k=3:doppler=0.01", 5000, SMALL, "10:2:40", 1e-3),
    ("rayleigh:nr=4:nt=4:doppler=0.01", 2000, LARGE, "6:2:30", 1e-3),
    (RAYLEIGH, 0, SMALL, "10:2:36", 1e-3),
    (RAYLEIGH, 0, SMALL, "20:2:36", 1e-4, "--method", "importance"),
    ("rayleigh:nr=4:nt=4", 0, LARGE, "6:3:30", 1e-3),
]


def gaps(*arguments):
    pairs = document("ber", *arguments, "--snr-gaps")["pairs"]
    keys = "gap_db", "gap_low_db", "gap_high_db"
    return np.array([[pair[key] for pair in pairs] for key in keys], float)


for model, count, schemes, sweep, target, *options in CASES:
    common = [*schemes, "--target", target, "--floor", target / 10]
    truth = gaps(*common, "--channel", model, "--snr", "4:0.5:40", "--method", "importance",
                 "--errors", "100k")[0]
    runs = []
    for seed in range(2, 102):
        if count:
            output("model", model, "--count", count, "--seed", seed, "-o", "h.trace")
        runs.append(gaps(*common, "--channel", "h.trace" if count else model, "--snr", sweep,
                         "--max-symbols", "2M", "--seed", seed, *options))
    gap, low, high = np.moveaxis(runs, 1, 0)
    covered = np.sum((low <= truth) & (truth <= high), axis=0)
    spread = np.diff(np.nanpercentile(gap, [2.5, 97.5], axis=0), axis=0)
    width = np.nanmedian(high - low, axis=0) / spread
    print(f"{model}, {count or 'no'} snapshots, --snr {sweep} {' '.join(options)}\t"
          f"{covered.min()} to {covered.max()}%, width {width.min():.1f} to {width.max():.1f}\t"
          "90%, width 2", flush=True)
