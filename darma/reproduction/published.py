"""The paper's results, as it prints them.

From Harrison Katz, "Centered-Innovation MA for Bayesian Dirichlet ARMA: Theoretical Equivalence
and an Application to Bank-Asset Shares", and github.com/harrisonekatz/centered-DARMA.
"""

import csv
import datetime as dt
from pathlib import Path

MAIN_REFERENCE = "loans"
REFERENCES = (MAIN_REFERENCE, "other", "securities", "cash")

# At the main reference, as (centered, raw).
ROLLING: dict[str, tuple[float, float]] = {
    "elpd": (1589.76, 1589.40),
    "wins": (59, 45),
    "rmse": (1.171e-3, 1.171e-3),
    "mae": (9.94e-4, 9.94e-4),
    "coverage": (0.957, 0.954),
    "divergences": (34, 446),
    "divergent_fits": (17, 45),
    "rhat_mean": (1.007, 1.017),
    "rhat_worst": (1.025, 1.583),
    "ess_mean": (327, 275),
    "ess_worst": (83, 5),
    "divergences_mean": (0.33, 4.29),
    "divergences_worst": (7, 211),
    "saturated_fits": (0, 0),
}

# In the order of REFERENCES. Differences are centered less raw.
SENSITIVITY: dict[str, tuple[float, float, float, float]] = {
    "difference": (0.367, 0.232, 0.097, 0.116),
    "mean": (0.00353, 0.00223, 0.00093, 0.00111),
    "sd": (0.031, 0.047, 0.028, 0.040),
    "interval_low": (-0.00244, -0.00686, -0.00454, -0.00664),
    "interval_high": (0.00949, 0.01133, 0.00641, 0.00886),
    "t": (1.171, 0.487, 0.339, 0.285),
    "p": (0.244, 0.628, 0.736, 0.777),
    "wins": (59, 60, 61, 59),
    "centered_divergences": (34, 60, 11, 28),
    "raw_divergences": (446, 186, 33, 29),
    "divergence_ratio": (13.1, 3.1, 3.0, 1.04),
    "centered_divergent_fits": (17, 42, 11, 23),
    "raw_divergent_fits": (45, 72, 23, 18),
    "raw_divergences_worst": (211, 22, 4, 7),
    "raw_rhat_worst": (1.58, 1.03, 1.02, 1.09),
    "raw_ess_worst": (5, 48, 142, 28),
}


def published_lpd() -> dict[dt.date, float]:
    """The author's log predictive density of each week: centered, at the main reference."""
    text = Path(__file__).with_name("published_lpd.csv").read_text()
    _header, *rows = csv.reader(text.splitlines())
    return {dt.date.fromisoformat(date): float(lpd) for date, lpd in rows}
