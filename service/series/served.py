"""The fit and the rows that a series' forecast comes from, and forecasts that are made ahead."""

import gzip
import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sqlalchemy as sa
import structlog
from pydantic import BaseModel
from sqlalchemy.orm import Session

from darma.errors import InputError, Notice
from darma.fitting import VERSION, Fit
from darma.forecasting import forecast_from
from darma.forecasting.ranges import horizon_warnings
from darma.history import History
from darma.schemas.results import Forecast
from darma.schemas.spec import ModelSpec
from service.backend.connections import Backend
from service.fits.storage import load_fit
from service.fits.tables import StoredFit
from service.http.problems import Problem
from service.series.following import followed_model
from service.series.parts import PartsChange
from service.series.schemas import Readiness
from service.series.tables import ReadyForecast, Series
from service.series.versions import load_history

_BYTES_PER_DATE, _COPIES_OF_THE_AMOUNTS = 50, 3

log = structlog.get_logger()


class Basis(NamedTuple):
    """A version of a series' rows, and a fit to forecast them with."""

    series_id: str
    version: int
    fit_id: str

    @classmethod
    def of(cls, series: Series) -> "Basis":
        """Refuses a series that has no forecast."""
        if series.fit_id is None:
            raise unfitted(series.name)
        if series.fit_version < series.parts_since:
            raise other_parts(series.name)
        return cls(series.id, series.version, series.fit_id)


def unfitted(name: str) -> Problem:
    detail = (
        f"The series has no good fit yet. Start one with POST /v1/series/{name}/fits, or approve "
        "its `pending_fit`."
    )
    return Problem(409, "series_unfitted", detail)


def other_parts(name: str) -> Problem:
    detail = (
        "Parts have been added, merged or dropped since the fit, so it cannot forecast these rows. "
        f"It takes a fit of the new parts: see /v1/series/{name}/fits."
    )
    return Problem(409, "parts_changed", detail)


def rows_of(backend: Backend, series_id: str, version: int) -> History:
    """The same object each time, so that what the library has learned from it is found again."""
    history: History | None = backend.cache.get(key := ("rows", series_id, version))
    if history is None:
        with backend.read() as session:
            history = load_history(session, series_id, version)
        size = _COPIES_OF_THE_AMOUNTS * history.amounts.nbytes + _BYTES_PER_DATE * len(history)
        backend.cache.put(key, history, size)
    return history


def loaded(backend: Backend, basis: Basis) -> tuple[Fit, History]:
    history = rows_of(backend, basis.series_id, basis.version)
    return renamed(load_fit(backend, basis.fit_id), history.parts), history


def renamed(fit: Fit, parts: Sequence[str]) -> Fit:
    """The fit under the names that its parts have been given since. No number changes."""
    if fit.history.parts == tuple(parts):
        return fit
    spec = renamed_spec(fit.spec, fit.history.parts, parts)
    return replace(fit, history=replace(fit.history, parts=tuple(parts)), spec=spec)


def renamed_spec(spec: ModelSpec, old: Sequence[str], new: Sequence[str]) -> ModelSpec:
    change = PartsChange(rename=dict(zip(old, new, strict=True)))
    return ModelSpec.model_validate(followed_model(spec.model_dump(mode="json"), change))


class Ready(BaseModel):
    """A long forecast. A shorter one has the same first steps, since its paths begin alike."""

    levels: list[float]
    first: Forecast
    """One step without amounts, which takes fewer paths."""
    longest: Forecast
    on_horizon: list[list[Notice]]
    """For each horizon, the warnings that it gets for its length."""

    def forecast(self, horizon: int, levels: Sequence[float], amounts: bool) -> Forecast | None:
        """As `forecast_from` gives it; None if it cannot be told from these."""
        steps, has_amounts = self.longest.steps, self.longest.steps[0].total is not None
        if list(levels) != self.levels or horizon > len(steps) or amounts > has_amounts:
            return None
        if (horizon, amounts) == (1, False):
            return self.first
        if (horizon, amounts) == (len(steps), has_amounts):
            return self.longest
        common, at_the_end = (
            [
                notice
                for notice in each.warnings
                if notice not in self.on_horizon[len(each.steps) - 1]
            ]
            for each in (self.first, self.longest)
        )
        if common != at_the_end:  # Nothing says at which step the others begin.
            return None
        stripped = {} if amounts else {"amounts": None, "total": None}
        shorter = [step.model_copy(update=stripped) for step in steps[:horizon]]
        warnings = common + self.on_horizon[horizon - 1]
        return self.longest.model_copy(update={"steps": shorter, "warnings": warnings})


def prepare(fit: Fit, history: History, asked: Readiness) -> bytes | None:
    """What `keep_ready` stores. None if there is no forecast: whoever asks is then told why."""
    used = (*(fit.spec.mean_covariates or ()), *(fit.spec.precision_covariates or ()))
    reach = min([asked.horizon, *(len(history.future_covariates.get(name, ())) for name in used)])

    def forecast(horizon: int, amounts: bool) -> Forecast:
        return forecast_from(
            fit, history=history, horizon=horizon, levels=asked.levels, amounts=amounts
        )

    try:
        first = longest = forecast(1, amounts=False)
        for amounts in (True, False):  # The rows may be shares.
            with suppress(InputError):
                longest = forecast(reach, amounts)
                break
    except InputError:
        return None
    except Exception:
        log.exception("forecast_not_prepared", fit_id=fit.id)  # That must not cost the refit.
        return None
    on_horizon = [horizon_warnings(history, n + 1) for n in range(len(longest.steps))]
    ready = Ready(levels=asked.levels, first=first, longest=longest, on_horizon=on_horizon)
    return gzip.compress(ready.model_dump_json().encode(), compresslevel=3)


def recipe_of(series: Series, version: int, fit_id: str | None) -> str:
    """All that a ready forecast depends on. Its first words say what it may be served for."""
    return f"{_made_from(version, fit_id)}{json.dumps(series.definition.get('ready'))}"


def keep_ready(session: Session, series: Series, recipe: str, content: bytes | None) -> None:
    """Unless the locked series has moved on meanwhile."""
    if recipe == recipe_of(series, series.version, series.fit_id):
        session.merge(ReadyForecast(series_id=series.id, recipe=recipe, content=content))


def unprepared(session: Session, several: Iterable[Series]) -> list[Series]:
    """Those that have a fit, and whose forecast has yet to be made."""
    fitted = {series.id: series for series in several if series.fit_id}
    stored = sa.select(ReadyForecast.series_id, ReadyForecast.recipe)
    have = dict(session.execute(stored.where(ReadyForecast.series_id.in_(fitted))).all())
    return [
        series
        for series in fitted.values()
        if have.get(series.id) != recipe_of(series, series.version, series.fit_id)
    ]


def find_ready(session: Session, bases: Sequence[Basis]) -> dict[Basis, Ready]:
    by_series = {basis.series_id: basis for basis in bases}
    fits = {basis.fit_id for basis in bases}
    damaged = set(
        session.scalars(sa.select(StoredFit.id).where(StoredFit.id.in_(fits), StoredFit.damaged))
    )
    rows = session.scalars(sa.select(ReadyForecast).where(ReadyForecast.series_id.in_(by_series)))
    return {
        basis: Ready.model_validate_json(gzip.decompress(row.content))
        for row in rows
        if row.content
        and (basis := by_series[row.series_id]).fit_id not in damaged
        and row.recipe.startswith(_made_from(basis.version, basis.fit_id))
    }


def forecast_of(
    backend: Backend,
    basis: Basis,
    ready: Ready | None,
    horizon: int,
    levels: Sequence[float],
    amounts: bool,
) -> Forecast:
    """The one that is ready, or else a new one."""
    if ready and (forecast := ready.forecast(horizon, levels, amounts)):
        return forecast
    fit, history = loaded(backend, basis)
    return forecast_from(fit, history=history, horizon=horizon, levels=levels, amounts=amounts)


def _made_from(version: int, fit_id: str | None) -> str:
    return f"{VERSION} {version} {fit_id} "
