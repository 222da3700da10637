"""A series' forecast: its last good fit, rolled through the newest rows, with no sampling."""

import asyncio
import json
from bisect import bisect_right
from collections.abc import Hashable

import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool

from darma.errors import InputError, Notice
from darma.forecasting.scale_jumps import UNITS_CODE
from darma.schemas.spec import DEFAULT_LEVELS
from darma.tables import as_file
from service.backend.connections import Backend
from service.fits.requests import ForecastRange, ForecastSteps
from service.http.problems import Problem, not_found
from service.monitoring.reviewing import note_refusal
from service.refits.heads import SeriesHead, SeriesHeads
from service.refits.past import Moment, head_then
from service.series.merging import count_changes
from service.series.schemas import SeriesForecast, Staleness
from service.series.served import Basis, find_ready, forecast_of, loaded, other_parts, unfitted
from service.series.tables import Series
from service.series.versions import get_series

_OF_THE_ROWS = ("units", "source", "dates", "columns")


class Forecaster:
    """One to an API process. It computes each forecast once, and off the event loop."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._heads = SeriesHeads(backend.engine)
        self._computing: dict[Hashable, asyncio.Task[bytes]] = {}

    async def forecast(self, name: str, asked: ForecastRange, moment: Moment) -> bytes:
        """The response's body."""
        head: SeriesHead | None
        if moment.version or moment.as_of:
            head = await run_in_threadpool(self._head_then, name, moment)
        else:
            head = await self._heads.of(name)
        if head is None:
            raise await run_in_threadpool(self._why_none, name)
        key = (head, asked.horizon, tuple(asked.levels), asked.amounts, asked.format)
        body: bytes | None = self._backend.cache.get(key)
        if body is not None:
            return body
        if key not in self._computing:
            self._computing[key] = asyncio.create_task(
                run_in_threadpool(self._compute, head, asked, key)
            )
            self._computing[key].add_done_callback(lambda _: self._computing.pop(key))
        return await asyncio.shield(self._computing[key])

    def _head_then(self, name: str, moment: Moment) -> SeriesHead:
        with self._backend.read() as session:
            return head_then(session, get_series(session, name), moment)

    def _why_none(self, name: str) -> Problem:
        with self._backend.read() as session:
            if session.scalar(sa.select(Series.id).where(Series.name == name)) is None:
                return not_found("series", name)
        return unfitted(name)

    def _compute(self, head: SeriesHead, asked: ForecastRange, key: Hashable) -> bytes:
        forecast = series_forecast(self._backend, head, asked)
        body = (
            forecast.model_dump_json().encode()
            if asked.format == "json"
            else as_file(forecast, asked.format)
        )
        self._backend.cache.put(key, body, len(body))
        return body


def series_forecast(backend: Backend, head: SeriesHead, asked: ForecastSteps) -> SeriesForecast:
    if head.fit_version < head.parts_since:
        raise other_parts(head.name)
    basis = Basis(head.series_id, head.version, head.fit_id)
    fit, history = loaded(backend, basis)
    with backend.read() as session:
        ready = find_ready(session, [basis]).get(basis)
    fitted_until = fit.history.dates[-1]
    rows = len(history) - bisect_right(history.dates, fitted_until)
    try:
        rolled = forecast_of(backend, basis, ready, asked.horizon, asked.levels, asked.amounts)
    except InputError as error:
        # Covariates that run out some steps ahead say nothing against the series.
        plain = (asked.horizon, tuple(asked.levels), asked.amounts) == (1, DEFAULT_LEVELS, False)
        if plain and "forecast_unavailable" not in head.alerts:
            note_refusal(backend, head.series_id, head.version, head.fit_id, error)
        raise
    # Unlike the library, the series knows which rows were restated, held back or confirmed.
    alerts = json.loads(head.alerts)
    rolled.warnings = [
        *(notice for notice in rolled.warnings if notice.code != UNITS_CODE),
        *(Notice(**alert) for topic in _OF_THE_ROWS for alert in alerts.get(topic, ())),
    ]
    return SeriesForecast(
        **dict(rolled),
        series=head.name,
        version=head.version,
        staleness=Staleness(
            fitted_at=head.fitted_at,
            fit_version=head.fit_version,
            rows=rows,
            days=(history.dates[-1] - fitted_until).days,
            revised=count_changes(fit.history, history) != (rows, 0, 0),
            model_changed=head.model_changed,
        ),
    )
