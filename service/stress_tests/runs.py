"""Starting, running and finding a stored stress test."""

from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.fitting import VERSION, Fit
from darma.history import History
from darma.progress import Progress, no_progress
from darma.schemas.simulation_request import StressTestRequest
from darma.schemas.simulation_results import StressTest, StressTestOrigin
from darma.simulation import stress_test
from service.backend.connections import Backend
from service.backend.database import now
from service.fits.claims import pin_for_run
from service.fits.storage import load_fit
from service.http.problems import Problem, not_found
from service.jobs import queue
from service.jobs.tables import Job, Priority
from service.series.tables import Series
from service.series.versions import load_history, series_by_id
from service.stress_tests.tables import StoredStressTest

STRESS_TEST_JOB = "stress_test"


class Inputs(NamedTuple):
    origin: StressTestOrigin
    fit: Fit
    history: History


def enqueue_run(session: Session, series: Series, request: StressTestRequest) -> Job:
    """On the fit and the version that `series` had when the request was checked."""
    version, fit_id = series.version, series.fit_id
    series_by_id(session, series.id, lock=True)
    job = queue.enqueue(session, STRESS_TEST_JOB, {}, priority=Priority.PROMPT, subject=series.id)
    stored = request.model_dump(mode="json")
    session.add(
        StoredStressTest(
            id=job.id, series_id=series.id, version=version, fit_id=fit_id, request=stored
        )
    )
    return job


def get_run(session: Session, run_id: str) -> StoredStressTest:
    row = session.get(StoredStressTest, run_id)
    if row is None:
        raise not_found("stress test", run_id)
    return row


def describe_origin(row: StoredStressTest, series: Series) -> StressTestOrigin:
    return StressTestOrigin(
        id=row.id,
        series=series.name,
        version=row.version,
        fit_id=row.fit_id,
        request=StressTestRequest.model_validate(row.request),
        created_at=row.created_at,
    )


def inputs_of(backend: Backend, run_id: str) -> Inputs:
    with backend.read() as session:
        row = get_run(session, run_id)
        origin = describe_origin(row, series_by_id(session, row.series_id))
        history = load_history(session, row.series_id, row.version)
    return Inputs(origin, load_fit(backend, origin.fit_id), history)


def computed(inputs: Inputs, progress: Progress = no_progress) -> StressTest:
    origin, fit, history = inputs
    result = stress_test(fit, origin.request, history, progress)
    versions = {"darma": VERSION, "numpy": np.__version__}
    return StressTest(**dict(result) | dict(origin), data_digest=history.digest, versions=versions)


def record_run(session: Session, run: StressTest) -> None:
    row = get_run(session, run.id)
    row.result, row.finished_at = run.model_dump(mode="json"), now()
    pin_for_run(session, run.fit_id, run.series)


def load_run(backend: Backend, run_id: str) -> StressTest:
    """A finished run, or a 404, or a 409 while it runs."""
    with backend.read() as session:
        row = get_run(session, run_id)
        # As text: Python's own parser would stall every other request, and copy each figure.
        text = session.scalar(
            sa.select(sa.cast(StoredStressTest.result, sa.Text)).filter_by(id=run_id)
        )
    if text is None:
        detail = f"The stress test is still running. Follow it at /v1/jobs/{row.id}."
        raise Problem(409, "stress_test_unfinished", detail)
    return StressTest.model_validate_json(text)


@queue.when_stopped(STRESS_TEST_JOB)
def _discard(session: Session, job: Job) -> None:
    session.execute(sa.delete(StoredStressTest).where(StoredStressTest.id == job.id))
