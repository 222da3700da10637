"""What a caller asks for: the model, and how to sample it."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from typing_extensions import TypeAliasType

from darma.history import IsoDate
from darma.schemas.presets import COMMON_OPTIONS, OPTIONS, THIRD_OPTIONS, Preset

Season = Literal["week", "year"]
Hierarchy = TypeAliasType("Hierarchy", "dict[str, list[str | Hierarchy]]")

DEFAULT_SEED = 1
MAX_SEED = 2**32 - 1
MAX_HORIZON = 260
DEFAULT_LEVELS = (0.5, 0.8, 0.95)
MAX_LEVELS = 20
_FIRST_REVISION = {"single_dirichlet": 2, "pooled": 2} | dict.fromkeys(THIRD_OPTIONS, 3)

Probability = Annotated[float, Field(gt=0, lt=1)]
_Scale = Annotated[float, Field(ge=1e-6, le=1e6)]
_Location = Annotated[float, Field(ge=-100, le=100)]


class _Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Priors(_Options):
    """Normal priors of the paper's model, entry by entry. The defaults are the paper's."""

    ar_sd: _Scale = 0.5
    ar_diagonal_mean: _Location = Field(default=0.0, description="For the first lag.")
    ma_sd: _Scale = 0.5
    beta_sd: _Scale = 1.0
    gamma_sd: _Scale = 1.0
    gamma_intercept_mean: _Location = 0.0


class Event(_Options):
    """A row that the model should not learn its dynamics from."""

    date: IsoDate
    kind: Literal["level_shift", "outlier"] = Field(
        description="A level shift stays; an outlier is gone by the next row."
    )


class DriverSpec(_Options):
    """How one covariate of the mean acts."""

    timing: Literal["gradual", "immediate"] | None = Field(
        default=None,
        description="By default one with only two values is immediate, and any other gradual.",
    )
    signs: dict[str, Literal[-1, 0, 1]] = Field(
        default={},
        description="The sign of its effect on a part's share, or on the `total`; 0 for none.",
    )


_Dates = Annotated[tuple[IsoDate, ...], Field(max_length=10_000)]
_Values = tuple[Annotated[float, Field(ge=-1e3, le=1e3)], ...]
_Spreads = tuple[Annotated[float, Field(ge=1e-12, le=1e3)], ...]


class PooledPrior(_Options):
    """What a panel's other units say of this one. darma writes it; a replay needs nothing more."""

    tree: tuple[tuple[int, int], ...] = Field(description="The two branches of each node.")
    units: int = Field(default=0, ge=0, description="How many others it was learned from.")
    center: _Values = Field(default=(), description="Of the dynamics and the nodes' precisions.")
    scale: _Spreads = Field(default=(), description="Their spreads, over those of a lone history.")
    log_precision: _Values = Field(default=(), description="By node, where rows are too few.")
    waves: tuple[str, ...] = ()
    wave_start: tuple[_Values, ...] = Field(default=(), description="By part, and then by wave.")
    wave_variance: tuple[_Spreads, ...] = Field(default=(), description="By season and part.")


class ModelSpec(_Options):
    """A preset, and any of its choices overridden. What is left out, the preset decides."""

    preset: Preset = "standard"
    mean_covariates: tuple[str, ...] | None = Field(
        default=None, description="By default, every covariate not named for the precision."
    )
    precision_covariates: tuple[str, ...] | None = None

    reference: str | None = Field(
        default=None, description="By default the largest part. Only the paper's presets need one."
    )
    ar_order: int | None = Field(default=None, ge=0, le=12, description="P, in the paper's model.")
    ma_order: int | None = Field(default=None, ge=0, le=12, description="Q, in the paper's model.")
    innovation: Literal["centered", "raw"] | None = None
    volatility_regressor: bool | None = None
    priors: Priors | None = None

    dynamic_precision: bool | None = None
    heavy_tails: bool | None = None
    scaled_innovation: bool | None = None
    drift: bool | None = None
    momentum: bool | None = None
    seasons: tuple[Season, ...] | None = Field(
        default=None, description="By default, those that the calendar allows and the data show."
    )
    cross_effects: bool | None = None
    hierarchy: Hierarchy | None = Field(
        default=None, description='Groups for `tree`, as {"loans": ["commercial", "consumer"]}.'
    )
    events: tuple[Event, ...] | None = None
    revision: int | None = Field(
        default=None,
        ge=1,
        description="The preset's edition; 1 is the first. By default the newest.",
    )
    single_dirichlet: bool | None = Field(
        default=None, description="From revision 2: one plain Dirichlet in place of the tree."
    )
    pooled: PooledPrior | None = Field(default=None, description="For a unit of a panel.")

    holidays: str | _Dates | None = Field(
        default=None,
        description='From revision 3: a country or region ("HK", "CH-ZH"), a market ("NYSE"), or '
        "a list of dates.",
    )
    holiday_dates: _Dates | None = Field(
        default=None, description="The dates that a fit took `holidays` for. darma writes it."
    )
    zeros: Literal["real", "missing", "auto"] | None = Field(
        default=None,
        description="From revision 3: whether a part can truly be zero. By default `auto`, which "
        "takes zeros that recur as real. A fit says which it took.",
    )
    zero_parts: tuple[str, ...] | None = Field(
        default=None, description="The parts whose zeros are real. By default `zeros` decides."
    )
    drivers: dict[str, DriverSpec] | None = Field(
        default=None, description="From revision 3: how each covariate of the mean acts."
    )

    @model_validator(mode="after")
    def _options_belong_to_preset(self) -> Self:
        for name in type(self).model_fields:
            taken = name in COMMON_OPTIONS or name in OPTIONS[self.preset]
            if not taken and getattr(self, name) is not None:
                presets = [preset for preset, options in OPTIONS.items() if name in options]
                raise ValueError(
                    f"`{name}` is no option of the preset {self.preset!r}. "
                    f"Leave it out, or choose {' or '.join(presets)}."
                )
        for name, first in _FIRST_REVISION.items():
            if getattr(self, name) is not None and (self.revision or first) < first:
                raise ValueError(
                    f"`{name}` is no option of revision {self.revision}. Leave it out, or choose "
                    f"revision {first}."
                )
        if self.zero_parts and self.zeros == "missing":
            raise ValueError("`zero_parts` have real zeros, but `zeros` is `missing`. Keep one.")
        return self


ModelLike = ModelSpec | Mapping[str, object] | str
"""A spec, its fields, or a preset's name."""


def model_fields(model: ModelLike | None) -> object:
    return {"preset": model} if isinstance(model, str) else model


def by_label(models: Sequence[str] | Mapping[str, ModelLike]) -> dict[str, object]:
    """Presets that come with no labels go by their names."""
    if not isinstance(models, Mapping):
        models = {name: name for name in ([models] if isinstance(models, str) else models)}
    return {label: model_fields(model) for label, model in models.items()}


class Sampler(_Options):
    """How the posterior is drawn. All but `method` are settings for Stan's NUTS."""

    method: Literal["nuts", "approximate"] = Field(
        default="nuts",
        description="`approximate` reweights draws from a normal fitted to the posterior, and "
        "falls back on NUTS where that cannot be trusted. `diagnostics.method` says which.",
    )
    chains: int = Field(default=4, ge=1, le=16)
    warmup: int = Field(default=150, ge=20, le=10_000, description="Iterations per chain.")
    draws: int = Field(default=1000, ge=20, le=20_000, description="Kept per chain.")
    adapt_delta: float = Field(default=0.85, ge=0.1, le=0.9999)
    max_treedepth: int = Field(default=10, ge=1, le=15)
    reparameterize: bool = Field(
        default=True,
        description="Sample in straightened, whitened coordinates. The posterior is the same.",
    )
    retry: bool = Field(
        default=True, description="Run once more, more strictly, if convergence diagnostics fail."
    )
    stop_early: bool = Field(
        default=True,
        description="From revision 2: keep a fixed step size, warm up briefly, and stop before "
        "`draws` once the checks pass. The paper's presets only try the fixed step. It is off if "
        "`chains`, `warmup`, `draws` or `adapt_delta` is given and this is not.",
    )

    @model_validator(mode="before")
    @classmethod
    def _obey_lengths(cls, fields: object) -> object:
        if isinstance(fields, Mapping) and fields.keys() & {
            "chains",
            "warmup",
            "draws",
            "adapt_delta",
        }:
            return {"stop_early": False, **fields}
        return fields


PAPER_SAMPLER = Sampler(
    chains=2,
    warmup=600,
    draws=600,
    adapt_delta=0.95,
    max_treedepth=12,
    reparameterize=False,
    retry=False,
)
