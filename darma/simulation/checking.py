"""A simulation request, checked against its fit and turned into the steps to simulate."""

import numpy as np

from darma.errors import InputError
from darma.fitting import Fit
from darma.simulation.future import FutureStep, baseline_future, part_position, with_scenario
from darma.simulation.request import SimulationRequest


def checked_futures(
    fit: Fit, request: SimulationRequest
) -> tuple[list[FutureStep], list[FutureStep] | None]:
    """The baseline's steps, and the scenario's if there is one."""
    _check_totals_and_limits(fit, request)
    baseline = baseline_future(fit.history, fit.spec, request.horizon, request.future_covariates)
    if request.scenario is None:
        return baseline, None
    covariates = request.future_covariates | request.scenario.future_covariates
    future = baseline_future(fit.history, fit.spec, request.horizon, covariates)
    current = np.nanmean(fit.filter.predict(baseline[0].date, baseline[0].covariates).mean, axis=1)
    return baseline, with_scenario(future, request.scenario, fit.history.parts, current)


def _check_totals_and_limits(fit: Fit, request: SimulationRequest) -> None:
    if request.totals is not None and len(request.totals) != request.horizon:
        raise InputError(
            "unequal_lengths",
            f"`totals` has {len(request.totals)} value(s), but `horizon` is {request.horizon}. "
            "Give one total per step.",
        )
    for limit in request.limits:
        part_position("limits", limit.part, fit.history.parts)
        if limit.unit == "amount" and request.totals is None:
            raise InputError(
                "missing_totals",
                f"The limit on {limit.part!r} is an amount, so `totals` is needed: one per step.",
            )
