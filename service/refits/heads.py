"""Each series' newest version and fit, asked thousands of times a second.

An answer is never older than its question, so no API process can serve a forecast that another
has outdated.
"""

import asyncio
import datetime as dt
import sqlite3
import weakref
from typing import NamedTuple

import sqlalchemy as sa

from service.series.tables import Series


class SeriesHead(NamedTuple):
    """All that a series' forecast depends on."""

    name: str
    series_id: str
    version: int
    fit_id: str
    fit_version: int
    fitted_at: dt.datetime
    model_changed: bool
    alerts: str  # as JSON
    parts_since: int = 0


_QUERY = sa.select(
    Series.name,
    Series.id,
    Series.version,
    Series.fit_id,
    Series.fit_version,
    Series.fitted_at,
    Series.model_change > Series.fit_change,
    sa.cast(Series.alerts, sa.Text),
    Series.parts_since,
).where(Series.name.in_(sa.bindparam("names", expanding=True)), Series.fit_id.is_not(None))


class SeriesHeads:
    """For one event loop, which it never blocks."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._asked: set[str] = set()
        self._next_read: asyncio.Task[dict[str, SeriesHead]] | None = None
        self._reading = asyncio.Lock()
        self._known: dict[str, SeriesHead] = {}
        self._known_at: int | None = None
        self._sqlite: sqlite3.Connection | None = None
        if engine.dialect.name == "sqlite":
            path = str(engine.url.database)
            self._sqlite = sqlite3.connect(path, timeout=0, check_same_thread=False)
            weakref.finalize(self, self._sqlite.close)
        else:
            # One statement needs no transaction, which would cost two more round trips.
            self._engine = engine.execution_options(isolation_level="AUTOCOMMIT")

    async def of(self, name: str) -> SeriesHead | None:
        """None unless there is such a series and it has a good fit."""
        stamp = self._stamp()
        if stamp != self._known_at:
            self._known, self._known_at = {}, stamp
        known = self._known
        if name in known:
            return known[name]
        self._asked.add(name)
        self._next_read = self._next_read or asyncio.create_task(self._read_together())
        head = (await asyncio.shield(self._next_read)).get(name)
        if head and stamp is not None:
            known[name] = head
        return head

    def _stamp(self) -> int | None:
        """A number that changes with any process's commit, if the database has one to hand.

        SQLite reads it from shared memory without waiting, far faster than a trip to a thread.
        """
        if self._sqlite is None:
            return None
        try:
            return int(self._sqlite.execute("PRAGMA data_version").fetchone()[0])
        except sqlite3.Error:
            return None

    async def _read_together(self) -> dict[str, SeriesHead]:
        """One query for all who came while the last one ran. It starts after each of them did."""
        async with self._reading:
            names, self._asked, self._next_read = list(self._asked), set(), None
            # Not the routes' thread pool, where it could wait behind slow work.
            return await asyncio.to_thread(self._read, names)

    def _read(self, names: list[str]) -> dict[str, SeriesHead]:
        with self._engine.connect() as connection:
            rows = connection.execute(_QUERY, {"names": names})
            return {row.name: SeriesHead._make(row) for row in rows}
