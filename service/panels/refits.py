"""A panel's refit as jobs.

panel_refit        ends last, when all under it have
  panel_tree       learns the shared tree, and queues the next two
  panel_pooling    gives each unit its prior, and queues the last
    unit_evidence  one pilot run for each unit
  refit            each unit's ordinary refit
"""

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.panels.fitting import pooler_of, with_prior
from darma.schemas.spec import ModelSpec, PooledPrior
from service.backend.connections import Backend
from service.backend.database import now
from service.catalog.writing import redefine
from service.http.problems import Problem
from service.jobs import queue
from service.jobs.tables import Job, Priority
from service.panels.schemas import PanelDefinition
from service.panels.tables import PanelUnit, StoredPanel
from service.panels.writing import units_of
from service.series.tables import NEWEST_VERSION, Series, Trigger, Version
from service.series.versions import definition_of, load_history, series_by_id


def enqueue_refit(session: Session, panel: StoredPanel, trigger: Trigger) -> Job:
    priority = Priority.SCHEDULED if trigger == "schedule" else Priority.PROMPT
    root = queue.enqueue(session, "panel_refit", {}, priority=priority, subject=panel.id)
    payload = {"trigger": trigger, "model": panel.definition["model"]}
    queue.enqueue(session, "panel_tree", payload, priority=priority, subject=panel.id, parent=root)
    return root


def start_due_panels(backend: Backend) -> None:
    due = sa.select(StoredPanel).where(StoredPanel.next_refit_at <= now())
    with backend.read() as session:
        if session.scalar(due.limit(1)) is None:
            return
    with backend.write() as session:
        for panel in session.scalars(due.with_for_update(key_share=True, skip_locked=True)).all():
            schedule = PanelDefinition.model_validate(panel.definition).schedule
            panel.next_refit_at = schedule.next_slot(now()) if schedule else None
            if not queue.unfinished(session, panel.id, "panel_tree"):
                enqueue_refit(session, panel, "schedule")


def learn_tree(backend: Backend, job: Job) -> PooledPrior:
    longest = (
        sa.select(Series.id, Series.version)
        .join(PanelUnit, PanelUnit.series_id == Series.id)
        .join(Version, NEWEST_VERSION)
        .where(PanelUnit.panel_id == job.subject)
        .order_by(Version.rows.desc(), PanelUnit.unit)
    )
    spec = ModelSpec.model_validate(job.payload["model"])
    pooler = pooler_of(spec)
    with backend.read() as session:
        rows = session.execute(longest.limit(pooler.longest_units)).all()
        histories = [load_history(session, *row) for row in rows]
    if not histories:
        raise Problem(409, "panel_empty", "The panel has no units left. PUT its rows again.")
    return pooler.structure(histories, spec)


def enqueue_pilot_runs(session: Session, job: Job, tree: PooledPrior) -> None:
    spec = with_prior(ModelSpec.model_validate(job.payload["model"]), tree)
    payload, root = job.payload | {"model": spec.model_dump(mode="json")}, _root(session, job)
    pooling = queue.enqueue(
        session,
        "panel_pooling",
        payload,
        priority=Priority.NOTICE,
        subject=job.subject,
        parent=root,
    )
    for series_id in units_of(session, str(job.subject)).values():
        queue.enqueue(
            session,
            "unit_evidence",
            payload,
            priority=Priority.BULK,
            subject=series_id,
            parent=pooling,
        )


def enqueue_units(session: Session, job: Job) -> None:
    """Give each unit its prior, and refit it."""
    spec, root = ModelSpec.model_validate(job.payload["model"]), _root(session, job)
    units = units_of(session, str(job.subject))
    # A pilot run that failed or was cancelled may have left an older one's evidence.
    ran = sa.select(Job.subject).filter_by(parent_id=job.id, status="succeeded")
    found = sa.select(PanelUnit.unit, PanelUnit.evidence).where(PanelUnit.series_id.in_(ran))
    rows = session.execute(found.order_by(PanelUnit.unit))
    evidence = {unit: each for unit, each in rows if each}
    assert spec.pooled
    priors = pooler_of(spec).priors(spec.pooled, evidence, list(units))
    for series_id, prior in zip(units.values(), priors, strict=True):
        series = series_by_id(session, series_id, lock=True)
        redefine(
            series, definition_of(series).model_copy(update={"model": with_prior(spec, prior)})
        )
        payload = {"trigger": job.payload["trigger"]}
        queue.enqueue(
            session, "refit", payload, priority=Priority.BULK, subject=series_id, parent=root
        )


def _root(session: Session, job: Job) -> Job:
    return queue.get_job(session, str(job.parent_id))
