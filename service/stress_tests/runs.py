"""Starting, running and finding a stored stress test."""

from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.fitting import VERSION, Fit
from darma.history import History
from darma.progress import Progress, no_progress
from darma.schemas.simulation_request import StressTestRequest
from darma.schemas.simulation_results import ListedRequest, StressTestOrigin
from darma.schemas.stored_runs import Chance, RunLineage, StoredRun, chances_of
from darma.simulation import stress_test
from service.access.teams import reachable
from service.backend.connections import Backend
from service.backend.database import now
from service.fits.claims import pin_for_run
from service.http.problems import Problem, not_found
from service.jobs import queue
from service.jobs.tables import Job, Priority
from service.series.following import followed_request
from service.series.served import Basis, loaded
from service.series.tables import Series
from service.series.versions import changes_of_parts, series_by_id
from service.stress_tests.tables import StoredStressTest

STRESS_TEST_JOB = "stress_test"


class RunOrigin(StressTestOrigin, RunLineage):
    """What a stored run was made from."""


class Inputs(NamedTuple):
    origin: RunOrigin
    fit: Fit
    history: History


def enqueue_run(
    session: Session, basis: Basis, request: StressTestRequest, repeats: str | None = None
) -> Job:
    """On the fit and the version that the request was checked with."""
    series_by_id(session, basis.series_id, lock=True)
    job = queue.enqueue(
        session, STRESS_TEST_JOB, {}, priority=Priority.PROMPT, subject=basis.series_id
    )
    stored = request.model_dump(mode="json")
    session.add(StoredStressTest(id=job.id, **basis._asdict(), request=stored, repeats=repeats))
    return job


def get_run(session: Session, run_id: str) -> StoredStressTest:
    """Another team's does not exist."""
    query = sa.select(StoredStressTest).filter_by(id=run_id).join(Series)
    row = session.scalar(query.where(reachable(Series.name)))
    if row is None:
        raise not_found("stress test", run_id)
    return row


def request_today(session: Session, row: StoredStressTest) -> ListedRequest:
    """With the names that its parts have now."""
    changes = changes_of_parts(session, row.series_id, row.version)
    asked = ListedRequest.model_validate(row.request).model_dump(mode="json")
    return ListedRequest.model_validate(followed_request(asked, changes))


def describe_origin(row: StoredStressTest, series: Series) -> RunOrigin:
    return RunOrigin(
        id=row.id,
        series=series.name,
        version=row.version,
        fit_id=row.fit_id,
        request=StressTestRequest.model_validate(row.request),
        created_at=row.created_at,
        standing=row.standing,
        repeats=row.repeats,
    )


def inputs_of(backend: Backend, run_id: str) -> Inputs:
    with backend.read() as session:
        row = get_run(session, run_id)
        origin = describe_origin(row, series_by_id(session, row.series_id))
    return Inputs(origin, *loaded(backend, Basis(row.series_id, row.version, row.fit_id)))


def computed(inputs: Inputs, progress: Progress = no_progress) -> StoredRun:
    origin, fit, history = inputs
    result = stress_test(fit, origin.request, history, progress)
    versions = {"darma": VERSION, "numpy": np.__version__}
    return StoredRun(**dict(result) | dict(origin), data_digest=history.digest, versions=versions)


def record_run(session: Session, row: StoredStressTest, run: StoredRun) -> None:
    row.result, row.finished_at = run.model_dump(mode="json"), now()
    row.chances = [chance.model_dump() for chance in chances_of(run)]
    pin_for_run(session, run.fit_id, run.series)


def load_run(backend: Backend, run_id: str) -> StoredRun:
    """A finished run, or a 404, or a 409 while it runs."""
    with backend.read() as session:
        return _result(session, get_run(session, run_id))


def chances_in(session: Session, row: StoredStressTest) -> list[Chance]:
    """Of a finished run, or a 409."""
    if row.chances is None:
        return chances_of(_result(session, row))
    return list(map(Chance.model_validate, row.chances))


def _result(session: Session, row: StoredStressTest) -> StoredRun:
    # As text: Python's own parser would stall every other request, and copy each figure.
    text = session.scalar(sa.select(sa.cast(StoredStressTest.result, sa.Text)).filter_by(id=row.id))
    if text is None:
        detail = f"The stress test is still running. Follow it at /v1/jobs/{row.id}."
        raise Problem(409, "stress_test_unfinished", detail)
    return StoredRun.model_validate_json(text)


@queue.when_stopped(STRESS_TEST_JOB)
def _discard(session: Session, job: Job) -> None:
    session.execute(sa.delete(StoredStressTest).where(StoredStressTest.id == job.id))
