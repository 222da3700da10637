"""Routes for reports, and for the sentences that they share with the web page."""

from collections.abc import Callable

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from darma.schemas.simulation_request import StressTestRequest
from darma.wording import RequestWords, RunWords, request_words, run_words
from service.access.scopes import READ
from service.backend.connections import Backend
from service.http.dependencies import AppBackend
from service.http.ids import StoredId
from service.http.json_route import JsonRoute
from service.reports.rendering import POLICY
from service.reports.stored import backtest_report, fit_report, stress_test_report
from service.simulations.turns import in_turn
from service.stress_tests.runs import load_run

router = APIRouter(prefix="/v1", tags=["reports"], route_class=JsonRoute)


@router.get("/fits/{id}/report", dependencies=READ, response_class=HTMLResponse)
async def read_fit_report(id: str, request: Request, backend: AppBackend) -> HTMLResponse:
    """A fit's validation report, as one HTML file. Its calibration is in-sample."""
    return await _respond(fit_report, request, backend, id)


@router.get(
    "/backtests/{id}/report",
    dependencies=READ,
    response_class=HTMLResponse,
    responses={409: {"description": "It is still running."}},
)
async def read_backtest_report(id: StoredId, request: Request, backend: AppBackend) -> HTMLResponse:
    """A backtest's validation report, as one HTML file."""
    return await _respond(backtest_report, request, backend, id)


@router.get(
    "/stress-tests/{id}/report",
    dependencies=READ,
    response_class=HTMLResponse,
    responses={409: {"description": "It is still running."}},
)
async def read_stress_test_report(
    id: StoredId, request: Request, backend: AppBackend
) -> HTMLResponse:
    """A stress test's report, as one HTML file."""
    return await _respond(stress_test_report, request, backend, id)


@router.get(
    "/stress-tests/{id}/wording",
    dependencies=READ,
    responses={409: {"description": "It is still running."}},
)
async def read_stress_test_wording(id: StoredId, request: Request, backend: AppBackend) -> RunWords:
    """What a stress test supposed and what came out, in the sentences of its report."""

    def respond() -> RunWords:
        run = load_run(backend, id)
        return run_words(run, run.request)

    return await in_turn(respond, request)


@router.post("/wordings", dependencies=READ)
def word_stress_test(request: StressTestRequest) -> RequestWords:
    """A stress test's limits and scenarios in words. Nothing is run or stored."""
    return request_words(request)


async def _respond(
    write: Callable[[Backend, str], str], request: Request, backend: Backend, id: str
) -> HTMLResponse:
    html = await in_turn(lambda: write(backend, id), request)
    return HTMLResponse(html, headers={"Content-Security-Policy": POLICY})
