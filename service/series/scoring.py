"""Scoring a series' forecasts as they were issued, and warning when they go wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import sqlalchemy as sa
import structlog
from scipy.special import bdtrc
from sqlalchemy.orm import Session

from darma.arrays import Floats
from darma.backtesting import score_row
from darma.errors import Notice
from darma.fitting import Fit
from darma.forecasting import filter_through, replay_rows
from darma.history import History
from darma.simulation.quantiles import probabilities_of
from darma.spec import DEFAULT_LEVELS
from service.backend import Backend
from service.fits.storage import find_fit
from service.series.health import set_alerts
from service.series.schemas import Score
from service.series.tables import Series, StoredScore, Version
from service.series.versions import find_series, load_history

# Of rows that come at once. More than this is a backfill, which a backtest serves better.
MAX_ROWS_SCORED = 104
# How often a sound forecast may raise each warning by chance, over all its parts together.
FALSE_ALARM = 0.001
RUN_ROWS = 13
_MISS = 0.05
_PROBABILITIES = probabilities_of(DEFAULT_LEVELS)

log = structlog.get_logger()


def score_new_rows(backend: Backend, series_id: str) -> None:
    """Score each version whose new rows wait for it. Whoever comes next resumes after a crash."""
    with backend.read() as session:
        waiting = session.execute(
            sa.select(Version.version, Version.unscored_fit_id)
            .where(Version.series_id == series_id, Version.unscored_fit_id.is_not(None))
            .order_by(Version.version)
        ).all()
    for number, fit_id in waiting:
        with backend.read() as session:
            before, after = (load_history(session, series_id, n) for n in (number - 1, number))
        # A damaged fit stays owed, for the day it is restored.
        if fit := find_fit(backend, str(fit_id)):
            try:
                scores = list(score_rows(fit, before, after, number - 1))
            except Exception:
                # A fit that cannot filter these rows must not block the refit that replaces it.
                log.exception("rows_not_scored", fit_id=fit_id, version=number)
                scores = []
            with backend.write(recorded=False) as session:
                _record(session, series_id, number, scores)


def score_rows(fit: Fit, before: History, after: History, version: int) -> Iterator[Score]:
    """Score the rows that `after` has beyond `before`, knowing nothing of its revisions."""
    history, start = _as_known(before, after), len(before)
    predictives = replay_rows(filter_through(fit, before), history, start)
    for row, predictive in enumerate(islice(predictives, MAX_ROWS_SCORED), start):
        date = history.dates[row]
        if date <= fit.history.dates[-1]:
            continue  # The rows were taken out and put back; the fit has seen them.
        score = score_row(predictive, history, row)
        quantiles = predictive.quantiles(_PROBABILITIES)
        mean = np.nanmean(predictive.mean, axis=1)
        # With a cell missing, the others' shares are unknown, though their ratios can be scored.
        complete = not np.isnan(history.amounts[row, mean > 0]).any()
        yield Score(
            date=date,
            fit_id=fit.id,
            version=version,
            issued=row == start and not before.calendar.between(before.dates[-1], date),
            mean=_by_part(history, mean),
            quantiles={
                str(probability): _by_part(history, values)
                for probability, values in zip(_PROBABILITIES, quantiles, strict=True)
            },
            actual=_by_part(history, history.shares[row]) if complete else {},
            lpd=score.lpd,
            pit=score.pit,
        )


def surprises(scores: Sequence[Score]) -> list[Notice]:
    """A warning for the least likely part of each row that the forecast all but ruled out."""
    notices = []
    for score in (score for score in scores if score.pit):
        tails = {part: 2 * min(pit, 1 - pit) for part, pit in score.pit.items()}
        part = min(tails, key=tails.__getitem__)
        if tails[part] * len(tails) < FALSE_ALARM:
            side = "below" if score.pit[part] < 0.5 else "above"
            message = (
                f"On {score.date}, the share of {part!r} came in far {side} its forecast. "
                "Check the row, or mark it as an event."
            )
            notices.append(Notice(code="surprising_row", message=message))
    return notices


def runs_of_misses(newest_first: Sequence[Score]) -> list[Notice]:
    """A warning for each part that has lately left its 95% interval too often for chance."""
    notices = []
    parts = list(newest_first[0].pit) if newest_first else []
    for part in parts:
        pits = np.array([score.pit[part] for score in newest_first if part in score.pit])
        misses = np.cumsum(np.minimum(pits, 1 - pits) < _MISS / 2)
        chances = bdtrc(misses - 1, np.arange(1, len(pits) + 1), _MISS)
        last = int(chances.argmin())
        if chances[last] * len(parts) < FALSE_ALARM:
            message = (
                f"{part!r} fell outside its 95% interval in {misses[last]} of the last "
                f"{last + 1} rows. Refit, or backtest another model."
            )
            notices.append(Notice(code="run_of_misses", message=message))
    return notices


def _as_known(before: History, after: History) -> History:
    """The old rows unrevised, then the new ones with the covariates that were foreseen."""
    new = [row for row, date in enumerate(after.dates) if date > before.dates[-1]]
    dates = tuple(after.dates[row] for row in new)
    covariates = {}
    for name in before.covariates.keys() & after.covariates.keys():
        values = after.covariates[name][new]
        foreseen = before.future_covariates.get(name, values[:0])
        for row, date in enumerate(dates[:MAX_ROWS_SCORED]):
            step = max(row, len(before.calendar.between(before.dates[-1], date)))
            if step < len(foreseen):
                values[row] = foreseen[step]
        covariates[name] = np.concatenate([before.covariates[name], values])
    amounts = np.vstack([before.amounts, after.amounts[new]])
    return replace(after, dates=before.dates + dates, amounts=amounts, covariates=covariates)


def _by_part(history: History, values: Floats) -> dict[str, float]:
    known = zip(history.parts, values.tolist(), strict=True)
    return {part: value for part, value in known if np.isfinite(value)}


def _record(session: Session, series_id: str, number: int, scores: list[Score]) -> None:
    series = find_series(session, Series.id == series_id, lock=True)
    version = session.get(Version, (series_id, number))
    if series is None or version is None or version.unscored_fit_id is None:
        return  # Deleted, or scored by another process meanwhile.
    version.unscored_fit_id = None
    for score in scores:
        if session.get(StoredScore, (series_id, score.date)) is None:
            body = score.model_dump(mode="json")
            session.add(StoredScore(series_id=series_id, date=score.date, score=body))
    recent = [
        Score.model_validate(body)
        for body in session.scalars(
            sa.select(StoredScore.score)
            .where(StoredScore.series_id == series_id)
            .order_by(StoredScore.date.desc())
            .limit(RUN_ROWS)
        )
    ]
    last_arrival = [score for score in recent if score.version == recent[0].version]
    set_alerts(series, "scores", surprises(last_arrival) + runs_of_misses(recent))
