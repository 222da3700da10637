"""The library's front door: a DataFrame or a History in, results out."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from darma import backtesting
from darma.fitting import Fit
from darma.forecasting import check_forecast, forecast_from
from darma.history import History
from darma.progress import Progress
from darma.results import Forecast
from darma.selection import fit_preset
from darma.spec import (
    DEFAULT_LEVELS,
    DEFAULT_SEED,
    ModelLike,
    ModelSpec,
    Sampler,
    by_label,
    model_fields,
)
from darma.validation import validated

if TYPE_CHECKING:
    import pandas as pd

Data: TypeAlias = "History | pd.DataFrame"


def fit(
    data: Data,
    model: ModelLike = "standard",
    *,
    seed: int = DEFAULT_SEED,
    sampler: Sampler | None = None,
    progress: Progress | None = None,
    **read_options: Any,
) -> Fit:
    """Fit a model: a preset's name, a `ModelSpec`, or a dict of its fields.

    A DataFrame is read like a file, with options such as `parts`, `total` and `date`.
    """
    history, spec = _history(data, read_options), _spec(model)
    return fit_preset(history, spec, seed=seed, sampler=sampler, progress=progress)


def forecast(
    data: Data,
    model: ModelLike = "standard",
    *,
    horizon: int = 1,
    levels: Sequence[float] = DEFAULT_LEVELS,
    seed: int = DEFAULT_SEED,
    sampler: Sampler | None = None,
    progress: Progress | None = None,
    **read_options: Any,
) -> Forecast:
    """Fit as `fit` does, and forecast. `levels` are those of the central intervals."""
    history, spec = _history(data, read_options), _spec(model)
    check_forecast(history, spec, horizon, levels)
    fitted = fit_preset(history, spec, seed=seed, sampler=sampler, progress=progress)
    return forecast_from(fitted, horizon=horizon, levels=levels)


def backtest(
    data: Data,
    models: Sequence[str] | Mapping[str, ModelLike] = ("standard",),
    *,
    progress: Progress | None = None,
    **options: Any,
) -> backtesting.BacktestResult:
    """Backtest presets, or models by label.

    `options` are the fields of `BacktestRequest` and, for a DataFrame, how to read it.
    """
    fields = backtesting.BacktestRequest.model_fields
    own = {name: options.pop(name) for name in fields if name in options}
    request = validated(backtesting.BacktestRequest, {"models": by_label(models), **own})
    return backtesting.backtest(_history(data, options), request, progress)


def _spec(model: ModelLike) -> ModelSpec:
    return validated(ModelSpec, model_fields(model), "model")


def _history(data: Data, read_options: Mapping[str, Any]) -> History:
    if isinstance(data, History):
        if read_options:
            raise TypeError(f"{', '.join(read_options)}: no option for a History.")
        return data
    from darma.reading import ReadOptions, read_frame  # Workers read no files, and stay small.

    return read_frame(data, validated(ReadOptions, read_options)).history
