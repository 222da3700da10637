"""Forecasting and previewing a history that comes with the request."""

from dataclasses import replace
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.orm import Session

from darma.fitting import fit_id, history_warnings
from darma.forecasting import check_forecast, forecast_from
from darma.history import History
from darma.models.registry import check
from darma.reading import Preview
from darma.schemas.results import Forecast
from service.access.scopes import READ, WRITE
from service.backend.caller import current_team
from service.backend.connections import Backend
from service.backend.database import OUTAGES
from service.fits.claims import claim, one_off_holder, team_fit_id
from service.fits.requests import check_work
from service.fits.storage import find_fit, load_fit
from service.forecasts.bodies import HistoryBody, RawBody
from service.forecasts.body_schemas import EXAMPLE_HISTORY, history_body
from service.forecasts.schemas import FORECAST_JOB, ForecastOptions, ForecastPayload
from service.http.dependencies import AppBackend
from service.http.downloads import SHEETS, formatted
from service.http.prefix import public_path
from service.http.problems import Problem
from service.jobs import queue
from service.jobs.schemas import JobState, describe
from service.jobs.starting import ACCEPTED, Idempotency, Repeatable, accepted, start_job
from service.jobs.tables import UNFINISHED, Job, Priority
from service.jobs.waiting import Waiter, preferred_wait

router = APIRouter(tags=["forecasts"])

_EXAMPLE = {"history": EXAMPLE_HISTORY, "model": {"preset": "paper"}, "horizon": 1}


class _Order(NamedTuple):
    """A request that has passed its checks, and the fit that will answer it."""

    options: ForecastOptions
    history: History
    fit_id: str


@router.post(
    "/v1/forecasts",
    dependencies=WRITE,
    response_model=Forecast,
    responses={
        **SHEETS,
        **ACCEPTED,
        409: {"description": "The job was cancelled during the wait."},
    },
    openapi_extra=history_body(ForecastOptions, "ForecastRequest", example=_EXAMPLE),
)
async def create_forecast(
    request: Request,
    body: HistoryBody,
    backend: AppBackend,
    idempotency: Idempotency,
    prefer: Annotated[
        str | None, Header(alias="Prefer", description="`wait=SECONDS` or `respond-async`.")
    ] = None,
) -> Response:
    """Fit a history on a worker and return its forecast. An identical request reuses its fit.

    Waits up to 60 seconds, or as `Prefer` says, and then answers 202 with the job.
    """
    # `prefer` is the header's first line only, and there may be several.
    preferences = ",".join(request.headers.getlist("Prefer"))
    wait = preferred_wait(preferences, backend.settings.max_wait_seconds)
    order = await run_in_threadpool(_checked, backend, body)
    job = await run_in_threadpool(_start, backend, order, idempotency, wait > 0)
    if not wait:
        return accepted(job)
    if job.status in UNFINISHED:
        waiter: Waiter = request.app.state.waiter
        job = await waiter.wait(job.id, wait) or await run_in_threadpool(_latest, backend, job)
    if job.status in UNFINISHED:
        return accepted(job)
    if job.error:
        raise Problem(job.error.status, job.error.code, job.error.detail)
    if job.status == "cancelled":
        raise Problem(409, "job_cancelled", f"The job {job.id} was cancelled.")
    return await run_in_threadpool(_forecast, backend, order)


@router.post(
    "/v1/previews",
    dependencies=READ,
    openapi_extra=history_body(ForecastOptions, "ForecastRequest", example=_EXAMPLE),
)
def create_preview(body: HistoryBody) -> Preview:
    """Show how a body is read, with no fit. It takes whatever `POST /v1/forecasts` takes."""
    submission = body.parse(ForecastOptions)
    return Preview.of(submission.history, submission.reading)


def _checked(backend: Backend, body: RawBody) -> _Order:
    submission = body.parse(ForecastOptions)
    options, history = submission.options, submission.history
    check_work(backend.settings, history, options.sampler)
    check(history, options.model)
    check_forecast(history, options.model, options.horizon, options.levels, amounts=options.amounts)
    key = fit_id(history, options.model, options.seed, options.sampler)
    return _Order(options, history, team_fit_id(key, current_team()))


def _start(
    backend: Backend, order: _Order, idempotency: Repeatable | None, waiting: bool
) -> JobState:
    options, history = order.options, order.history
    stored = find_fit(backend, order.fit_id)

    def whole_request() -> dict[str, Any]:
        return ForecastPayload.of(options, history).model_dump(mode="json")

    payload = {} if stored else whole_request()

    def create(session: Session) -> Job:
        priority = Priority.WAITING if waiting else Priority.PROMPT
        job = queue.enqueue(session, FORECAST_JOB, payload, priority=priority)
        if stored and claim(session, stored, one_off_holder(job.team), history):
            queue.succeed(session, job, options.result_path(stored.id), stored.diagnostics.status)
        elif stored:
            job.payload = whole_request()
        return job

    return start_job(backend, idempotency, create)


def _latest(backend: Backend, job: JobState) -> JobState:
    """The job is stored, so the caller must learn its id even if the database has since gone."""
    try:
        with backend.read() as session:
            return describe(session, queue.get_job(session, job.id))
    except OUTAGES:
        return job


def _forecast(backend: Backend, order: _Order) -> Response:
    # The same rows may have come in another file, and the caller is told of their own.
    fit, options = load_fit(backend, order.fit_id), order.options
    fit = replace(fit, warnings=tuple(history_warnings(fit.model, order.history)))
    forecast = forecast_from(
        fit, horizon=options.horizon, levels=options.levels, amounts=options.amounts
    )
    response = formatted(forecast, options.format, f"forecast-{fit.id}")
    response.headers["Content-Location"] = public_path(options.result_path(fit.id))
    return response
