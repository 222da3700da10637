"""Simulation-based calibration in full. tests/calibration.py has the method."""

import argparse

import numpy as np

from tests.calibration import RANKS, ranks, uniformity

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=300)
    parser.add_argument(
        "--presets", nargs="+", default=["revision 3", "revision 2", "paper", "standard", "tree"]
    )
    options = parser.parse_args()
    replications = options.replications

    print("| Preset | Parameters | Corrected p-value | Truth inside the 90% interval |")
    print("| --- | ---: | ---: | --- |")
    for preset in options.presets:
        found = ranks(preset, replications)
        inside = np.mean((found >= 0.05 * RANKS) & (found < 0.95 * RANKS), axis=0)
        spread = f"{inside.min():.3f}–{inside.max():.3f}"
        print(f"| `{preset}` | {found.shape[1]} | {uniformity(found):.2f} | {spread} |", flush=True)
    print(f"\n{replications} replications. A p-value under 0.01 fails.")
