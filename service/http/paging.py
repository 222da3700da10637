"""Lists that come a page at a time. A cursor is a key, so rows added meanwhile shift nothing."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Annotated, Generic, TypeVar

from fastapi import Query
from pydantic import BaseModel, Field

from darma.errors import Notice

Item = TypeVar("Item")
Row = TypeVar("Row")

DEFAULT_LIMIT = 100
Limit = Annotated[int, Query(ge=1, le=1000, description="Items to a page.")]
CURSOR_HELP = "The `next_cursor` of the page before."
NumberCursor = Annotated[int | None, Query(ge=0, lt=2**31, description=CURSOR_HELP)]
TimeCursor = Annotated[int | None, Query(ge=0, lt=10**17, description=CURSOR_HELP)]
_EPOCH, _TICK = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next_cursor: str | None = Field(description="Send it as `cursor`; null on the last page.")
    warnings: list[Notice] = Field(default=[], description="Names any option that was ignored.")


def cut(
    rows: Sequence[Row], limit: int, key: Callable[[Row], object]
) -> tuple[list[Row], str | None]:
    """One page and its cursor, from a query for `limit + 1` rows."""
    return list(rows[:limit]), str(key(rows[limit - 1])) if len(rows) > limit else None


def ticks_of(time: datetime) -> int:
    """A time as a cursor holds it."""
    return (time - _EPOCH) // _TICK


def time_of(ticks: int) -> datetime:
    return _EPOCH + ticks * _TICK
