"""The job that runs a standing test. It takes the series as it is when the job starts."""

from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.schemas.stored_runs import StoredRun
from service.backend.connections import Backend, settings_of
from service.backend.database import now
from service.jobs import queue
from service.jobs.tables import Job
from service.monitoring import standing
from service.monitoring.reviewing import announce_changes
from service.series.served import Basis, loaded
from service.series.tables import Series
from service.series.versions import definition_of, series_by_id
from service.simulations.budget import within_budget
from service.stress_tests import runs
from service.stress_tests.tables import StoredStressTest


class Due(NamedTuple):
    occasion: int
    alert_above: float | None
    inputs: runs.Inputs


def due_test(backend: Backend, job: Job) -> Due | None:
    """None if another job has run it, or the test is gone."""
    label = job.payload["label"]
    with backend.write() as session:
        series, read_at = series_by_id(session, str(job.subject), lock=True), now()
    occasion = standing.due_occasion(series, label)
    if occasion is None:
        return None
    test = definition_of(series).stress_tests[label]
    fit, history = loaded(backend, Basis.of(series))
    origin = runs.RunOrigin(
        id=job.id,
        series=series.name,
        version=series.version,
        fit_id=fit.id,
        request=within_budget(backend.settings, fit, test),
        created_at=read_at,
        standing=label,
    )
    return Due(occasion, test.alert_above, runs.Inputs(origin, fit, history))


def record(session: Session, job: Job, due: Due, run: StoredRun) -> str:
    """Two jobs may have taken up the same occasion, and then the first counts. Returns its id."""
    series = series_by_id(session, str(job.subject), lock=True)
    key = {"series_id": series.id, "occasion": due.occasion}
    if twin := session.scalar(sa.select(StoredStressTest.id).filter_by(**key)):
        return twin
    fields = run.model_dump(mode="json", include={"id", "version", "fit_id", "request", "standing"})
    row = StoredStressTest(**key, **fields, created_at=run.created_at)
    session.add(row)
    runs.record_run(session, row, run)
    standing.note_run(session, series, due.occasion, run, due.alert_above)
    announce_changes(session, settings_of(session), [series])
    return run.id


@queue.when_stopped(standing.STANDING_JOB)
def _note_failure(session: Session, job: Job) -> None:
    """Unless another job is still to try."""
    label, others = job.payload["label"], queue.unfinished(session, str(job.subject), job.kind)
    if any(other.payload["label"] == label for other in others):
        return
    series = session.get_one(Series, job.subject)
    error = job.error or {"status": 503, "detail": "Its job was cancelled."}
    standing.note_failure(series, label, error["detail"], passing=error["status"] >= 500)
    if job.error:
        announce_changes(session, settings_of(session), [series])
