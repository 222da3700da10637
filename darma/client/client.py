"""The API's routes as methods."""

import io
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import httpx
import pandas as pd

from darma.client.connection import Connection, ServiceWarning
from darma.client.encoding import Data, path_of, plain, query, upload
from darma.client.exchanges import Exchanges
from darma.progress import Progress
from darma.reading import Preview
from darma.schemas.backtest_results import BacktestResult
from darma.schemas.effects import Effects
from darma.schemas.panel_results import PanelSum, Surprise, UnitScore
from darma.schemas.results import FitSummary, Forecast
from darma.schemas.simulation_results import SimulationSummary
from darma.schemas.spec import ModelLike, by_label, model_fields
from darma.schemas.stored_runs import RunChanges, StoredRun

if TYPE_CHECKING:
    import xarray as xr


class Client(Exchanges):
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
        """A stored fit's model, diagnostics and parameters."""
        return FitSummary.model_validate_json(
            self._service.send("GET", path_of("fits", fit_id)).content
        )

    def effects(self, fit_id: str, **options: Any) -> Effects:
        """What one more unit of each covariate does, by `horizon`, `levels` and `change`."""
        return Effects.model_validate(self._get(path_of("fits", fit_id, "effects"), options))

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
        """A scenario beside its baseline, in figures."""
        path = path_of("fits", fit_id, "simulations", "summary")
        response = self._service.send("POST", path, json=plain(options))
        return SimulationSummary.model_validate_json(response.content)

    def erase_fit(self, fit_id: str) -> None:
        """For good, if no series has it. It takes an admin's key."""
        self._service.send("POST", path_of("fits", fit_id, "erasure"))

    def changes(self, **options: Any) -> list[dict[str, Any]]:
        """Who changed what and why, newest first, by `limit` and `before`. For an admin."""
        return list(self._get(path_of("changes"), options)["items"])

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
        elif (self.series(name).get("pending_fit") or {}).get("id") == fit.id:
            message = f"The fit {fit.id} of {name!r} waits for approval, and is not yet served."
            warnings.warn(message, ServiceWarning, stacklevel=2)
        return fit

    def confirm(self, name: str) -> dict[str, Any]:
        """Vouch for the rows in doubt, and leave new columns out. Returns the series' state."""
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

    def patch_series(self, name: str, /, **changes: Any) -> dict[str, Any]:
        """Change only these fields. None resets one."""
        return self._patch(path_of("series", name), changes)

    def list_series(self, **filters: Any) -> list[dict[str, Any]]:
        """By `label`, `health`, `warning`, `prefix`, `panel` and `search`."""
        return self._every(path_of("series"), filters)

    def list_jobs(self, **filters: Any) -> list[dict[str, Any]]:
        """By `status`, `kind` and `series`, newest first."""
        return self._every(path_of("jobs"), filters)

    def forecasts(self, **options: Any) -> pd.DataFrame:
        """The forecasts of all series that match a `label`, `health` or `prefix`."""
        return self._table(path_of("forecasts"), "series", options)

    def forecast_changes(self, name: str, **options: Any) -> dict[str, Any]:
        """Why the forecast has moved: by revised rows, new rows and the refit."""
        return self._get(path_of("series", name, "forecast", "changes"), options)

    def erase_series(self, name: str) -> None:
        """For good, with its draws. It takes an admin's key."""
        self._service.send("POST", path_of("series", name, "erasure"))

    def delete_series(self, name: str) -> None:
        """With its versions, scores and runs. Its fits stay."""
        self._service.send("DELETE", path_of("series", name))

    def series(self, name: str) -> dict[str, Any]:
        """Its state, without its rows."""
        state = self._get(path_of("series", name))
        del state["history"]
        return state

    def attention(self) -> dict[str, Any]:
        """How many series have each health, and each warning."""
        return self._get(path_of("attention"))

    def scores(self, name: str) -> list[dict[str, Any]]:
        """Past forecasts against what happened, newest first."""
        return self._every(path_of("series", name, "scores"), {})

    def list_fits(self, name: str) -> list[dict[str, Any]]:
        """Newest first."""
        return self._every(path_of("series", name, "fits"), {})

    def approval(self, name: str, fit_id: str, **options: Any) -> dict[str, Any]:
        """A fit's diagnostics and forecast, as `candidate`, beside those of the one `served`."""
        return self._get(path_of("series", name, "fits", fit_id, "approval"), options)

    def approve(self, name: str, fit_id: str, reason: str) -> dict[str, Any]:
        """Serve this fit, which may be an earlier one. Returns the series' state."""
        return self._post(path_of("series", name, "fits", fit_id, "approval"), {"reason": reason})

    def servings(self, name: str) -> list[dict[str, Any]]:
        """Which fit was served from when, and who approved it, newest first."""
        return self._every(path_of("series", name, "servings"), {})

    def remove_observations(self, name: str, /, **options: Any) -> dict[str, Any]:
        """The rows from `start` to `end`, in a new version. Returns the series' state."""
        return self._delete(path_of("series", name, "observations"), options)

    def change_parts(self, name: str, /, **changes: Any) -> dict[str, Any]:
        """`add`, `rename`, `merge` and `drop`, in a new version. Returns the series' state."""
        return self._post(path_of("series", name, "parts"), changes)

    def stress_test(
        self, name: str, *, progress: Progress | None = None, **options: Any
    ) -> StoredRun:
        """Run a baseline and `scenarios` from a series' newest row. The service keeps the run."""
        path = path_of("series", name, "stress-tests")
        response = self._service.send("POST", path, json=plain(options))
        return StoredRun.model_validate_json(self._service.result(response, progress).content)

    def stored_stress_test(self, run_id: str) -> StoredRun:
        """A finished run."""
        response = self._service.send("GET", path_of("stress-tests", run_id))
        return StoredRun.model_validate_json(response.content)

    def stress_test_paths(self, run_id: str, scenario: str | None = None) -> pd.DataFrame:
        """One row per path and step. By default, the baseline's."""
        path = path_of("stress-tests", run_id, "paths")
        response = self._service.send("GET", path, params=query({"scenario": scenario}))
        return pd.read_parquet(io.BytesIO(response.content))

    def list_stress_tests(self, name: str, standing: str | None = None) -> list[dict[str, Any]]:
        """Newest first, each with its `origin` and its `chances` of a breach."""
        return self._every(path_of("series", name, "stress-tests"), {"standing": standing})

    def repeat_stress_test(self, run_id: str, *, progress: Progress | None = None) -> StoredRun:
        """Run the same request on the series as it is now."""
        response = self._service.send("POST", path_of("stress-tests", run_id, "repetitions"))
        return StoredRun.model_validate_json(self._service.result(response, progress).content)

    def stress_test_changes(self, run_id: str, since: str | None = None) -> RunChanges:
        """Each limit's chance, before and after. By default since the same test's previous run."""
        path = path_of("stress-tests", run_id, "changes")
        return RunChanges.model_validate(self._get(path, {"since": since}))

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
        response = self._service.send("PUT", path_of("panels", name), **request)
        return self._warning_of(response.json())

    def add_panel_observations(self, name: str, /, data: Data, **options: Any) -> dict[str, Any]:
        """Add rows or units, or revise rows."""
        path = path_of("panels", name, "observations")
        return dict(self._service.send("POST", path, **upload(data, options)).json())

    def refit_panel(self, name: str, *, progress: Progress | None = None) -> dict[str, Any]:
        """Returns the panel's state, in which a unit that failed has its `error`."""
        response = self._service.send("POST", path_of("panels", name, "fits"))
        return dict(self._service.result(response, progress, cancel=False).json())

    def panel_forecast(self, name: str, **options: Any) -> pd.DataFrame:
        """One row per unit, date and part."""
        return self._table(path_of("panels", name, "forecast"), "unit", options)

    def delete_panel(self, name: str) -> None:
        """With its units' series. Their fits stay."""
        self._service.send("DELETE", path_of("panels", name))

    def erase_panel(self, name: str) -> None:
        """For good, with every unit that it has had. It takes an admin's key."""
        self._service.send("POST", path_of("panels", name, "erasure"))

    def panel(self, name: str) -> dict[str, Any]:
        """Its state, with each unit's health."""
        return self._get(path_of("panels", name))

    def list_panels(self) -> list[dict[str, Any]]:
        """Each with how many of its units have each health."""
        return self._every(path_of("panels"), {})

    def patch_panel(self, name: str, /, **changes: Any) -> dict[str, Any]:
        """Change only these fields. None resets one."""
        return self._patch(path_of("panels", name), changes)

    def panel_sum(self, name: str, **options: Any) -> PanelSum | None:
        """The units' amounts, added up, with a warning if any is late or left out."""
        total = self._get(path_of("panels", name, "forecast"), options | {"amounts": True})["sum"]
        return PanelSum.model_validate(self._warning_of(total)) if total else None

    def panel_surprises(self, name: str, **options: Any) -> list[Surprise]:
        """The units whose newest row lay furthest out in its forecast."""
        found = self._get(path_of("panels", name, "surprises"), options)["items"]
        return list(map(Surprise.model_validate, found))

    def backtest_panel(
        self,
        name: str,
        model: ModelLike | None = None,
        *,
        progress: Progress | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """The `loss` and the 95% `coverage` of each unit, origin and step."""
        request = plain({"model": model_fields(model), **options})
        response = self._service.send("POST", path_of("panels", name, "backtests"), json=request)
        scores = self._warning_of(self._service.result(response, progress).json())["scores"]
        rows = [dict(UnitScore.model_validate(score)) for score in scores]
        return pd.DataFrame(rows, columns=list(UnitScore.model_fields))

    def approve_panel(self, name: str, reason: str) -> dict[str, Any]:
        """Serve the fit that waits in each unit."""
        return self._post(path_of("panels", name, "approval"), {"reason": reason})

    def confirm_panel(self, name: str) -> dict[str, Any]:
        """Vouch for every unit's rows in doubt, and leave new columns out."""
        return self._post(path_of("panels", name, "confirmation"), {})

    def remove_panel_observations(self, name: str, /, **options: Any) -> dict[str, Any]:
        """Every unit's rows from `start` to `end`."""
        return self._delete(path_of("panels", name, "observations"), options)

    def change_panel_parts(self, name: str, /, **changes: Any) -> dict[str, Any]:
        """`add`, `rename`, `merge` and `drop`, in every unit."""
        return self._post(path_of("panels", name, "parts"), changes)
