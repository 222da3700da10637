"""What a series said earlier, and why it now says something else."""

import datetime as dt
from bisect import bisect_right
from dataclasses import replace

import numpy as np
import sqlalchemy as sa
from pydantic import BaseModel, Field, field_validator
from sqlalchemy.orm import Session

from darma.arrays import Floats
from darma.errors import InputError
from darma.fitting import Fit
from darma.forecasting import forecast_from
from darma.history import History
from darma.schemas.results import by_part
from service.backend.connections import Backend
from service.fits.storage import load_fit
from service.fits.tables import StoredFit
from service.http.problems import Problem
from service.refits.heads import SeriesHead
from service.series.parts import PartsChange
from service.series.schemas import ForecastChanges, StepChange
from service.series.served import Basis, loaded, renamed, rows_of
from service.series.tables import Series, Serving, Version
from service.series.versions import get_series, get_version


class Moment(BaseModel):
    version: int | None = Field(default=None, ge=1, lt=2**31, description="An earlier version.")
    as_of: dt.datetime | None = Field(
        default=None, description="An earlier time, by default in UTC. A date means its end."
    )

    @field_validator("as_of", mode="before")
    @classmethod
    def _end_of_day(cls, value: object) -> object:
        return f"{value}T23:59:59.999999" if isinstance(value, str) and len(value) == 10 else value

    @field_validator("as_of")
    @classmethod
    def _in_utc(cls, value: dt.datetime | None) -> dt.datetime | None:
        if value and not 1 < value.year < 9999:
            raise ValueError("the year is out of range")
        return value and value.replace(tzinfo=value.tzinfo or dt.UTC)


def head_then(session: Session, series: Series, moment: Moment) -> SeriesHead:
    """A version goes with the last fit that was served with it, or else the first that could be."""
    if moment.version and moment.as_of:
        raise InputError("repeated_field", "Give `version` or `as_of`, and not both.")
    servings = sa.select(Serving).filter_by(series_id=series.id).limit(1)
    newest_first = servings.order_by(Serving.number.desc())
    if moment.as_of:
        known = sa.select(sa.func.max(Version.version)).filter_by(series_id=series.id)
        version = session.scalar(known.where(Version.created_at <= moment.as_of)) or 0
        served = session.scalar(newest_first.where(Serving.since <= moment.as_of))
        parts_since = _parts_since(session, series, version)
    else:
        version = get_version(session, series.id, moment.version or series.version).version
        parts_since = _parts_since(session, series, version)
        usable = Serving.fit_version.between(parts_since, version)
        served = session.scalar(newest_first.where(usable, Serving.version <= version))
        served = served or session.scalar(servings.where(usable).order_by(Serving.number))
    if served is None:
        raise Problem(409, "series_unfitted", "The series served no fit then.")
    if session.get(StoredFit, served.fit_id) is None:
        detail = f"The series then served the fit {served.fit_id}, which retention has removed."
        raise Problem(409, "series_unfitted", detail)
    fit = (served.fit_id, served.fit_version, served.fitted_at)
    return SeriesHead(series.name, series.id, version, *fit, False, "{}", parts_since)


def _parts_since(session: Session, series: Series, version: int) -> int:
    query = sa.select(Version.version, Version.parts_change).filter_by(
        series_id=series.id, origin="parts"
    )
    changes = session.execute(query.where(Version.version <= version))
    return max((n for n, change in changes if PartsChange(**change or {}).needs_refit), default=0)


def changes_since(backend: Backend, name: str, moment: Moment, horizon: int) -> ForecastChanges:
    """By default since the version before the newest."""
    with backend.read() as session:
        series = get_series(session, name)
        if not (moment.version or moment.as_of):
            moment = Moment(version=max(series.version - 1, 1))
        then = head_then(session, series, moment)
    today = Basis.of(series)
    if then.fit_version < series.parts_since:
        detail = f"The parts have changed since version {then.version}'s fit. Choose a later one."
        raise InputError("incomparable_versions", detail)
    new_fit, new = loaded(backend, today)
    old_fit = renamed(load_fit(backend, then.fit_id), new.parts)
    old = replace(rows_of(backend, series.id, then.version), parts=new.parts)
    kept = bisect_right(new.dates, old.dates[-1])
    if not kept or new.dates[-1] < old.dates[-1]:
        detail = f"The rows no longer go on from version {then.version}'s. Choose a later one."
        raise InputError("incomparable_versions", detail)
    revised, dates = new.head(kept), new.calendar.after(new.dates[-1], horizon)
    # The old forecast must reach today's dates, and so needs the covariates that came since.
    old = replace(old, future_covariates=revised.future_covariates)
    stages = ((old_fit, old), (old_fit, revised), (old_fit, new), (new_fit, new))
    means = np.array([_means(fit, history, dates) for fit, history in stages])
    pieces = np.array([means[0], *np.diff(means, axis=0), means[-1]]).swapaxes(0, 1)
    names = ("before", "revised_rows", "new_rows", "refit", "after")
    steps = [
        StepChange(
            date=date,
            **{key: by_part(new.parts, row) for key, row in zip(names, rows, strict=True)},
        )
        for date, rows in zip(dates, pieces, strict=True)
    ]
    return ForecastChanges(
        series=name,
        version=series.version,
        fit_id=today.fit_id,
        since_version=then.version,
        since_fit_id=then.fit_id,
        steps=steps,
    )


def _means(fit: Fit, history: History, dates: list[dt.date]) -> Floats:
    if history.calendar.unit == "row":
        skipped = round((dates[0] - history.dates[-1]).days / history.calendar.step) - 1
    else:
        skipped = len(history.calendar.between(history.dates[-1], dates[0]))
    skipped = max(skipped, 0)
    steps = forecast_from(fit, history=history, horizon=skipped + len(dates)).steps[skipped:]
    return np.array([list(step.mean.values()) for step in steps])
