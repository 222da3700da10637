"""Routes for validation reports."""

from collections.abc import Callable

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from service.access.scopes import READ
from service.backend.connections import Backend
from service.http.dependencies import AppBackend
from service.http.ids import StoredId
from service.reports.rendering import POLICY
from service.reports.stored import backtest_report, fit_report, stress_test_report
from service.simulations.turns import in_turn

router = APIRouter(prefix="/v1", tags=["reports"])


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


async def _respond(
    write: Callable[[Backend, str], str], request: Request, backend: Backend, id: str
) -> HTMLResponse:
    html = await in_turn(lambda: write(backend, id), request)
    return HTMLResponse(html, headers={"Content-Security-Policy": POLICY})
