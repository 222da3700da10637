"""Check that the chosen series can be amounts of one whole, and bring them to one scale."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.reading import words
from darma.reading.log import Log
from darma.reading.sums import evidence, find_sums, sample_rows, whole_of
from darma.reading.table import Series, Table

_ROWS_TO_BE_SURE = 8
_NOISE = 1e-5


def check_series(table: Table, used: list[int], covariates: list[int]) -> None:
    for index in (*used, *covariates):
        series = table.series[index]
        if series.fault:
            raise series.fault
        if np.isnan(table.values[:, index]).all():
            raise InputError(
                "empty_column",
                f"{quote(series.name)} has no values in the rows that are read. Leave it out, "
                "or choose other rows with `start`, `end` or `frequency`.",
            )


def without_negatives(
    table: Table, used: list[int], values: Floats, log: Log, *, inferred: bool
) -> Floats:
    """Refuse negative amounts, except the noise about zero of a part that is itself negligible.

    A new solar plant's net output is a hair below zero in a dark month.
    """
    negative = values < 0
    if not negative.any():
        return values
    names = np.array([table.series[index].name for index in used], dtype=object)
    shares = np.nan_to_num(np.abs(values) / np.nansum(np.abs(values), axis=1, keepdims=True))
    around = np.pad(shares, ((1, 1), (0, 0)))
    wrong = negative & ((shares > _NOISE) | (np.maximum(around[:-2], around[2:]) > 100 * _NOISE))
    if wrong.any():
        refused = wrong.any(axis=0)
        column = int(refused.argmax())
        row = int(wrong[:, column].argmax())
        others = f" So are values of {listing(names[refused][1:])}." if refused.sum() > 1 else ""
        choice = (
            f", choosing from {listing(names[~refused])}" if inferred and not refused.all() else ""
        )
        raise InputError(
            "negative_value",
            f"{quote(names[column])} is negative on {table.days[row]} ({values[row, column]:g}), "
            f"and a share cannot be.{others} Correct it, or leave it out of `parts`{choice}.",
        )
    log.warn(
        "negative_noise",
        f"{negative.sum()} value(s) of {listing(names[negative.any(axis=0)])} are below zero by "
        f"less than {_NOISE:.3%} of their row, and are taken as zero.",
    )
    return np.where(negative, 0.0, values)


def check_units(series: Sequence[Series], log: Log, *, inferred: bool) -> None:
    groups: dict[str, list[str]] = defaultdict(list)
    for each in series:
        if each.unit or not words.TOTAL.fullmatch(words.plain(each.name)):
            groups[each.unit].append(each.name)
    # A missing unit agrees with any other, except percent.
    if len(groups) < 2 or (len(groups) == 2 and "" in groups and "%" not in groups):
        return
    kinds = "; ".join(
        f"{f'in {quote(unit)}' if unit else 'with no unit'}: {listing(names)}"
        for unit, names in list(groups.items())[:6]
    )
    if inferred:
        raise InputError(
            "mixed_units",
            f"The series are in different units, so they are not one composition. Those {kinds}. "
            "Name the parts with `parts`, where * stands for any text.",
        )
    log.warn("mixed_units", f"The parts seem to be in different units. Those {kinds}.")


def same_scale(table: Table, used: list[int], log: Log) -> Floats:
    """The used series, with those in millions brought to the thousands of the others."""
    values = table.values[:, used]
    scales = [table.series[index].scale for index in used]
    # With a unit but no scale, a series is in ones. With neither, it is like the rest.
    known = [
        scale or (1.0 if table.series[i].unit else None)
        for scale, i in zip(scales, used, strict=True)
    ]
    stated = {scale for scale in known if scale}
    if len(stated) < 2:
        return values
    factors = np.array([(scale or min(stated)) / min(stated) for scale in known])
    changed = (table.series[i].name for i, factor in zip(used, factors, strict=True) if factor > 1)
    log.warn(
        "rescaled", f"By their units, these are scaled up to match the rest: {listing(changed)}."
    )
    return np.asarray(values * factors)


def check_no_sums(names: list[str], rows: Floats) -> None:
    """Refuse named parts that count something twice."""
    if len(rows) < _ROWS_TO_BE_SURE or whole_of(rows):
        return
    for column, terms in find_sums(rows).items():
        if evidence(rows, terms) >= _ROWS_TO_BE_SURE:
            raise InputError(
                "total_among_parts",
                f"{quote(names[column])} is the sum of {listing(names[term] for term in terms)}, "
                "so they would count twice. Take it out of `parts`, or make it the `total`.",
            )


def check_shares(table: Table, parts: Floats, log: Log, *, percent: bool, inferred: bool) -> None:
    """Percentages should sum to 100, in every row."""
    sums = parts.sum(axis=1)
    days, sums = table.days[sums > 0], sums[sums > 0]
    if len(sums) == 0:
        return
    for whole in (1.0, 100.0):
        off = np.abs(sums / whole - 1) > 0.03
        if (
            np.mean(np.abs(sums / whole - 1) <= 0.011) > 0.75
            or whole_of(sample_rows(parts)) == whole
        ):
            log.decide("parts", f"The values are shares of {whole:g}, to within rounding.")
            if off.any():
                log.warn(
                    "shares_do_not_sum",
                    f"In {off.sum()} row(s) the parts do not sum to {whole:g}: on "
                    f"{days[off][0]} they make {sums[off][0]:g}. Each row is rescaled.",
                )
            return
    if percent:
        problem = f"The percentages sum to between {sums.min():g} and {sums.max():g}, not to 100."
        rest = "Set `total` to 100 to keep the rest as a part"
        if inferred:
            raise InputError(
                "not_a_composition", f"{problem} {rest}, or name the `parts` to rescale them."
            )
        log.warn("shares_do_not_sum", f"{problem} They are rescaled. {rest}.")
