"""A series' forecast: its last good fit, rolled through the newest rows, with no sampling.

Every request asks the database where the series stands, so no API process can serve a forecast
that another has outdated. The rest follows from that answer, and is computed once.
"""

import asyncio
import datetime as dt
from bisect import bisect_right
from collections.abc import Hashable
from typing import NamedTuple

import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool

from darma.forecasting import forecast_from
from service.backend import Backend
from service.fits.storage import load_fit
from service.problems import Problem, not_found
from service.series.merging import count_changes
from service.series.schemas import SeriesForecast, Staleness
from service.series.tables import Series
from service.series.versions import load_history


class _Standing(NamedTuple):
    """All that a series' forecast depends on."""

    name: str
    series_id: str
    version: int
    fit_id: str
    fit_version: int
    fitted_at: dt.datetime
    model_changed: bool


_STANDINGS = sa.select(
    Series.name,
    Series.id,
    Series.version,
    Series.fit_id,
    Series.fit_version,
    Series.fitted_at,
    Series.model_revision > Series.fit_revision,
).where(Series.name.in_(sa.bindparam("names", expanding=True)), Series.fit_id.is_not(None))


class Forecaster:
    """One to an API process. Nothing here blocks its event loop."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._asked: set[str] = set()
        self._next_read: asyncio.Task[dict[str, _Standing]] | None = None
        self._reading = asyncio.Lock()
        self._computing: dict[Hashable, asyncio.Task[bytes]] = {}

    async def forecast(self, name: str, horizon: int, levels: tuple[float, ...]) -> bytes:
        """The response's body."""
        self._asked.add(name)
        self._next_read = self._next_read or asyncio.create_task(self._read_together())
        standing = (await asyncio.shield(self._next_read)).get(name)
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

    async def _read_together(self) -> dict[str, _Standing]:
        """One query for all who came while the last one ran. It starts after each of them did."""
        async with self._reading:
            names, self._asked, self._next_read = list(self._asked), set(), None
            # Not the routes' thread pool, where it could wait behind slow work.
            return await asyncio.to_thread(self._read, names)

    def _read(self, names: list[str]) -> dict[str, _Standing]:
        with self._backend.engine.connect() as connection:
            rows = connection.execute(_STANDINGS, {"names": names})
            return {row.name: _Standing._make(row) for row in rows}

    def _why_none(self, name: str) -> Problem:
        with self._backend.read() as session:
            if session.scalar(sa.select(Series.id).where(Series.name == name)) is None:
                return not_found("series", name)
        detail = f"The series has no good fit yet. Start one with POST /v1/series/{name}/fits."
        return Problem(409, "series_unfitted", detail)

    def _compute(self, standing: _Standing, horizon: int, levels: tuple[float, ...]) -> bytes:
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
