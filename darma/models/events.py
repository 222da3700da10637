"""Rows that the caller has marked as outliers or level shifts."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from darma.arrays import Floats
from darma.distributions.gaps import Gaps, Rows
from darma.errors import Notice
from darma.history import History
from darma.schemas.spec import Event


@dataclass(frozen=True)
class MarkedRows:
    """Rows as the model takes them, marked events included."""

    rows: Rows
    shift: Floats
    """What marked level shifts add to the level, up to and with each row, as (parts, rows)."""
    gaps: Gaps
    """After the last row."""


def read_rows(
    gaps: Gaps, dates: Sequence[dt.date], amounts: Floats, events: Sequence[Event]
) -> MarkedRows:
    """An outlier counts as a missing row. A level shift is conditioned on, like the first row."""
    kinds = {event.date: event.kind for event in events}
    outlier, shifted = (
        np.array([kinds.get(date) == kind for date in dates]) for kind in ("outlier", "level_shift")
    )
    rows, after = gaps.read(np.where(outlier[:, None], np.nan, amounts))
    shift = np.cumsum(np.nan_to_num(rows.change) * shifted, axis=1)
    return MarkedRows(rows.unscored(shifted), shift, after)


def event_notices(history: History, events: Sequence[Event]) -> list[Notice]:
    marked = [event for event in events if event.date in history.dates]
    listed = ", ".join(f"{event.date} ({event.kind.replace('_', ' ')})" for event in marked)
    message = f"The model learned no dynamics from these marked rows: {listed}."
    return [Notice(code="events_marked", message=message)] if marked else []
