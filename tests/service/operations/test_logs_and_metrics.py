"""What an operator sees: one id from request to job, metrics, readiness, and no secret."""

import json
import subprocess
import sys

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.harness.processes import environment, until
from tests.harness.requests import forecast_request, history_json, submit
from tests.harness.services import App


def metrics(service):
    families = text_string_to_metric_families(service.client.get("/metrics").text)
    return {
        (sample.name, *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }


def test_one_id_follows_a_request_to_its_job(service):
    headers = {"X-Request-Id": "trace-42"}
    service.client.get("/healthz").raise_for_status()
    response = service.client.post("/v1/forecasts", json=forecast_request(), headers=headers)
    assert response.headers["X-Request-Id"] == "trace-42"

    def traced():
        events = service.process.events()
        return {event["event"] for event in events if event.get("request_id") == "trace-42"}

    until(lambda: traced() >= {"request", "job_started", "job_ended"}, seconds=30)
    assert "/healthz" not in {event.get("path") for event in service.process.events()}
    plain = [line for line in service.process.log.read_text().splitlines() if line[:1] != "{"]
    assert [line for line in plain if not line.startswith("darma")] == []


def test_secrets_never_reach_the_log():
    script = """
import logging, structlog
from service.backend.logs import configure_logging
from service.backend.settings import Settings
configure_logging(settings := Settings())
structlog.get_logger().info("key", header="Bearer darma_0123abcd_hunter2")
logging.getLogger("library").warning("cannot reach %s with aws-hunter2", settings.redis)
raise ValueError(f"{settings} {settings.database} {settings.webhook_secret.get_secret_value()}")
"""
    secrets = {
        "DARMA_DATABASE_URL": "postgresql://darma:hunter2@db.example/darma",
        "DARMA_REDIS_URL": "redis://:hun@ter2hunter2@redis.example",
        "DARMA_WEBHOOK_SECRET": 'hook"hunter2',
        "AWS_SECRET_ACCESS_KEY": "aws-hunter2",
    }
    log = subprocess.run(
        [sys.executable, "-c", script], env=environment(secrets), capture_output=True, text=True
    ).stderr
    key, library, crash = map(json.loads, log.splitlines())
    assert key["header"] == "Bearer darma_0123abcd_***"
    assert library["event"] == "cannot reach redis://:***@redis.example with ***"
    assert "darma:***@db.example" in crash["exception"]
    assert "hunter2" not in log


def test_the_queue_and_stale_series_are_measured(start):
    app = start(App, DARMA_STALE_AFTER_DAYS=1e-9)
    assert metrics(app)["darma_stale_series",] == 0
    assert metrics(app)["darma_queue_age_seconds",] == 0
    submit(app), submit(app)
    app.client.put("/v1/series/old", json={"history": history_json()}).raise_for_status()
    seen = metrics(app)
    assert seen["darma_queue_depth",] == 2
    assert seen["darma_queue_age_seconds",] > 0
    assert seen["darma_request_seconds_count", "POST", "/v1/forecasts", "202"] == 2
    assert seen["darma_up", "worker"] == 0
    assert seen["darma_stale_series",] == 1


def test_fits_are_measured(service):
    before = metrics(service)
    checks = service.client.post("/v1/forecasts", json=forecast_request()).json()["diagnostics"]
    after = metrics(service)
    assert after["darma_fits", checks["status"]] == before["darma_fits", checks["status"]] + 1
    divergences = after["darma_fit_divergences",] - before["darma_fit_divergences",]
    assert divergences == checks["divergences"]
    assert 0 < after["darma_fit_seconds", "0.5"] <= after["darma_fit_seconds", "1.0"]
    count, top = (
        ("darma_fit_duration_seconds_count",),
        ("darma_fit_duration_seconds_bucket", "+Inf"),
    )
    assert after[count] == after[top] == before[count] + 1
    total = ("darma_fit_duration_seconds_sum",)
    assert 0 < after[total] - before[total] <= after["darma_fit_seconds", "1.0"] + 1e-9
    until(lambda: metrics(service)["darma_up", "scheduler"], seconds=30)


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_a_whole_service_is_healthy(service, path):
    assert service.client.get(path).json() == {"status": "ok"}


def test_readiness_names_what_is_missing(app):
    response = app.client.get("/readyz")
    assert response.status_code == 503
    assert response.json()["detail"] == "No answer from: redis, worker."
