"""What a summary warns of, beyond what a forecast would."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from darma.errors import Notice, quote
from darma.fitting import Fit
from darma.history.periods import spread_notice
from darma.models.registry import family_of
from darma.paths.future import dates_ahead
from darma.schemas.simulation_request import Scenario
from darma.schemas.simulation_results import Plausibility, shown_labels
from darma.simulation.futures import Future
from darma.simulation.tallies import period_of

_FEW_PATHS = 100
_LEVEL = 0.95


def covariate_notices(
    fit: Fit, baseline: Future, futures: Sequence[Future], scenarios: Sequence[Scenario]
) -> Iterator[Notice]:
    given = [baseline.options.future_covariates, *(each.future_covariates for each in scenarios)]
    if dated := [name for each in given for name in each if isinstance(each[name], Mapping)]:
        within = family_of(fit.spec).drivers_within_period
        yield spread_notice(list(dict.fromkeys(dated)), within=within)
    for name in fit.spec.mean_covariates or ():
        pairs = (pair for each in futures for pair in zip(baseline.steps, each.steps, strict=True))
        moved = any(one.covariates[name] != other.covariates[name] for one, other in pairs)
        if (moved or name in given[0]) and not _has_clear_effect(fit, baseline, name):
            signed = (asked := (fit.spec.drivers or {}).get(name)) and asked.signs
            yield Notice(
                code="covariate_effect_unclear",
                message=f"The effect of the covariate {quote(name)} is not distinguishable from "
                f"none: by the history alone, its {_LEVEL:.0%} interval holds zero for every part. "
                + (
                    "Its direction comes from the signs that were given."
                    if signed
                    else "Moving it mostly widens the paths."
                ),
            )


def _has_clear_effect(fit: Fit, baseline: Future, name: str) -> bool:
    if told := fit.model.clear_effects(name):
        return any(told[0]) or (told[1] and baseline.total is not None)
    step, spread = baseline.steps[0], baseline.history.covariates[name].std() or 1.0
    moved = {**step.covariates, name: step.covariates[name] + spread}
    with np.errstate(all="ignore"):
        before, after = (
            baseline.state.predict(step.date, x).mean for x in (step.covariates, moved)
        )
    low, high = np.nanquantile(after - before, [(1 - _LEVEL) / 2, (1 + _LEVEL) / 2], axis=1)
    return bool(np.any((low > 0) | (high < 0)))


def period_warnings(fit: Fit, future: Future) -> Iterator[Notice]:
    """If the horizon ends before a reporting period does."""
    every, horizon = future.options.report_every, future.options.horizon
    if not every:
        return
    last, following = dates_ahead(future.history, fit.spec, horizon + 1)[-2:]
    if period_of(last, every) == period_of(following, every):
        yield Notice(
            code="unfinished_period",
            message=f"The horizon ends on {last}, before its {every} does. The last figures are "
            f"of that date, and not of the {every}'s end.",
        )


def label_warnings(labels: Sequence[str]) -> Iterator[Notice]:
    for label, shown in zip(labels, shown_labels(labels), strict=True):
        if shown != label:
            yield Notice(
                code="confusing_label",
                message=f"The scenario {quote(label)} could be taken for the baseline, for another "
                f"scenario or for none, so reports call it {quote(shown)}. Give it another label.",
            )


def plausibility_warnings(
    by_label: Mapping[str, Plausibility | None], paths: int
) -> Iterator[Notice]:
    for label, found in by_label.items():
        whose = f" of {quote(label)}" if label else ""
        if found and found.forced:
            yield Notice(
                code="conditions_forced",
                message=f"Too few paths came near every `equals` in the conditions{whose}, so they "
                f"were moved there from up to {found.forced:.2g} standard deviations away. The "
                "steps before are then a rough guide. Give ranges, or fewer conditions.",
            )
        if found and found.effective_paths < min(_FEW_PATHS, paths / 2):
            yield Notice(
                code="few_effective_paths",
                message=f"The conditions{whose} have a chance of "
                f"{found.probability:.1g}, and the paths that meet them are worth only "
                f"{found.effective_paths:.0f} independent ones. Trust means more than quantiles.",
            )


def cap_warnings(capped: int, paths: int) -> Iterator[Notice]:
    if capped:
        yield Notice(
            code="shock_capped",
            message=f"On {capped} of {paths} paths a shock would have taken the shares past one, "
            "and was cut back to just under it.",
        )
