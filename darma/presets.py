"""What each preset decides, and what it needs of a history."""

import numpy as np

from darma.errors import InputError
from darma.history import History
from darma.models.paper.model import PaperModel
from darma.models.pooled.learning import learn_pooled
from darma.models.pooled.model import PooledModel
from darma.models.pooled.seasons import check_seasons
from darma.models.random_walk import WalkModel
from darma.models.tree import check_hierarchy
from darma.spec import PAPER_PRESETS, POOLED_PRESETS, ModelSpec, Priors

Model = PaperModel | PooledModel | WalkModel

_LEAST_ROWS = 8
# The paper's A and B grow with the square of the parts. Past this a fit would take hours.
_MAX_PAPER_COEFFICIENTS = 5000


def resolve(history: History, spec: ModelSpec) -> ModelSpec:
    """The spec with the preset's choices filled in."""
    defaults: dict[str, object] = {}
    if spec.preset != "random-walk":
        for_precision = spec.precision_covariates or ()
        defaults["precision_covariates"] = ()
        defaults["mean_covariates"] = tuple(
            name for name in sorted(history.covariates) if name not in for_precision
        )
    if spec.preset in PAPER_PRESETS:
        defaults |= {
            "reference": history.parts[np.nansum(history.shares, axis=0).argmax()],
            "ar_order": 1,
            "ma_order": 1,
            "innovation": "centered" if spec.preset == "paper" else "raw",
            "volatility_regressor": True,
            "priors": Priors(),
        }
    if spec.preset in POOLED_PRESETS:
        switches = ("dynamic_precision", "heavy_tails", "scaled_innovation", "drift", "momentum")
        defaults |= {**dict.fromkeys(switches, True), "cross_effects": False, "events": ()}
    return spec.model_copy(
        update={name: value for name, value in defaults.items() if getattr(spec, name) is None}
    )


def learn(history: History, spec: ModelSpec) -> Model:
    """The model for a resolved spec, with the constants that it takes from the training rows."""
    if spec.preset in PAPER_PRESETS:
        return PaperModel.learn(history, spec)
    if spec.preset in ("standard", "tree"):
        return learn_pooled(history, spec)
    if spec.preset == "random-walk":
        return WalkModel.learn(history)
    raise InputError("preset_not_fittable", f"Fit the preset {spec.preset!r} with `darma.fit`.")


def least_rows(spec: ModelSpec) -> int:
    return max(_LEAST_ROWS, 2 + 2 * max(spec.ar_order or 0, spec.ma_order or 0))


def check(history: History, spec: ModelSpec) -> None:
    """Refuse what cannot be fitted, before any work is queued."""
    usable = int(np.sum((history.amounts > 0).any(axis=1)))
    if usable < least_rows(spec):
        raise InputError(
            "too_few_rows",
            f"The history has {usable} rows with values, and the preset {spec.preset!r} needs at "
            f"least {least_rows(spec)}. Send a longer history.",
        )
    if spec.reference is not None and spec.reference not in history.parts:
        raise InputError(
            "unknown_reference",
            f"The reference {spec.reference!r} is no part. Choose from {list(history.parts)}.",
        )
    for field in ("mean_covariates", "precision_covariates"):
        if unknown := set(getattr(spec, field) or ()) - set(history.covariates):
            raise InputError(
                "unknown_covariate",
                f"`model.{field}` names {min(unknown)!r}, but the history's covariates are "
                f"{list(history.covariates)}. Add it to the history, or leave it out.",
            )
    if spec.preset in PAPER_PRESETS:
        _check_for_paper(history, resolve(history, spec))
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


def _check_for_paper(history: History, spec: ModelSpec) -> None:
    missing = np.isnan(history.amounts)
    if missing.any():
        row, part = np.argwhere(missing)[0]
        raise InputError(
            "missing_value",
            f"Part {history.parts[part]!r} has no value on {history.dates[row]}, and the paper's "
            "model needs every cell. Fill it in, or choose the preset `standard`.",
        )
    coefficients = ((spec.ar_order or 0) + (spec.ma_order or 0)) * (len(history.parts) - 1) ** 2
    if coefficients > _MAX_PAPER_COEFFICIENTS:
        raise InputError(
            "model_too_large",
            f"With {len(history.parts)} parts the paper's A and B have {coefficients} entries, "
            f"and the limit is {_MAX_PAPER_COEFFICIENTS}. Lower the orders, or choose `standard`.",
        )
