"""What workers and the scheduler do for series: refits, scores, webhooks and schedules."""

import time
from contextlib import suppress
from functools import partial

from service.http.problems import Problem
from service.jobs import leases
from service.monitoring import webhooks
from service.monitoring.health import set_alerts
from service.monitoring.reviewing import UPKEEP_JOB, review, review_due_series
from service.monitoring.scoring import score_new_rows
from service.refits.jobs import Snapshot, record_refit, start_due_refits
from service.series.served import Basis, keep_ready, loaded, prepare, recipe_of, unprepared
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
    seen, definition = Snapshot.of(series), definition_of(series)
    fit = attempt.fit(
        history,
        definition.model,
        seed=definition.seed,
        sampler=definition.sampler,
        series=series.name,
    )
    # Whoever has waited for the refit asks for the forecast next.
    is_new = (fit.id, seen.version) != (series.fit_id, series.fit_version)
    may_serve = fit.diagnostics.status != "failed" and definition.approval != "always"
    recipe = recipe_of(series, seen.version, fit.id)
    ready = prepare(fit, history, definition.ready) if is_new and may_serve else None
    with attempt.finishing(f"/v1/fits/{fit.id}") as session:
        series = series_by_id(session, series_id, lock=True)
        record_refit(session, series, attempt.job, seen, fit)
        if ready:
            keep_ready(session, series, recipe, ready)
        newest = history if series.version == seen.version else required_history(session, series)
        review(session, backend.settings, series, newest)


@handles("scores")
@handles(UPKEEP_JOB)
def keep_up(attempt: Attempt) -> None:
    """Score what has come, which may use the last forecast, and then make the next."""
    backend = attempt.backend
    with backend.write() as session:
        series = series_by_id(session, str(attempt.job.subject), lock=True)
        is_behind = bool(unprepared(session, [series]))
    score_new_rows(backend, series.id, attempt.lost)
    recipe, ready = recipe_of(series, series.version, series.fit_id), None
    if is_behind:
        with suppress(Problem):  # Its health says why it has no forecast.
            ready = prepare(*loaded(backend, Basis.of(series)), definition_of(series).ready)
    with attempt.finishing() as session:
        if is_behind:
            keep_ready(session, series_by_id(session, series.id, lock=True), recipe, ready)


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
