"""Once a key exists, every route wants one of sufficient scope."""

import re

import pytest
import sqlalchemy as sa
from fastapi.routing import iter_route_contexts

from service.access.keys import create_key, revoke_key
from service.access.tables import ApiKey
from service.backend.caller import SCOPES
from service.backend.database import now
from service.fits.storage import get_stored
from tests.harness.processes import until
from tests.harness.requests import ASYNC, forecast_request
from tests.harness.services import App
from tests.service.series.helpers import ok, put, refit, weeks

OPEN = {"/healthz", "/readyz", "/", "/docs", "/static"}
# These take a body, and store nothing.
POSTS_THAT_READ = re.compile(r"/v1/previews|/v1/wordings|/v1/fits/\{\w+\}/simulations.*")


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def id_of(key):
    return key.split("_")[1]


@pytest.fixture(scope="module")
def app(tmp_path_factory, new_storage):
    with App(tmp_path_factory.mktemp("app"), new_storage()) as app:
        with app.backend.write() as session:
            app.keys = {scope: create_key(session, f"the {scope}r", scope) for scope in SCOPES}
            app.expired = create_key(session, "old", "admin", expires_at=now())
            app.revoked = create_key(session, "gone", "admin")
            revoke_key(session, id_of(app.revoked))
        yield app


def guarded_routes(app):
    """From the app and not its description, so that a hidden route is walked too."""
    routes = [
        (method, route.path)
        for route in iter_route_contexts(app.app.routes)
        if route.path not in OPEN and not route.path.startswith("/static/")
        for method in (route.methods or {"GET"}) - {"HEAD"}
    ]
    assert len(routes) > 15
    return routes


def call(app, method, path, headers):
    return app.client.request(method, re.sub(r"\{.*?\}", "x", path), headers=headers)


def test_every_route_refuses_no_key_and_one_that_is_wrong_revoked_or_expired(app):
    wrong = app.keys["admin"][:-1] + "!"
    for method, path in guarded_routes(app):
        for headers in ({}, bearer(wrong), bearer(app.revoked), bearer(app.expired)):
            response = call(app, method, path, headers)
            assert response.status_code == 401, (method, path)
            assert response.headers["WWW-Authenticate"] == "Bearer"


def test_every_route_refuses_too_narrow_a_scope_and_no_other(app):
    for method, path in guarded_routes(app):
        reads = method == "GET" or (method == "POST" and POSTS_THAT_READ.fullmatch(path))
        needed = (
            "admin" if path.endswith(("/v1/changes", "/erasure")) else "read" if reads else "write"
        )
        for scope, key in app.keys.items():
            status = call(app, method, path, bearer(key)).status_code
            too_narrow = SCOPES.index(scope) < SCOPES.index(needed)
            assert (status == 403, status == 401) == (too_narrow, False), (method, path, scope)


def test_no_route_shows_a_limited_key_anything_of_another_team(start):
    app = start(App)
    put(app, "other", model={"preset": "random-walk"})
    put(app, "team-a", history=weeks(0, 30), model={"preset": "random-walk"})
    units = dict.fromkeys("ab", weeks(0, 9))
    ok(app.client.put("/v1/panels/other", json={"units": units}))
    job, own = refit(app, "other"), refit(app, "team-a")
    ids = {"jobs": job["id"], "fits": job["result"].split("/")[-1]}
    for kind in ("backtests", "stress-tests"):
        ids[kind] = ok(app.client.post(f"/v1/series/other/{kind}"))["id"]
    with app.backend.write() as session:
        headers = bearer(create_key(session, "team", "admin", prefix="team-"))
    until(lambda: app.client.get("/v1/series").status_code == 401)

    for method, path in guarded_routes(app):
        real, absent = (
            app.client.request(method, path.format(name=name, id=key, version=1), headers=headers)
            for name, key in (
                ("other", ids.get(path.split("/")[-1 if path.count("/") < 2 else 2])),
                ("none", "none"),
            )
        )
        if "{" in path:
            assert real.status_code in (403, 404), (method, path)
            assert (real.status_code, real.json()["code"]) == (
                absent.status_code,
                absent.json()["code"],
            )
        elif path != "/openapi.json":
            assert not any(
                secret in real.text
                for secret in ('"other.', '"name":"other', '"series": "other', *ids.values())
            ), path
    for path in (own["result"], f"/v1/jobs/{own['id']}", "/v1/series/team-a/forecast"):
        ok(app.client.get(path, headers=headers))
    assert app.client.get("/metrics", headers=headers).status_code == 403
    started = ok(app.client.post("/v1/forecasts", json=forecast_request(), headers=headers | ASYNC))
    ok(app.client.get(f"/v1/jobs/{started['id']}", headers=headers))


def test_erasing_takes_the_draws_and_is_recorded(start):
    app = start(App)
    for name, rows in (("gone", 30), ("twin", 30), ("gone", 31)):
        put(app, name, history=weeks(0, rows), model={"preset": "random-walk"})
        job = refit(app, name)
    ok(app.client.put(f"{job['result']}/pin"))
    path = load_path(app, job["result"].split("/")[-1])
    assert app.client.post("/v1/series/gone/erasure").status_code == 204

    assert app.backend.store.get(path) is None
    for gone in (job["result"], f"/v1/jobs/{job['id']}", "/v1/series/gone"):
        assert app.client.get(gone).status_code == 404
    ok(app.client.get("/v1/series/twin/forecast"))
    assert ok(app.client.get("/v1/changes"))["items"][0]["action"] == "POST /v1/series/gone/erasure"


def load_path(app, fit_id):
    with app.backend.read() as session:
        return get_stored(session, fit_id).path


def test_the_health_checks_need_no_key(app):
    assert app.client.get("/healthz").json() == {"status": "ok"}
    assert app.client.get("/readyz").json()["code"] == "not_ready"


def test_no_key_is_stored(app):
    with app.backend.read() as session:
        stored = str(session.execute(sa.select(ApiKey.__table__)).all())
    assert id_of(app.keys["read"]) in stored
    assert not any(key.split("_", 2)[2] in stored for key in app.keys.values())


def test_a_change_is_recorded_with_its_key_and_a_refusal_is_not(app):
    writer = bearer(app.keys["write"]) | ASYNC
    accepted = app.client.post("/v1/forecasts", json=forecast_request(), headers=writer)
    app.client.delete("/v1/jobs/nothing", headers=writer)
    changes = app.client.get("/v1/changes?limit=1", headers=bearer(app.keys["admin"]))
    (change,) = changes.json()["items"]
    assert (change["action"], change["key_id"]) == ("POST /v1/forecasts", id_of(app.keys["write"]))
    assert change["request_id"] == accepted.headers["X-Request-Id"]


def test_one_callers_idempotency_key_is_not_anothers(app):
    request, headers = forecast_request(), {"Idempotency-Key": "monday", **ASYNC}
    jobs = {
        app.client.post("/v1/forecasts", json=request, headers=headers | bearer(key)).json()["id"]
        for key in (app.keys["write"], app.keys["admin"])
    }
    assert len(jobs) == 2


@pytest.mark.slow
def test_the_command_closes_a_running_service_and_revoking_does_not_reopen_it(start):
    app = start(App)
    assert app.client.get("/metrics").status_code == 200
    key = app.darma("keys", "create", "risk [team]").stdout.strip()
    assert app.client.get("/metrics").status_code == 401
    assert app.client.get("/metrics", headers=bearer(key)).status_code == 200
    listed = app.darma("keys", "list").stdout
    assert re.search(rf"{id_of(key)} +risk \[team\] +read", listed)
    assert app.darma("keys", "revoke", id_of(key)).returncode == 0
    assert app.client.get("/metrics", headers=bearer(key)).status_code == 401
    assert app.client.get("/metrics").status_code == 401


def test_each_key_has_a_rate_of_its_own(start):
    app = start(App, DARMA_REQUESTS_PER_SECOND=0.4)
    with app.backend.write() as session:
        busy, calm = (bearer(create_key(session, name, "read")) for name in ("busy", "calm"))
    responses = [app.client.get("/v1/jobs/x", headers=busy) for _ in range(5)]
    assert [response.status_code for response in responses[:2]] == [404, 404]
    refusal = next(response for response in responses if response.status_code == 429)
    assert 1 <= int(refusal.headers["Retry-After"]) <= 3
    assert app.client.get("/v1/jobs/x", headers=calm).status_code == 404
    until(lambda: app.client.get("/v1/jobs/x", headers=busy).status_code == 404, seconds=10)
