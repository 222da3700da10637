"""Telling a series' owner of refits and troubles, signed as Standard Webhooks prescribes."""

import base64
import binascii
import hmac
import json
import time
from collections.abc import Iterable
from typing import Any, Literal

import httpx
from sqlalchemy.orm import Session

from darma.errors import InputError, Notice
from service.backend import outbound
from service.backend.database import now
from service.backend.settings import Settings
from service.jobs import queue
from service.jobs.tables import Job, Priority
from service.monitoring.health import set_alerts
from service.series.schemas import Webhook
from service.series.tables import Series
from service.series.versions import find_series

Event = Literal[
    "refit.succeeded", "refit.unchanged", "refit.failed", "health.changed", "stress_test.alert"
]

# Each pause is four times the last, so from one second the attempts span a day.
ATTEMPTS = 10
PAUSE_GROWTH = 4
TIMEOUT_SECONDS = 10


class DeliveryError(Exception):
    """The receiver did not take the event. The message leaves out the URL, which may be secret."""


def check_webhook(webhook: Webhook, settings: Settings) -> None:
    outbound.check_url(webhook.url, settings.outbound_hosts)
    _signing_key(settings)


def announce(session: Session, series: Series, event: Event, **facts: Any) -> None:
    """Queue the event in the transaction that makes it true, if the series has a webhook."""
    announce_each(session, event, [(series, facts)])


def announce_each(
    session: Session, event: Event, news: Iterable[tuple[Series, dict[str, Any]]]
) -> None:
    heading = {"type": event, "timestamp": now().isoformat()}
    bodies = (
        (series.id, {"body": json.dumps(heading | {"data": {"series": series.name, **facts}})})
        for series, facts in news
        if series.definition.get("webhook")
    )
    queue.enqueue_each(session, "webhook", bodies, priority=Priority.NOTICE, max_attempts=ATTEMPTS)


def sign(key: bytes, event_id: str, timestamp: int, body: str) -> dict[str, str]:
    digest = hmac.digest(key, f"{event_id}.{timestamp}.{body}".encode(), "sha256")
    return {
        "webhook-id": event_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": f"v1,{base64.b64encode(digest).decode()}",
    }


def deliver(webhook: Webhook, event_id: str, body: str, settings: Settings) -> None:
    headers = sign(_signing_key(settings), event_id, int(time.time()), body)
    headers["content-type"] = "application/json"
    try:
        with (
            outbound.client(settings.outbound_hosts, timeout=TIMEOUT_SECONDS) as client,
            # A redirect would turn the POST into a GET, which drops the event and looks fine.
            client.stream(
                "POST", webhook.url, content=body, headers=headers, follow_redirects=False
            ) as answer,
        ):
            if not answer.is_success:
                raise DeliveryError(f"The webhook answered {answer.status_code}.")
    except httpx.HTTPError as error:
        raise DeliveryError(f"The webhook did not answer ({type(error).__name__}).") from None


@queue.when_stopped("webhook")
def _note_undelivered(session: Session, job: Job) -> None:
    if job.error and (series := find_series(session, Series.id == job.subject, lock=True)):
        message = f"An event was given up after {job.attempts} attempt(s). {job.error['detail']}"
        set_alerts(series, "webhook", [Notice(code="webhook_failed", message=message)])


def _signing_key(settings: Settings) -> bytes:
    """Standard Webhooks writes a key as `whsec_` and base64. Any other text is its own key."""
    secret = settings.webhook_secret.get_secret_value() if settings.webhook_secret else ""
    try:
        key = (
            base64.b64decode(secret[6:] + "==") if secret.startswith("whsec_") else secret.encode()
        )
    except binascii.Error:
        key = b""
    if not key:
        raise InputError(
            "webhook_secret_missing",
            "Webhooks are signed, and the operator has set no valid DARMA_WEBHOOK_SECRET.",
        )
    return key
