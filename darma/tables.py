"""Results as the sheets of a workbook. The first is the main table, and the last their source."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.metadata import version
from itertools import chain

from pydantic import BaseModel

from darma.progress import Pause, no_pause
from darma.schemas.backtest_results import BacktestResult, QuantityTotals, Totals
from darma.schemas.results import Forecast, Step
from darma.schemas.simulation_results import (
    Crossing,
    SimulationSummary,
    StepSummary,
    StressTest,
    StressTestResult,
)
from darma.spreadsheets import SUMMARY, Cell, Rows, SheetFormat, spreadsheet
from darma.spreadsheets.cells import Row
from darma.wording import (
    PathRequest,
    backtest_tested,
    limit_text,
    request_words,
    run_words,
    supposed_in,
)

Result = Forecast | SimulationSummary | StressTestResult | BacktestResult
_FIGURES = {
    "steps",
    "baseline",
    "scenario",
    "scenarios",
    "difference",
    "differences",
    "comparisons",
}
_LIMIT_HEADINGS = ("limit", "below", "above", "date", "chance at", "chance by", "now", "mean")
_ROWS_BETWEEN_PAUSES = 500
_SCORES = ("rmse", "mae", "aitchison", "crps", "energy")


def as_file(
    result: Result, format: SheetFormat, pause: Pause = no_pause, request: PathRequest | None = None
) -> bytes:
    """`request` says what was supposed, for a simulation that does not hold its own."""
    sheets = _sheets(result, request)
    return spreadsheet({title: _pausing(rows, pause) for title, rows in sheets.items()}, format)


def described_csv(run: StressTest, pause: Pause = no_pause) -> bytes:
    """Its main table, where each scenario's first row ends with what it supposes."""
    words = request_words(run.request, run.persistence)
    unsaid: dict[Cell, str] = {
        each.label: supposed_in(words, number) for number, each in enumerate(words.scenarios)
    }
    rows = iter(_stress_sheets(run)["Paths"])
    headings = [*next(rows), "supposed"]
    described = chain([headings], ([*row, unsaid.pop(row[0], None)] for row in rows))
    return spreadsheet({"Paths": _pausing(described, pause)}, "csv")


def _pausing(rows: Iterable[Row], pause: Pause) -> Iterator[Row]:
    for number, row in enumerate(rows):
        if number % _ROWS_BETWEEN_PAUSES == 0:
            pause()
        yield row


def sheets_of(result: Result) -> dict[str, Rows]:
    return {title: list(rows) for title, rows in _sheets(result).items()}


def _sheets(result: Result, request: PathRequest | None = None) -> dict[str, Iterable[Row]]:
    sheets: Mapping[str, Iterable[Row]]
    if isinstance(result, Forecast):
        sheets = {"Forecast": [step_headings(result.steps[0]), *step_rows(result.steps)]}
    elif isinstance(result, BacktestResult):
        sheets = {**_backtest_sheets(result), SUMMARY: _backtest_summary(result)}
    else:
        sheets = _stress_sheets(result)
        if request := result.request if isinstance(result, StressTest) else request:
            sheets = {**sheets, SUMMARY: _stress_summary(result, request)}
    return {**sheets, "Source": source_rows(result)}


def _stress_summary(
    result: SimulationSummary | StressTestResult, request: PathRequest
) -> Iterator[Row]:
    words = run_words(result, request)
    yield ["Stress test", result.series if isinstance(result, StressTest) else None]
    yield ["What was tested", words.tested]
    yield from (["What came out", finding] for finding in words.findings)
    for each in words.scenarios:
        yield from ([f"Supposed in {each.label}", line] for line in each.supposed)
        if each.plausibility:
            yield [f"Plausibility of {each.label}", each.plausibility]
    yield from (["Warning", notice.message] for notice in result.warnings)


def _backtest_summary(result: BacktestResult) -> Iterator[Row]:
    yield ["Backtest", getattr(result, "series", None)]
    yield ["What was tested", backtest_tested(result)]
    if request := getattr(result, "request", None):  # The service's backtests hold theirs.
        yield from ([f"Limit {n}", limit_text(each)] for n, each in enumerate(request.limits, 1))
    yield ["What came out", result.verdict]
    yield from (["Warning", notice.message] for notice in result.warnings)


def step_headings(step: Step | StepSummary) -> list[Cell]:
    tails = ["shortfall below", "shortfall above"] if isinstance(step, StepSummary) else []
    return ["date", "part", "measure", "mean", *step.quantiles, *tails]


def step_rows(steps: Sequence[Step] | Sequence[StepSummary]) -> Iterator[list[Cell]]:
    for step in steps:
        for unit, spread in (("share", step), ("amount", step.amounts)):
            if spread is None:
                continue
            columns = [spread.mean, *spread.quantiles.values()]
            if tails := getattr(spread, "expected_shortfall", None):
                columns += [tails.lower, tails.upper]
            for part in spread.mean:
                yield [step.date, part, unit, *(column[part] for column in columns)]
        if step.total:
            blanks = [None] * 2 * isinstance(step, StepSummary)
            yield [
                step.date,
                None,
                "total",
                step.total.mean,
                *step.total.quantiles.values(),
                *blanks,
            ]


def source_rows(result: BaseModel) -> list[list[Cell]]:
    """All but the figures."""
    facts = result.model_dump(mode="json", exclude={*_FIGURES, "models"}, exclude_none=True)
    if isinstance(result, BacktestResult):
        specs = {label: each.model for label, each in result.models.items() if each.model}
        facts["models"] = {
            label: spec.model_dump(mode="json", exclude_none=True) for label, spec in specs.items()
        }
    rows: list[list[Cell]] = [
        ["field", "value"],
        ["written by", f"darma {version('darma-service')}"],
    ]
    warnings = facts.pop("warnings", [])
    rows += ([name, value] for name, value in _flattened(facts))
    return rows + [[f"warning: {each['code']}", each["message"]] for each in warnings]


def _flattened(facts: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, Cell]]:
    for name, value in facts.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, str | int | float):
            yield prefix + name, value
        elif value:
            yield prefix + name, json.dumps(value, ensure_ascii=False)


def _stress_sheets(result: SimulationSummary | StressTestResult) -> dict[str, Iterable[Row]]:
    """Their rows are made as they are read. A sheet that would have none is left out."""
    outlooks, first = result.outlooks(), result.baseline.steps[0]
    differences = (
        result.differences.values()
        if isinstance(result, StressTestResult)
        else [result.difference or []]
    )
    crossings = [
        (label, each, outlook) for label, outlook in outlooks for each in outlook.crossings
    ]
    sheets: dict[str, tuple[Row, Iterator[Row]]] = {
        "Paths": (
            step_headings(first),
            ([label, *row] for label, outlook in outlooks for row in step_rows(outlook.steps)),
        ),
        "Differences": (
            step_headings(first),
            (
                [label, *row]
                for (label, _), steps in zip(outlooks[1:], differences, strict=False)
                for row in step_rows(steps)
            ),
        ),
        "Limits": (
            [*_LIMIT_HEADINGS, *first.quantiles],
            (
                [label, *row]
                for label, crossing, outlook in crossings
                for row in _limit_rows(crossing, outlook.steps)
            ),
        ),
        "Breaching": (
            ["limit", "paths", "date", "first crossing", *result.parts, "below", "above"],
            (
                [label, *row]
                for label, crossing, _ in crossings
                for row in _breaching_rows(crossing)
            ),
        ),
        "Plausibility": (
            ["probability", "effective paths"],
            (
                [label, found.probability, found.effective_paths]
                for label, outlook in outlooks
                if (found := outlook.plausibility)
            ),
        ),
    }
    return {
        title: chain([["scenario", *headings], row], rows)
        for title, (headings, rows) in sheets.items()
        if (row := next(rows, None))
    }


def _breaching_rows(crossing: Crossing) -> Iterator[list[Cell]]:
    if breaching := crossing.breaching:
        limit = crossing.limit
        for step in breaching.steps:
            figures = step.first_crossing, *step.mean.values()
            yield [limit.label, breaching.paths, step.date, *figures, limit.below, limit.above]


def _limit_rows(crossing: Crossing, steps: Sequence[StepSummary]) -> Iterator[list[Cell]]:
    limit, fans = crossing.limit, {fan.step: fan for fan in crossing.steps}
    named = limit.label, limit.below, limit.above
    for step, at, by in zip(steps, crossing.at_step, crossing.by_step, strict=True):
        fan = fans.get(step.step)
        figures = [fan.mean, *map(fan.quantiles.get, step.quantiles)] if fan else []
        yield [*named, step.date, at, by, crossing.now, *figures]


def _backtest_sheets(result: BacktestResult) -> dict[str, list[list[Cell]]]:
    totals = ("step", "scored", "elpd", *_SCORES, "coverage")
    each_step = ("step", "date", "lpd", *_SCORES)
    scores: list[list[Cell]] = [["model", *totals, "misses at 99%"]]
    quantities: list[list[Cell]] = [
        ["model", "quantity", "step", "scored", "loss", "coverage", "misses at 99%"]
    ]
    origins: list[list[Cell]] = [["model", "origin", *each_step]]
    for label, model in result.models.items():
        scores += (
            [label, *(getattr(step, name) for name in totals), _miss_rate(step)]
            for step in (model, *model.later)
        )
        for step in (model, *model.later):
            by_part = step.amounts.by_part.items() if step.amounts else ()
            named = [*step.quantities(), *((f"amount of {part}", each) for part, each in by_part)]
            quantities += (
                [label, name, step.step, each.scored, each.loss, each.coverage, _miss_rate(each)]
                for name, each in named
            )
        origins += (
            [label, origin.origin, *(getattr(step, name) for name in each_step)]
            for origin in model.origins
            for step in (origin, *origin.later)
        )
    sheets = {"Scores": scores, "Origins": origins}
    return sheets | ({"Amounts and limits": quantities} if len(quantities) > 1 else {})


def _miss_rate(totals: Totals | QuantityTotals) -> float | None:
    return totals.misses_99.rate if totals.misses_99 else None
