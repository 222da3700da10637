"""Nothing that one team does or sends shows to another, though their rows are the same."""

import pytest
import sqlalchemy as sa

from service.access.keys import create_key
from service.backend.database import connect
from tests.compatibility.recomputed import RELEASES, unpack_data
from tests.harness.processes import until
from tests.harness.requests import ASYNC, history_csv
from tests.harness.services import App
from tests.service.series.helpers import ok, refused, work

SECRET = "merger-talks"
PLAIN = history_csv(30)
NOTED = PLAIN.replace("\n", ",\n").replace(",\n", f",{SECRET}\n", 1)  # An empty column.
WALK = {"preset": "random-walk"}


class Team:
    """An app's client, under a key that is limited to a prefix."""

    def __init__(self, app, prefix):
        with app.backend.write() as session:
            key = create_key(session, prefix, "admin", prefix=prefix)
        self.app, self.headers = app, {"Authorization": f"Bearer {key}"}
        until(lambda: self.call("GET", "/v1/changes").status_code == 403)

    def call(self, method, path, headers=(), **options):
        headers = self.headers | dict(headers)
        return self.app.client.request(method, path, headers=headers, **options)

    def get(self, path, **query):
        return ok(self.call("GET", path, params=query))


def fitted(app, call, name, content):
    """The path of a new series' fit."""
    ok(call("PUT", f"/v1/series/{name}", params=WALK, content=content))
    job = ok(call("POST", f"/v1/series/{name}/fits"))
    work(app)
    return ok(call("GET", f"/v1/jobs/{job['id']}"))["result"]


@pytest.mark.parametrize("keys_first", [True, False])
def test_pins_warnings_times_and_erasure_are_each_teams_own(app, keys_first):
    if keys_first:
        a, b = Team(app, "a-"), Team(app, "b-")
    calls = (a.call, b.call) if keys_first else (app.client.request,) * 2
    of_a, of_b = fitted(app, calls[0], "a-x", NOTED), fitted(app, calls[1], "b-x", PLAIN)
    if not keys_first:
        a, b = Team(app, "a-"), Team(app, "b-")
    assert (of_a != of_b) == keys_first

    for view in ("", "/forecast", "/report"):
        assert SECRET in a.call("GET", of_a + view).text
        assert SECRET not in b.call("GET", of_b + view).raise_for_status().text
    assert b.get(of_b)["created_at"] > b.get("/v1/series/b-x")["created_at"]

    ok(a.call("PUT", f"{of_a}/pin"))
    assert not b.get(of_b)["pinned"]
    assert not b.get("/v1/series/b-x")["fit"]["pinned"]
    assert not b.get("/v1/series/b-x/fits")["items"][0]["pinned"]
    ok(b.call("DELETE", f"{of_b}/pin"))
    assert a.call("DELETE", "/v1/series/a-x").status_code == 204
    assert b.call("POST", "/v1/series/b-x/erasure").status_code == 204
    assert a.get(of_a)["pinned"]
    ok(a.call("GET", f"{of_a}/draws?format=json"))
    refused(b.call("GET", of_b), 404)


def test_a_forecast_is_not_answered_at_once_from_another_teams_fit(app):
    a, b = Team(app, "a-"), Team(app, "b-")

    def ask(team):
        job = ok(team.call("POST", "/v1/forecasts", ASYNC, params=WALK, content=PLAIN))
        work(app)
        return job["status"], team.get(f"/v1/jobs/{job['id']}")["result"]

    (first, of_a), (second, of_b) = ask(a), ask(b)
    assert (first, second) == ("queued", "queued")
    assert ask(b) == ("succeeded", of_b)
    assert a.get(of_a)["steps"] == b.get(of_b)["steps"]
    refused(b.call("GET", of_a), 404)


@pytest.mark.parametrize("kind", ["backtests", "stress-tests"])
def test_a_cursor_does_not_tell_whether_another_teams_id_exists(app, kind):
    a, b = Team(app, "a-"), Team(app, "b-")
    fitted(app, a.call, "a-x", PLAIN), fitted(app, b.call, "b-x", PLAIN)
    real = ok(a.call("POST", f"/v1/series/a-x/{kind}"))["id"]
    for cursor in (real, "none"):
        refused(b.call("GET", f"/v1/series/b-x/{kind}", params={"cursor": cursor}), 404)
    assert a.get(f"/v1/series/a-x/{kind}", cursor=real)["items"] == []


def test_a_fit_that_teams_shared_in_a_release_stays_readable_and_pinned_for_each(tmp_path):
    unpack_data(RELEASES / "0.2.0", tmp_path)
    engine = connect(f"sqlite:///{tmp_path}/data/darma.sqlite")
    with engine.begin() as old:
        fit_id = old.scalar(sa.text("SELECT fit_id FROM pins"))
        old.execute(sa.text("INSERT INTO team_fits VALUES (:id, 'b-')"), {"id": fit_id})
        noted = f"""json('[{{"code": "notes_dropped", "message": "{SECRET}"}}]')"""
        old.execute(sa.text(f"UPDATE fits SET summary = json_set(summary, '$.warnings', {noted})"))
    engine.dispose()
    with App(tmp_path, {}) as app:
        owner, b, stranger = Team(app, "h8"), Team(app, "b-"), Team(app, "c-")
        fit = f"/v1/fits/{fit_id}"
        assert (b.get(fit)["pinned"], b.get(fit)["warnings"]) == (True, [])
        refused(stranger.call("GET", fit), 404)
        assert not ok(b.call("DELETE", f"{fit}/pin"))["pinned"]
        assert owner.get(fit)["pinned"]
        assert owner.call("POST", "/v1/series/h8/erasure").status_code == 204
        b.get(f"{fit}/forecast")


def test_one_teams_full_queue_refuses_no_other_team(start):
    app = start(App, DARMA_MAX_QUEUED_JOBS=1)
    a, b = Team(app, "a-"), Team(app, "b-")
    answers = [team.call("POST", "/v1/forecasts", ASYNC, content=PLAIN) for team in (a, a, b)]
    assert [answer.status_code for answer in answers] == [202, 429, 202]
