"""What revision 3 decides and learns beyond revision 2: holidays, zeros, drivers and the total."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from darma.arrays import Floats
from darma.distributions.gaps import Rows
from darma.errors import InputError, listing, quote
from darma.history import History
from darma.history.days_off import holidays_of
from darma.models.covariates import Covariate
from darma.models.drivers import Driver, Drivers
from darma.models.presence import parts_with_real_zeros
from darma.models.total.learning import checked_totals
from darma.schemas.spec import MAX_HORIZON, DriverSpec, ModelSpec

TOTAL = "total"
_MOST_YEARS_AHEAD = 25
_ROUNDS = 4
_TOWARDS_THE_MEDIAN = 0.3


def defaults(history: History, spec: ModelSpec) -> dict[str, object]:
    parts = spec.zero_parts
    if parts is None:
        wanted = spec.zeros != "missing" and (history.amounts == 0).any()
        parts = parts_with_real_zeros(history, all_of_them=spec.zeros == "real") if wanted else ()
    zeros = "real" if parts or spec.zeros == "real" else "missing"
    return {"zeros": zeros, "zero_parts": parts, "holiday_dates": _holiday_dates(history, spec)}


def _holiday_dates(history: History, spec: ModelSpec) -> tuple[dt.date, ...] | None:
    """As far ahead as any forecast could reach, and a year more for rolling on."""
    if spec.holiday_dates is not None or spec.holidays is None:
        return spec.holiday_dates
    if not isinstance(spec.holidays, str):
        return tuple(sorted(set(spec.holidays)))
    first, last = history.dates[0], history.dates[-1]
    days = (last - first).days / max(len(history) - 1, 1)
    ahead = min(int(MAX_HORIZON * days / 365) + 2, _MOST_YEARS_AHEAD)
    return holidays_of(spec.holidays, range(first.year, min(last.year + ahead, dt.MAXYEAR) + 1))


def check(history: History, spec: ModelSpec) -> None:
    """`spec` is resolved."""
    if unknown := [part for part in spec.zero_parts or () if part not in history.parts]:
        raise _unknown_part("`model.zero_parts`", unknown[0], history.parts)
    for name, driver in (spec.drivers or {}).items():
        if name not in (spec.mean_covariates or ()):
            raise InputError(
                "unknown_covariate",
                f"`model.drivers` names {quote(name)}, but the covariates of the mean are "
                f"{listing(spec.mean_covariates or ()) or 'none'}. Add it, or leave it out.",
            )
        _check_signs(f"`model.drivers.{name}.signs`", driver, history)


def _check_signs(place: str, driver: DriverSpec, history: History) -> None:
    if unknown := [part for part in driver.signs if part not in (*history.parts, TOTAL)]:
        raise _unknown_part(place, unknown[0], (*history.parts, TOTAL))
    if TOTAL in driver.signs and TOTAL in history.parts:
        raise InputError(
            "bad_signs", f"In {place}, 'total' could mean the part or the sum. Rename the part."
        )
    if TOTAL in driver.signs and len(history) > 1 and not has_amounts(history):
        raise InputError(
            "bad_signs",
            f"{place} gives the `total` a sign, but the history has no amounts to learn a total "
            "from. Send amounts in place of shares, or leave that sign out.",
        )
    signs = set(_signs(driver, history))
    if None not in signs and len(signs - {0}) == 1:
        raise InputError(
            "bad_signs",
            f"In {place}, some share must {'fall' if 1 in signs else 'rise'}, since the shares sum "
            "to one. Leave a part without a sign. For an effect on every amount, give `total` one.",
        )


def _unknown_part(place: str, name: str, known: Sequence[str]) -> InputError:
    detail = f"{place} names {quote(name)}, which is no part. Choose from {listing(known)}."
    return InputError("unknown_part", detail)


def _signs(driver: DriverSpec, history: History) -> tuple[int | None, ...]:
    """A part that is gone cannot make room for the others."""
    gone = np.nansum(history.amounts[-max(len(history) // 10, 8) :], axis=0) == 0
    given = [driver.signs.get(part) for part in history.parts]
    if all(sign is None for sign in given):
        return tuple(given)
    return tuple(0 if out else sign for sign, out in zip(given, gone, strict=True))


def drivers_of(
    history: History, spec: ModelSpec, covariates: Sequence[Covariate], days_per_row: float
) -> Drivers:
    each = []
    for covariate in covariates:
        asked = (spec.drivers or {}).get(covariate.name, DriverSpec())
        is_flag = len(np.unique(history.covariates[covariate.name])) <= 2
        gradual = asked.timing == "gradual" or (asked.timing is None and not is_flag)
        each.append(Driver(name=covariate.name, gradual=gradual, signs=_signs(asked, history)))
    values = [(history.covariates[c.name] - c.center) / c.scale for c in covariates]
    return Drivers.learned(tuple(each), np.reshape(values, (-1, len(history))), days_per_row)


def has_amounts(history: History) -> bool:
    try:
        checked_totals(history, least_rows=2)
    except InputError:
        return False
    return True


def steadiness(rows: Rows, lag: int) -> Floats:
    """Weights that sum to one, and are large for the parts that move least against the others."""
    logs = np.where(rows.known, rows.log_share, np.nan)
    lag = lag if logs.shape[1] > 4 * lag else 1
    changes, seen = np.nan_to_num(logs[:, lag:] - logs[:, :-lag]), rows.observed.mean(axis=1)
    size = rows.share.mean(axis=1)
    weights = size + 1e-9
    for _ in range(_ROUNDS):
        apart = np.abs(changes - weights @ changes / weights.sum()).mean(axis=1)
        variance = (apart / np.maximum(seen, 0.01)) ** 2
        variance += _TOWARDS_THE_MEDIAN * np.median(variance) + 1e-12
        weights = seen**4 * np.sqrt(size) / variance
        weights = weights / (weights.sum() + 1e-300) + 1e-9
    return np.asarray(weights / weights.sum())
