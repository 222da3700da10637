"""Judge whether series can be the parts of one whole. Every reading and suggestion passes here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from darma.arrays import Floats
from darma.errors import listing, quote
from darma.history.columns import last_digit
from darma.reading import words
from darma.reading.log import Log
from darma.reading.options import Proposal, Refusal
from darma.reading.parts.choices import among, label_choices
from darma.reading.parts.kinds import LARGEST_RATE, oddities
from darma.reading.parts.sums import adds_up, evidence, find_sums, one_too_many, whole_of
from darma.reading.parts.totals import called_total
from darma.reading.table import Table, TableSeries

_ROWS_TO_BE_SURE = 8
_MANY_PARTS = 20
_AS_WARNING = {"not_a_composition": "shares_do_not_sum", "ambiguous_columns": "parts_overlap"}
_IF_PARTS = "If they are all parts, name the `parts`."


@dataclass(frozen=True)
class Judge:
    """What becomes of a doubt. Parts that the caller has `named` settle all but a plain fault."""

    log: Log
    named: bool

    def fault(self, code: str, detail: str, *proposals: Proposal) -> None:
        self.ask(code, detail, *proposals)
        self.log.warn(_AS_WARNING.get(code, code), detail)

    def ask(self, code: str, detail: str, *proposals: Proposal) -> None:
        if self.log.strict or not self.named:
            raise Refusal(code, detail, proposals)

    def suspect(self, code: str, detail: str, *proposals: Proposal) -> None:
        if self.log.strict:
            raise Refusal(code, detail, proposals)
        if not self.named:
            self.log.warn(code, f"{detail} {_IF_PARTS}")


def only_amounts(table: Table, judge: Judge) -> list[int]:
    """The series to go on with. Those that are surely no amounts go, unless they are named."""
    kept, found = dict(enumerate(each.name for each in table.series)), oddities(table)
    for sure, doubt in ((True, judge.fault), (False, judge.suspect)):
        odd = {index: seems for index, (seems, own) in sorted(found.items()) if own == sure}
        said = "; ".join(f"{quote(kept[index])} seems to be {odd[index]}" for index in [*odd][:20])
        rest = {index: name for index, name in kept.items() if index not in odd}
        if odd and sure and not judge.named and len(rest) > 1:
            judge.log.warn("columns_left_out", f"These are left out: {said}. {_IF_PARTS}")
            kept = rest
        elif odd:
            doubt("not_an_amount", f"{said}, and no amount like the rest.", among(rest.values()))
    return list(kept)


def judge_units(table: Table, judge: Judge) -> None:
    series, groups = table.series, defaultdict[str, list[str]](list)
    totals: list[str] = []  # A bare `Total` may be of any unit.
    stated = sum(bool(each.unit) for each in series) > 1 or any(s.unit == "%" for s in series)
    measures = {each.measure for each in series if not each.unit} & {"count", "volume", "value"}
    paired = len(measures | ({"value"} if stated else set())) > 1
    for each in series:
        unit = each.unit or each.measure * paired
        bare = not unit and words.TOTAL.fullmatch(words.plain(each.name))
        (totals if bare else groups[unit]).append(each.name)
    # A missing unit agrees with any other, except percent.
    if len(groups) > 1 + ("" in groups and "%" not in groups):
        kinds = (f"in {quote(u) if u else 'no unit'}: {listing(groups[u])}" for u in [*groups][:6])
        judge.fault(
            "mixed_units",
            "The series are in different units, so they are not one composition. Those "
            f"{'; '.join(kinds)}. Choose the `parts`, where * stands for any text.",
            *(among(names + totals * (unit != "%")) for unit, names in groups.items()),
        )
    indices = [each.name for each in series if _is_index(each)]
    if base := f"By their labels, {listing(indices, 8)}" if indices else _base_period(table):
        rest = among(each.name for each in series if indices and each.name not in indices)
        detail = f"{base} are index numbers, and no parts of a whole. Download amounts instead."
        judge.fault("index_numbers", detail, rest, *label_choices(series))
    elif based := words.INDEX_BASE.search(words.plain(table.titles)):
        detail = f"The title has {quote(based[0])}, and shares of index numbers mean nothing."
        judge.log.warn("index_numbers", detail)


def _is_index(series: TableSeries) -> bool:
    # Amounts at constant prices name their base year too, beside their currency.
    text = " | ".join([series.text, *map(words.plain, series.section)])
    based = "=" in text and words.INDEX_BASE.search(text) and not words.CURRENCY.search(text)
    return bool(based or words.INDEX_UNIT.search(series.unit))


def _base_period(table: Table) -> str:
    """The date, or the year on average, at which every series is 100."""
    values, said = table.values, "All the series are 100 {}, so they"
    if values.shape[1] < 2 or len(values) < 4 or not all((each <= 100).any() for each in values.T):
        return ""
    if (based := (values == 100).all(axis=1)).sum() == 1:
        return said.format(f"on {table.days[based.argmax()]}")
    dated = table.days.astype("datetime64[Y]")
    years, starts, counts = np.unique(dated, return_index=True, return_counts=True)
    means = np.add.reduceat(values, starts) / counts[:, None]
    based = (np.abs(means - 100) < 0.051).all(axis=1) & np.isin(counts, (4, 12))
    return said.format(f"on average in {years[based.argmax()]}") if based.sum() == 1 else ""


def judge_whole(
    series: Sequence[TableSeries], rows: Floats, total: Floats | None, judge: Judge
) -> None:
    """Whether the parts overlap or lie far apart. If they add up to their total, they do not."""
    names = [each.name for each in series]
    if whole_of(rows) if total is None else adds_up(total, rows):
        return
    sums = find_sums(rows) if judge.named and len(rows) >= _ROWS_TO_BE_SURE else {}
    for column, terms in sums.items():
        if evidence(rows, terms) >= _ROWS_TO_BE_SURE:
            raise Refusal(
                "total_among_parts",
                f"{quote(names[column])} is the sum of {listing(names[term] for term in terms)}, "
                "so they would count twice. Take it out of `parts`.",
                [{"parts": [name for index, name in enumerate(names) if index not in sums]}],
            )
    _judge_repeats(series, rows, judge)
    _judge_sum(series, rows, total, judge)
    if not any(each.censored for each in series):
        _judge_sizes(names, rows if total is None else np.column_stack([rows, total]), judge)
    if total is None and len(names) > 2:
        _judge_largest(series, rows, judge)


def _judge_repeats(series: Sequence[TableSeries], rows: Floats, judge: Judge) -> None:
    """Assets and liabilities, or sales by region and by product, are one whole twice over."""
    names, ends = [each.name for each in series], rows.sum(axis=0).cumsum()
    for split, stop in np.argwhere(np.abs(2 * ends[:, None] - ends) < 0.005 * ends) + 1:
        first, second = names[:split], names[split:stop]
        equal = split > 1 < len(second) and adds_up(
            rows[:, :split].sum(axis=1), rows[:, split:stop]
        )
        if equal and (series[0].section != series[split].section or evidence(rows, [0, split]) > 3):
            detail = f"{listing(first, 8)} have the same sum as {listing(second, 8)}. Keep one set."
            ways = *label_choices(series), among(first), among(second)
            judge.fault("ambiguous_columns", detail, *ways)
    sides = {tuple(bool(side.search(s.text)) for side in words.SIDES): s.name for s in series}
    if (True, False) in sides and (False, True) in sides:
        both = listing((sides[True, False], sides[False, True]))
        detail = f"{both} are on different sides of a balance sheet. Choose the `parts` from one."
        judge.fault("ambiguous_columns", detail, *label_choices(series))
    # A subtotal with one term is a copy of it.
    copied = {column.tobytes(): name for name, column in zip(names, rows.T, strict=True)}
    for name, column in zip(names, rows.T, strict=True):
        if (twin := copied[column.tobytes()]) != name and len(set(column)) > 3:
            detail = f"{quote(name)} and {quote(twin)} have the same values."
            judge.suspect("possible_total", detail, among(set(names) - {twin}))
            break


def _judge_sum(
    series: Sequence[TableSeries], rows: Floats, total: Floats | None, judge: Judge
) -> None:
    """Parts stay within their total, and percentages or other rates make 100."""
    names, sums = [each.name for each in series], rows.sum(axis=1)
    percent = total is None and all(each.unit == "%" for each in series)
    whole = np.full(len(rows), 100.0 * percent) if total is None else total
    least = sums - sum(each.censored for each in series)
    over = np.mean((least > 1.01 * whole) & (whole > 0)) > 0.05
    extra = one_too_many(whole, rows) if over else None
    less: list[Proposal] = [] if extra is None else [{"parts": names[:extra] + names[extra + 1 :]}]
    fix = "Choose the `parts`." if extra is None else f"Leave out {quote(names[extra])}."
    rates = all(words.MEASURES["rate"].search(s.text) or "%" in s.text for s in series)
    loose = total is None and (percent or rates) and not whole_of(rows, mostly=True)
    if percent and loose:
        rest = " Set `total` to 100 to keep the rest as a part." * bool(sums.max() <= 100)
        detail = f"The percentages sum to between {sums.min():g} and {sums.max():g}, not to 100."
        detail += f" {'They are rescaled.' if judge.named else fix}{rest}"
        judge.fault("not_a_composition", detail, *less, {"total": "100"}, *label_choices(series))
    elif over and not percent and (less or not judge.named):
        code = "negative_remainder" if judge.named else "ambiguous_columns"
        detail = f"{listing(names)} exceed their total, so some overlap or it is a part. {fix}"
        raise Refusal(code, detail, [*label_choices(series) * (not judge.named), *less])
    elif (loose and rows.max() < LARGEST_RATE) or {s.measure for s in series} == {
        "rate",
        "derived",
    }:
        judge.suspect("not_an_amount", "By their labels, the series are rates, and no amounts.")


def _judge_sizes(names: list[str], rows: Floats, judge: Judge) -> None:
    """Parts that are never zero, yet tiny beside the next, or far less and also less rounded."""
    order = np.argsort(sizes := rows.mean(axis=0))
    steady = np.logical_and.accumulate(rows.min(axis=0)[order] > 0)
    for at in np.flatnonzero(steady[:-1] & (sizes[order[1:]] > 10 * sizes[order[:-1]]))[::-1]:
        small, large = order[: at + 1], order[at + 1 :]
        finer = last_digit(rows[:, small[-1]]) < min(last_digit(rows[:, large]), 1)
        if sizes[large[0]] > 1000 * sizes[small[-1]] or (finer and len(rows) > 4):
            more, less = ([names[i] for i in each if i < len(names)] for each in (large, small))
            detail = f"{listing(less, 8)} are far less than the rest, and may be in other units."
            judge.suspect("mixed_units", detail, among(more), among(less))
            break


def _judge_largest(series: Sequence[TableSeries], rows: Floats, judge: Judge) -> None:
    """Signs of a total among the parts, where no sum is exact."""
    names, sizes = [each.name for each in series], rows.sum(axis=0)
    top, *_ = order = np.argsort(-sizes, kind="stable").tolist()

    def without(*left_out: int) -> list[str]:
        return [name for index, name in enumerate(names) if index not in left_out]

    # Ridership files call each part a total. Where only some are, those hold the others.
    if len(totals := called_total(series)) > 1 or totals == [top]:
        filled = top in totals and sizes.sum() - sizes[totals].sum() > 0.9 * sizes[top]
        judge.ask(
            "ambiguous_columns",
            f"{listing(names[i] for i in totals)} are named like totals, and none is the sum "
            f"of the other series, {listing(without(*totals))}. Choose the `parts`.",
            among([*without(*totals), names[top]] if filled else ()),
            *label_choices(series),
        )
    if len(rows := rows[rows[:, top] > 0]) >= _ROWS_TO_BE_SURE and 4 * sizes[top] > sizes.sum():
        filled = rows.sum(axis=1) / rows[:, top] - 1
        usual, name = np.median(filled), quote(names[top])
        within = filled.max() <= 1 and not any(words.OTHER.search(words.plain(n)) for n in names)
        downloads = within and all("file" in dict(each.labels) for each in series)
        if np.mean(np.abs(filled - 1) < 0.01) > 0.8 or (downloads and usual > 0.8):
            detail = f"{name} may be a total: {listing(without(top))} add up to {usual:.0%} of it."
            judge.ask("ambiguous_columns", detail, {"total": names[top]}, {"parts": without(top)})
        elif within and usual > 0.5 and not judge.named:  # Too common to rule out a suggestion.
            detail = f"{name} is always larger than the other parts together. If it is their"
            judge.log.warn("possible_total", f"{detail} total, name it with `total`. {_IF_PARTS}")
    # Gaps and too few dates hide the terms of a sum. It still stands out by its name or its size.
    sums = [i for i in order[:8] if words.COUNTRY_GROUP.search(series[i].text)]
    sums *= top in sums and len(names) >= _MANY_PARTS
    for at in range(1, 7) if _MANY_PARTS <= len(names) > len(rows) - 3 else ():
        rest = sizes[order[at:]]
        if (
            sizes[order[at - 1]] > max(2.5 * rest[0], 0.3 * rest.sum())
            and sizes[top] < 1.1 * rest.sum()
        ):
            sums = sorted({*sums, *order[:at]})
    if sums:
        detail = f"{listing(names[i] for i in sums)} may be the sum of some of the others."
        judge.suspect("possible_total", detail, among(without(*sums)))
