"""What a summary warns of, beyond what a forecast would."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from darma.errors import Notice, quote
from darma.fitting import Fit
from darma.history.periods import spread_notice
from darma.schemas.simulation_request import Scenario
from darma.schemas.simulation_results import Outlook
from darma.simulation.futures import Future

_FEW_PATHS = 100
_LEVEL = 0.95


def covariate_notices(
    fit: Fit, baseline: Future, futures: Sequence[Future], scenarios: Sequence[Scenario]
) -> Iterator[Notice]:
    given = [baseline.options.future_covariates, *(each.future_covariates for each in scenarios)]
    if dated := [name for each in given for name in each if isinstance(each[name], Mapping)]:
        yield spread_notice(list(dict.fromkeys(dated)))
    for name in fit.spec.mean_covariates or ():
        pairs = (pair for each in futures for pair in zip(baseline.steps, each.steps, strict=True))
        moved = any(one.covariates[name] != other.covariates[name] for one, other in pairs)
        if (moved or name in given[0]) and not _has_clear_effect(baseline, name):
            yield Notice(
                code="covariate_effect_unclear",
                message=f"The effect of the covariate {quote(name)} is not distinguishable from "
                f"none: its {_LEVEL:.0%} interval holds zero for every part. Moving it mostly "
                "widens the paths.",
            )


def _has_clear_effect(baseline: Future, name: str) -> bool:
    step, spread = baseline.steps[0], baseline.history.covariates[name].std() or 1.0
    moved = {**step.covariates, name: step.covariates[name] + spread}
    with np.errstate(all="ignore"):
        before, after = (
            baseline.state.predict(step.date, x).mean for x in (step.covariates, moved)
        )
    low, high = np.nanquantile(after - before, [(1 - _LEVEL) / 2, (1 + _LEVEL) / 2], axis=1)
    return bool(np.any((low > 0) | (high < 0)))


def plausibility_warnings(outlooks: Mapping[str, Outlook], paths: int) -> Iterator[Notice]:
    for label, outlook in outlooks.items():
        found = outlook.plausibility
        if found and found.effective_paths < min(_FEW_PATHS, paths / 2):
            yield Notice(
                code="few_effective_paths",
                message=f"The conditions{f' of {quote(label)}' if label else ''} have a chance of "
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
