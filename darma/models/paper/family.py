"""What the paper's presets decide, need and say of themselves."""

from collections.abc import Iterator

import numpy as np

from darma.errors import InputError
from darma.history import History
from darma.models.base import LEAST_ROWS, Family
from darma.models.description import Description, Prior
from darma.models.options import covariate_defaults
from darma.models.paper.model import PaperModel
from darma.schemas.spec import ModelSpec, Priors

# A and B grow with the square of the parts. Past this a fit would take hours.
_MAX_COEFFICIENTS = 5000


def _defaults(history: History, spec: ModelSpec) -> dict[str, object]:
    return covariate_defaults(history, spec) | {
        "reference": history.parts[np.nansum(history.shares, axis=0).argmax()],
        "ar_order": 1,
        "ma_order": 1,
        "innovation": "centered" if spec.preset == "paper" else "raw",
        "volatility_regressor": True,
        "priors": Priors(),
    }


def _least_rows(spec: ModelSpec) -> int:
    return max(LEAST_ROWS, 2 + 2 * max(spec.ar_order or 0, spec.ma_order or 0))


def _check(history: History, spec: ModelSpec) -> None:
    missing = np.isnan(history.amounts)
    if missing.any():
        row, part = np.argwhere(missing)[0]
        raise InputError(
            "missing_value",
            f"Part {history.parts[part]!r} has no value on {history.dates[row]}, and the paper's "
            "model needs every cell. Fill it in, or choose the preset `standard`.",
        )
    coefficients = ((spec.ar_order or 0) + (spec.ma_order or 0)) * (len(history.parts) - 1) ** 2
    if coefficients > _MAX_COEFFICIENTS:
        raise InputError(
            "model_too_large",
            f"With {len(history.parts)} parts the paper's A and B have {coefficients} entries, "
            f"and the limit is {_MAX_COEFFICIENTS}. Lower the orders, or choose `standard`.",
        )


def _describe(spec: ModelSpec) -> Description:
    centered = spec.innovation == "centered"
    return Description(
        "Katz's Bayesian Dirichlet ARMA. Each row is a Dirichlet whose mean, as log ratios to the "
        f"reference part, follows a vector ARMA({spec.ar_order}, {spec.ma_order}). Its innovations "
        "are the observed log ratios less "
        f"{'their expectation under the Dirichlet' if centered else 'the linear predictor'}. "
        "The log precision is a regression. The program is `stan/paper/paper.stan`.",
        list(_priors(spec, spec.priors or Priors())),
        "Entries are independent. The second argument is the standard deviation.",
    )


def _priors(spec: ModelSpec, priors: Priors) -> Iterator[Prior]:
    def normal(sd: float, mean: float = 0.0, where: str = "") -> str:
        exception = f"; mean {mean:g} {where}" if mean else ""
        return f"normal(0, {sd:g}){exception}"

    if spec.ar_order:
        definition = normal(priors.ar_sd, priors.ar_diagonal_mean, "on the first lag's diagonal")
        yield Prior("A", "Autoregression of the log ratios", definition)
    if spec.ma_order:
        yield Prior("B", "Moving average of the innovations", normal(priors.ma_sd))
    yield Prior("beta", "Level and covariates in the mean", normal(priors.beta_sd))
    definition = normal(priors.gamma_sd, priors.gamma_intercept_mean, "for the intercept")
    yield Prior("gamma", "Regression of the log precision", definition)


FAMILY = Family(
    name="paper",
    presets=("paper", "paper-raw"),
    learn=PaperModel.learn,
    load=PaperModel.load,
    describe=_describe,
    defaults=_defaults,
    check=_check,
    least_rows=_least_rows,
    floors_zeros=True,
)
