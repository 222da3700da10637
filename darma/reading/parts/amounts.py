"""Check the values of the chosen series, and bring them to one scale."""

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.reading.dates.days import Days
from darma.reading.log import Log
from darma.reading.options import Refusal
from darma.reading.parts.choices import among
from darma.reading.table import Table

_NOISE = 1e-5


def check_series(table: Table, used: list[int], log: Log) -> None:
    for series, values in ((table.series[index], table.values[:, index]) for index in used):
        if series.fault:
            # With a slip in one cell, the advice is to mend the cell and not to lose the series.
            sound = [among(each.name for each in table.series if not each.fault)]
            unreadable = np.isnan(values).mean() > 0.5
            raise Refusal(series.fault.code, series.fault.detail, sound if unreadable else [])
        if np.isnan(values).all():
            raise InputError(
                "empty_column",
                f"{quote(series.name)} has no values in the rows that are read. Leave it out, "
                "or choose other rows with `start`, `end` or `frequency`.",
            )
    if censored := [table.series[index].name for index in used if table.series[index].censored]:
        message = f"Values like <1 are read as half their limit, in {listing(censored, 8)}."
        log.warn("censored_values", message)


def without_negatives(table: Table, values: Floats, log: Log, *, named: bool) -> Floats:
    """Refuse negative amounts, except the noise about zero of a part that is itself negligible.

    A new solar plant's net output is a hair below zero in a dark month.
    """
    negative = values < 0
    if not negative.any():
        return values
    names = np.array([each.name for each in table.series], dtype=object)
    shares = np.nan_to_num(np.abs(values) / np.nansum(np.abs(values), axis=1, keepdims=True))
    around = np.pad(shares, ((1, 1), (0, 0)))
    wrong = negative & ((shares > _NOISE) | (np.maximum(around[:-2], around[2:]) > 100 * _NOISE))
    if wrong.any():
        refused = wrong.any(axis=0)
        column = int(refused.argmax())
        row = int(wrong[:, column].argmax())
        others = f" So are values of {listing(names[refused][1:])}." if refused.sum() > 1 else ""
        choice = "" if named or refused.all() else f", choosing from {listing(names[~refused])}"
        raise Refusal(
            "negative_value",
            f"{quote(names[column])} is negative on {table.days[row]} ({values[row, column]:g}), "
            f"and a share cannot be.{others} Correct it, or leave it out of `parts`{choice}.",
            [among(names[~refused])],
        )
    log.warn(
        "negative_noise",
        f"{negative.sum()} value(s) of {listing(names[negative.any(axis=0)])} are below zero by "
        f"less than {_NOISE:.3%} of their row, and are taken as zero.",
    )
    return np.where(negative, 0.0, values)


def same_scale(table: Table, log: Log) -> Floats:
    """The values, with those in millions brought to the thousands of the others."""
    # With a unit but no scale, a series is in ones. With neither, it is like the rest.
    known = [each.scale or (1.0 if each.unit else None) for each in table.series]
    stated = {scale for scale in known if scale}
    if len(stated) < 2:
        return table.values
    factors = np.array([(scale or min(stated)) / min(stated) for scale in known])
    changed = listing(table.series[i].name for i, factor in enumerate(factors) if factor > 1)
    log.warn("rescaled", f"By their units, these are scaled up to match the rest: {changed}.")
    return np.asarray(table.values * factors)


def report_shares(days: Days, parts: Floats, whole: float, log: Log) -> None:
    """Shares or percentages should have their sum in every row."""
    log.decide("parts", f"The values are shares of {whole:g}, to within rounding.")
    sums = parts.sum(axis=1)
    if (off := (sums > 0) & (np.abs(sums / whole - 1) > 0.03)).any():
        detail = f"In {off.sum()} row(s) the parts do not sum to {whole:g}: on {days[off][0]} they"
        log.warn("shares_do_not_sum", f"{detail} make {sums[off][0]:g}. Each row is rescaled.")
