"""The library's front door: a frame, a file or a History in, results out."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from darma import backtesting, forecasting, panels
from darma.backtesting.selection import fit_preset
from darma.display.bar import bar_unless
from darma.errors import InputError
from darma.fitting import Fit
from darma.forecasting import check_forecast
from darma.history import History
from darma.history.panel import Panel
from darma.progress import Progress
from darma.schemas.panel_results import PanelForecast
from darma.schemas.results import Forecast
from darma.schemas.spec import (
    DEFAULT_LEVELS,
    DEFAULT_SEED,
    ModelLike,
    ModelSpec,
    Sampler,
    by_label,
    model_fields,
)
from darma.schemas.validation import validated
from darma.simulation import Simulation, SimulationRequest
from darma.simulation.streaming import future_of

if TYPE_CHECKING:
    import pandas as pd

    from darma.reading import Upload
    from darma.reading.formats.frames import Frame

Data: TypeAlias = "History | Frame | str | PathLike[str]"
SamplerLike: TypeAlias = Sampler | Mapping[str, Any] | None


def fit(
    data: Data,
    model: ModelLike = "standard",
    *,
    seed: int = DEFAULT_SEED,
    sampler: SamplerLike = None,
    progress: Progress | None = None,
    **read_options: Any,
) -> Fit:
    """Fit a model: a preset's name, a `ModelSpec`, or a dict of its fields.

    A DataFrame is read like a file, with options such as `parts`, `total` and `date`.
    """
    history, spec = _history(data, read_options), _spec(model)
    with bar_unless(progress) as progress:
        return fit_preset(history, spec, seed=seed, sampler=_sampler(sampler), progress=progress)


def forecast(
    data: Data,
    model: ModelLike = "standard",
    *,
    horizon: int = 1,
    levels: Sequence[float] = DEFAULT_LEVELS,
    amounts: bool = False,
    seed: int = DEFAULT_SEED,
    sampler: SamplerLike = None,
    progress: Progress | None = None,
    **read_options: Any,
) -> Forecast:
    """Fit as `fit` does, and forecast. `levels` are those of the central intervals."""
    history, spec = _history(data, read_options), _spec(model)
    check_forecast(history, spec, horizon, levels, amounts=amounts)
    with bar_unless(progress) as progress:
        fitted = fit_preset(history, spec, seed=seed, sampler=_sampler(sampler), progress=progress)
        return forecast_from(fitted, horizon=horizon, levels=levels, amounts=amounts)


def forecast_from(
    fit: Fit,
    *,
    history: "Data | None" = None,
    horizon: int = 1,
    levels: Sequence[float] = DEFAULT_LEVELS,
    amounts: bool = False,
) -> Forecast:
    """The steps after the fit's history, or after a newer or revised `history`. No sampling."""
    newer = _like_fitted(history, fit)
    return forecasting.forecast_from(
        fit, history=newer, horizon=horizon, levels=levels, amounts=amounts
    )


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
    with bar_unless(progress) as progress:
        return backtesting.backtest(_history(data, options), request, progress)


def simulate(fit: Fit, *, history: "Data | None" = None, **options: Any) -> Simulation:
    """Joint paths from the fit's last row, or a newer `history`'s.

    `options` are the fields of `SimulationRequest`, such as `horizon`, `paths` and `scenario`.
    """
    request = validated(SimulationRequest, options)
    return Simulation(fit, request, future_of(fit, request, _like_fitted(history, fit)))


def forecast_panel(
    data: "Data | Panel",
    model: ModelLike = "standard",
    *,
    unit: str = "unit",
    horizon: int = 1,
    levels: Sequence[float] = DEFAULT_LEVELS,
    amounts: bool = False,
    seed: int = DEFAULT_SEED,
    sampler: SamplerLike = None,
    progress: Progress | None = None,
    **read_options: Any,
) -> PanelForecast:
    """Forecast every unit of a long table. Each borrows from those that are like it."""
    with bar_unless(progress) as progress:
        return panels.forecast_panel(
            _panel(data, unit, read_options),
            _spec(model),
            horizon=horizon,
            levels=levels,
            amounts=amounts,
            seed=seed,
            sampler=_sampler(sampler),
            progress=progress,
        )


def backtest_panel(
    data: "Data | Panel",
    model: ModelLike = "standard",
    *,
    unit: str = "unit",
    origins: int = 4,
    horizon: int = 1,
    seed: int = DEFAULT_SEED,
    sampler: SamplerLike = None,
    progress: Progress | None = None,
    **read_options: Any,
) -> "pd.DataFrame":
    """The `loss` and the 95% `coverage` of each unit, origin and step."""
    import pandas as pd  # Slow to import, and workers never need it.

    panel, spec = _panel(data, unit, read_options), _spec(model)
    with bar_unless(progress) as progress:
        scores = panels.backtest_panel(
            panel,
            spec,
            origins=origins,
            horizon=horizon,
            seed=seed,
            sampler=_sampler(sampler),
            progress=progress,
        )
        return pd.DataFrame(scores)


def read_covariates(
    *paths: str | PathLike[str], names: Sequence[str] | None = None
) -> dict[str, dict[dt.date, float]]:
    """Series by the last day of each period, from files such as a supervisor's scenarios."""
    from darma import reading

    return reading.read_covariates([_upload(path) for path in paths], names)


def _spec(model: ModelLike) -> ModelSpec:
    return validated(ModelSpec, model_fields(model), "model")


def _history(data: Data, read_options: Mapping[str, Any]) -> History:
    if isinstance(data, History):
        if read_options:
            raise TypeError(f"{', '.join(read_options)}: no option for a History.")
        return data
    # Workers read no files, and stay small.
    from darma.reading import ReadOptions, read, read_frame

    options = validated(ReadOptions, read_options)
    if not isinstance(data, str | PathLike):
        return read_frame(data, options).history
    return read([_upload(data)], options).history


def _sampler(sampler: SamplerLike) -> Sampler | None:
    return validated(Sampler, sampler, "sampler") if isinstance(sampler, Mapping) else sampler


def _like_fitted(data: "Data | None", fit: Fit) -> History | None:
    """A table is first read as the fit's own would have been, and else by the fit's names."""
    if data is None or isinstance(data, History):
        return data
    covariates = {"covariates": list(fit.history.covariates) or None}
    with suppress(InputError):
        if (history := _history(data, covariates)).parts == fit.history.parts:
            return history
    return _history(data, {"parts": list(fit.history.parts), **covariates})


def _panel(data: "Data | Panel", unit: str, read_options: Mapping[str, Any]) -> Panel:
    if isinstance(data, Mapping):
        return data
    if isinstance(data, History):
        raise TypeError("A panel is a long table, or a dict of a History for each unit.")
    from darma.reading import ReadOptions, read_panel

    source = _upload(data) if isinstance(data, str | PathLike) else data
    return read_panel(source, unit, validated(ReadOptions, read_options))


def _upload(path: str | PathLike[str]) -> "Upload":
    from darma.reading import ReadLimits, Upload

    with Path(path).open("rb") as file:
        # One byte past the limit is enough for the reader to refuse the file.
        return Upload(Path(path).name, file.read(ReadLimits().max_bytes + 1))
