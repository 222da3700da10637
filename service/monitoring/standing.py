"""When a series' standing stress tests are due, and which of their limits are at risk.

Every change of a test's rows, fit or request is an occasion with a number of its own. A job runs
the newest occasion, a run is stored once for each, and only a later one can change the alerts.
"""

import hashlib
import json
import math
from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel
from sqlalchemy.orm import Session

from darma.errors import Notice, quote
from darma.schemas.simulation_request import Limit
from darma.schemas.stored_runs import LimitAtRisk, StoredRun, chances_of
from service.jobs import queue
from service.jobs.tables import Priority
from service.monitoring.health import set_alerts
from service.monitoring.webhooks import announce_each
from service.series.following import followed_quantity
from service.series.parts import PartsChange
from service.series.tables import Series

STANDING_JOB = "standing_test"
# An alert ends this many standard errors below where it begins, so that wherever the true chance
# lies, noise has to move an estimate by at least half as many to flip it.
_MARGIN = 4
_MOST_WARNINGS = 20

News = tuple[Series, dict[str, Any]]


class _Test(BaseModel):
    basis: str = ""  # a digest of what its newest occasion is of
    due: int = 0
    settled: int = 0
    failure: Notice | None = None


class _State(BaseModel):
    occasions: int = 0
    tests: dict[str, _Test] = {}


class _Risk(LimitAtRisk):
    asked: Limit


def queue_due_tests(session: Session, several: Sequence[Series]) -> None:
    """Note the occasions of locked series, and end the alerts of tests that they no longer have."""
    due: dict[Priority, list[tuple[str, dict[str, Any]]]] = {}
    ended: list[News] = []
    for series in several:
        tests = series.definition.get("stress_tests", {})
        if not tests and not series.standing:
            continue
        state, risks = _load(series)
        for label in state.tests.keys() - tests.keys():
            del state.tests[label]
            ended += _news(series, "ended", [each for each in risks if each.standing == label], [])
        for label, request in tests.items() if series.can_forecast else ():
            test = state.tests.setdefault(label, _Test())
            basis = hashlib.sha256(json.dumps([series.version, series.fit_id, request]).encode())
            if test.basis != basis.hexdigest():
                state.occasions += 1
                test.basis, test.due = basis.hexdigest(), state.occasions
                # A panel's thousands of tests must not go before the night's refits.
                priority = Priority.BULK if series.unit else Priority.SCHEDULED
                due.setdefault(priority, []).append((series.id, {"label": label}))
        _save(series, state, [risk for risk in risks if risk.standing in tests])
    for priority, payloads in due.items():
        queue.enqueue_missing(session, STANDING_JOB, payloads, priority=priority)
    announce_each(session, "stress_test.alert", ended)


def due_occasion(series: Series, label: str) -> int | None:
    """None if the test has run for the newest, or cannot run now."""
    test = _load(series)[0].tests.get(label)
    return test.due if test and test.settled < test.due and series.can_forecast else None


def note_run(
    session: Session, series: Series, occasion: int, run: StoredRun, alert_above: float | None
) -> None:
    """Bring a locked series' alerts up to date with a run, unless a later one has."""
    label = str(run.standing)
    state, risks = _load(series)
    test = state.tests.get(label)
    if test is None or occasion <= test.settled:
        return
    test.settled, test.failure = occasion, None
    old = {_identity(risk): risk for risk in risks if risk.standing == label}
    at_risk: list[_Risk] = []
    safe: list[_Risk] = []
    for risk, paths in _candidates(run, alert_above or 0):
        before, threshold = old.get(_identity(risk)), risk.alert_above
        if before and (before.alert_above, before.asked) == (threshold, risk.asked):
            threshold = _ends_at(threshold, paths)
        risk.since = before.since if before else risk.since
        is_at_risk = alert_above is not None and risk.chance > threshold
        (at_risk if is_at_risk else safe).append(risk)
    began = [risk for risk in at_risk if _identity(risk) not in old]
    over = old.keys() - set(map(_identity, at_risk))
    now = old | {_identity(risk): risk for risk in safe}
    ended = [risk for key, risk in now.items() if key in over]
    _save(series, state, [risk for risk in risks if risk.standing != label] + at_risk)
    news = _news(series, "began", began, at_risk) + _news(series, "ended", ended, at_risk)
    announce_each(session, "stress_test.alert", news)


def note_failure(series: Series, label: str, reason: str, *, passing: bool) -> None:
    """Its alerts stay, since a test that cannot run shows nothing to be safe.

    After a `passing` fault, the test is due again at the series' next review.
    """
    state, risks = _load(series)
    test = state.tests.get(label)
    if test and test.settled < test.due:
        message = f"The standing test {quote(label)} could not run. {reason}"
        test.settled, test.failure = test.due, Notice(code="stress_test_failed", message=message)
        test.basis = "" if passing else test.basis
        _save(series, state, risks)


def follow_alerts(series: Series, change: PartsChange) -> None:
    """A limit that is at risk stays the same one when its parts are renamed."""
    if series.limits_at_risk:
        series.limits_at_risk = [
            risk | {"asked": followed_quantity(risk["asked"], change)}
            for risk in series.limits_at_risk
        ]


def _ends_at(threshold: float, paths: float) -> float:
    """On the arcsine scale, a share of n paths has the standard error 1 / (2 √n) everywhere."""
    angle = math.asin(math.sqrt(threshold)) - _MARGIN / (2 * math.sqrt(max(paths, 1)))
    return math.sin(max(angle, 0)) ** 2


def _candidates(run: StoredRun, alert_above: float) -> list[tuple[_Risk, float]]:
    """Each limit in each scenario, with how many independent paths its chance is worth."""
    limits = [
        (Limit(**dict(limit)), outlook.plausibility)
        for _, outlook in run.outlooks()
        for limit in run.request.limits
    ]
    facts = {"standing": run.standing, "run_id": run.id, "origin": run.origin, "since": run.origin}
    return [
        (
            _Risk(**dict(chance) | facts, alert_above=alert_above, asked=limit),
            conditioned.effective_paths if conditioned else run.paths,
        )
        for chance, (limit, conditioned) in zip(chances_of(run), limits, strict=True)
    ]


def _identity(risk: _Risk) -> tuple[str, str]:
    return risk.scenario, risk.asked.name or risk.asked.model_dump_json()


def _news(series: Series, state: str, changed: list[_Risk], at_risk: list[_Risk]) -> list[News]:
    """One event for all the limits that begin together, led by the likeliest breach."""
    if not changed:
        return []

    def shown(risk: _Risk) -> dict[str, Any]:
        return risk.model_dump(mode="json", exclude={"asked"})

    worst = shown(max(changed, key=lambda risk: risk.chance))
    lists = {"limits": list(map(shown, changed)), "at_risk": list(map(shown, at_risk))}
    return [(series, {"state": state, **worst, **lists})]


def _warning(risk: _Risk) -> Notice:
    bounds = " or ".join(
        f"{side} {bound:,.10g}"
        for side, bound in (("below", risk.below), ("above", risk.above))
        if bound is not None
    )
    standing = "is above" if risk.chance > risk.alert_above else "is not yet clearly below"
    return Notice(
        code="limit_at_risk",
        message=f"In the scenario {quote(risk.scenario)} of the standing test "
        f"{quote(risk.standing)}, the chance that {quote(risk.limit)} goes {bounds} is "
        f"{risk.chance:.1%} from {risk.origin}. That {standing} {100 * risk.alert_above:g}%.",
    )


def _load(series: Series) -> tuple[_State, list[_Risk]]:
    risks = [_Risk.model_validate(each) for each in series.limits_at_risk or ()]
    return _State.model_validate(series.standing or {}), risks


def _save(series: Series, state: _State, risks: list[_Risk]) -> None:
    risks = sorted(risks, key=lambda risk: -risk.chance)
    series.standing = state.model_dump(mode="json")
    series.limits_at_risk = [risk.model_dump(mode="json") for risk in risks] or None
    failures = [test.failure for test in state.tests.values() if test.failure]
    set_alerts(series, "standing", [*map(_warning, risks[:_MOST_WARNINGS]), *failures])
