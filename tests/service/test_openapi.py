"""openapi.yaml is current, and the service keeps to it whatever is thrown at it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from service.openapi import render
from tests.harness.processes import environment
from tests.harness.requests import ASYNC, forecast_request, submit
from tests.harness.services import Service

SPEC = Path(__file__).parents[2] / "openapi.yaml"
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


def test_the_file_is_current():
    current = SPEC.read_text(encoding="utf-8") == render()
    assert current, "openapi.yaml is stale: run `python -m service.openapi`"


@pytest.mark.parametrize("path", ["/v1/forecasts", "/v1/previews"])
def test_the_example_is_accepted(app, path):
    body = app.app.openapi()["paths"][path]["post"]["requestBody"]["content"]["application/json"]
    response = app.client.post(path, json=body["example"], headers=ASYNC)
    assert response.is_success, response.text


def test_no_two_schemas_share_a_title():
    schemas = yaml.load(SPEC.read_bytes(), yaml.CSafeLoader)["components"]["schemas"]
    titles = [schema.get("title", name) for name, schema in schemas.items()]
    assert sorted(titles) == sorted(set(titles))


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_nothing_outside_the_spec(start, tmp_path):
    service = start(Service)
    # Made-up ids would meet only 404s, so routes are pointed at real resources.
    job = service.finished(submit(service))
    service.client.put(
        "/v1/series/fuzzed", json=forecast_request(model={"preset": "random-walk"})
    ).raise_for_status()
    service.finished(service.client.post("/v1/series/fuzzed/fits").json()["id"])
    backtest = {"models": {"walk": {"preset": "random-walk"}}, "origins": 5}
    started = service.client.post("/v1/series/fuzzed/backtests", json=backtest).raise_for_status()
    stress = service.client.post("/v1/series/fuzzed/stress-tests", json={"paths": 20}).json()
    service.finished(stress["id"])
    real = {
        "^/v1/backtests/": {
            "path.id": service.finished(started.json()["id"])["result"].split("/")[3]
        },
        "^/v1/fits/": {"path.id": job["result"].split("/")[3]},
        "^/v1/jobs/": {"path.id": job["id"]},
        "^/v1/stress-tests/": {"path.id": stress["id"]},
        "^/v1/series/.*/(?!erasure)[^/]*$": {"path.name": "fuzzed"},
        "^/v1/series/[^/]*(/erasure)?$": {"path.name": "replaced-and-deleted"},
    }
    (tmp_path / "schemathesis.toml").write_text(
        "".join(
            f"[[operations]]\ninclude-path-regex = {json.dumps(path)}\n"
            + "".join(f'parameters."{name}" = "{value}"\n' for name, value in values.items())
            for path, values in real.items()
        )
    )
    reached = tmp_path / "reached"
    hooks = {"SCHEMATHESIS_HOOKS": Path(__file__).with_name("valid_bodies.py"), "REACHED": reached}
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{service.url}/openapi.json"),
        *(f"--checks={','.join(CHECKS)}", "--header=Prefer: respond-async", "--max-redirects=0"),
        *("--phases=examples,fuzzing", "--max-examples=15", "--seed=1", "--no-color"),
        *("--suppress-health-check=all", "--request-timeout=120", "--generation-database=none"),
    ]
    run = subprocess.run(
        command, cwd=tmp_path, env=environment(hooks), capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr

    answers = [json.loads(line) for line in reached.read_text().splitlines()]
    simulated = {each["path"] for each in answers if each["scenario"] and each["status"] == 200}
    assert simulated == {"/v1/fits/{id}/simulations", "/v1/fits/{id}/simulations/summary"}
    # A 202 hides what the worker and the forecast then make of the body.
    jobs = [service.finished(each["job"]) for each in answers if each["job"]]
    errors = [job["error"] for job in jobs if job["error"]]
    assert [error for error in errors if error["status"] == 500] == []
    results = {job["result"] for job in jobs if job["kind"] == "forecast" and job["result"]}
    assert len(results) >= 3
    assert {service.client.get(path).status_code for path in results} <= {200, 422}
