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
from darma.spec import DEFAULT_LEVELS, DEFAULT_SEED, ModelSpec, Sampler

if TYPE_CHECKING:
    import pandas as pd

Data: TypeAlias = "History | pd.DataFrame"
Model = ModelSpec | Mapping[str, object] | str


def fit(
    data: Data,
    model: Model = "standard",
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
    model: Model = "standard",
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
    data: Data, models: Sequence[str] | Mapping[str, Model] = ("standard",), **options: Any
) -> backtesting.BacktestResult:
    """Backtest presets, or models by label. `options` are the fields of `BacktestRequest`."""
    if not isinstance(models, Mapping):
        models = {name: name for name in ([models] if isinstance(models, str) else models)}
    request = backtesting.BacktestRequest(
        models={label: _spec(model) for label, model in models.items()}, **options
    )
    return backtesting.backtest(_history(data, {}), request)


def _spec(model: Model) -> ModelSpec:
    return ModelSpec.model_validate({"preset": model} if isinstance(model, str) else model)


def _history(data: Data, read_options: Mapping[str, Any]) -> History:
    if isinstance(data, History):
        if read_options:
            raise TypeError(f"{', '.join(read_options)}: no option for a History.")
        return data
    from darma.reading import ReadOptions, read_frame  # Workers read no files, and stay small.

    return read_frame(data, ReadOptions(**read_options)).history
