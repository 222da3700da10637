"""Made-up panels of quarters, whose units share a season."""

import numpy as np
import pandas as pd

SEASON = np.array([[0.3, 0, 0], [0, 0.2, 0], [-0.3, 0, 0], [0, -0.2, 0]])


def unit_frame(name, rows, seed, *, season=SEASON, walk=0.005, noise=0.03):
    rng = np.random.default_rng(seed)
    dates = pd.date_range(end="2025-10-01", periods=rows, freq="QS")
    logs = np.cumsum(rng.normal(0, walk, (rows, 3)), axis=0) + rng.normal(0, noise, (rows, 3))
    amounts = 100 * np.exp(logs + season[dates.quarter - 1] + rng.normal(0, 0.3, 3))
    return pd.DataFrame({"bank": name, "date": dates, **dict(zip("abc", amounts.T, strict=True))})


def panel_frame(units, rows=40):
    return pd.concat(
        [unit_frame(f"u{unit}", rows, unit) for unit in range(units)], ignore_index=True
    )
