"""A covariate's effects: two expected paths from each posterior draw, one with the change."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, Notice, listing, quote
from darma.history import History
from darma.models.base import Model
from darma.models.filter import Filter
from darma.models.total import Total
from darma.paths.future import FutureStep, dates_ahead
from darma.paths.quantiles import by_probability, sorted_quantiles, total_of
from darma.schemas.effects import CovariateEffects, EffectStep, PartEffects
from darma.schemas.results import by_part
from darma.schemas.spec import DriverSpec, ModelSpec

_CLEAR_LEVEL = 0.95
_Row = tuple[Floats, Floats | None]  # Shares, as (parts, draws), and totals.


@dataclass(frozen=True)
class Start:
    """A model after the last row of a history."""

    model: Model
    spec: ModelSpec
    history: History
    state: Filter
    total: Total | None

    def baseline(self) -> dict[str, float]:
        """Each covariate stays at its last value, and a flag at its lower one."""
        names = (*(self.spec.mean_covariates or ()), *(self.spec.precision_covariates or ()))
        seen = {name: self.history.covariates[name] for name in names}
        return {
            name: float(values.min() if len(np.unique(values)) == 2 else values[-1])
            for name, values in seen.items()
        }

    def expected(self, future: Sequence[FutureStep]) -> Iterator[_Row]:
        state, totals = self.state, None
        total = self.total.with_draws(state.size) if self.total else None
        for step in future:
            with np.errstate(all="ignore"):
                predictive = state.predict(step.date, step.covariates)
                state = state.advance_mean(predictive, predictive, state)
                if total:
                    own = total.predict(step.date, step.covariates, 1.0, predictive)
                    totals = np.exp(own.center + own.explained(predictive.mean))
                    total = total.advance(own, None, None)
            yield predictive.mean, totals


def effects_of(
    start: Start, horizon: int, probabilities: Sequence[float], change: float
) -> dict[str, CovariateEffects]:
    usual, parts = start.baseline(), start.history.parts
    future = [FutureStep(date, usual) for date in dates_ahead(start.history, start.spec, horizon)]
    found = {}
    for name in start.spec.mean_covariates or ():
        moved = [replace(step, covariates=usual | {name: usual[name] + change}) for step in future]
        steps: list[EffectStep] = []
        for step, before, after in zip(future, *map(start.expected, (future, moved)), strict=True):
            summary = _summary(before, after, parts, probabilities, name)
            steps.append(EffectStep(step=len(steps) + 1, date=step.date, **summary))
        clear, total_is_clear = start.model.clear_effects(name) or _clear(before, after)
        found[name] = CovariateEffects(
            baseline=usual[name],
            steps=steps,
            unclear_parts=[part for part, told in zip(parts, clear, strict=True) if not told],
            total_is_unclear=not total_is_clear,
        )
    return found


def _summary(
    before: _Row, after: _Row, parts: Sequence[str], probabilities: Sequence[float], name: str
) -> dict[str, Any]:
    def summed_up(values: Floats) -> tuple[Floats, Floats]:
        sound = np.isfinite(values).all(axis=0)
        if sound.mean() < 0.5:
            raise InputError(
                "unsound_effects",
                f"The effects of {quote(name)} overflow. Ask for a smaller `change` or `horizon`.",
            )
        values = np.sort(values[:, sound])
        return values.mean(axis=1), sorted_quantiles(values, probabilities)

    def of_parts(means: Floats, quantiles: Floats) -> PartEffects:
        return PartEffects(
            mean=by_part(parts, means), quantiles=by_probability(parts, probabilities, quantiles)
        )

    found: dict[str, Any] = {"shares": of_parts(*summed_up(after[0] - before[0]))}
    if before[1] is None or after[1] is None:
        return found
    with np.errstate(all="ignore"):
        old = np.vstack([before[0] * before[1], before[1]])
        new = np.vstack([after[0] * after[1], after[1]])
        kinds = {"": new - old, "relative_": np.where(old > 0, new / old - 1, 0)}
    for prefix, values in kinds.items():
        means, quantiles = summed_up(values)
        found[f"{prefix}amounts"] = of_parts(means[:-1], quantiles[:, :-1])
        found[f"{prefix}total"] = total_of(means[-1], probabilities, quantiles[:, -1])
    return found


def _clear(before: _Row, after: _Row) -> tuple[Sequence[bool], bool]:
    """By the posterior's intervals. A total that has no drivers of its own is never clear."""
    ends = [(1 - _CLEAR_LEVEL) / 2, (1 + _CLEAR_LEVEL) / 2]
    low, high = np.nanquantile(after[0] - before[0], ends, axis=1)
    return ((low > 0) | (high < 0)).tolist(), False


def effect_notices(
    start: Start, found: Mapping[str, CovariateEffects], change: float
) -> Iterator[Notice]:
    for name, own in found.items():
        if message := _unclear(start, name, own):
            yield Notice(code="covariate_effect_unclear", message=message)
        if abs(change) > (span := float(np.ptp(start.history.covariates[name]))):
            yield Notice(
                code="covariate_out_of_range",
                message=f"In the fit, all values of {quote(name)} lay within {span:.3g} of each "
                f"other, so the effect of {change:+g} is extrapolated. Ask for a smaller `change`.",
            )


def _unclear(start: Start, name: str, own: CovariateEffects) -> str | None:
    """An effect that a sign of 0 rules out is not in doubt."""
    signs = (start.spec.drivers or {}).get(name, DriverSpec()).signs
    is_driven = start.model.clear_effects(name) is not None
    parts = [part for part in own.unclear_parts if signs.get(part) != 0]
    total = bool(own.total_is_unclear and is_driven and start.total and signs.get("total") != 0)
    places = [f"the share of {listing(parts)}"] * bool(parts) + ["the total"] * total
    if not places:
        return None
    signed = [each for each in parts + ["total"] * total if each in signs]
    message = (
        f"The history cannot tell the lasting effect of {quote(name)} from none on "
        f"{', or on '.join(places)}."
    )
    if signed:
        message += f" For {listing(signed)}, its direction comes from the sign that was given."
    if len(signed) < len(parts) + total:
        where = "`model.drivers`" if is_driven else "`model.drivers`, of `standard` from revision 3"
        message += f" If you know its direction, give it in {where}."
    return message
