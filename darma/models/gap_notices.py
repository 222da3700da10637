"""Telling the caller how zeros and gaps were treated."""

from collections.abc import Sequence

import numpy as np

from darma.arrays import Flags
from darma.distributions.gaps import Gaps
from darma.errors import Notice, listing
from darma.history import History

_MOST_NAMED = 12


def gap_notices(
    history: History, resolution: float, real_zeros: Sequence[int] = ()
) -> list[Notice]:
    """How each kind of zero and gap in the history was treated, but those of `real_zeros`."""
    real = (history.amounts == 0) & np.isin(np.arange(len(history.parts)), real_zeros)
    gaps = Gaps.before_first_row(len(history.parts), resolution)
    rows, after = gaps.read(np.where(real, np.nan, history.amounts))
    kinds = {
        "zeros_censored": (
            rows.censored,
            f"Zeros were taken as too small to report (below {resolution / 2:.3g})",
        ),
        "zeros_skipped": (
            rows.alive & ~rows.known & (history.amounts.T == 0) & ~real.T,
            "Zeros that follow a much larger value were left out, like missing cells",
        ),
        "missing_cells": (
            rows.alive & np.isnan(history.amounts.T),
            "Missing cells were left out; the other parts carry those rows",
        ),
        "parts_absent": (
            ~rows.alive & ~rows.known,
            "Parts were left out before they appeared or after they vanished",
        ),
    }
    notices = [
        Notice(code=code, message=f"{sentence}: {_cells(history, where)}.")
        for code, (where, sentence) in kinds.items()
        if where.any()
    ]
    if gone := [part for part, alive in zip(history.parts, after.alive, strict=True) if not alive]:
        names = listing(gone, _MOST_NAMED)
        message = f"These parts are absent at the end, and forecast as zero: {names}."
        notices.append(Notice(code="parts_gone", message=message))
    if skipped := sorted(set(history.calendar.complete(history.dates)) - set(history.dates)):
        message = f"The model steps over {len(skipped)} missing date(s), the first {skipped[0]}."
        notices.append(Notice(code="missing_dates", message=message))
    return notices


def real_zero_notices(history: History, parts: Sequence[int]) -> list[Notice]:
    names = listing([history.parts[part] for part in sorted(parts)], _MOST_NAMED)
    message = (
        f"These parts' zeros were taken as real, and are forecast: {names}. If they are cells "
        "that nobody filled, set `model.zeros` to `missing`."
    )
    return [Notice(code="zeros_real", message=message)] if parts else []


def _cells(history: History, where: Flags) -> str:
    parts = [part for part, cells in zip(history.parts, where, strict=True) if cells.any()]
    first = history.dates[where.any(axis=0).argmax()]
    return f"{where.sum()} cell(s) from {first}, in {listing(parts, _MOST_NAMED)}"
