"""Changing series with the lock held only briefly, however many they are.

A change is first worked out on copies, while anyone may write. Under the lock, only the series
that have changed meanwhile are worked out again, and then all are stored together.
"""

import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import InputError
from darma.history import History
from service.backend.connections import Backend
from service.backend.settings import Settings
from service.monitoring.filters import index_labels
from service.monitoring.reviewing import assess, follow_up
from service.monitoring.scale_review import note_scale_jumps
from service.series.parts import PartsChange
from service.series.source import check_source
from service.series.tables import Origin, Series, Version
from service.series.versions import check_storable, definition_of, newest_history, next_version

Result = TypeVar("Result")

# With more than these to work out again, the lock is given up meanwhile, though not for ever.
_MOST_UNDER_LOCK, _ROUNDS = 50, 4


class Rows(NamedTuple):
    """The whole history that a series is to have."""

    history: History
    origin: Origin
    change: PartsChange | None = None


Edit = Callable[[Series, History | None], Rows | None]
"""Changes a copy of a series, given its rows. It returns None to leave the rows as they are."""


class Draft(NamedTuple):
    series: Series
    """The copy."""
    original: dict[str, Any] | None
    """The columns that it was made from; None if the series is new."""
    version: Version | None


class _OutdatedError(Exception):
    """Too much has changed since the rehearsal."""


class Drafts:
    """The drafts of one request, and the session of its present pass."""

    session: Session

    def __init__(self, settings: Settings) -> None:
        self.settings, self.locked = settings, False
        self._made: dict[str, Draft] = {}
        self._premises: object = None
        self._allowance: int | None = None
        self._current: list[tuple[Series | None, Draft]] = []

    def begin(self, session: Session, *, locked: bool, allowance: int | None = None) -> None:
        self.session, self.locked, self._allowance, self._current = session, locked, allowance, []

    def depend_on(self, *premises: object) -> None:
        """Name what the edits rest on besides the series themselves, before making any."""
        if premises != self._premises:
            self._made, self._premises = {}, premises

    def make(self, name: str, stored: Series | None, edit: Edit) -> Draft:
        """Of a series or, with None, of a new one. `store` makes it real."""
        original, draft = _columns(stored) if stored else None, self._made.get(name)
        if draft is None or draft.original != original:
            if self._allowance is not None:
                self._allowance -= 1
                if self._allowance < 0:
                    raise _OutdatedError
            series = Series(**(original or _blank(name)))
            draft = self._made[name] = Draft(series, original, self._edited(series, edit))
        self._current.append((stored, draft))
        return draft

    def store(self) -> Sequence[Series]:
        """Write this pass's drafts, in a few statements."""
        session, written, relabelled = self.session, [], []
        for stored, draft in self._current:
            series, original = stored or Series(), draft.original or {}
            for key, value in _columns(draft.series).items():
                if value is not original.get(key):
                    setattr(series, key, value)
            if series.definition.get("labels") != original.get("definition", {}).get("labels"):
                relabelled.append(series)
            written.append(series)
        session.add_all(written)
        session.flush()
        session.add_all(draft.version for _, draft in self._current if draft.version)
        index_labels(session, relabelled)
        follow_up(session, self.settings, written)
        return written

    def _edited(self, series: Series, edit: Edit) -> Version | None:
        before = newest_history(self.session, series)
        rows = edit(series, before)
        after, source = rows.history if rows else before, definition_of(series).source
        if after is None:
            if source is None:
                raise InputError("missing_field", "A new series needs a `history` or a `source`.")
            return None
        if source:
            check_source(source, after.parts)
        check_storable(after, series, self.settings)
        version = next_version(series, before, after, rows.origin, rows.change) if rows else None
        note_scale_jumps(series, after if rows and rows.change else before, after)
        assess(self.session, series, after)
        return version


def rehearsed(backend: Backend, plan: Callable[[Drafts], Callable[[], Result]]) -> Result:
    """Call `plan` with no lock, and again in a transaction, which runs the function it returns.

    The plan itself only reads and makes drafts. It locks what it reads if `drafts.locked`.
    """
    drafts = Drafts(backend.settings)

    def one_round(allowance: int | None) -> Result:
        with backend.read() as session:
            drafts.begin(session, locked=False)
            plan(drafts)
        with backend.write() as session:
            drafts.begin(session, locked=True, allowance=allowance)
            return plan(drafts)()

    for _ in range(_ROUNDS):
        # The latter says that another request has just taken a name.
        with suppress(_OutdatedError, sa.exc.IntegrityError):
            return one_round(_MOST_UNDER_LOCK)
    return one_round(None)


def _columns(series: Series) -> dict[str, Any]:
    """A copy may share them, since JSON is replaced and never changed in place."""
    return {key: value for key, value in vars(series).items() if not key.startswith("_")}


def _blank(name: str) -> dict[str, Any]:
    """With the defaults that an insert would fill in."""
    fields: dict[str, Any] = {"id": uuid.uuid4().hex, "name": name, "definition": {}}
    for key, column in sa.inspect(Series).columns.items():
        if isinstance(default := column.default, sa.ColumnDefault):
            fields[key] = default.arg(None) if default.is_callable else default.arg
    return fields
