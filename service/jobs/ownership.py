"""Whose a job is: the team's that asked for it, and the team's that its subject belongs to."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import InstrumentedAttribute, Session

from service.access.teams import Clause, owns, reachable, starts_with
from service.backend.caller import current_team
from service.jobs.tables import Job

Column = InstrumentedAttribute[str]
_SUBJECTS: dict[str, tuple[Column, Column]] = {}


def register_subject(kind: str, key: Column, name: Column) -> None:
    """Say that a job's subject may be a `key` of this table, whose rows go by `name`."""
    _SUBJECTS[kind] = key, name


def lock_subjects(
    session: Session, subjects: Sequence[str | None] | sa.Select[Any], *, wait: bool = True
) -> None:
    """Whoever ends a job locks its subject first, so that no two wait for each other.

    The order is everywhere the same: a panel, then series by id, then jobs, then fits.
    """
    for _, (key, _) in sorted(_SUBJECTS.items()):  # "panel" sorts before "series".
        query = sa.select(key).where(key.in_(subjects)).order_by(key)
        session.execute(query.with_for_update(key_share=True, nowait=not wait))


def reachable_jobs() -> Clause:
    if (team := current_team()) is None:
        return sa.true()
    subjects = (sa.select(key).where(reachable(name)) for key, name in _SUBJECTS.values())
    return sa.or_(starts_with(Job.team, team), *map(Job.subject.in_, subjects))


def is_about(kind: str, called: str) -> Clause:
    key, name = _SUBJECTS[kind]
    return Job.subject.in_(sa.select(key).where(name == called, reachable(name)))


@owns("jobs", "job")
def _is_own(job_id: str) -> Clause:
    return sa.exists().where(Job.id == job_id, reachable_jobs())
