"""darma beside AutoETS, at every step ahead, on a folder of CSV files.

Each file has dates in its first column and a part in each other. Needs `pip install statsforecast`.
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
ORIGINS, ORIGINS_PER_FIT = 16, 8
LEAST_SHARE = 1e-3
SAMPLER = darma.Sampler(chains=1, draws=300, retry=False)


def pace(frame):
    """The horizon and the season, in rows."""
    days = frame.index.to_series().diff().median().days
    return (28, 7) if days < 3 else (26, 1) if days < 10 else (12, 12) if days < 40 else (8, 4)


def by_darma(frame, origins, model):
    """Quantiles as (origins, steps, probabilities, parts). A fit is rolled on between refits."""
    history = darma.build_history(list(frame.index.date), frame.to_dict("list"))
    options = {"horizon": pace(frame)[0], "levels": [level / 100 for level in LEVELS]}
    for index, rows in enumerate(origins):
        if index % ORIGINS_PER_FIT == 0:
            fit = darma.fit(history.head(rows), model, sampler=SAMPLER)
        steps = darma.forecast_from(fit, history=history.head(rows), **options).steps
        yield [[list(shares.values()) for shares in step.quantiles.values()] for step in steps]


def by_auto_ets(shares, origins):
    from statsforecast.models import AutoETS

    horizon, season = pace(shares)
    names = [*(f"lo-{n}" for n in LEVELS[::-1]), "mean", *(f"hi-{n}" for n in LEVELS)]
    for index, rows in enumerate(origins):
        columns = shares.to_numpy()[:rows].T
        if index % ORIGINS_PER_FIT == 0:
            fits = [AutoETS(season_length=season).fit(column) for column in columns]
        found = [
            fit.forward(column, horizon, level=LEVELS)
            for fit, column in zip(fits, columns, strict=True)
        ]
        yield np.clip([[part[name] for name in names] for part in found], 0, 1).T


def by_last_value(shares, origins):
    reach = np.sqrt(np.arange(1, pace(shares)[0] + 1))[:, None] * special.ndtri(PROBABILITIES)
    for rows in origins:
        seen = shares.to_numpy()[:rows]
        spread = np.sqrt(np.mean(np.diff(seen, axis=0) ** 2, axis=0))
        yield np.clip(seen[-1] + reach[:, :, None] * spread, 0, 1)


def score(file, model):
    """Log losses over the last value's, and coverage, by forecaster."""
    frame = pd.read_csv(file, index_col=0, parse_dates=True).astype(float)
    shares, (horizon, _) = frame.div(frame.sum(axis=1), axis=0), pace(frame)
    origins = np.linspace(int(0.6 * len(frame)), len(frame) - horizon, ORIGINS).round().astype(int)
    actual = np.array([shares.to_numpy()[rows : rows + horizon] for rows in origins])
    kept, far = actual.mean(axis=(0, 1)) > LEAST_SHARE, slice(-(horizon // 4), None)

    def judged(quantiles):
        miss = (actual[:, :, None] - np.array(list(quantiles)))[..., kept]
        loss = pinball_loss(PROBABILITIES, miss).mean(axis=(0, 2))
        inside = (miss[:, far, 0] >= 0) & (miss[:, far, -1] <= 0)
        return np.log([loss.mean(axis=0), loss[0], loss[far].mean(axis=0)]), inside.mean()

    floor, _ = judged(by_last_value(shares, origins))
    runs = {"darma": by_darma(frame, origins, model), "AutoETS": by_auto_ets(shares, origins)}
    found = {name: judged(run) for name, run in runs.items()}
    return {name: [*(loss - floor).mean(axis=1), inside] for name, (loss, inside) in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--preset", default="standard")
    parser.add_argument("--revision", type=int)
    options = parser.parse_args()
    files = sorted(options.folder.glob("*.csv"))
    model = {"preset": options.preset, "revision": options.revision}
    with ProcessPoolExecutor(2) as pool:
        scores = list(pool.map(partial(score, model=model), files))

    print("| Series | darma | AutoETS |\n| --- | ---: | ---: |")
    for file, found in zip(files, scores, strict=True):
        print(
            f"| {file.stem} | {' | '.join(f'{np.exp(each[0]):.2f}' for each in found.values())} |"
        )
    print("\n| | Loss | At step 1 | Far steps | Their 95% coverage |\n| --- |" + " ---: |" * 4)
    for name in scores[0]:
        *losses, inside = np.mean([found[name] for found in scores], axis=0)
        print(f"| {name} | {' | '.join(f'{value:.3f}' for value in (*np.exp(losses), inside))} |")


if __name__ == "__main__":
    main()
