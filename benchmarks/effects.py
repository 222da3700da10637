"""How often the 90% intervals of `fit.effects` hold the truth. They should, 85% to 95% of the time.

Each history has a calendar, 3 to 5 parts, a lag and a strength of its own. Its effects are a term
common to all parts, which moves the total, plus each part's own. The lags are not the model's.
"""

import argparse

import numpy as np
import pandas as pd

import darma
from darma.progress import no_progress
from darma.schemas.effects import TOTAL_LABEL
from tests.planted import CALENDARS, planted

ROWS = {"QE": 100, "ME": 180, "W": 416}
QUARTERS = (1, 4, 9)
STEP = 0.01
WANTED = (0.85, 0.95)


def replication(seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    calendar = list(ROWS)[seed % len(ROWS)]
    # What a usual quarter's move of the rate does in the end, over a part's own move in a quarter.
    strength = float(np.exp(rng.uniform(np.log(0.25), np.log(4))))
    effects = (
        strength * STEP / 0.5 * (rng.normal() + rng.standard_normal(rng.integers(3, 6))) / 2**0.5
    )
    lag = rng.uniform(0.5, 4)
    case = planted(rng, effects, calendar=calendar, rows=ROWS[calendar], lag=lag, step=STEP)
    fit = darma.fit(case.frame, covariates=["rate"], progress=no_progress)
    found, rows = fit.effects(max(QUARTERS) * CALENDARS[calendar], levels=[0.9]), []
    for quarters in QUARTERS:
        step = quarters * CALENDARS[calendar]
        for measure, truths in case.truth(step).items():
            for part, at in found.covariates["rate"].steps[step - 1].of(measure).items():
                whose = "the total" if part == TOTAL_LABEL else "a part"
                rows.append(
                    {
                        "quantity": f"{measure} of {whose}",
                        "quarters": quarters,
                        "held": at.quantiles["0.05"] <= truths[part] <= at.quantiles["0.95"],
                    }
                )
    strengths = "weak" if strength < 0.63 else "middling" if strength < 1.6 else "strong"
    return pd.DataFrame(rows).assign(
        seed=seed, calendar=calendar, strength=strengths, status=fit.diagnostics.status
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=150)
    scores = pd.concat(map(replication, range(parser.parse_args().replications)))
    for columns in ("quarters", "strength", "calendar"):
        print(scores.pivot_table("held", "quantity", columns, margins=True).round(3), end="\n\n")
    # One history's intervals hold or miss together, so the error is that between histories.
    by_history = scores.groupby("seed")["held"].mean()
    statuses = scores.groupby("seed")["status"].first().value_counts().to_dict()
    print(f"Held: {by_history.mean():.3f} ± {by_history.sem():.3f}. Fits: {statuses}.")
    raise SystemExit(not WANTED[0] <= by_history.mean() <= WANTED[1])
