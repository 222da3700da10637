"""A client for a darma service. It waits for jobs, retries safely, and returns DataFrames."""

import io
import json
import random
import uuid
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from email.utils import parsedate_to_datetime
from os import PathLike
from pathlib import Path
from time import sleep, time
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

import httpx
import pandas as pd
from pydantic import BaseModel

from darma.backtesting import BacktestResult
from darma.history import History
from darma.reading import Preview
from darma.reading.formats.frames import counts_rows
from darma.results import FitSummary, Forecast
from darma.simulation import SimulationSummary
from darma.spec import ModelSpec

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["Client", "ServiceError"]

File = str | PathLike[str]
Data = History | pd.DataFrame | File | Sequence[File]
Model = ModelSpec | Mapping[str, object] | str
Progress = Callable[[float], None]

_TRY_AGAIN = (429, 502, 503, 504)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 60.0
_FIRST_POLL, _LONGEST_POLL = 0.05, 1.0


class ServiceError(RuntimeError):
    """The service refused a request, or its job failed. `code` is stable; `detail` says why."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(status, code, detail)
        self.status, self.code, self.detail = status, code, detail

    def __str__(self) -> str:
        return f"{self.detail} ({self.status} {self.code})"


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
        self._http = httpx.Client(base_url=url, timeout=timeout, **http_options)
        self._retries = retries
        if key:
            self._http.headers["Authorization"] = f"Bearer {key}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def preview(self, data: Data, **options: Any) -> Preview:
        """How the service reads the data, with no fit."""
        response = self._send("POST", "/v1/previews", **_upload(data, options))
        return Preview.model_validate_json(response.content)

    def forecast(
        self,
        data: Data,
        model: Model | None = None,
        *,
        progress: Progress | None = None,
        **options: Any,
    ) -> Forecast:
        """Fit and forecast. An interrupt, or an exception in `progress`, cancels the job."""
        request = _upload(data, {"model": _model(model), **options})
        # A short wait saves polling for a quick fit, and still soon gives a job to cancel.
        prefer = "respond-async" if progress else "wait=5"
        response = self._send("POST", "/v1/forecasts", prefer=prefer, **request)
        return Forecast.model_validate_json(self._result(response, progress).content)

    def fit_summary(self, fit_id: str) -> FitSummary:
        return FitSummary.model_validate_json(self._send("GET", _path("fits", fit_id)).content)

    def draws(self, fit_id: str) -> pd.DataFrame:
        """One row per chain and draw, one column per parameter."""
        response = self._send("GET", _path("fits", fit_id, "draws"))
        return pd.read_parquet(io.BytesIO(response.content)).set_index(["chain", "draw"])

    def inference_data(self, fit_id: str) -> "xr.DataTree":
        """The draws as ArviZ takes them: the groups `posterior` and `sample_stats`."""
        import xarray as xr  # Slow to import, and seldom needed.

        response = self._send("GET", _path("fits", fit_id, "draws"), params={"format": "netcdf"})
        with xr.open_datatree(io.BytesIO(response.content), engine="h5netcdf") as tree:
            return tree.load()

    def simulate(self, fit_id: str, **options: Any) -> pd.DataFrame:
        """Joint future paths: one row per path and step."""
        response = self._send("POST", _path("fits", fit_id, "simulations"), json=_plain(options))
        return pd.read_parquet(io.BytesIO(response.content))

    def simulation_summary(self, fit_id: str, **options: Any) -> SimulationSummary:
        path = _path("fits", fit_id, "simulations", "summary")
        response = self._send("POST", path, json=_plain(options))
        return SimulationSummary.model_validate_json(response.content)

    def put_series(
        self, name: str, /, data: Data | None = None, model: Model | None = None, **options: Any
    ) -> dict[str, Any]:
        """Store a series, and return its state. This starts no fit."""
        request = _upload(data, {"model": _model(model), **options})
        return dict(self._send("PUT", _path("series", name), **request).json())

    def add_observations(self, name: str, /, data: Data, **options: Any) -> dict[str, Any]:
        """Add or revise rows, read as the series' last file was. Returns the series' state."""
        path = _path("series", name, "observations")
        return dict(self._send("POST", path, **_upload(data, options)).json())

    def series_history(self, name: str) -> pd.DataFrame:
        """A series' rows, in the units they came in."""
        history = self._send("GET", _path("series", name)).json()["history"] or {}
        dates = pd.DatetimeIndex(history.get("dates", []), name="date")
        return pd.DataFrame(history.get("parts"), index=dates, dtype=float)

    def series_forecast(self, name: str, **options: Any) -> Forecast:
        """From the last good fit, rolled through the newest rows. No sampling."""
        response = self._send("GET", _path("series", name, "forecast"), params=_query(options))
        return Forecast.model_validate_json(response.content)

    def refit(self, name: str, *, progress: Progress | None = None) -> FitSummary:
        """Refit a series. An interrupt leaves the job running, since others may wait for it."""
        response = self._send("POST", _path("series", name, "fits"))
        result = self._result(response, progress, cancel=False)
        return FitSummary.model_validate_json(result.content)

    def backtest(
        self,
        name: str,
        models: Sequence[str] | Mapping[str, Model] = (),
        *,
        progress: Progress | None = None,
        **options: Any,
    ) -> BacktestResult:
        """Backtest presets, or models by label, on a series. The default is the series' model."""
        if not isinstance(models, Mapping):
            models = {each: each for each in ([models] if isinstance(models, str) else models)}
        request = {"models": {label: _model(each) for label, each in models.items()} or None}
        path = _path("series", name, "backtests")
        response = self._send("POST", path, json=_plain(request | options))
        return BacktestResult.model_validate_json(self._result(response, progress).content)

    def delete_series(self, name: str) -> None:
        self._send("DELETE", _path("series", name))

    def _result(
        self, response: httpx.Response, progress: Progress | None, *, cancel: bool = True
    ) -> httpx.Response:
        """The response itself or, if it is a job, the job's result."""
        if response.status_code != httpx.codes.ACCEPTED:
            return response
        job, pause = response.json(), _FIRST_POLL
        path = _path("jobs", job["id"])
        try:
            while True:
                if progress:
                    progress(job["progress"])
                if job["status"] not in ("queued", "running"):
                    break
                sleep(pause)
                pause = min(1.5 * pause, _LONGEST_POLL)
                job = self._send("GET", path).json()
        except (httpx.TransportError, ServiceError):
            raise  # The job may yet succeed, and the same request will then find its fit.
        except BaseException:
            if cancel:
                with suppress(httpx.TransportError):
                    self._http.delete(path)
            raise
        if job["status"] == "cancelled":
            raise ServiceError(409, "job_cancelled", f"The job {job['id']} was cancelled.")
        if job["status"] == "failed":
            raise ServiceError(*(job["error"][field] for field in ("status", "code", "detail")))
        return self._send("GET", job["result"])

    def _send(self, method: str, path: str, prefer: str = "", **request: Any) -> httpx.Response:
        """Every try carries one Idempotency-Key, so a lost answer cannot start a second job."""
        headers = {"Idempotency-Key": uuid.uuid4().hex} if method == "POST" else {}
        headers |= {"Prefer": prefer} if prefer else {}
        for attempt in range(self._retries + 1):
            last = attempt == self._retries
            # The spread keeps clients that failed together from coming back together.
            pause = min(_FIRST_PAUSE * 2**attempt, _LONGEST_PAUSE) * random.uniform(0.5, 1)
            try:
                response = self._http.request(method, path, headers=headers, **request)
            except (httpx.NetworkError, httpx.TimeoutException, httpx.RemoteProtocolError):
                if last:
                    raise
            else:
                if response.is_success:
                    return response
                pause = max(pause, _retry_after(response))
                if last or response.status_code not in _TRY_AGAIN or pause > _LONGEST_PAUSE:
                    raise _refusal(response)
            sleep(pause)
        raise ValueError("`retries` cannot be negative.")


def _retry_after(response: httpx.Response) -> float:
    """Seconds, whether the header gives them or a date."""
    value = response.headers.get("Retry-After", "0")
    try:
        return (
            float(value) if value.isdigit() else parsedate_to_datetime(value).timestamp() - time()
        )
    except ValueError:
        return 0.0


def _refusal(response: httpx.Response) -> ServiceError:
    try:
        problem = response.json()
        return ServiceError(response.status_code, problem["code"], problem["detail"])
    except (ValueError, KeyError, TypeError):
        detail = f"{response.reason_phrase}, from something other than darma. Check the URL."
        return ServiceError(response.status_code, "http_error", detail)


def _path(*segments: str) -> str:
    return "/v1/" + "/".join(quote(segment, safe="") for segment in segments)


def _model(model: Model | None) -> object:
    return {"preset": model} if isinstance(model, str) else model


def _plain(options: Mapping[str, object]) -> dict[str, Any]:
    """The options that are set, as JSON values."""

    def spell(value: object) -> object:
        if isinstance(value, BaseModel):
            return value.model_dump(mode="json", exclude_unset=True)
        if isinstance(value, Mapping):
            return dict(value)
        return value.tolist() if hasattr(value, "tolist") else str(value)

    given = {name: value for name, value in options.items() if value is not None}
    return dict(json.loads(json.dumps(given, default=spell)))


def _query(options: Mapping[str, object]) -> dict[str, Any]:
    return {
        name: json.dumps(value) if isinstance(value, dict) else value
        for name, value in _plain(options).items()
    }


def _upload(data: Data | None, options: Mapping[str, object]) -> dict[str, Any]:
    """httpx's arguments. Bodies are bytes, so that a retry can send them again."""
    request: dict[str, Any] = {"params": _query(options)}
    if data is None:
        return request | {"json": {}}
    if isinstance(data, History):
        return request | {"json": {"history": data.to_json().model_dump(mode="json")}}
    if isinstance(data, pd.DataFrame):
        # As a file, so that a series reads it with the options it remembers.
        numbered = data.index.names == [None] and counts_rows(pd.Series(data.index))
        return request | {"content": data.to_csv(index=not numbered).encode()}
    paths = [Path(data)] if isinstance(data, str | PathLike) else map(Path, data)
    return request | {"files": [("file", (path.name, path.read_bytes())) for path in paths]}
