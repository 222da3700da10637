"""The presets' names, and the options that each takes.

They stand apart from the models so that a client can check a request without loading any.
"""

from collections.abc import Collection
from typing import Annotated, Any

from pydantic import AfterValidator, GetJsonSchemaHandler

_COVARIATES = ("mean_covariates", "precision_covariates")
_PAPER = (*_COVARIATES, "ar_order", "ma_order", "innovation", "volatility_regressor", "priors")
THIRD_OPTIONS = ("holidays", "holiday_dates", "zeros", "zero_parts", "drivers")
_STRUCTURED = (
    *THIRD_OPTIONS,
    *_COVARIATES,
    *("dynamic_precision", "heavy_tails", "scaled_innovation", "drift", "momentum"),
    *("seasons", "cross_effects", "events", "single_dirichlet"),
)

OPTIONS: dict[str, Collection[str]] = {
    "standard": (*_STRUCTURED, "pooled"),
    "tree": (*_STRUCTURED, "pooled", "hierarchy"),
    "auto": _STRUCTURED,
    "paper": _PAPER,
    "paper-raw": _PAPER,
    "random-walk": (),
}
"""By preset: the fields of a `ModelSpec` that it takes. Registering a family adds its presets."""
COMMON_OPTIONS = ("preset", "revision", "reference")


def _known(name: str) -> str:
    if name not in OPTIONS:
        *others, last = map(repr, OPTIONS)
        raise ValueError(f"Input should be {', '.join(others)} or {last}")
    return name


class _Listed:
    """Lists the presets in a JSON schema, as they are when it is made."""

    def __get_pydantic_json_schema__(self, _: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"enum": list(OPTIONS), "type": "string"}


Preset = Annotated[str, AfterValidator(_known), _Listed()]
