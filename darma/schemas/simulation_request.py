"""What a caller asks of a simulation."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from darma.errors import InputError, quote
from darma.history import IsoDate
from darma.schemas.spec import (
    DEFAULT_LEVELS,
    DEFAULT_SEED,
    MAX_HORIZON,
    MAX_LEVELS,
    MAX_SEED,
    Probability,
)

PathFormat = Literal["parquet", "csv", "json"]
Unit = Literal["share", "amount"]
Persistence = Literal["lasting", "once", "model"]
Period = Literal["month", "quarter", "year"]
FutureValues = dict[str, list[float] | dict[IsoDate, float]]
Totals = list[Annotated[float, Field(gt=0)]]
Multiple = Annotated[float, Field(ge=0.01, le=100)]
Threshold = Annotated[float, Field(ge=-1e100, le=1e100)]
Names = Annotated[list[str], Field(min_length=1, max_length=200)]
_Weights = Annotated[
    dict[str, Annotated[float, Field(ge=-1e12, le=1e12)]], Field(min_length=1, max_length=200)
]
_LABEL = r"^[^\x00-\x1f]{1,100}$"
_WEIGHTS_OF = {"parts": "weights", "over": "over_weights"}


class _Input(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Shock(_Input):
    """A sudden move in one part."""

    part: str
    step: int = Field(default=1, ge=1, le=MAX_HORIZON)
    change: float = Field(gt=-1, le=1e6, description="Relative: -0.2 takes a fifth off.")
    unit: Unit = Field(
        default="share",
        description="For a share the other parts make room in proportion. For an amount they keep "
        "theirs, and the total moves.",
    )
    persistence: Persistence | None = Field(
        default=None,
        description="`lasting`: the part stays that much off its baseline path. `once`: only at "
        "that step. `model`: it is carried on like a real surprise. The default is `lasting` from "
        "revision 3 of a model, and `model` before it.",
    )


class Quantity(_Input):
    """A part or a weighted sum of parts: as a share, as an amount, or over another sum."""

    part: str | None = None
    parts: Names | _Weights | None = Field(
        default=None, description="A mapping gives weights, and comes back as a list and `weights`."
    )
    over: Names | _Weights | None = Field(
        default=None, description="The denominator, in the same way."
    )
    unit: Unit = Field(default="share", description="An amount needs `amounts` or `totals`.")
    weights: _Weights | None = Field(default=None, description="Those of `parts`, if it had any.")
    over_weights: _Weights | None = Field(default=None, description="Those of `over`.")

    @model_validator(mode="before")
    @classmethod
    def _take_weights_apart(cls, fields: object) -> object:
        """Programs that read answers can then count on `parts` and `over` being lists."""
        for names, weights in _WEIGHTS_OF.items():
            if isinstance(fields, Mapping) and isinstance(given := fields.get(names), Mapping):
                if fields.get(weights) is not None:
                    raise ValueError(f"`{names}` has its own weights: leave out `{weights}`")
                fields = {**fields, names: list(given), weights: given}
        return fields

    @property
    def numerator(self) -> dict[str, float]:
        return self.weights or dict.fromkeys(self.parts or [str(self.part)], 1.0)

    @property
    def denominator(self) -> dict[str, float]:
        """Empty unless it is a ratio."""
        return self.over_weights or dict.fromkeys(self.over or (), 1.0)

    @property
    def formula(self) -> str:
        if not self.over:
            return _in_words(self.numerator)
        return " / ".join(
            f"({_in_words(terms)})" if list(terms.values()) != [1] else _in_words(terms)
            for terms in (self.numerator, self.denominator)
        )

    @property
    def label(self) -> str:
        return self.formula

    def _check(self, kind: str, values: list[float]) -> None:
        if not (self.part is None) ^ (self.parts is None):
            raise ValueError(f"a {kind} needs either `part` or `parts`")
        if self.over and self.unit == "amount":
            raise ValueError("a ratio has no unit: leave out `unit`")
        self._check_weights()
        weights = self.numerator.values()
        low, high = min(-1, *weights) if min(weights) < 0 else 0, max(1, *weights)
        if self.unit == "share" and not self.over and not all(low <= v <= high for v in values):
            raise ValueError(
                f"a {kind} on a share lies between {low:g} and {high:g}: write 10% as 0.1"
            )

    def _check_weights(self) -> None:
        for names, field in _WEIGHTS_OF.items():
            if (weights := getattr(self, field)) is None:
                continue
            if set(weights) != set(getattr(self, names) or ()):
                raise ValueError(f"`{field}` needs one weight for each part in `{names}`")
            if not any(weights.values()):
                raise InputError(
                    "zero_weights", f"the weights of `{names}` are all zero: give a part a weight"
                )
        bottom = self.denominator.values()
        if bottom and min(bottom) < 0 < max(bottom):
            raise InputError(
                "denominator_changes_sign",
                "`over` has both positive and negative weights, so the denominator can change "
                "sign: give them one sign, or write A / B < c as the weighted sum A - c B < 0",
            )


def _in_words(terms: Mapping[str, float]) -> str:
    text = ""
    for name, weight in terms.items():
        sign = ("- " if text else "-") if weight < 0 else "+ " * bool(text)
        text += f"{' ' * bool(text)}{sign}{f'{abs(weight):g} × ' * (abs(weight) != 1)}{name}"
    return text


class Condition(Quantity):
    """What is supposed to turn out true. Earlier steps and the other parts adjust."""

    step: int | None = Field(default=None, ge=1, le=MAX_HORIZON)
    date: IsoDate | None = Field(default=None, description="The last step on or before it.")
    equals: Threshold | None = None
    at_least: Threshold | None = None
    at_most: Threshold | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        ends = [end for end in (self.at_least, self.at_most) if end is not None]
        self._check("condition", [*ends, self.equals or 0])
        if (self.step is None) == (self.date is None):
            raise ValueError("a condition needs either `step` or `date`")
        if (self.equals is None) != bool(ends):
            raise ValueError("a condition needs either `equals`, or `at_least`, `at_most` or both")
        if ends != sorted(ends):
            raise ValueError("`at_least` is above `at_most`, so they contradict each other")
        return self


class Replay(_Input):
    """A stretch of the history whose surprises happen again, from step 1."""

    start: IsoDate
    end: IsoDate


class Scenario(_Input):
    """Departures from the baseline. All but conditions change nothing before their step."""

    shocks: list[Shock] = Field(default=[], max_length=1000)
    holds: dict[str, list[Probability | None]] = Field(
        default={},
        description="Shares that parts are held to, from step 1. A part is free at a null, and "
        "after its list ends.",
    )
    volatility: Multiple | list[Multiple] = Field(
        default=1.0,
        description="A multiple of each step's standard deviation: one for all steps, or a list "
        "from step 1, after which it is 1 again.",
    )
    future_covariates: FutureValues = Field(
        default={}, description="Values from step 1, or by date, in place of the baseline's."
    )
    conditions: list[Condition] = Field(default=[], max_length=200)
    replay: Replay | None = None
    totals: Totals | None = Field(default=None, description="In place of the baseline's.")


class Limit(Quantity):
    """A floor or a ceiling, whose chance of being crossed is wanted."""

    name: str | None = Field(
        default=None, pattern=_LABEL, description="What reports and alerts call the limit."
    )
    below: float | None = None
    above: float | None = None

    @property
    def label(self) -> str:
        return self.name or self.formula

    @model_validator(mode="after")
    def _has_a_sensible_bound(self) -> Self:
        bounds = [bound for bound in (self.below, self.above) if bound is not None]
        if self.name and self.name.isspace():
            raise ValueError("`name` is only spaces: give the limit a name, or leave it out")
        if not bounds:
            raise ValueError("a limit needs `below`, `above` or both")
        self._check("limit", bounds)
        if bounds != sorted(bounds):
            raise ValueError("`below` is the floor and `above` the ceiling: swap them")
        return self


def _named_apart(limits: Sequence[Limit]) -> Sequence[Limit]:
    names = [limit.name for limit in limits if limit.name]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two limits are called {quote(twice[0])}: rename one")
    return limits


Limits = Annotated[list[Limit], Field(max_length=200), AfterValidator(_named_apart)]


class PathOptions(_Input):
    """What a simulation and a stress test have in common."""

    horizon: int = Field(default=13, ge=1, le=MAX_HORIZON)
    paths: int = Field(default=1000, ge=1, le=1_000_000)
    seed: int = Field(default=DEFAULT_SEED, ge=0, le=MAX_SEED)
    future_covariates: FutureValues = Field(
        default={},
        description="The baseline's values in place of the history's: from step 1, or by the last "
        "day of each period.",
    )
    amounts: bool = Field(default=False, description="Forecast the total too.")
    report_every: Period | None = Field(
        default=None, description="A summary then has only each period's last step."
    )
    totals: Totals | None = Field(
        default=None, description="The total at each step, which turns shares into amounts."
    )
    limits: Limits = Field(default=[], description="For the summary.")
    levels: tuple[Probability, ...] = Field(
        default=DEFAULT_LEVELS,
        max_length=MAX_LEVELS,
        description="The summary's central intervals.",
    )
    shortfall_level: Probability = Field(
        default=0.95, description="At 0.95, expected shortfall is the mean of the worst 5%."
    )
    detail_every: int | None = Field(
        default=None,
        ge=1,
        le=MAX_HORIZON,
        description="A limit's `steps` and `breaching` then have only one reported step in this "
        "many, and the last. The service raises it if the answer would be too large.",
    )
    batch_paths: int | None = Field(
        default=None,
        ge=100,
        le=1_000_000,
        description="A summary holds about this many paths at once, by default 12,000, and "
        "averages the batches' quantiles. The service lowers it if memory is short.",
    )


class SimulationRequest(PathOptions):
    """Joint future paths from a fit. The same request gives the same paths."""

    scenario: Scenario | None = None


class StressTestRequest(PathOptions):
    """A baseline and several scenarios, with the same random numbers."""

    scenarios: dict[Annotated[str, Field(pattern=_LABEL)], Scenario] = Field(
        default={}, max_length=20
    )

    def simulation(self, label: str | None) -> SimulationRequest:
        """Of one scenario, or of the baseline alone."""
        shared = {name: getattr(self, name) for name in PathOptions.model_fields}
        return SimulationRequest(
            **shared, scenario=None if label is None else self.scenarios[label]
        )
