"""Scoring a series' forecasts as they were issued."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from threading import Event

import numpy as np
import sqlalchemy as sa
import structlog
from sqlalchemy.orm import Session

from darma.errors import InputError
from darma.fitting import Fit
from darma.forecasting import filter_through, forecast_from
from darma.history import History
from darma.models.filter import replay_rows
from darma.paths.quantiles import probabilities_of
from darma.schemas.results import Total, known_by_part
from darma.schemas.spec import DEFAULT_LEVELS
from darma.scoring.scores import score_row
from service.backend.connections import Backend
from service.fits.storage import find_fit
from service.http.problems import Problem
from service.jobs import queue
from service.jobs.tables import Priority
from service.monitoring.alarms import estimated_pit, newest_scores, raise_alarms
from service.monitoring.longer_scores import (
    STEPS,
    longer_forecasts,
    under_new_names,
    with_longer_scores,
)
from service.monitoring.reviewing import announce_changes
from service.series.merging import changed_dates
from service.series.schemas import RevisedRow, Score, TotalScore
from service.series.served import Basis, Ready, find_ready, renamed, rows_of
from service.series.tables import Series, StoredScore, Version
from service.series.versions import changes_of_parts, find_series

# Of rows that come at once. More than this is a backfill, which a backtest serves better.
MAX_ROWS_SCORED = 104
# Rows times parts. The quantiles of each can take a noticeable part of a second.
_MOST_CELLS_AT_ONCE = 12
_MOST_ROWS_TO_LEARN = 1000
_ROWS_OF_LIFE = 8
_PROBABILITIES = probabilities_of(DEFAULT_LEVELS)

log = structlog.get_logger()


def score_now_or_soon(backend: Backend, series_id: str) -> None:
    """For a request: score a row or two at once, and leave more to a worker."""
    with backend.read() as session:
        pending = _pending_versions(session, series_id)
        unscored = [version for version in pending if version.unscored_fit_id]
        # The total's model is learned from all the rows, unless its forecast is ready.
        learning = [_basis_before(each) for each in unscored if each.rows > _MOST_ROWS_TO_LEARN]
        is_slow = len(find_ready(session, learning)) < len(learning)
    if (
        sum(each.added * len(each.parts) for each in unscored) <= _MOST_CELLS_AT_ONCE
        and not is_slow
    ):
        score_new_rows(backend, series_id)
        return
    with backend.write(recorded=False) as session:
        if find_series(session, Series.id == series_id, lock=True):
            queue.enqueue_missing(session, "scores", [(series_id, {})], priority=Priority.SCHEDULED)


def score_new_rows(backend: Backend, series_id: str, stop: Event | None = None) -> None:
    """Score new rows, and mark revised ones, a version at a time. The next caller does the rest."""
    with backend.read() as session:
        pending = _pending_versions(session, series_id)
    for version in pending:
        number, fit = version.version, None
        if version.unscored_fit_id and not (fit := find_fit(backend, version.unscored_fit_id)):
            continue  # A damaged fit stays unscored, for the day it is restored.
        try:
            before, after = (rows_of(backend, series_id, n) for n in (number - 1, number))
        except Problem:
            return  # The series has been deleted.
        scores: list[Score] = []
        try:
            for score in _scores(backend, version, fit, before, after) if fit else ():
                if stop and stop.is_set():
                    return
                scores.append(score)
        except Exception:
            # A fit that cannot filter these rows must not block the refit that replaces it.
            log.exception("rows_not_scored", fit_id=version.unscored_fit_id, version=number)
        changed = changed_dates(before, after)
        with backend.write(recorded=False) as session:
            series = find_series(session, Series.id == series_id, lock=True)
            row = session.get(Version, (series_id, number))
            # It may have been deleted, or scored by another process meanwhile.
            if series and row and (row.unscored_fit_id or row.unmarked):
                row.unscored_fit_id, row.unmarked = None, False
                _record(session, row, after, changed, scores)
                raise_alarms(session, series)
                announce_changes(session, backend.settings, [series])


def _scores(
    backend: Backend, version: Version, fit: Fit, before: History, after: History
) -> Iterator[Score]:
    """With their totals, and with the longer forecasts that have fallen due."""
    basis, fit = _basis_before(version), renamed(fit, before.parts)
    with backend.read() as session:
        ready = find_ready(session, [basis]).get(basis)
        earlier = [
            under_new_names(
                score, changes_of_parts(session, basis.series_id, score.version, basis.version)
            )
            for score in newest_scores(session, basis.series_id, STEPS[-1])
        ]
    totals, first = _totals_ahead(fit, _as_known(before, after), len(before), ready), list[Score]()
    amounts = dict(zip(after.dates, after.amounts, strict=True))
    for score in score_rows(fit, before, after, basis.version):
        if score.actual and (total := totals.get(score.date)):
            actual = float(np.nansum(amounts[score.date]))
            pit = estimated_pit(total.quantiles, actual)
            score.total = TotalScore(**dict(total), actual=actual, pit=pit)
        yield with_longer_scores(score, earlier + first, before.calendar)
        first = first or [score]


def _totals_ahead(
    fit: Fit, history: History, start: int, ready: Ready | None
) -> dict[dt.date, Total]:
    """For the rows from `start` on, as forecast from those before. Empty if the rows are shares."""
    before, dates = history.head(start), history.dates[start : start + MAX_ROWS_SCORED]
    calendar, last = before.calendar, before.dates[-1]
    steps = {
        date: max(count, len(calendar.between(last, date)) + 1)
        for count, date in enumerate(dates, start=1)
    }
    steps = {date: step for date, step in steps.items() if step <= MAX_ROWS_SCORED}
    if not steps:
        return {}
    horizon = max(steps.values())
    try:
        forecast = ready and ready.forecast(horizon, DEFAULT_LEVELS, amounts=True)
        forecast = forecast or forecast_from(fit, history=before, horizon=horizon, amounts=True)
    except InputError:
        return {}
    return {date: total for date, n in steps.items() if (total := forecast.steps[n - 1].total)}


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


def _pending_versions(session: Session, series_id: str) -> Sequence[Version]:
    pending = Version.unscored_fit_id.is_not(None) | Version.unmarked
    query = sa.select(Version).filter_by(series_id=series_id).where(pending)
    return session.scalars(query.order_by(Version.version)).all()


def _basis_before(version: Version) -> Basis:
    return Basis(version.series_id, version.version - 1, str(version.unscored_fit_id))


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


def _record(
    session: Session, version: Version, rows: History, changed: set[dt.date], scores: list[Score]
) -> None:
    """Store the new scores, and mark the old ones whose rows this version has changed."""
    new = {score.date: score.model_dump(mode="json") for score in scores}
    place = {date: row for row, date in enumerate(rows.dates)}
    stored = sa.select(StoredScore).filter_by(series_id=version.series_id)
    within = StoredScore.date.between(min(changed), max(changed)) if changed else sa.false()
    for old in session.scalars(stored.where(within)).all():
        again = new.pop(old.date, None)
        if again and not old.score["issued"]:
            old.score = again  # Its date was mistyped, and has now really come.
        elif old.date in changed and old.score["version"] + 1 < version.version:
            revision = _revision(version.version, rows, place.get(old.date))
            old.score = old.score | {"revised": True, "revision": revision.model_dump(mode="json")}
    session.add_all(
        StoredScore(series_id=version.series_id, date=date, score=body)
        for date, body in new.items()
    )


def _revision(version: int, rows: History, row: int | None) -> RevisedRow:
    if row is None:
        return RevisedRow(version=version, removed=True, actual={}, total=None)
    # As for a new row, a missing cell of a part that exists leaves the shares unknown.
    had = np.isfinite(rows.amounts[max(row - _ROWS_OF_LIFE, 0) : row]).any(axis=0)
    if (np.isnan(rows.amounts[row]) & had).any():
        return RevisedRow(version=version, removed=False, actual={}, total=None)
    actual, total = known_by_part(rows.parts, rows.shares[row]), np.nansum(rows.amounts[row])
    return RevisedRow(version=version, removed=False, actual=actual, total=float(total))
