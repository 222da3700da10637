"""Two stored runs side by side."""

from itertools import cycle
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.schemas.simulation_results import ListedRequest
from darma.schemas.stored_runs import Chance, ChanceChange, RunChanges
from service.http.problems import Problem
from service.series.tables import Version
from service.stress_tests.runs import chances_in, get_run, request_today
from service.stress_tests.tables import StoredStressTest

# The service sets these itself, as its memory needs.
_NOT_OF_THE_TEST = {"detail_every", "batch_paths"}


def changes_between(session: Session, run_id: str, since: str | None) -> RunChanges:
    """Limits are matched by name or, with none, by what they are, whatever their parts' names."""
    after = get_run(session, run_id)
    new = _by_limit(session, after)
    before = get_run(session, since) if since else _previous(session, after)
    old = _by_limit(session, before)
    changes = []
    for key, shown in (new | {key: each for key, each in old.items() if key not in new}).items():
        then, now = (chances[key].chance if key in chances else None for chances in (old, new))
        change = None if then is None or now is None else now - then
        limit = shown.model_dump(exclude={"chance"})
        changes.append(ChanceChange(**limit, before=then, after=now, change=change))
    origin, since_origin = (
        session.get_one(Version, (row.series_id, row.version)).last_date for row in (after, before)
    )
    return RunChanges(
        id=after.id,
        origin=origin,
        fit_id=after.fit_id,
        since=before.id,
        since_origin=since_origin,
        since_fit_id=before.fit_id,
        same_request=_test(request_today(session, before)) == _test(request_today(session, after)),
        changes=changes,
    )


def _previous(session: Session, run: StoredStressTest) -> StoredStressTest:
    """The last finished run of the same standing test or, for any other, of the same request."""
    earlier = (
        sa.select(StoredStressTest)
        .filter_by(series_id=run.series_id)
        .where(StoredStressTest.created_at < run.created_at)
        .where(StoredStressTest.finished_at.is_not(None))
        .order_by(StoredStressTest.created_at.desc())
    )
    if run.standing:
        found = session.scalar(earlier.filter_by(standing=run.standing).limit(1))
    else:
        asked, rows = _test(request_today(session, run)), session.scalars(earlier).all()
        found = next((row for row in rows if _test(request_today(session, row)) == asked), None)
    if found is None:
        detail = "It is the first run of its test. Name another to set it beside, as `since`."
        raise Problem(409, "no_earlier_run", detail)
    return found


def _test(request: ListedRequest) -> dict[str, Any]:
    return request.model_dump(exclude=_NOT_OF_THE_TEST)


def _by_limit(session: Session, row: StoredStressTest) -> dict[tuple[str, str], Chance]:
    limits = cycle(request_today(session, row).limits)
    return {
        (chance.scenario, limit.name or limit.model_dump_json()): chance
        for chance, limit in zip(chances_in(session, row), limits, strict=False)
    }
