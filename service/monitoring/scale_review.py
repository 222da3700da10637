"""A series' rows that look like other units: in doubt, held back, or confirmed by its owner."""

import datetime as dt
import math

from pydantic import BaseModel

from darma.forecasting.scale_jumps import (
    LEAST_FACTOR,
    Jump,
    restatements,
    scale_jumps,
    scale_warnings,
)
from darma.history import History
from service.monitoring.health import set_alerts
from service.series.tables import Series
from service.series.versions import definition_of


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
    found = [*scale_jumps(after, definition_of(series).model), *restated.values()]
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
        found = scale_jumps(offered, model) + _restated(series, before, offered)
        review.held = _other_than(review.confirmed + scale_jumps(before, model), found)
    _save(series, review)
    return min((jump.date for jump in review.held), default=None)


def confirm_scale_jumps(series: Series) -> bool:
    """Settle all that is in doubt or held. True if the source has rows to take now."""
    review = _load(series)
    stored = [jump for jump in review.doubted if not jump.restated]
    _save(series, _Review(confirmed=review.confirmed + stored + review.held))
    return bool(review.held)


def release_held(series: Series) -> None:
    _save(series, _load(series).model_copy(update={"held": []}))


def _restated(series: Series, before: History | None, after: History) -> list[Jump]:
    if before is None or before is after:
        return []
    # Bringing a part's old rows into line with its new ones mends a jump.
    model = definition_of(series).model
    mended = _other_than(scale_jumps(after, model), scale_jumps(before, model))
    parts = {jump.part for jump in mended}
    return [jump for jump in restatements(before, after) if jump.part not in parts]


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
    doubted = scale_warnings(review.doubted, advice=f"Send it again, or vouch for it: {confirm}.")
    advice = f"The source's rows from that date are held back. To take them: {confirm}."
    set_alerts(series, "units", doubted + scale_warnings(review.held, "rows_held", advice))
