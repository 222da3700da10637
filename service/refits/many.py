"""The forecasts of many series as one download. CSV and JSON hold a few series at a time."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Annotated, Any, NamedTuple

import sqlalchemy as sa
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from sqlalchemy.orm import Session, load_only

from darma.errors import InputError
from darma.paths.quantiles import probabilities_of
from darma.schemas.results import Forecast
from darma.spreadsheets import Cell, spreadsheet
from darma.tables import step_rows
from service.access.scopes import READ
from service.backend.connections import Backend
from service.fits.requests import ForecastRange
from service.http.dependencies import AppBackend
from service.http.downloads import ResultFormat, file_responses, in_format, media_type, saved_as
from service.http.problems import Problem, ProblemDetails, as_problem
from service.monitoring.filters import SeriesFilter
from service.series.served import Basis, find_ready, forecast_of
from service.series.tables import Series
from service.simulations.turns import in_turn, stop_if_left, taking_turns

router = APIRouter(tags=["series"])

_SERIES_AT_ONCE = 50


class Outcome(NamedTuple):
    """One series' forecast, or why it has none."""

    label: str
    version: int
    result: Forecast | ProblemDetails
    further: Callable[[int], Forecast] | None = None
    """The same forecast for another horizon."""


class _Asked(SeriesFilter, ForecastRange):
    pass


@router.get(
    "/v1/forecasts",
    dependencies=READ,
    response_class=Response,
    responses=file_responses(ResultFormat),
)
async def read_forecasts(
    asked: Annotated[_Asked, Query()], http: Request, backend: AppBackend
) -> Response:
    """The forecast of every series that matches. One that has none is listed with its error."""

    def respond() -> Response:
        with backend.read() as session:
            found = heads(session, asked.condition(backend.settings), Series.name)
        return many_response(outcomes(backend, found, asked), asked, "series")

    return await in_turn(respond, http)


def heads(session: Session, where: sa.ColumnElement[bool], label: Any) -> dict[str, Series]:
    """By label, with only what it takes to find their forecasts."""
    needed = (Series.name, Series.version, Series.fit_id, Series.fit_version, Series.parts_since)
    query = sa.select(label, Series).options(load_only(*needed)).where(where)
    return dict(session.execute(query.order_by(label)).all())


def outcomes(backend: Backend, found: dict[str, Series], asked: ForecastRange) -> Iterator[Outcome]:
    """Each is made as it is read, unless it is ready."""
    listed = list(found.items())
    for start in range(0, len(listed), _SERIES_AT_ONCE):
        batch = listed[start : start + _SERIES_AT_ONCE]
        with backend.read() as session:
            ready = find_ready(session, [Basis.of(each) for _, each in batch if each.can_forecast])
        for label, series in batch:
            stop_if_left()
            try:
                basis = Basis.of(series)
                forecast = partial(
                    forecast_of,
                    backend,
                    basis,
                    ready.get(basis),
                    levels=asked.levels,
                    amounts=asked.amounts,
                )
                yield Outcome(label, series.version, forecast(asked.horizon), forecast)
            except (InputError, Problem) as error:
                yield Outcome(label, series.version, as_problem(error).details)


def many_response(
    found: Iterable[Outcome],
    asked: ForecastRange,
    key: str,
    closing: Callable[[], dict[str, Any]] = dict,
) -> Response:
    """`key` is what a label is called. `closing` gives the JSON's last fields, after the rest."""
    if asked.format == "json":
        return StreamingResponse(
            taking_turns(_json(found, key, closing)), media_type=media_type("json")
        )
    tables = _rows(found, asked, key)
    if asked.format == "xlsx":
        sheets = {"Forecasts": [row for rows in tables for row in rows]}
        return in_format(spreadsheet(sheets, "xlsx"), "xlsx", "forecasts")
    chunks = taking_turns(spreadsheet({"": rows}, "csv") for rows in tables)
    return StreamingResponse(
        chunks, headers=saved_as("forecasts", "csv"), media_type=media_type("csv")
    )


def _json(
    found: Iterable[Outcome], key: str, closing: Callable[[], dict[str, Any]]
) -> Iterator[bytes]:
    yield b'{"items":['
    for number, (label, version, result, _) in enumerate(found):
        name, value = (
            ("error", result) if isinstance(result, ProblemDetails) else ("forecast", result)
        )
        item = {key: label, "version": version, name: value.model_dump(mode="json")}
        yield b"," * bool(number) + json.dumps(item).encode()
    yield (
        b"]"
        + b"".join(f",{json.dumps(k)}:{json.dumps(v)}".encode() for k, v in closing().items())
        + b"}"
    )


def _rows(found: Iterable[Outcome], asked: ForecastRange, key: str) -> Iterator[list[list[Cell]]]:
    figures = ["date", "part", "measure", "mean", *map(str, probabilities_of(asked.levels))]
    yield [[key, *figures, "version", "fit_id", "status", "borrowed", "error"]]
    for label, version, forecast, _ in found:
        if isinstance(forecast, ProblemDetails):
            yield [[label, *(None for _ in figures), version, None, None, None, forecast.detail]]
            continue
        borrowed = forecast.pooling.borrowed if forecast.pooling else None
        facts: list[Cell] = [version, forecast.fit_id, forecast.diagnostics.status, borrowed, None]
        yield [[label, *row, *facts] for row in step_rows(forecast.steps)]
