"""Routes for what a panel says as a whole: its forecasts, their sum, and its surprises."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, Query, Request, Response

from darma.errors import Notice
from darma.history import History
from darma.panels.whole import End, Summing
from darma.schemas.panel_results import Surprise
from darma.scoring.quantile_scores import most_surprising
from service.access.scopes import READ
from service.backend.connections import Backend
from service.fits.requests import ForecastRange
from service.http.dependencies import AppBackend
from service.http.downloads import ResultFormat, file_responses
from service.http.paging import DEFAULT_LIMIT, Limit, Page
from service.http.problems import Problem, ProblemDetails
from service.monitoring.alarms import as_revised
from service.panels.schemas import PanelName
from service.panels.units import in_panel
from service.panels.writing import get_panel
from service.refits.many import Outcome, heads, many_response, outcomes
from service.series.schemas import Score
from service.series.served import rows_of
from service.series.tables import NEWEST_VERSION, Series, StoredScore, Version
from service.simulations.turns import in_turn

router = APIRouter(prefix="/v1/panels", tags=["panels"])


@router.get(
    "/{name}/forecast",
    dependencies=READ,
    response_class=Response,
    responses=file_responses(ResultFormat),
)
async def read_panel_forecast(
    name: PanelName, asked: Annotated[ForecastRange, Query()], http: Request, backend: AppBackend
) -> Response:
    """Every unit's forecast, or its error. With `amounts`, the JSON ends with their `sum`."""

    def respond() -> Response:
        with backend.read() as session:
            units = heads(session, in_panel(get_panel(session, name).name), Series.unit)
        found = outcomes(backend, units, asked)
        if not (asked.amounts and asked.format == "json"):
            return many_response(found, asked, "unit", lambda: {"sum": None})
        histories = (_rows(backend, series) for series in units.values())
        summing = Summing(map(End.of, filter(None, histories)), asked.horizon)

        def summed() -> Iterator[Outcome]:
            for outcome in found:
                _add(summing, outcome, _rows(backend, units[outcome.label]))
                yield outcome

        def closing() -> dict[str, Any]:
            return {"sum": (total := summing.result()) and total.model_dump(mode="json")}

        return many_response(summed(), asked, "unit", closing)

    return await in_turn(respond, http)


@router.get("/{name}/surprises", dependencies=READ)
def list_surprises(
    name: PanelName, backend: AppBackend, limit: Limit = DEFAULT_LIMIT
) -> Page[Surprise]:
    """The units whose newest row lay furthest out in the forecast that was being served."""
    newest = (StoredScore.series_id == Series.id) & (StoredScore.date == Version.last_date)
    query = sa.select(Series.unit, StoredScore.score).select_from(Series)
    query = query.join(Version, NEWEST_VERSION).join(StoredScore, newest).order_by(Series.unit)
    with backend.read() as session:
        rows = session.execute(query.where(in_panel(get_panel(session, name).name))).all()
    found = []
    for unit, stored in rows:
        score = as_revised(Score.model_validate(stored))
        if worst := most_surprising(score.pit):
            part, chance = worst
            found.append(Surprise(unit=unit, date=score.date, part=part, tail_probability=chance))
    found.sort(key=lambda each: each.tail_probability)
    return Page(items=found[:limit], next_cursor=None)


def _rows(backend: Backend, series: Series) -> History | None:
    """None if the unit has been deleted during the download."""
    with suppress(Problem):
        return rows_of(backend, series.id, series.version)
    return None


def _add(summing: Summing, outcome: Outcome, history: History | None) -> None:
    unit, _, result, further = outcome
    try:
        if history and further and not isinstance(result, ProblemDetails):
            summing.add(unit, result, history, further)
            return
    except Problem as problem:
        result = problem.details
    if isinstance(result, ProblemDetails):
        summing.leave_out(unit, Notice(code=result.code, message=result.detail))
    else:
        summing.leave_out(unit, Notice(code="series_not_found", message="It has been deleted."))
