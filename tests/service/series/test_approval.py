"""Nothing is served unapproved, and the record says what was served when."""

import datetime as dt
import sqlite3
from contextlib import closing

import pytest

from service.access.keys import create_key
from service.backend.database import now
from service.fits.tables import StoredFit
from service.jobs import leases
from service.operations.retention import apply_retention
from service.series.tables import SeriesFit
from tests.compatibility.recomputed import RELEASES, unpack_data
from tests.harness.services import App
from tests.service.panels.helpers import PANEL, put_units, refit_panel
from tests.service.series.helpers import (
    HOPELESS,
    QUICK,
    ROWS,
    WALK,
    backdate,
    codes,
    get,
    observe,
    ok,
    patch,
    put,
    refit,
    refused,
    weeks,
)
from workers.attempt import Attempt
from workers.registry import HANDLERS

pytestmark = pytest.mark.slow


def fitted(app, name="s"):
    return refit(app, name)["result"].rpartition("/")[2]


def approve(app, fit_id, reason="Reviewed."):
    return app.client.post(f"/v1/series/s/fits/{fit_id}/approval", json={"reason": reason})


def served(app, **moment):
    return get(app, "/forecast", **moment)["fit_id"]


def keys(app, **scopes):
    """A function that says whose key the next requests carry."""
    with app.backend.write() as session:
        made = {name: create_key(session, name, scope) for name, scope in scopes.items()}
    return lambda name: app.client.headers.update({"Authorization": f"Bearer {made[name]}"})


def test_the_past_is_what_was_served_though_a_model_is_changed_back(app):
    put(app, model=WALK)
    moments = []
    for seed in (1, 2, 1):
        patch(app, seed=seed)
        moments.append((fitted(app), now().isoformat()))
    observe(app, weeks(ROWS, ROWS + 1))
    assert moments[0][0] == moments[2][0] != moments[1][0]
    for fit_id, then in moments:
        assert served(app, as_of=then) == fit_id
    assert served(app, version=1) == moments[0][0]
    assert get(app, "/forecast/changes")["since_fit_id"] == moments[0][0]


def test_no_other_fit_stands_in_for_one_that_retention_took(start):
    app = start(App, DARMA_RETENTION_DAYS=1)
    put(app, model=WALK, approval="model")
    ok(app.client.put(f"/v1/fits/{fitted(app)}/pin"))
    for row in (ROWS, ROWS + 1):
        observe(app, weeks(row, row + 1))
        fitted(app)
    patch(app, seed=2)
    waiting = fitted(app)
    for table in (StoredFit, SeriesFit):
        backdate(app, table, created_at=now() - dt.timedelta(2))
    apply_retention(app.backend)
    assert "retention" in refused(app.client.get("/v1/series/s/forecast?version=2"), 409)["detail"]
    assert ok(approve(app, waiting))["fit"]["id"] == waiting


def test_another_model_waits_and_an_earlier_fit_rolls_back(app):
    put(app, model=WALK, approval="model")
    fitted(app)
    observe(app, weeks(ROWS, ROWS + 1))
    first = fitted(app)
    assert served(app) == first
    put(app, history=None, model=QUICK["model"], reason="A better model.")
    second, waited = fitted(app), now().isoformat()
    state = get(app)
    assert (state["approval"], state["health"]) == ("model", "warning")
    assert (codes(state), state["pending_fit"]["id"]) == (["approval_pending"], second)
    assert ok(app.client.get("/v1/forecasts"))["items"][0]["forecast"]["fit_id"] == first

    case = get(app, f"/fits/{second}/approval", horizon=2)
    assert case["served"]["forecast"] == get(app, "/forecast", horizon=2)
    assert case["candidate"]["fit"]["diagnostics"]["rhat_max"] < 1.05
    assert ok(approve(app, second))["pending_fit"] is None
    assert get(app, "/forecast", horizon=2) == case["candidate"]["forecast"]
    approved = now().isoformat()

    assert ok(approve(app, first, "It overfits."))["fit"]["id"] == first
    assert get(app, "/forecast")["staleness"]["model_changed"]
    assert [served(app, as_of=each) for each in (waited, approved)] == [first, second]
    assert [each["reason"] for each in get(app, "/servings")["items"]] == [
        *("It overfits.", "Reviewed.", None, None)
    ]
    assert (fitted(app), served(app), codes(get(app))) == (second, first, ["approval_pending"])

    changes = [each for each in ok(app.client.get("/v1/changes"))["items"] if each["reason"]]
    assert [
        (each["old"]["model"]["preset"], each["new"]["model"]["preset"]) for each in changes
    ] == [*(("paper", "random-walk"), ("random-walk", "paper"), ("random-walk", "paper"))]
    assert changes[2]["reason"] == "A better model."


def test_a_rollback_outlasts_a_refit_of_the_same_rows(app):
    put(app, model=WALK)
    first = fitted(app)
    observe(app, weeks(ROWS, ROWS + 1))
    fitted(app)
    ok(approve(app, first))
    fitted(app)
    assert served(app) == first
    observe(app, weeks(ROWS + 1, ROWS + 2))
    assert fitted(app) == served(app)


def test_under_always_every_fit_waits_and_only_the_newest(app):
    put(app, model=WALK, approval="always")
    first = fitted(app)
    assert "pending_fit" in refused(app.client.get("/v1/series/s/forecast"), 409)["detail"]
    ok(approve(app, first))
    assert (fitted(app), codes(get(app))) == (first, [])
    for row in (ROWS, ROWS + 1):
        observe(app, weeks(row, row + 1))
        fitted(app)
    assert [fit["waiting"] for fit in get(app, "/fits")["items"]] == [True, False, False]
    assert served(app) == served(app, version=3) == first


def test_whoever_changed_the_model_can_neither_approve_it_nor_do_without(app):
    use = keys(app, ann="admin", bob="write", cy="write")
    use("ann")
    put(app, model=WALK, approval="model")
    first = fitted(app)
    patch(app, seed=2)
    use("bob")
    patch(app, seed=3)
    second = fitted(app)
    for author, code in (("ann", "own_change"), ("bob", "scope_too_narrow")):
        use(author)
        assert get(app, f"/fits/{second}/approval")["obstacle"]["code"] == "own_change"
        assert refused(approve(app, second), 403)["code"] == "own_change"
        assert (
            refused(app.client.patch("/v1/series/s", json={"approval": None}), 403)["code"] == code
        )
    assert served(app) == first
    use("cy")
    ok(approve(app, second))
    assert get(app, "/servings")["items"][0]["approved_by"] == "cy"
    patch(app, seed=4)
    use("bob")  # That key's change has been approved, and this one is not its own.
    ok(approve(app, fitted(app)))


def test_a_failed_fit_or_another_series_is_refused_and_nothing_changes(app):
    put(app, "other", history=weeks(0, 30), model=WALK)
    put(app, model=WALK)
    other, good = fitted(app, "other"), fitted(app)
    put(app, sampler=HOPELESS)
    failed, before = fitted(app), get(app)
    assert refused(approve(app, failed), 409)["code"] == "diagnostics_failed"
    assert refused(approve(app, other))["code"] == "fit_of_another_series"
    assert refused(approve(app, "none"), 404)["code"] == "fit_not_found"
    for reason in (None, " ", "\0"):
        assert "reason" in refused(approve(app, good, reason))["detail"]
    assert get(app) == before


def test_a_panels_new_priors_need_no_approval_and_its_new_model_does(app):
    use = keys(app, ann="write", bob="write")
    use("ann")
    put_units(app, approval="model")
    refit_panel(app)
    put_units(app, "xyz")
    refit_panel(app)
    assert refused(app.client.post(f"{PANEL}/approval", json={"reason": "x"}), 409)
    ok(app.client.patch(PANEL, json={"model": {"drift": False}}))
    refit_panel(app)
    assert get(app, "/forecast", "p.x")["model"]["drift"]
    refused(app.client.patch("/v1/series/p.x", json={"approval": "never"}), 409)
    refused(app.client.post(f"{PANEL}/approval", json={"reason": "Mine."}), 403)
    use("bob")
    ok(app.client.post(f"{PANEL}/approval", json={"reason": "Reviewed."}))
    assert not any(get(app, "/forecast", f"p.{unit}")["model"]["drift"] for unit in "xyz")


def test_a_releases_jobs_tell_when_an_earlier_fit_came_back(tmp_path):
    unpack_data(RELEASES / "0.2.0", tmp_path)
    with closing(sqlite3.connect(tmp_path / "data" / "darma.sqlite")) as old, old:
        series_id, version, first = old.execute(
            "SELECT id, fit_version, fit_id FROM series WHERE name = 'h8'"
        ).fetchone()
        (between,) = old.execute("SELECT fit_id FROM series WHERE name LIKE 'banks.%'").fetchone()
        old.execute(
            "INSERT INTO series_fits (series_id, version, fit_id, trigger, model, diagnostics, "
            "created_at) VALUES (?, ?, ?, 'request', '{}', '{}', '2090-01-01 00:00:00.000000')",
            [series_id, version, between],
        )
        old.execute(
            "UPDATE jobs SET started_at = '2091-01-01 00:00:00.000000', finished_at = "
            "'2091-01-02 00:00:00.000000' WHERE result = ? AND kind = 'refit'",
            [f"/v1/fits/{first}"],
        )
    with App(tmp_path, {}) as app:
        record = get(app, "/servings", "h8")["items"]
        assert [(each["since"][:10], each["fit_id"]) for each in record[:2]] == [
            *(("2091-01-02", first), ("2090-01-01", between))
        ]
        assert served(app, name="h8", as_of="2092-01-01") == first


def test_nor_can_its_author_approve_a_fit_that_a_newer_one_overtook(app):
    use = keys(app, ann="write")
    use("ann")
    put(app, model=WALK, approval="model")
    fitted(app)
    patch(app, seed=2)
    slow = ok(app.client.post("/v1/series/s/fits"))

    class Overtaken(Attempt):
        def fit(self, *arguments, **options):
            observe(app, weeks(ROWS, ROWS + 1))
            refit(app)
            return super().fit(*arguments, **options)

    HANDLERS["refit"](Overtaken(app.backend, leases.claim(app.backend)))
    assert [(fit["version"], fit["waiting"]) for fit in get(app, "/fits")["items"][:2]] == [
        *((1, False), (2, True))
    ]
    refused(approve(app, app.job(slow["id"])["result"].rpartition("/")[2]), 403)


def test_a_file_may_have_a_column_called_approval(app):
    polls = {"date": weeks(0, 3)["dates"], "approval": [40, 41, 42], "disapproval": [60, 59, 58]}
    assert ok(app.client.put("/v1/series/s", json=polls))["data"]["parts"][0] == "approval"
