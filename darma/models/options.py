"""Defaults and checks of the options that several families share."""

from collections.abc import Sequence

import numpy as np

from darma.arrays import Floats
from darma.distributions.tree import check_hierarchy
from darma.errors import InputError
from darma.history import History
from darma.models.covariates import Covariate
from darma.models.fourier import check_seasons
from darma.schemas.spec import ModelSpec


def covariate_defaults(history: History, spec: ModelSpec) -> dict[str, object]:
    """Every covariate that is not named for the precision acts on the mean."""
    for_precision = spec.precision_covariates or ()
    for_mean = tuple(name for name in sorted(history.covariates) if name not in for_precision)
    return {"mean_covariates": for_mean, "precision_covariates": ()}


def check_structure(history: History, spec: ModelSpec) -> None:
    """The hierarchy, the seasons and the events."""
    if spec.hierarchy:
        check_hierarchy(spec.hierarchy, history.parts)
    check_seasons(history.calendar, spec.seasons or ())
    for event in spec.events or ():
        if history.dates[0] < event.date < history.dates[-1] and event.date not in history.dates:
            nearest = min(history.dates, key=lambda date: abs(date - event.date))
            raise InputError(
                "unknown_event_date",
                f"`model.events` has {event.date}, which is the date of no row. "
                f"The nearest is {nearest}.",
            )


def covariate_scales(
    history: History, covariates: Sequence[Covariate], step: Floats
) -> list[Floats]:
    """Prior deviations by part. A covariate may explain about as much as a part's whole step."""
    return [
        step / max(np.diff(history.covariates[c.name]).std() / c.scale, 0.02) for c in covariates
    ]


def switch_defaults(history: History, spec: ModelSpec) -> dict[str, object]:
    """Those of `standard` and `tree`, in every revision."""
    switches = ("dynamic_precision", "heavy_tails", "scaled_innovation", "drift", "momentum")
    own = {**dict.fromkeys(switches, True), "cross_effects": False, "events": ()}
    return covariate_defaults(history, spec) | own
