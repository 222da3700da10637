"""Forecasting and previewing a history that comes with the request."""

from typing import Annotated

from fastapi import APIRouter, Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.orm import Session

from darma.fitting import check, fit_id
from darma.forecasting import check_forecast, forecast_from
from darma.history import History
from darma.reading import Preview
from darma.results import Forecast
from service.backend import Backend
from service.bodies import HistoryBody, RawBody
from service.database import OUTAGES
from service.dependencies import READ, WRITE, AppBackend
from service.fits.requests import check_work
from service.fits.storage import find_fit, load_fit
from service.forecasts.schemas import FORECAST_JOB, ForecastOptions, ForecastPayload
from service.jobs import queue
from service.jobs.schemas import JobState, describe
from service.jobs.starting import ACCEPTED, Idempotency, Repeatable, accepted, start_job
from service.jobs.tables import UNFINISHED, Job, Priority
from service.jobs.waiting import Waiter, preferred_wait
from service.openapi import EXAMPLE_HISTORY, history_body
from service.problems import Problem

router = APIRouter(tags=["forecasts"])

_EXAMPLE = {"history": EXAMPLE_HISTORY, "model": {"preset": "paper"}, "horizon": 1}


@router.post(
    "/v1/forecasts",
    dependencies=WRITE,
    response_model=Forecast,
    responses={**ACCEPTED, 409: {"description": "The job was cancelled during the wait."}},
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
    wait = preferred_wait(prefer, backend.settings.max_wait_seconds)
    options, history = await run_in_threadpool(_checked, backend, body)
    job = await run_in_threadpool(_start, backend, options, history, idempotency, wait > 0)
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
    return await run_in_threadpool(_forecast, backend, options, history)


@router.post(
    "/v1/previews",
    dependencies=READ,
    openapi_extra=history_body(ForecastOptions, "ForecastRequest", example=_EXAMPLE),
)
def create_preview(body: HistoryBody) -> Preview:
    """Show how a body is read, with no fit. It takes whatever `POST /v1/forecasts` takes."""
    submission = body.parse(ForecastOptions)
    return Preview.of(submission.history, submission.reading)


def _checked(backend: Backend, body: RawBody) -> tuple[ForecastOptions, History]:
    submission = body.parse(ForecastOptions)
    options, history = submission.options, submission.history
    check_work(backend.settings, history, options.sampler)
    check(history, options.model)
    check_forecast(history, options.model, options.horizon, options.levels)
    return options, history


def _start(
    backend: Backend,
    options: ForecastOptions,
    history: History,
    idempotency: Repeatable | None,
    waiting: bool,
) -> JobState:
    stored = find_fit(backend, _fit_id(options, history))
    payload = {} if stored else ForecastPayload.of(options, history).model_dump(mode="json")

    def create(session: Session) -> Job:
        priority = Priority.WAITING if waiting else Priority.PROMPT
        job = queue.enqueue(session, FORECAST_JOB, payload, priority=priority)
        if stored:
            queue.succeed(session, job, options.result_path(stored.id))
        return job

    return start_job(backend, idempotency, create)


def _latest(backend: Backend, job: JobState) -> JobState:
    """The job is stored, so the caller must learn its id even if the database has since gone."""
    try:
        with backend.read() as session:
            return describe(session, queue.get_job(session, job.id))
    except OUTAGES:
        return job


def _forecast(backend: Backend, options: ForecastOptions, history: History) -> Response:
    fit = load_fit(backend, _fit_id(options, history))
    forecast = forecast_from(fit, history=history, horizon=options.horizon, levels=options.levels)
    location = {"Content-Location": options.result_path(fit.id)}
    return Response(forecast.model_dump_json(), headers=location, media_type="application/json")


def _fit_id(options: ForecastOptions, history: History) -> str:
    return fit_id(history, options.model, options.seed, options.sampler)
