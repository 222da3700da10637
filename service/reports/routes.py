"""Routes for validation reports."""

from collections.abc import Callable

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from service.access.scopes import READ
from service.backend.connections import Backend
from service.http.dependencies import AppBackend
from service.http.ids import StoredId
from service.reports.rendering import POLICY
from service.reports.stored import backtest_report, fit_report, stress_test_report

router = APIRouter(prefix="/v1", tags=["reports"])

# A fit's report scores many rows. One at a time leaves the cores to the other routes.
_writing = CapacityLimiter(1)


@router.get("/fits/{id}/report", dependencies=READ, response_class=HTMLResponse)
async def read_fit_report(id: str, backend: AppBackend) -> HTMLResponse:
    """A fit's validation report, as one HTML file. Its calibration is in-sample."""
    return await _respond(fit_report, backend, id)


@router.get(
    "/backtests/{id}/report",
    dependencies=READ,
    response_class=HTMLResponse,
    responses={409: {"description": "It is still running."}},
)
async def read_backtest_report(id: StoredId, backend: AppBackend) -> HTMLResponse:
    """A backtest's validation report, as one HTML file."""
    return await _respond(backtest_report, backend, id)


@router.get(
    "/stress-tests/{id}/report",
    dependencies=READ,
    response_class=HTMLResponse,
    responses={409: {"description": "It is still running."}},
)
async def read_stress_test_report(id: StoredId, backend: AppBackend) -> HTMLResponse:
    """A stress test's report, as one HTML file."""
    return await _respond(stress_test_report, backend, id)


async def _respond(write: Callable[[Backend, str], str], backend: Backend, id: str) -> HTMLResponse:
    html = await to_thread.run_sync(write, backend, id, limiter=_writing)
    return HTMLResponse(html, headers={"Content-Security-Policy": POLICY})
