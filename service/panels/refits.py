"""A panel's refit as jobs.

panel_refit        ends last, when all under it have
  panel_tree       learns the shared tree, and queues the next two
  panel_pooling    gives each unit its prior, and queues the last
    unit_evidence  one pilot run for each unit
  refit            each unit's ordinary refit
"""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.models.registry import pinned
from darma.panels.fitting import pooler_of, with_prior
from darma.schemas.spec import ModelSpec, PooledPrior
from service.backend.connections import Backend
from service.backend.database import now
from service.http.problems import Problem
from service.jobs import queue
from service.jobs.tables import Job, Priority
from service.panels.schemas import PanelDefinition
from service.panels.tables import PanelUnit, StoredPanel
from service.panels.units import in_panel, units_of
from service.series.settings import note_model_change
from service.series.tables import NEWEST_VERSION, Series, Trigger, Version
from service.series.versions import load_history


def enqueue_refit(session: Session, panel: StoredPanel, trigger: Trigger) -> Job:
    priority = Priority.SCHEDULED if trigger == "schedule" else Priority.PROMPT
    root = queue.enqueue(session, "panel_refit", {}, priority=priority, subject=panel.id)
    _enqueue_tree(session, panel, root, trigger)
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
    spec = ModelSpec.model_validate(job.payload["model"])
    pooler = pooler_of(spec)
    with backend.read() as session:
        longest = (
            sa.select(Series.id, Series.version)
            .join(Version, NEWEST_VERSION)
            .where(in_panel(panel_of(session, job).name))
            .order_by(Version.rows.desc(), Series.unit)
        )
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
    units = units_of(session, panel_of(session, job).name, lock=True).values()
    pilots = ((series.id, payload) for series in units)
    queue.enqueue_each(session, "unit_evidence", pilots, priority=Priority.BULK, parent=pooling)


def pooled_models(backend: Backend, job: Job) -> dict[str, dict[str, Any]]:
    """By unit, the panel's model with the prior from the others' pilot runs."""
    spec = ModelSpec.model_validate(job.payload["model"])
    # A pilot run that failed or was cancelled may have left an older one's evidence.
    ran = sa.select(Job.subject).filter_by(parent_id=job.id, status="succeeded")
    found = sa.select(Series.unit, PanelUnit.evidence).join(PanelUnit).where(Series.id.in_(ran))
    with backend.read() as session:
        units = list(units_of(session, panel_of(session, job).name))
        rows = session.execute(found.order_by(Series.unit))
        evidence = {str(unit): each for unit, each in rows if each}
    assert spec.pooled
    priors = pooler_of(spec).priors(spec.pooled, evidence, units)
    return {
        unit: with_prior(spec, prior).model_dump(mode="json")
        for unit, prior in zip(units, priors, strict=True)
    }


def enqueue_units(session: Session, job: Job, models: dict[str, dict[str, Any]]) -> None:
    """Give each unit its prior, and refit it. If the model has changed meanwhile, start again."""
    panel, root = panel_of(session, job), _root(session, job)
    pooled_for = ModelSpec.model_validate(job.payload["model"] | {"pooled": None})
    if pooled_for != pinned(PanelDefinition.model_validate(panel.definition).model):
        _enqueue_tree(session, panel, root, job.payload["trigger"])
        return
    refits = []
    for unit, series in units_of(session, panel.name, lock=True).items():
        if unit in models and series.definition["model"] != models[unit]:
            series.definition = series.definition | {"model": models[unit]}
            note_model_change(series)
        refits.append((series.id, {"trigger": job.payload["trigger"]}))
    queue.enqueue_each(session, "refit", refits, priority=Priority.BULK, parent=root)


def panel_of(session: Session, job: Job) -> StoredPanel:
    panel = session.get(StoredPanel, job.subject)
    if panel is None:
        raise Problem(404, "panel_not_found", "The panel has been deleted.")
    return panel


def _enqueue_tree(session: Session, panel: StoredPanel, root: Job, trigger: Trigger) -> None:
    payload, priority = {"trigger": trigger, "model": panel.definition["model"]}, root.priority
    queue.enqueue(
        session, "panel_tree", payload, priority=Priority(priority), subject=panel.id, parent=root
    )


def _root(session: Session, job: Job) -> Job:
    return queue.get_job(session, str(job.parent_id))
