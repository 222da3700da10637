"""darma's accuracy, at every step ahead, on a folder of CSV files.

Each file has dates in its first column and a part in each other. `--auto-ets` needs
`pip install statsforecast`.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import darma
from darma.scoring.quantile_scores import pinball_loss

LEVELS = (20, 40, 60, 80, 95)
PROBABILITIES = np.array(
    sorted({0.5, *(round(0.5 + s * n / 200, 3) for n in LEVELS for s in (-1, 1))})
)
ORIGINS, FITS = 16, 2
LEAST_SHARE = 1e-3
ROUNDING = 1e-6


def pace(frame):
    """The horizon and the season, in rows."""
    days = frame.index.to_series().diff().median().days
    return (28, 7) if days < 3 else (26, 1) if days < 10 else (12, 12) if days < 40 else (8, 4)


def by_darma(frame, origins, options):
    """Quantiles as (origins, steps, probabilities, parts), with the 99% interval's ends outside.

    A fit is rolled on between refits.
    """
    history = darma.build_history(list(frame.index.date), frame.to_dict("list"))
    model = {"preset": options.preset, "revision": options.revision}
    sampler = darma.Sampler(method=options.method, chains=1, draws=300, retry=False)
    asked = {"horizon": pace(frame)[0], "levels": [level / 100 for level in (*LEVELS, 99)]}
    unit = frame.sum(axis=1).mean() if options.amounts else 1
    for index, rows in enumerate(origins):
        if index % (len(origins) // FITS) == 0:
            fit = darma.fit(history.head(rows), model, sampler=sampler)
        seen = history.head(rows)
        steps = darma.forecast_from(fit, history=seen, amounts=options.amounts, **asked).steps
        spreads = [(step.amounts or step).quantiles for step in steps]
        yield np.array([[list(each.values()) for each in own.values()] for own in spreads]) / unit


def by_auto_ets(shares, origins):
    from statsforecast.models import AutoETS

    horizon, season = pace(shares)
    names = [*(f"lo-{n}" for n in LEVELS[::-1]), "mean", *(f"hi-{n}" for n in LEVELS)]
    for index, rows in enumerate(origins):
        columns = shares.to_numpy()[:rows].T
        if index % (len(origins) // FITS) == 0:
            fits = [AutoETS(season_length=season).fit(column) for column in columns]
        found = [
            fit.forward(column, horizon, level=LEVELS)
            for fit, column in zip(fits, columns, strict=True)
        ]
        yield np.clip([[part[name] for name in names] for part in found], 0, None).T


def by_last_value(shares, origins, most):
    reach = np.sqrt(np.arange(1, pace(shares)[0] + 1))[:, None] * special.ndtri(PROBABILITIES)
    for rows in origins:
        seen = shares.to_numpy()[:rows]
        spread = np.sqrt(np.mean(np.diff(seen, axis=0) ** 2, axis=0))
        yield np.clip(seen[-1] + reach[:, :, None] * spread, 0, most)


def score(file, options):
    """Log losses over the last value's, and far coverage at 95% and 99%, by forecaster."""
    frame = pd.read_csv(file, index_col=0, parse_dates=True).astype(float)
    totals, (horizon, _) = frame.sum(axis=1), pace(frame)
    values = frame.div(totals.mean() if options.amounts else totals, axis=0)
    origins = np.linspace(int(0.6 * len(frame)), len(frame) - horizon, ORIGINS).round().astype(int)
    origins = origins[:: 1 + options.amounts]
    actual = np.array([values.to_numpy()[rows : rows + horizon] for rows in origins])
    kept, far = actual.mean(axis=(0, 1)) > LEAST_SHARE, slice(-(horizon // 4), None)

    def judged(quantiles):
        miss, in_99 = (actual[:, :, None] - np.array(list(quantiles)))[..., kept], np.nan
        if miss.shape[2] > len(PROBABILITIES):
            in_99 = np.mean((miss[:, far, 0] >= -ROUNDING) & (miss[:, far, -1] <= ROUNDING))
            miss = miss[:, :, 1:-1]
        loss = pinball_loss(PROBABILITIES, miss).mean(axis=(0, 2))
        in_95 = np.mean((miss[:, far, 0] >= 0) & (miss[:, far, -1] <= 0))
        return np.log([loss.mean(axis=0), loss[0], loss[far].mean(axis=0)]), (in_95, in_99)

    floor, _ = judged(by_last_value(values, origins, None if options.amounts else 1))
    found = {"darma": judged(by_darma(frame, origins, options))}
    if options.auto_ets:
        found["AutoETS"] = judged(by_auto_ets(values, origins))
    return {name: [*(loss - floor).mean(axis=1), *held] for name, (loss, held) in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--preset", default="standard")
    parser.add_argument("--revision", type=int)
    parser.add_argument("--method", default="nuts")
    parser.add_argument("--amounts", action="store_true", help="at every second origin")
    parser.add_argument("--auto-ets", action="store_true")
    options = parser.parse_args()
    files = sorted(options.folder.glob("*.csv"))
    with ProcessPoolExecutor(2) as pool:
        scores = list(pool.map(partial(score, options=options), files))

    print(f"| Series | {' | '.join(scores[0])} |\n| --- |" + " ---: |" * len(scores[0]))
    for file, found in zip(files, scores, strict=True):
        losses = (f"{np.exp(each[0]):.3f}" for each in found.values())
        print(f"| {file.stem} | {' | '.join(losses)} |")
    print(
        "\n| | Loss | At step 1 | Far steps | Their 95% coverage | 99% |\n| --- |" + " ---: |" * 5
    )
    for name in scores[0]:
        means = np.mean([found[name] for found in scores], axis=0)
        figures = (f"{value:.3f}" for value in (*np.exp(means[:3]), *means[3:]))
        print(f"| {name} | {' | '.join(figures)} |")


if __name__ == "__main__":
    main()
