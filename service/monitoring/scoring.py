"""Scoring a series' forecasts as they were issued."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from threading import Event

import numpy as np
import sqlalchemy as sa
import structlog
from sqlalchemy.orm import Session

from darma.fitting import Fit
from darma.forecasting import filter_through
from darma.history import History
from darma.models.filter import replay_rows
from darma.paths.quantiles import probabilities_of
from darma.schemas.results import known_by_part
from darma.schemas.spec import DEFAULT_LEVELS
from darma.scoring.scores import score_row
from service.backend.connections import Backend
from service.fits.storage import find_fit
from service.jobs import queue
from service.jobs.tables import Priority
from service.monitoring.alarms import RUN_ROWS, runs_of_misses, surprises
from service.monitoring.health import set_alerts
from service.monitoring.longer_scores import STEPS, longer_forecasts, with_longer_scores
from service.series.schemas import Score
from service.series.tables import Series, StoredScore, Version
from service.series.versions import find_series, load_history

# Of rows that come at once. More than this is a backfill, which a backtest serves better.
MAX_ROWS_SCORED = 104
# Rows times parts. The quantiles of each can take a noticeable part of a second.
_MOST_CELLS_AT_ONCE = 12
_PROBABILITIES = probabilities_of(DEFAULT_LEVELS)

log = structlog.get_logger()


def score_now_or_soon(backend: Backend, series_id: str) -> None:
    """For a request: score a row or two at once, and leave more to a worker."""
    with backend.read() as session:
        cells = sum(
            version.added * len(version.parts) for version in _unscored_versions(session, series_id)
        )
    if cells <= _MOST_CELLS_AT_ONCE:
        score_new_rows(backend, series_id)
        return
    with backend.write(recorded=False) as session:
        if not any(
            job.status == "queued" for job in queue.unfinished(session, series_id, "scores")
        ):
            queue.enqueue(session, "scores", {}, priority=Priority.SCHEDULED, subject=series_id)


def score_new_rows(backend: Backend, series_id: str, stop: Event | None = None) -> None:
    """Score each version whose new rows wait for it. What is left, the next caller takes up."""
    with backend.read() as session:
        unscored = _unscored_versions(session, series_id)
    for version in unscored:
        number = version.version
        fit = find_fit(backend, str(version.unscored_fit_id))
        if fit is None:
            continue  # A damaged fit stays unscored, for the day it is restored.
        with backend.read() as session:
            before, after = (load_history(session, series_id, n) for n in (number - 1, number))
            earlier = _newest_scores(session, series_id, STEPS[-1])
        scores: list[Score] = []
        try:
            for score in score_rows(fit, before, after, number - 1):
                if stop and stop.is_set():
                    return
                scores.append(with_longer_scores(score, earlier + scores[:1], before.calendar))
        except Exception:
            # A fit that cannot filter these rows must not block the refit that replaces it.
            log.exception("rows_not_scored", fit_id=fit.id, version=number)
        with backend.write(recorded=False) as session:
            _record(session, series_id, number, scores)


def score_rows(fit: Fit, before: History, after: History, version: int) -> Iterator[Score]:
    """Score the rows that `after` has beyond `before`, knowing nothing of its revisions."""
    history, start = _as_known(before, after), len(before)
    state = filter_through(fit, before)
    replayed = replay_rows(state, history, start)
    for row, (predictive, _) in enumerate(islice(replayed, MAX_ROWS_SCORED), start):
        date = history.dates[row]
        if date <= fit.history.dates[-1]:
            continue  # The rows were taken out and put back; the fit has seen them.
        score = score_row(predictive, history, row)
        quantiles = predictive.quantiles(_PROBABILITIES)
        mean = np.nanmean(predictive.mean, axis=1)
        # With a cell missing, the others' shares are unknown, though their ratios can be scored.
        complete = not np.isnan(history.amounts[row, mean > 0]).any()
        issued = row == start and not before.calendar.between(before.dates[-1], date)
        yield Score(
            date=date,
            fit_id=fit.id,
            version=version,
            issued=issued,
            mean=known_by_part(history.parts, mean),
            quantiles={
                str(probability): known_by_part(history.parts, values)
                for probability, values in zip(_PROBABILITIES, quantiles, strict=True)
            },
            actual=known_by_part(history.parts, history.shares[row]) if complete else {},
            lpd=score.lpd,
            pit=score.pit,
            ahead=longer_forecasts(fit, state, before) if issued else [],
        )


def _unscored_versions(session: Session, series_id: str) -> Sequence[Version]:
    return session.scalars(
        sa.select(Version)
        .where(Version.series_id == series_id, Version.unscored_fit_id.is_not(None))
        .order_by(Version.version)
    ).all()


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
    recent = _newest_scores(session, series_id, RUN_ROWS)
    last_arrival = [score for score in recent if score.version == recent[0].version]
    set_alerts(series, "scores", surprises(last_arrival) + runs_of_misses(recent))


def _newest_scores(session: Session, series_id: str, count: int) -> list[Score]:
    query = sa.select(StoredScore.score).where(StoredScore.series_id == series_id)
    newest = session.scalars(query.order_by(StoredScore.date.desc()).limit(count))
    return [Score.model_validate(body) for body in newest]
