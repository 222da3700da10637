"""A series' rows that look like other units: in doubt, held back, or confirmed by its owner."""

import datetime as dt
import math

import numpy as np
from pydantic import BaseModel

from darma.errors import Notice, quote
from darma.forecasting.scale_jumps import (
    LEAST_FACTOR,
    UNITS_CODE,
    Jump,
    restatements,
    scale_jumps,
    scale_warnings,
)
from darma.history import History
from darma.schemas.spec import ModelSpec
from service.monitoring.health import set_alerts
from service.series.parts import PartsChange
from service.series.tables import Series
from service.series.versions import definition_of

_WHOLE_ROW = ""  # In place of a part's name, which is never empty.


class _Review(BaseModel):
    doubted: list[Jump] = []  # in the series' rows
    held: list[Jump] = []  # in its source's, and so not taken
    confirmed: list[Jump] = []


def note_scale_jumps(series: Series, before: History | None, after: History) -> None:
    """Bring a locked series' doubts up to date with its newest rows."""
    review = _load(series)
    restated = {jump.part: jump for jump in review.doubted if jump.restated}
    for jump in _restated(series, before, after):
        earlier = restated.pop(jump.part, None)
        factor = jump.factor * (earlier.factor if earlier else 1)
        if not 1 / LEAST_FACTOR < factor < LEAST_FACTOR:  # Or else it has been put back.
            restated[jump.part] = jump._replace(factor=factor)
    found = [*_jumps(after, definition_of(series).model), *restated.values()]
    review.doubted = _other_than(review.confirmed, found)
    # Rows that were held and have now been sent by hand are no longer missing.
    review.held = _other_than(found, review.held)
    # A word for a restatement is good once: the part could be rescaled again.
    review.confirmed = _other_than(list(restated.values()), review.confirmed)
    _save(series, review)


def hold_back(series: Series, before: History | None, offered: History) -> dt.date | None:
    """The date from which a source's rows must wait for the owner's word, if there is one."""
    review, model = _load(series), definition_of(series).model
    review.held = []
    if before is not None:  # With nothing to go on serving, a warning is of more use.
        found = _jumps(offered, model) + _restated(series, before, offered)
        review.held = _other_than(review.confirmed + _jumps(before, model), found)
    _save(series, review)
    return min((jump.date for jump in review.held), default=None)


def confirm_scale_jumps(series: Series) -> bool:
    """Settle all that is in doubt or held. True if the source has rows to take now."""
    review = _load(series)
    stored = [jump for jump in review.doubted if not jump.restated]
    _save(series, _Review(confirmed=review.confirmed + stored + review.held))
    return bool(review.held)


def follow_jumps(series: Series, change: PartsChange) -> None:
    """What was doubted or confirmed of a part stays so under its new name."""
    followed = {
        state: [
            jump._replace(part=name)
            for jump in jumps
            if (name := change.fate(jump.part)) is not None
        ]
        for state, jumps in _load(series)
    }
    _save(series, _Review(**followed))


def release_held(series: Series) -> None:
    _save(series, _load(series).model_copy(update={"held": []}))


def _restated(series: Series, before: History | None, after: History) -> list[Jump]:
    if before is None or before is after:
        return []
    # Bringing a part's old rows into line with its new ones mends a jump.
    model = definition_of(series).model
    mended = _other_than(_jumps(after, model), _jumps(before, model))
    parts = {jump.part for jump in mended}
    found = restatements(before, after) or restatements(_totals(before), _totals(after))
    return [jump for jump in found if jump.part not in parts]


def _jumps(history: History, model: ModelSpec) -> list[Jump]:
    """Of a part, or of a whole row, which leaves its shares as they were but not its amounts."""
    jumps = scale_jumps(history, model)
    of_parts = {jump.date for jump in jumps}
    for jump in scale_jumps(_totals(history), model):
        row = history.dates.index(jump.date)
        # A missing cell moves the total too.
        same_cells = np.array_equal(*np.isnan(history.amounts[row - 1 : row + 1]))
        if same_cells and jump.date not in of_parts:
            jumps.append(jump)
    return jumps


def _totals(history: History) -> History:
    return History(history.dates, (_WHOLE_ROW,), np.nansum(history.amounts, axis=1, keepdims=True))


def _warnings(jumps: list[Jump], code: str = UNITS_CODE, advice: str = "") -> list[Notice]:
    return [
        Notice(
            code=code, message=each.message.replace(f", {quote(_WHOLE_ROW)} ", ", the total ", 1)
        )
        for each in scale_warnings(jumps, code, advice)
    ]


def _other_than(known: list[Jump], jumps: list[Jump]) -> list[Jump]:
    """A jump stays the same one through ordinary revisions of its row."""
    sizes = {(jump.date, jump.part, jump.restated): math.log10(jump.factor) for jump in known}
    return [
        jump
        for jump in jumps
        if abs(sizes.get((jump.date, jump.part, jump.restated), math.inf) - math.log10(jump.factor))
        > 0.5
    ]


def _load(series: Series) -> _Review:
    return _Review.model_validate(series.scale_review or {})


def _save(series: Series, review: _Review) -> None:
    series.scale_review = review.model_dump(mode="json")
    confirm = f"POST /v1/series/{series.name}/confirmation"
    doubted = _warnings(review.doubted, advice=f"Send it again, or vouch for it: {confirm}.")
    advice = f"The source's rows from that date are held back. To take them: {confirm}."
    set_alerts(series, "units", doubted + _warnings(review.held, "rows_held", advice))
