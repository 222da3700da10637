"""The forecasts of many series as one download. CSV and JSON hold one series at a time."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any, NamedTuple

import sqlalchemy as sa
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from darma.errors import InputError
from darma.forecasting import forecast_from
from darma.history import History
from darma.paths.quantiles import probabilities_of
from darma.schemas.results import Forecast
from darma.spreadsheets import Cell, spreadsheet
from darma.tables import step_rows
from service.access.scopes import READ
from service.backend.connections import Backend
from service.fits.requests import ForecastRange
from service.fits.storage import load_fit
from service.http.dependencies import AppBackend
from service.http.downloads import ResultFormat, file_responses, in_format, media_type, saved_as
from service.http.problems import Problem, ProblemDetails, as_problem
from service.monitoring.filters import SeriesFilter
from service.refits.forecasts import unfitted
from service.series.tables import Series
from service.series.versions import load_history
from service.simulations.answering import in_turn, stop_if_left, taking_turns

router = APIRouter(tags=["series"])

HEADS = (Series.id, Series.name, Series.version, Series.fit_id)


class Outcome(NamedTuple):
    """One series' forecast, or why it has none."""

    label: str
    version: int
    result: tuple[Forecast, History, Callable[[int], Forecast]] | ProblemDetails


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
        query = sa.select(Series.name, *HEADS).where(asked.condition(backend.settings))
        return many_response(outcomes(backend, query.order_by(Series.name), asked), asked, "series")

    return await in_turn(respond, http)


def outcomes(backend: Backend, query: sa.Executable, asked: ForecastRange) -> Iterator[Outcome]:
    """`query` gives a label and then `HEADS`. It runs now, and the forecasts as they are read."""
    with backend.read() as session:
        heads = session.execute(query).all()

    def one(label: str, series_id: str, name: str, version: int, fit_id: str | None) -> Outcome:
        stop_if_left()
        try:
            if fit_id is None:
                raise unfitted(name)
            fit = load_fit(backend, fit_id)
            with backend.read() as session:
                history = load_history(session, series_id, version)
            options = asked.model_dump(include={"levels", "amounts"})

            def forecast(horizon: int) -> Forecast:
                return forecast_from(fit, history=history, horizon=horizon, **options)

            return Outcome(label, version, (forecast(asked.horizon), history, forecast))
        except (InputError, Problem) as error:
            return Outcome(label, version, as_problem(error).details)

    return (one(*head) for head in heads)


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
    for number, (label, version, result) in enumerate(found):
        name, value = (
            ("error", result) if isinstance(result, ProblemDetails) else ("forecast", result[0])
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
    for label, version, result in found:
        if isinstance(result, ProblemDetails):
            yield [[label, *(None for _ in figures), version, None, None, None, result.detail]]
            continue
        forecast = result[0]
        borrowed = forecast.pooling.borrowed if forecast.pooling else None
        facts: list[Cell] = [version, forecast.fit_id, forecast.diagnostics.status, borrowed, None]
        yield [[label, *row, *facts] for row in step_rows(forecast.steps)]
