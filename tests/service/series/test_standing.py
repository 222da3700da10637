"""Standing stress tests run once for each change, and their alerts begin and end once."""

import json

import numpy as np
import pytest

from service.jobs import leases
from service.jobs.tables import Job
from service.monitoring.standing import STANDING_JOB, _ends_at
from service.stress_tests import runs as stored_runs
from service.stress_tests import standing
from tests.harness.services import App
from tests.service.panels.helpers import PANEL, put_units, refit_panel
from tests.service.series.helpers import (
    ROWS,
    WALK,
    codes,
    frame,
    get,
    jobs,
    observe,
    ok,
    patch,
    put,
    refit,
    refused,
    weeks,
    work,
)
from workers.attempt import Attempt

slow = pytest.mark.slow
SHARE = float((frame(ROWS - 1, ROWS).cash / frame(ROWS - 1, ROWS).sum(axis=1)).iloc[0])
FLOOR = {"name": "cover", "part": "cash", "below": 0.8 * SHARE}
RUN_OFF = {"run-off": {"shocks": [{"part": "cash", "change": -0.1}]}}
TEST = {"horizon": 2, "paths": 400, "alert_above": 0.05, "limits": [FLOOR], "scenarios": RUN_OFF}


@pytest.fixture
def app(start, receiver):
    app = start(App, DARMA_OUTBOUND_HOSTS=receiver.host, DARMA_WEBHOOK_SECRET="secret")
    app.receiver = receiver
    return app


def stand(app, test=TEST):
    put(app, model=WALK, webhook={"url": app.receiver.url}, stress_tests={"t": test})
    refit(app)


def week(app, number, cash=1):
    observe(app, weeks(ROWS + number, ROWS + number + 1, cash=cash))
    work(app)


def runs(app, name="s"):
    return get(app, "/stress-tests", name, standing="t")["items"]


def alerts(app):
    events = [json.loads(body) for *_, body in app.receiver.received]
    return [event["data"] for event in events if event["type"] == "stress_test.alert"]


@slow
def test_one_run_for_each_change_and_one_for_a_burst(app):
    stand(app)
    first = get(app)["fit"]["id"]
    for number in range(3):
        observe(app, weeks(ROWS + number, ROWS + number + 1))
    assert len(jobs(app, Job.kind == STANDING_JOB, Job.status == "queued")) == 1
    work(app)
    week(app, 2)  # The same row again.
    patch(app, labels=["no change"])
    for _ in range(2):
        second = refit(app)["result"].rpartition("/")[2]
    ok(app.client.post(f"/v1/series/s/fits/{first}/approval", json={"reason": "Back."}))
    ok(app.client.post("/v1/series/s/stress-tests", json={"horizon": 1, "paths": 10}))
    work(app)
    assert [(run["version"], run["fit_id"]) for run in runs(app)] == [
        *((4, first), (4, second), (4, first), (1, first))
    ]
    newest = ok(app.client.get(f"/v1/stress-tests/{runs(app)[0]['id']}"))
    assert (newest["standing"], newest["origin"]) == ("t", runs(app)[0]["origin"])


@slow
def test_jobs_that_overlap_store_no_run_twice_and_the_newest_sets_the_alert(app):
    stand(app)

    def begun():
        while (job := leases.claim(app.backend)).kind != STANDING_JOB:
            pass
        return job

    observe(app, weeks(ROWS, ROWS + 1, cash=0.5))
    slow_job = begun()
    of_the_crisis = standing.due_test(app.backend, slow_job)
    observe(app, weeks(ROWS + 1, ROWS + 2))
    early = begun()
    observe(app, weeks(ROWS + 2, ROWS + 3))
    twins = [(job, standing.due_test(app.backend, job)) for job in (early, begun())]
    for job, due in (*twins, (slow_job, of_the_crisis)):
        with Attempt(app.backend, job).finishing() as session:
            standing.record(session, job, due, stored_runs.computed(due.inputs))
    assert [run["version"] for run in runs(app)] == [4, 2, 1]
    assert (runs(app)[1]["chances"][0]["chance"], get(app)["limits_at_risk"]) == (1, [])


@slow
def test_an_alert_names_its_limit_everywhere_follows_a_rename_and_ends(app):
    stand(app, TEST | {"limits": [FLOOR | {"name": None}]})
    assert "darma_limits_at_risk 0.0" in app.client.get("/metrics").text
    week(app, 0, cash=0.87)
    state, chances = (
        get(app),
        {each["scenario"]: each["chance"] for each in runs(app)[0]["chances"]},
    )
    (risk,) = state["limits_at_risk"]
    assert chances["baseline"] < 0.05 < chances["run-off"] == risk["chance"]
    (message,) = [each["message"] for each in state["warnings"] if each["code"] == "limit_at_risk"]
    assert all(words in message for words in ("'cash'", "'run-off'", f"{risk['chance']:.1%}"))
    metrics = app.client.get("/metrics").text
    assert "darma_limits_at_risk 1.0" in metrics
    assert f'limit="cash",scenario="run-off",series="s",standing="t"}} {risk["chance"]}' in metrics

    ok(app.client.post("/v1/series/s/parts", json={"rename": {"cash": "reserves"}}))
    work(app)
    assert get(app)["limits_at_risk"][0]["limit"] == "reserves"
    (change, _) = ok(app.client.get(f"/v1/stress-tests/{runs(app)[0]['id']}/changes"))["changes"]
    assert change["change"] == 0
    ok(app.client.delete("/v1/series/s/observations", params={"start": risk["origin"]}))
    work(app)
    assert [(each["state"], each["scenario"]) for each in alerts(app)] == [
        *(("began", "run-off"), ("ended", "run-off"))
    ]
    assert alerts(app)[0]["chance"] == risk["chance"] > alerts(app)[1]["chance"]
    assert codes(get(app)) == []


@slow
def test_a_chance_that_hovers_at_the_threshold_alerts_once(app):
    near = {"horizon": 1, "paths": 400, "limits": [FLOOR | {"below": SHARE}], "alert_above": 0.5}
    stand(app, near)
    for seed in range(12):
        patch(app, stress_tests={"t": {"seed": seed}})
        work(app)
    above = [run["chances"][0]["chance"] > 0.5 for run in runs(app)]
    assert np.count_nonzero(np.diff(above)) > 2
    assert [each["state"] for each in alerts(app)] == ["began"]
    patch(app, stress_tests={"t": None})
    work(app)
    assert ([each["state"] for each in alerts(app)], codes(get(app))) == (["began", "ended"], [])


@pytest.mark.parametrize(("threshold", "paths"), [(0.05, 1000), (0.01, 1000), (0.5, 200)])
def test_wherever_the_true_chance_lies_noise_seldom_flips_an_alert(threshold, paths):
    for chance in np.linspace(0, threshold, 21):
        estimates = np.random.default_rng(1).binomial(paths, chance, 4000) / paths
        crossings = (estimates > threshold, estimates <= _ends_at(threshold, paths))
        assert min(np.mean(each) for each in crossings) < 0.04


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"limits": [{"parts": {"gold": 1}, "below": 0.1}]}, "unknown_part"),
        ({"limits": []}, "invalid_field"),
        ({"scenarios": {"x": {"holds": {"cash": [0.6], "loans": [0.6]}}}}, "impossible_scenario"),
        (
            {"scenarios": {"x": {"shocks": [{"part": "cash", "change": 1, "step": 9}]}}},
            "beyond_horizon",
        ),
        ({"future_covariates": {"rate": [1, 2]}}, "unknown_covariate"),
    ],
)
@slow
def test_a_test_that_cannot_run_is_refused_when_it_is_stored(app, fields, code):
    body = {"history": weeks(0, 20), "stress_tests": {"t": TEST | fields}}
    problem = refused(app.client.put("/v1/series/s", json=body))
    assert (problem["code"], "t" in problem["detail"]) == (code, True)
    refused(app.client.get("/v1/series/s"), 404)
    units = {"units": dict.fromkeys("xy", body.pop("history"))}
    assert refused(app.client.put(PANEL, json=body | units))["code"] == code
    if code == "unknown_part":
        refused(app.client.put("/v1/series/s", json=body | {"source": {"recipe": "h8"}}))


@slow
def test_a_test_whose_date_has_passed_or_whose_part_is_gone_shows_in_the_health(app):
    condition = {"part": "cash", "date": weeks(ROWS, ROWS + 1)["dates"][0], "at_most": SHARE}
    stand(app, TEST | {"scenarios": {"soon": {"conditions": [condition]}}})
    assert (len(runs(app)), codes(get(app))) == (1, [])
    week(app, 0)
    assert codes(patch(app, labels=["still allowed"])) == ["stress_test_failed"]
    assert b"stress_test_failed" in app.receiver.received[-1][2]
    patch(app, stress_tests={"t": {"scenarios": {"soon": None}}})
    work(app)
    assert (len(runs(app)), codes(get(app))) == (2, [])
    ok(app.client.post("/v1/series/s/parts", json={"drop": ["cash"]}))
    work(app)
    (warning,) = get(app)["warnings"]
    assert all(name in warning["message"] for name in ("'t'", "'cash'"))


@slow
def test_a_run_is_repeated_on_todays_rows_and_set_beside_another(app):
    put(app, model=WALK)
    refit(app)
    request = {name: value for name, value in TEST.items() if name != "alert_above"}
    first = ok(app.client.post("/v1/series/s/stress-tests", json=request))["id"]
    work(app)
    changes = f"/v1/stress-tests/{first}/changes"
    assert refused(app.client.get(changes), 409)["code"] == "no_earlier_run"
    other = ok(app.client.post("/v1/series/s/stress-tests", json=request | {"scenarios": {}}))["id"]
    week(app, 0, cash=0.8)
    ok(app.client.post("/v1/series/s/parts", json={"rename": {"cash": "reserves"}}))
    again = ok(app.client.post(f"/v1/stress-tests/{first}/repetitions"))["id"]
    refused(app.client.get(changes, params={"since": again}), 409)
    work(app)
    old, new = (ok(app.client.get(f"/v1/stress-tests/{each}")) for each in (first, again))
    assert (new["version"], new["repeats"], new["standing"]) == (3, first, None)

    compared = ok(app.client.get(f"/v1/stress-tests/{again}/changes"))
    assert (compared["since"], compared["same_request"]) == (first, True)
    before, after = (
        each["scenarios"]["run-off"]["crossings"][0]["by_step"][-1] for each in (old, new)
    )
    assert before < 0.05 < after
    assert compared["changes"][1] == {
        **{"limit": "cover", "below": FLOOR["below"], "above": None, "scenario": "run-off"},
        **{"before": before, "after": after, "change": after - before},
    }
    unlike = ok(app.client.get(f"/v1/stress-tests/{again}/changes", params={"since": other}))
    assert (unlike["same_request"], unlike["changes"][1]["before"]) == (False, None)


@slow
def test_a_panels_test_runs_on_every_unit_beside_the_units_own(app):
    test = {"horizon": 1, "paths": 50, "alert_above": 0.1, "limits": [{"part": "a", "below": 0.9}]}
    put_units(app, ["M&T", "y"], stress_tests={"t": test}, webhook={"url": app.receiver.url})
    patch(app, "p.y", stress_tests={"own": {"horizon": 1, "paths": 10}})
    refit_panel(app)
    (found,) = get(app, name="", search="m&t", warning="limit_at_risk")["items"]
    assert (found["unit"], len(runs(app, found["name"])), len(alerts(app))) == ("M&T", 1, 2)
    ok(app.client.patch(PANEL, json={"stress_tests": None}))
    assert list(get(app, name="p.y")["stress_tests"]) == ["own"]
    assert get(app, name="", warning="limit_at_risk")["items"] == []
