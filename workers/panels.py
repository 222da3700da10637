"""The jobs of a panel's refit. service/panels/refits.py shows how they hang together."""

import sqlalchemy as sa

from darma.fitting import fit_id
from darma.panels.fitting import unit_evidence
from darma.schemas.spec import ModelSpec
from service.http.problems import Problem
from service.jobs.tables import Job
from service.panels import refits
from service.panels.tables import PanelUnit
from service.series.versions import required_history, series_by_id
from workers.attempt import Attempt
from workers.registry import handles, periodic

periodic()(refits.start_due_panels)


@handles("panel_tree")
def learn_tree(attempt: Attempt) -> None:
    tree = refits.learn_tree(attempt.backend, attempt.job)
    with attempt.finishing() as session:
        refits.enqueue_pilot_runs(session, attempt.job, tree)


@handles("unit_evidence")
def run_pilot(attempt: Attempt) -> None:
    series_id, spec = (
        str(attempt.job.subject),
        ModelSpec.model_validate(attempt.job.payload["model"]),
    )
    with attempt.backend.read() as session:
        history = required_history(session, series_by_id(session, series_id))
        done = session.scalar(sa.select(PanelUnit.evidence_of).filter_by(series_id=series_id))
    key, values = fit_id(history, spec), {}
    if key != done:
        values = {"evidence": unit_evidence(history, spec, attempt.progress)}
    with attempt.finishing() as session:
        unit = sa.update(PanelUnit).filter_by(series_id=series_id)
        session.execute(unit.values(evidence_of=key, **values))


@handles("panel_pooling")
def pool(attempt: Attempt) -> None:
    models = refits.pooled_models(attempt.backend, attempt.job)
    with attempt.finishing() as session:
        refits.enqueue_units(session, attempt.job, models)


@handles("panel_refit")
def finish(attempt: Attempt) -> None:
    check_shared_steps(attempt, but="refit")
    with attempt.finishing() as session:
        attempt.result = f"/v1/panels/{refits.panel_of(session, attempt.job).name}"


def check_shared_steps(attempt: Attempt, but: str) -> None:
    """A unit's own job, of that kind, may fail. A step that all share fails the whole."""
    shared = sa.select(Job.error).where(Job.parent_id == attempt.job.id, Job.kind != but)
    with attempt.backend.read() as session:
        unfinished = session.scalars(shared.where(Job.status != "succeeded")).all()
    for error in unfinished:
        if error is None:
            raise Problem(409, "job_cancelled", "A step that all units share was cancelled.")
        raise Problem(error["status"], error["code"], error["detail"])
