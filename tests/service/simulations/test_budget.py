"""What a request may cost, and who may hold the slots."""

import re
import socket
import time
from threading import Event

import anyio
import pytest

import darma
from darma.simulation import SimulationRequest, StressTestRequest, cost, stress_test, summarize
from service.backend.caller import Caller, current_caller
from service.backend.settings import Settings
from service.simulations import turns
from service.simulations.budget import within_budget
from tests.factories import history_of, wandering
from tests.harness.processes import until
from tests.harness.services import App, Threaded
from tests.service.series.helpers import ok, put, refit, refused, work

SHOCK = {"shocks": [{"part": "p0", "change": -0.2}]}


def fit_of(parts):
    return darma.fit(history_of(wandering(30, parts)), "random-walk")


def limits(count, part="p0"):
    return [{"part": part, "above": 0.001 + number / 1e6} for number in range(count)]


def scenarios(count):
    return {f"s{n}": {"shocks": [{"part": "p0", "change": -0.01 * n}]} for n in range(count)}


def test_scenarios_give_the_same_figures_together_and_in_turn(monkeypatch):
    fit, request = (
        fit_of(3),
        StressTestRequest(horizon=3, paths=50, limits=limits(2), scenarios=scenarios(3)),
    )
    together = stress_test(fit, request)
    monkeypatch.setattr(cost, "_GROUP", 0)
    assert cost.grouped(fit, request, list(request.scenarios.values())) == [[0], [1], [2]]
    assert stress_test(fit, request) == together


def test_a_lean_summary_keeps_its_means_and_chances():
    fit = fit_of(40)
    floor = [{"part": "p0", "below": 0.98 * fit.history.shares[-1, 0]}]
    request = SimulationRequest(horizon=7, paths=900, limits=floor)
    whole = summarize(fit, request)
    lean = summarize(fit, request.model_copy(update={"detail_every": 3, "batch_paths": 300}))

    (every,), (some,) = whole.baseline.crossings, lean.baseline.crossings
    assert (some.at_step, some.by_step) == (every.at_step, every.by_step)
    assert lean.baseline.steps[-1].mean == pytest.approx(whole.baseline.steps[-1].mean)
    assert (
        [each.step for each in some.steps]
        == [each.step for each in some.breaching.steps]
        == [3, 6, 7]
    )
    assert some.breaching.steps[1].mean == pytest.approx(every.breaching.steps[5].mean)
    first = [each.first_crossing for each in every.breaching.steps]
    assert some.breaching.steps[1].first_crossing == pytest.approx(sum(first[3:6]))
    assert "details_thinned" in [each.code for each in lean.warnings]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"totals": [9.5] * 30, "report_every": "month"}, {"detail_every": 4}]
)
@pytest.mark.parametrize(("parts", "count"), [(3, 20), (30, 2)])
def test_the_estimate_of_an_answer_is_near_its_length(parts, count, options):
    fit = fit_of(parts)
    request = StressTestRequest(
        horizon=30, paths=7, limits=limits(count), scenarios=scenarios(2), **options
    )
    estimate = cost.cost_of_summary(fit, request, list(request.scenarios.values())).answer
    assert 1 < estimate / len(stress_test(fit, request).model_dump_json()) < 1.7


def test_a_usual_request_is_left_alone_and_a_large_one_made_lean():
    settings, narrow, wide = Settings(), fit_of(11), fit_of(200)
    quarters = {"horizon": 117, "paths": 10_000, "amounts": True, "report_every": "quarter"}
    usual = StressTestRequest(**quarters, limits=limits(40), scenarios=scenarios(20))
    assert within_budget(settings, narrow, usual) == usual
    many = SimulationRequest(horizon=260, limits=limits(80), scenario=SHOCK)
    assert within_budget(settings, wide, many).detail_every > 1
    assert within_budget(settings, wide, SimulationRequest(paths=20_000)).batch_paths < 12_000


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [
        ({"horizon": 260, "scenarios": scenarios(20)}, "report_every"),
        ({"horizon": 260, "paths": 10**6}, "`paths`"),
        (
            {
                "horizon": 260,
                "scenarios": {"far": {"conditions": [{"part": "p0", "step": 260, "equals": 0.1}]}},
            },
            "`conditions`",
        ),
    ],
)
def test_a_refusal_gives_counts_that_fit(fields, remedy):
    fit, settings = fit_of(200), Settings()
    with pytest.raises(darma.InputError, match=remedy) as refusal:
        within_budget(settings, fit, StressTestRequest(**fields))
    counts = re.findall(r"`(paths|horizon)` to ([\d,]+)", refusal.value.detail)
    assert counts
    for name, count in counts:
        within_budget(
            settings, fit, StressTestRequest(**fields | {name: int(count.replace(",", ""))})
        )


@pytest.mark.slow
def test_a_stored_run_keeps_the_lean_request_and_a_larger_one_is_refused(start):
    app = start(App, DARMA_MAX_SIMULATION_BYTES=2**20)
    put(app, model={"preset": "random-walk"})
    refit(app)
    body = {"horizon": 40, "paths": 20, "limits": limits(20, "cash")}
    job = ok(app.client.post("/v1/series/s/stress-tests", json=body))
    work(app)
    run = ok(app.client.get(app.job(job["id"])["result"]))
    every, steps = run["request"]["detail_every"], run["baseline"]["crossings"][0]["steps"]
    assert [each["step"] for each in steps] == [*range(every, 40, every), 40]
    assert every > 1
    larger = app.client.post("/v1/series/s/stress-tests", json=body | {"horizon": 260})
    assert refused(larger)["code"] == "too_much_work"


def test_one_team_cannot_hold_every_slot():
    started, release = [], Event()

    def work(team):
        started.append(team)
        release.wait(10)

    async def ask(team, key):
        current_caller.set(Caller(key, "read", "", "", team))
        await turns.in_turn(lambda: work(team))

    async def main():
        async with anyio.create_task_group() as group:
            for key, team in enumerate("aaaaab"):
                group.start_soon(ask, team, str(key))
            await anyio.to_thread.run_sync(until, lambda: len(started) == 3)
            at_once = sorted(started)
            release.set()
        return at_once

    assert anyio.run(main) == ["a", "a", "b"]
    assert len(started) == 6


FAR = {"conditions": [{"part": "cash", "step": 260, "at_most": 0.001}]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("route", "fields"),
    [
        ("simulations/summary", {"paths": 900_000}),
        ("simulations", {"paths": 900_000}),
        ("simulations", {"scenario": FAR}),
    ],
)
def test_work_stops_when_its_caller_leaves(start, route, fields):
    """Each request would run for minutes, far beyond the time that this waits."""
    service = start(Threaded)
    put(service, model={"preset": "random-walk"})
    fit = refit(service)["result"]
    body = SimulationRequest(horizon=260, **fields).model_dump_json()
    head = f"POST {fit}/{route} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(body)}\r\n\r\n"
    callers = [socket.create_connection(("127.0.0.1", service.port)) for _ in range(3)]
    for caller in callers:
        caller.sendall((head + body).encode())
    until(lambda: turns._slots.borrowed_tokens == 2)
    for caller in callers:
        caller.close()

    def is_idle():
        """For longer than a stream rests between its chunks."""
        return all(time.sleep(0.01) or not turns._slots.borrowed_tokens for _ in range(30))

    until(is_idle, seconds=10, what="the slots' release")
    assert ok(service.client.post(f"{fit}/simulations/summary", json={"paths": 5}))["paths"] == 5
