"""The API's routes as methods."""

import io
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import httpx
import pandas as pd

from darma.client.connection import Connection, ServiceWarning
from darma.client.encoding import Data, path_of, plain, query, upload
from darma.progress import Progress
from darma.reading import Preview
from darma.schemas.backtest_results import BacktestResult
from darma.schemas.results import FitSummary, Forecast
from darma.schemas.simulation_results import SimulationSummary, StressTest
from darma.schemas.spec import ModelLike, by_label, model_fields

if TYPE_CHECKING:
    import xarray as xr


class Client:
    """Keyword `options` are the API's fields and query options, under the same names.

    `timeout` bounds one exchange, not a job. `http_options`, such as `verify`, go to httpx.
    """

    def __init__(
        self,
        url: str,
        *,
        key: str | None = None,
        retries: int = 5,
        timeout: float = 120,
        **http_options: Any,
    ) -> None:
        http = httpx.Client(base_url=url, timeout=timeout, **http_options)
        if key:
            http.headers["Authorization"] = f"Bearer {key}"
        self._service = Connection(http, retries)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        self._service.close()

    def preview(self, data: Data, **options: Any) -> Preview:
        """How the service reads the data, with no fit."""
        response = self._service.send("POST", "/v1/previews", **upload(data, options))
        return Preview.model_validate_json(response.content)

    def forecast(
        self,
        data: Data,
        model: ModelLike | None = None,
        *,
        progress: Progress | None = None,
        **options: Any,
    ) -> Forecast:
        """Fit and forecast. An interrupt, or an exception in `progress`, cancels the job."""
        request = upload(data, {"model": model_fields(model), **options})
        # A short wait saves polling for a quick fit, and still soon gives a job to cancel.
        prefer = "respond-async" if progress else "wait=5"
        response = self._service.send("POST", "/v1/forecasts", prefer=prefer, **request)
        return Forecast.model_validate_json(self._service.result(response, progress).content)

    def fit_summary(self, fit_id: str) -> FitSummary:
        return FitSummary.model_validate_json(
            self._service.send("GET", path_of("fits", fit_id)).content
        )

    def draws(self, fit_id: str) -> pd.DataFrame:
        """One row per chain and draw, one column per parameter."""
        response = self._service.send("GET", path_of("fits", fit_id, "draws"))
        return pd.read_parquet(io.BytesIO(response.content)).set_index(["chain", "draw"])

    def inference_data(self, fit_id: str) -> "xr.DataTree":
        """The draws as ArviZ takes them: the groups `posterior` and `sample_stats`."""
        import xarray as xr  # Slow to import, and seldom needed.

        response = self._service.send(
            "GET", path_of("fits", fit_id, "draws"), params={"format": "netcdf"}
        )
        with xr.open_datatree(io.BytesIO(response.content), engine="h5netcdf") as tree:
            return tree.load()

    def simulate(self, fit_id: str, **options: Any) -> pd.DataFrame:
        """Joint future paths: one row per path and step."""
        response = self._service.send(
            "POST", path_of("fits", fit_id, "simulations"), json=plain(options)
        )
        return pd.read_parquet(io.BytesIO(response.content))

    def simulation_summary(self, fit_id: str, **options: Any) -> SimulationSummary:
        path = path_of("fits", fit_id, "simulations", "summary")
        response = self._service.send("POST", path, json=plain(options))
        return SimulationSummary.model_validate_json(response.content)

    def put_series(
        self, name: str, /, data: Data | None = None, model: ModelLike | None = None, **options: Any
    ) -> dict[str, Any]:
        """Store a series, and return its state. This starts no fit."""
        request = upload(data, {"model": model_fields(model), **options})
        return dict(self._service.send("PUT", path_of("series", name), **request).json())

    def add_observations(self, name: str, /, data: Data, **options: Any) -> dict[str, Any]:
        """Add or revise rows, read as the series' last file was. Returns the series' state."""
        path = path_of("series", name, "observations")
        return dict(self._service.send("POST", path, **upload(data, options)).json())

    def series_history(self, name: str) -> pd.DataFrame:
        """A series' rows, in the units they came in."""
        history = self._service.send("GET", path_of("series", name)).json()["history"] or {}
        dates = pd.DatetimeIndex(history.get("dates", []), name="date")
        return pd.DataFrame(history.get("parts"), index=dates, dtype=float)

    def series_forecast(self, name: str, **options: Any) -> Forecast:
        """From the last good fit, rolled through the newest rows. No sampling."""
        response = self._service.send(
            "GET", path_of("series", name, "forecast"), params=query(options)
        )
        return Forecast.model_validate_json(response.content)

    def refit(self, name: str, *, progress: Progress | None = None) -> FitSummary:
        """Refit a series. An interrupt leaves the job running, since others may wait for it."""
        response = self._service.send("POST", path_of("series", name, "fits"))
        result = self._service.result(response, progress, cancel=False)
        fit = FitSummary.model_validate_json(result.content)
        if fit.diagnostics.status == "failed":
            problems = " ".join(problem.message for problem in fit.diagnostics.problems)
            message = f"The refit of {name!r} failed its checks and is not served. {problems}"
            warnings.warn(message, ServiceWarning, stacklevel=2)
        return fit

    def confirm(self, name: str) -> dict[str, Any]:
        """Vouch for the rows that look like other units. Returns the series' state."""
        return dict(self._service.send("POST", path_of("series", name, "confirmation")).json())

    def backtest(
        self,
        name: str,
        models: Sequence[str] | Mapping[str, ModelLike] = (),
        *,
        progress: Progress | None = None,
        **options: Any,
    ) -> BacktestResult:
        """Backtest presets, or models by label, on a series. The default is the series' model."""
        request = {"models": by_label(models) or None}
        path = path_of("series", name, "backtests")
        response = self._service.send("POST", path, json=plain(request | options))
        return BacktestResult.model_validate_json(self._service.result(response, progress).content)

    def stress_test(
        self, name: str, *, progress: Progress | None = None, **options: Any
    ) -> StressTest:
        """Run a baseline and `scenarios` from a series' newest row. The service keeps the run."""
        path = path_of("series", name, "stress-tests")
        response = self._service.send("POST", path, json=plain(options))
        return StressTest.model_validate_json(self._service.result(response, progress).content)

    def stored_stress_test(self, run_id: str) -> StressTest:
        response = self._service.send("GET", path_of("stress-tests", run_id))
        return StressTest.model_validate_json(response.content)

    def stress_test_paths(self, run_id: str, scenario: str | None = None) -> pd.DataFrame:
        """One row per path and step. By default, the baseline's."""
        path = path_of("stress-tests", run_id, "paths")
        response = self._service.send("GET", path, params=query({"scenario": scenario}))
        return pd.read_parquet(io.BytesIO(response.content))

    def patch_series(self, name: str, /, **changes: Any) -> dict[str, Any]:
        """Change only these fields. None resets one."""
        body = dict.fromkeys(changes) | plain(changes)
        return dict(self._service.send("PATCH", path_of("series", name), json=body).json())

    def list_series(self, **filters: Any) -> list[dict[str, Any]]:
        """By `label`, `health` and `prefix`."""
        return self._every("series", filters)

    def list_jobs(self, **filters: Any) -> list[dict[str, Any]]:
        """By `status`, `kind` and `series`, newest first."""
        return self._every("jobs", filters)

    def forecasts(self, **options: Any) -> pd.DataFrame:
        """The forecasts of all series that match a `label`, `health` or `prefix`."""
        return self._table(path_of("forecasts"), "series", options)

    def forecast_changes(self, name: str, **options: Any) -> dict[str, Any]:
        path = path_of("series", name, "forecast", "changes")
        return dict(self._service.send("GET", path, params=query(options)).json())

    def put_panel(
        self,
        name: str,
        /,
        data: Data,
        model: ModelLike | None = None,
        *,
        unit: str = "unit",
        **options: Any,
    ) -> dict[str, Any]:
        """Store a long table as a panel, and return its state. This starts no fit."""
        request = upload(data, {"model": model_fields(model), "unit": unit, **options})
        return dict(self._service.send("PUT", path_of("panels", name), **request).json())

    def add_panel_observations(self, name: str, /, data: Data, **options: Any) -> dict[str, Any]:
        path = path_of("panels", name, "observations")
        return dict(self._service.send("POST", path, **upload(data, options)).json())

    def refit_panel(self, name: str, *, progress: Progress | None = None) -> dict[str, Any]:
        """Returns the panel's state, in which a unit that failed has its `error`."""
        response = self._service.send("POST", path_of("panels", name, "fits"))
        return dict(self._service.result(response, progress, cancel=False).json())

    def panel_forecast(self, name: str, **options: Any) -> pd.DataFrame:
        return self._table(path_of("panels", name, "forecast"), "unit", options)

    def delete_panel(self, name: str) -> None:
        self._service.send("DELETE", path_of("panels", name))

    def erase_series(self, name: str) -> None:
        """For good, with its draws. It takes an admin's key."""
        self._service.send("POST", path_of("series", name, "erasure"))

    def delete_series(self, name: str) -> None:
        self._service.send("DELETE", path_of("series", name))

    def _every(self, kind: str, filters: Mapping[str, Any]) -> list[dict[str, Any]]:
        items, asked = [], {**filters, "limit": 1000}
        while True:
            page = self._service.send("GET", path_of(kind), params=query(asked)).json()
            items += page["items"]
            if not page["next_cursor"]:
                return items
            asked["cursor"] = page["next_cursor"]

    def _table(self, path: str, key: str, options: Mapping[str, Any]) -> pd.DataFrame:
        """What has no forecast is left out, with a warning."""
        frames = {}
        for item in self._service.send("GET", path, params=query(options)).json()["items"]:
            if "error" in item:
                message = f"{item[key]!r} has no forecast. {item['error']['detail']}"
                warnings.warn(message, ServiceWarning, stacklevel=3)
            else:
                frames[item[key]] = Forecast.model_validate(item["forecast"]).to_frame()
        return pd.concat(frames, names=[key]) if frames else pd.DataFrame()
