"""Check that the chosen series can be amounts of one whole, and bring them to one scale."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.reading import words
from darma.reading.grid import spread
from darma.reading.log import Log
from darma.reading.options import Refusal
from darma.reading.parts.choices import Overfull, label_choices
from darma.reading.parts.sums import evidence, find_sums, one_too_many, sample_rows, whole_of
from darma.reading.table import Table, TableSeries

_ROWS_TO_BE_SURE = 8
_NOISE = 1e-5


def check_series(table: Table, used: list[int], covariates: list[int]) -> None:
    for index in (*used, *covariates):
        series = table.series[index]
        if series.fault:
            sound = [table.series[other].name for other in used if not table.series[other].fault]
            # With a slip in one cell, the advice is to mend the cell and not to lose the series.
            unreadable = np.isnan(table.values[:, index]).mean() > 0.5
            raise Overfull(series.fault.code, series.fault.detail, among=[sound] * int(unreadable))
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
        raise Overfull(
            "negative_value",
            f"{quote(names[column])} is negative on {table.days[row]} ({values[row, column]:g}), "
            f"and a share cannot be.{others} Correct it, or leave it out of `parts`{choice}.",
            among=[names[~refused]],
        )
    log.warn(
        "negative_noise",
        f"{negative.sum()} value(s) of {listing(names[negative.any(axis=0)])} are below zero by "
        f"less than {_NOISE:.3%} of their row, and are taken as zero.",
    )
    return np.where(negative, 0.0, values)


def check_units(series: Sequence[TableSeries], log: Log, *, inferred: bool) -> None:
    groups: dict[str, list[str]] = defaultdict(list)
    totals: list[str] = []  # A bare `Total` may be of any unit.
    for each in series:
        bare = not each.unit and words.TOTAL.fullmatch(words.plain(each.name))
        (totals if bare else groups[each.unit]).append(each.name)
    # A missing unit agrees with any other, except percent.
    if len(groups) < 2 or (len(groups) == 2 and "" in groups and "%" not in groups):
        return
    kinds = "; ".join(
        f"{f'in {quote(unit)}' if unit else 'with no unit'}: {listing(names)}"
        for unit, names in list(groups.items())[:6]
    )
    if inferred:
        raise Overfull(
            "mixed_units",
            f"The series are in different units, so they are not one composition. Those {kinds}. "
            "Name the parts with `parts`, where * stands for any text.",
            among=[
                _alike(names) + totals * (unit != "%")
                for unit, names in groups.items()
                if len(names) > 1
            ],
        )
    log.warn("mixed_units", f"The parts seem to be in different units. Those {kinds}.")


def _alike(names: list[str]) -> list[str]:
    """Where nearly all end in one word, such as `count`, that word is their unit."""
    endings = [words.plain(name).rpartition(" ")[2] for name in names]
    ending, count = Counter(endings).most_common(1)[0]
    if count < 0.75 * len(names) or not words.MEASURED.search(ending):
        return names
    return [
        name
        for name, own in zip(names, endings, strict=True)
        if own == ending or words.MENTIONS_TOTAL.search(words.plain(name))
    ]


def check_not_indices(table: Table, used: list[int], log: Log, *, inferred: bool) -> None:
    """Index numbers are each on a scale of their own, so their shares mean nothing."""
    series = [table.series[index] for index in used]
    indices = [each.name for each in series if _is_index(each)]
    if indices:
        problem = f"By their labels, {listing(indices, 8)} are index numbers, with a base of 100"
    elif base := _base_period(table, used):
        indices = [each.name for each in series]
        problem = f"Every series is 100 {base}, so they are index numbers"
    else:
        if stated := words.INDEX_BASE.search(words.plain(table.titles)):
            log.warn(
                "index_numbers",
                f"The title has {quote(stated[0])}. If the series are index numbers, their shares "
                "mean nothing: download amounts instead.",
            )
        return
    problem += ", and no parts of a whole. Download amounts instead."
    if inferred:
        rest = [each.name for each in series if each.name not in indices]
        raise Overfull("index_numbers", problem, label_choices(series), among=[rest])
    log.warn("index_numbers", problem)


def _is_index(series: TableSeries) -> bool:
    # Amounts at constant prices name their base year too, beside their currency.
    text = words.plain(" | ".join([*series.names, *series.section]))
    based = "=" in text and words.INDEX_BASE.search(text) and not words.CURRENCY.search(text)
    return bool(based or words.INDEX_UNIT.search(series.unit))


def _base_period(table: Table, used: list[int]) -> str | None:
    """The date, or the year on average, at which every series is 100."""
    if len(used) < 2 or len(table.days) < 4:
        return None
    first = table.values[:, used[0]]
    if not (first <= 100).any() or not (first >= 100).any():
        return None
    values = table.values[:, used]
    if (based := (values == 100).all(axis=1)).sum() == 1:
        return f"on {table.days[based.argmax()]}"
    years, starts, counts = np.unique(
        table.days.astype("datetime64[Y]"), return_index=True, return_counts=True
    )
    means = np.add.reduceat(values, starts) / counts[:, None]
    based = (np.abs(means - 100) < 0.051).all(axis=1) & np.isin(counts, (4, 12))
    return f"on average in {years[based.argmax()]}" if based.sum() == 1 else None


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
    sums = find_sums(rows)
    for column, terms in sums.items():
        if evidence(rows, terms) >= _ROWS_TO_BE_SURE:
            raise Refusal(
                "total_among_parts",
                f"{quote(names[column])} is the sum of {listing(names[term] for term in terms)}, "
                "so they would count twice. Take it out of `parts`.",
                [{"parts": [name for index, name in enumerate(names) if index not in sums]}],
            )


def check_within(
    names: list[str], values: Floats, columns: list[int], total: Floats, total_name: str
) -> None:
    """Where one series is what takes the parts over their total, name it."""
    some = spread(len(total), 400)
    rows = sample_rows(np.column_stack([values[some][:, columns], total[some]]))
    parts, total = rows[:, :-1], rows[:, -1]
    if np.mean(parts.sum(axis=1) > 1.01 * total) <= 0.5:
        return
    if (extra := one_too_many(total, parts)) is not None:
        raise Refusal(
            "negative_remainder",
            f"The parts exceed the total {quote(total_name)}, and add up to it without "
            f"{quote(names[extra])}. Leave that out.",
            [{"parts": [name for name in names if name != names[extra]]}],
        )


def check_shares(
    table: Table, names: list[str], parts: Floats, log: Log, *, percent: bool, inferred: bool
) -> None:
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
    if not percent:
        return
    problem = f"The percentages sum to between {sums.min():g} and {sums.max():g}, not to 100."
    if not inferred:
        rest = " Set `total` to 100 to keep the rest as a part." if sums.max() <= 100 else ""
        log.warn("shares_do_not_sum", f"{problem} They are rescaled.{rest}")
        return
    rows = sample_rows(parts)
    if (extra := one_too_many(np.full(len(rows), 100.0), rows)) is not None:
        raise Refusal(
            "not_a_composition",
            f"{problem} They do without {quote(names[extra])}. Leave that out.",
            [{"parts": [name for name in names if name != names[extra]]}],
        )
    raise Refusal(
        "not_a_composition",
        f"{problem} Choose the `parts` from {listing(names)}, and they are rescaled.",
        [{"total": "100"}, *label_choices([s for s in table.series if s.name in names])],
    )
