"""Tests in words and figures. The web page, reports and workbooks all take them from here."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal

from pydantic import BaseModel, Field

from darma.schemas.backtest_results import BacktestResult
from darma.schemas.simulation_request import (
    Condition,
    Limit,
    PathOptions,
    Persistence,
    Quantity,
    Scenario,
    Shock,
    SimulationRequest,
    StressTestRequest,
)
from darma.schemas.simulation_results import BASELINE, Outlook, PathFacts, shown_labels

NONE = "–"
PathRequest = SimulationRequest | StressTestRequest
_ANY_FLOAT = Context(prec=700, rounding=ROUND_HALF_UP)
_MOST_SCENARIOS_NAMED = 3
_AS_USUAL = "The model goes on from the newest row, with any drivers as the data have them."
_AFTERWARDS = {
    "lasting": ", and stays that much off its baseline",
    "once": ", for that step only",
    "model": ", and the model carries that on like a real surprise",
    None: "",
}


class LimitWords(BaseModel):
    label: str = Field(description="As `limit` in a run's chances: its name, or else its formula.")
    below: float | None
    above: float | None
    text: str = Field(examples=["cash floor: the share of cash below 11%"])


class ScenarioWords(BaseModel):
    key: str | None = Field(description="Its label in the request. Null for the baseline.")
    label: str = Field(description="As reports show it.")
    supposed: list[str] = Field(description="A sentence for each thing that it supposes.")
    plausibility: str | None = Field(default=None, description="Of a run with conditions.")


class RequestWords(BaseModel):
    """What a stress test asks."""

    limits: list[LimitWords]
    scenarios: list[ScenarioWords] = Field(description="The baseline first.")


class RunWords(RequestWords):
    """What a stress test asked, and what came out."""

    tested: str
    findings: list[str]


def rounded(value: float | None, decimals: int = 0) -> str:
    """A half goes up, as it does in browsers and spreadsheets. Python's own goes to even."""
    if value is None or not math.isfinite(value):
        return NONE
    near = _ANY_FLOAT.quantize(Decimal(repr(float(value))), Decimal(1).scaleb(-decimals))
    return f"{near or abs(near):,f}".replace("-", "−")


def percent(share: float | None, decimals: int = 2) -> str:
    """A share that would round to nothing is marked, since zero means that it is gone."""
    if share is None or not math.isfinite(share):
        return NONE
    least = 10.0**-decimals
    is_tiny = 0 < 100 * share < least / 2
    return f"<{rounded(least, decimals)}%" if is_tiny else f"{rounded(100 * share, decimals)}%"


def chance(probability: float | None) -> str:
    """Only what happened on every path is 100%."""
    return ">99.9%" if probability and 0.9995 <= probability < 1 else percent(probability, 1)


def amount(value: float | None) -> str:
    """Five digits, or else a whole number. A balance is never written with an exponent."""
    if not value or not math.isfinite(value):
        return rounded(value)
    return rounded(value, min(max(4 - math.floor(math.log10(abs(value))), 0), 10))


def measured(value: float | None, quantity: Quantity) -> str:
    return amount(value) if quantity.unit == "amount" else percent(value)


def as_typed(value: float) -> str:
    """Every digit that someone gave, and none that arithmetic has added."""
    return f"{Decimal(f'{value:.14g}'):,f}".replace("-", "−")


def request_words(request: PathRequest, persistence: Persistence | None = None) -> RequestWords:
    """`persistence` is that of shocks which name none, if it is known."""
    usual = list(_given(request)) or [_AS_USUAL]
    if isinstance(request, StressTestRequest):
        scenarios = request.scenarios
    else:
        scenarios = {"scenario": request.scenario} if request.scenario else {}
    worded = [ScenarioWords(key=None, label=BASELINE, supposed=usual)]
    for key, label in zip(scenarios, shown_labels(list(scenarios)), strict=True):
        lines = list(_supposed(scenarios[key], persistence)) or [
            "Nothing differs from the baseline."
        ]
        worded.append(ScenarioWords(key=key, label=label, supposed=lines))
    return RequestWords(
        limits=[
            LimitWords(label=each.label, below=each.below, above=each.above, text=limit_text(each))
            for each in request.limits
        ],
        scenarios=worded,
    )


def run_words(result: PathFacts, request: PathRequest) -> RunWords:
    words, outlooks = request_words(request, result.persistence), result.outlooks()
    for own, (_, outlook) in zip(words.scenarios, outlooks, strict=True):
        own.plausibility = _plausibility(outlook)
    scenarios = f" and {_count(len(outlooks) - 1, 'scenario')}" * (len(outlooks) > 1)
    limits = f", against {_count(len(request.limits), 'limit')}" * bool(request.limits)
    tested = (
        f"The baseline{scenarios}{limits}: "
        f"{_count(result.paths, 'path')} of {_count(result.horizon, 'step')}, from the row of "
        f"{result.origin} to {result.baseline.steps[-1].date}."
    )
    findings = [
        *(_breach(limit, number, outlooks) for number, limit in enumerate(request.limits)),
        *(_largest_move(label, outlook, result.baseline) for label, outlook in outlooks[1:]),
    ]
    return RunWords(**dict(words), tested=tested, findings=findings)


def backtest_tested(result: BacktestResult) -> str:
    origins = next(iter(result.models.values())).origins
    own = [label for label, scores in result.models.items() if not scores.baseline]
    baselines = [label for label in result.models if label not in own]
    known = f" The values ahead of {', '.join(result.drivers_known or ())} were taken as known."
    return (
        f"{', '.join(own) or 'No model'} against {' and '.join(baselines) or 'no baseline'}: "
        f"{_count(len(origins), 'row')} from {origins[0].date} to {origins[-1].date}, each "
        f"forecast from the rows before it, up to {_count(result.horizon, 'step')} ahead."
    ) + known * bool(result.drivers_known)


def supposed_in(words: RequestWords, number: int) -> str:
    """One scenario as a single text, for a file that has no room for more. 0 is the baseline."""
    own = words.scenarios[number]
    shared = ["In the baseline:", *words.scenarios[0].supposed] if number else []
    return " ".join([f"{own.label}:", *own.supposed, *shared])


def limit_text(limit: Limit) -> str:
    """With its bounds, which are all that tells some limits apart."""
    sides = _sides(limit, {"below": limit.below, "above": limit.above})
    text = f"{_quantity(limit)} {' or '.join(sides)}"
    return f"{limit.name}: {text}" if limit.name else _capital(text)


def _quantity(quantity: Quantity) -> str:
    def added(terms: Mapping[str, float]) -> str:
        formula = Quantity(parts=dict(terms)).formula
        return formula if list(terms.values()) == [1] else f"({formula})"

    if quantity.over:
        return f"the ratio of {added(quantity.numerator)} to {added(quantity.denominator)}"
    return f"the {quantity.unit} of {added(quantity.numerator)}"


def _sides(quantity: Quantity, bounds: Mapping[str, float | None]) -> list[str]:
    written = as_typed if quantity.unit == "amount" else _typed_percent
    return [f"{side} {written(bound)}" for side, bound in bounds.items() if bound is not None]


def _typed_percent(share: float) -> str:
    return f"{as_typed(100 * share)}%"


def _supposed(scenario: Scenario, persistence: Persistence | None) -> Iterator[str]:
    yield from map(_condition, scenario.conditions)
    yield from (_shock(shock, persistence) for shock in scenario.shocks)
    for part, shares in scenario.holds.items():
        held = ["free" if share is None else _typed_percent(share) for share in shares]
        yield f"The share of {part} is held: {_by_step(held)}."
    if replay := scenario.replay:
        yield f"The surprises of {replay.start} to {replay.end} happen again, from step 1."
    if isinstance(scenario.volatility, list):
        multiples = list(map(as_typed, scenario.volatility))
        yield f"Volatility, as a multiple of the usual, is {_by_step(multiples)}."
    elif scenario.volatility != 1:
        yield f"Volatility is {as_typed(scenario.volatility)} times the usual."
    yield from _given(scenario)


def _given(source: PathOptions | Scenario) -> Iterator[str]:
    for name, values in source.future_covariates.items():
        if isinstance(values, dict):
            path = "; ".join(f"{as_typed(values[date])} for {date}" for date in sorted(values))
        else:
            path = _by_step(list(map(as_typed, values)))
        yield f"The driver {name} is {path}."
    if source.totals:
        yield f"The total is {_by_step(list(map(as_typed, source.totals)))}."


def _condition(condition: Condition) -> str:
    bounds = {
        "exactly": condition.equals,
        "at least": condition.at_least,
        "at most": condition.at_most,
    }
    sides, when = " and ".join(_sides(condition, bounds)), f"step {condition.step}"
    return _capital(f"{_quantity(condition)} turns out {sides} on {condition.date or when}.")


def _shock(shock: Shock, persistence: Persistence | None) -> str:
    return (
        f"The {shock.unit} of {shock.part} {'falls' if shock.change < 0 else 'rises'} by "
        f"{_typed_percent(abs(shock.change))}{' of itself' * (shock.unit == 'share')} on step "
        f"{shock.step}{_AFTERWARDS[shock.persistence or persistence]}."
    )


def _by_step(values: Sequence[str]) -> str:
    """Steps in a row that have one value are named together."""
    starts = [i for i, value in enumerate(values) if not i or value != values[i - 1]]
    spans = zip(starts, [*starts[1:], len(values)], strict=False)
    pieces = [
        f"{values[start]} on "
        + (f"steps {start + 1} to {end}" if end > start + 1 else f"step {end}")
        for start, end in spans
    ]
    return "; ".join(pieces) or "not given"


def _plausibility(outlook: Outlook) -> str | None:
    if not (found := outlook.plausibility):
        return None
    odds = ""
    if 1e-15 < found.probability < 0.01:
        odds = f", or about 1 in {float(f'{1 / found.probability:.2g}'):,.0f}"
    return (
        "The chance that its conditions come true by themselves, given anything else that it "
        f"supposes, is {chance(found.probability)}{odds}. An exact value counts as that far out or "
        "further. Its other figures take the conditions as met, and are worth "
        f"{_count(round(found.effective_paths), 'independent path')}."
    )


def _breach(limit: Limit, number: int, outlooks: Sequence[tuple[str, Outlook]]) -> str:
    (_, baseline), *others = [(label, each.crossings[number]) for label, each in outlooks]
    found = [f"{chance(each.by_step[-1])} in “{label}”" for label, each in others]
    if len(others) > _MOST_SCENARIOS_NAMED:
        label, worst = max(others, key=lambda pair: pair[1].by_step[-1])
        found = [f"at most {chance(worst.by_step[-1])} in a scenario, “{label}”"]
    *first, last = f"{chance(baseline.by_step[-1])} in the baseline", *found
    now = "" if baseline.now is None else f" (now {measured(baseline.now, limit)})"
    listed = f"{', '.join(first)} and {last}" if first else last
    return f"{limit_text(limit)}{now}. The chance of a breach at any step is {listed}."


def _largest_move(label: str, outlook: Outlook, baseline: Outlook) -> str:
    own, usual = outlook.steps[-1], baseline.steps[-1]
    part = max(own.mean, key=lambda part: abs(own.mean[part] - usual.mean[part]))
    text = (
        f"In “{label}”, {part} ends furthest from the baseline, with a mean share of "
        f"{percent(own.mean[part])} against {percent(usual.mean[part])}."
    )
    if own.total and usual.total:
        text += f" The mean total is {amount(own.total.mean)} against {amount(usual.total.mean)}."
    return text


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
