"""A series' forecast: its last good fit, rolled through the newest rows, with no sampling."""

import asyncio
from bisect import bisect_right
from collections.abc import Hashable

import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool

from darma.forecasting import forecast_from
from service.backend import Backend
from service.fits.storage import load_fit
from service.problems import Problem, not_found
from service.series.merging import count_changes
from service.series.schemas import SeriesForecast, Staleness
from service.series.standings import Standing, Standings
from service.series.tables import Series
from service.series.versions import load_history


class Forecaster:
    """One to an API process. It computes each forecast once, and off the event loop."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._standings = Standings(backend.engine)
        self._computing: dict[Hashable, asyncio.Task[bytes]] = {}

    async def forecast(self, name: str, horizon: int, levels: tuple[float, ...]) -> bytes:
        """The response's body."""
        standing = await self._standings.of(name)
        if standing is None:
            raise await run_in_threadpool(self._why_none, name)
        key = (standing, horizon, levels)
        body: bytes | None = self._backend.cache.get(key)
        if body is not None:
            return body
        if key not in self._computing:
            self._computing[key] = asyncio.create_task(run_in_threadpool(self._compute, *key))
            self._computing[key].add_done_callback(lambda _: self._computing.pop(key))
        return await asyncio.shield(self._computing[key])

    def _why_none(self, name: str) -> Problem:
        with self._backend.read() as session:
            if session.scalar(sa.select(Series.id).where(Series.name == name)) is None:
                return not_found("series", name)
        detail = f"The series has no good fit yet. Start one with POST /v1/series/{name}/fits."
        return Problem(409, "series_unfitted", detail)

    def _compute(self, standing: Standing, horizon: int, levels: tuple[float, ...]) -> bytes:
        fit = load_fit(self._backend, standing.fit_id)
        with self._backend.read() as session:
            history = load_history(session, standing.series_id, standing.version)
        fitted_until = fit.history.dates[-1]
        rows = len(history) - bisect_right(history.dates, fitted_until)
        forecast = SeriesForecast(
            **dict(forecast_from(fit, history=history, horizon=horizon, levels=levels)),
            series=standing.name,
            version=standing.version,
            staleness=Staleness(
                fitted_at=standing.fitted_at,
                fit_version=standing.fit_version,
                rows=rows,
                days=(history.dates[-1] - fitted_until).days,
                revised=count_changes(fit.history, history) != (rows, 0, 0),
                model_changed=standing.model_changed,
            ),
        )
        body = forecast.model_dump_json().encode()
        self._backend.cache.put((standing, horizon, levels), body, len(body))
        return body
