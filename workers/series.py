"""What workers and the scheduler do for series: refits, scores, webhooks and schedules."""

import time
from functools import partial

from service.http.problems import Problem
from service.jobs import leases
from service.monitoring import webhooks
from service.monitoring.health import set_alerts
from service.monitoring.reviewing import review, review_due_series
from service.monitoring.scoring import score_new_rows
from service.refits.jobs import Basis, record_refit, start_due_refits
from service.series.versions import definition_of, required_history, series_by_id
from service.sources.refreshing import refresh
from workers.attempt import Attempt, RetryLaterError
from workers.registry import handles, periodic

_LOOK_UP_SECONDS = 0.25

periodic()(start_due_refits)
periodic()(review_due_series)


@handles("refit")
def refit(attempt: Attempt) -> None:
    """Download, score what came, and fit. Unchanged data and model find their stored fit."""
    backend, series_id = attempt.backend, str(attempt.job.subject)
    refresh(backend, series_id, partial(_pause, attempt))
    score_new_rows(backend, series_id, attempt.lost)
    with backend.read() as session:
        series = series_by_id(session, series_id)
        history = required_history(session, series)
    basis, definition = Basis.of(series), definition_of(series)
    fit = attempt.fit(
        history,
        definition.model,
        seed=definition.seed,
        sampler=definition.sampler,
        series=series.name,
    )
    with attempt.finishing(f"/v1/fits/{fit.id}") as session:
        series = series_by_id(session, series_id, lock=True)
        record_refit(session, series, attempt.job, basis, fit)
        newest = history if series.version == basis.version else required_history(session, series)
        review(session, backend.settings, series, newest)


@handles("scores")
def score(attempt: Attempt) -> None:
    score_new_rows(attempt.backend, str(attempt.job.subject), attempt.lost)
    with attempt.finishing():
        pass


@handles("webhook")
def send_webhook(attempt: Attempt) -> None:
    """The job's id is the event's, so a receiver can tell a repeat."""
    job, settings = attempt.job, attempt.backend.settings
    with attempt.backend.read() as session:
        webhook = definition_of(series_by_id(session, str(job.subject))).webhook
    try:
        if webhook:
            webhooks.deliver(webhook, job.id, job.payload["body"], settings)
    except webhooks.DeliveryError as error:
        delay = settings.retry_base_seconds * webhooks.PAUSE_GROWTH ** (job.attempts - 1)
        raise RetryLaterError(Problem(502, "webhook_failed", str(error)), delay) from None
    with attempt.finishing() as session:
        set_alerts(series_by_id(session, str(job.subject), lock=True), "webhook")


def _pause(attempt: Attempt, seconds: float) -> None:
    """Wait between downloads, but give the worker up to a caller who is waiting for one."""
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        if attempt.lost.wait(min(left, _LOOK_UP_SECONDS)):
            raise leases.LeaseLostError
        if not leases.is_awaited(attempt.backend):
            continue
        with attempt.backend.write() as session:
            leases.hand_back(session, leases.hold(session, attempt.job), None, delay=left)
        raise leases.LeaseLostError
