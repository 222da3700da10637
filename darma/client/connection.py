"""Talking to a service: retrying safely, and waiting for jobs."""

import random
import uuid
import warnings
from contextlib import suppress
from time import sleep
from typing import Any
from urllib.parse import unquote

import httpx

from darma.client.encoding import path_of
from darma.progress import Progress
from darma.retry_after import retry_after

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


class ServiceWarning(UserWarning):
    """The service answered, and did less than the caller may think."""


class Connection:
    def __init__(self, http: httpx.Client, retries: int) -> None:
        self._http = http
        self._retries = retries

    def close(self) -> None:
        self._http.close()

    def result(
        self, response: httpx.Response, progress: Progress | None, *, cancel: bool = True
    ) -> httpx.Response:
        """The response itself or, if it is a job, the job's result."""
        if response.status_code != httpx.codes.ACCEPTED:
            return response
        job, pause = response.json(), _FIRST_POLL
        path = path_of("jobs", job["id"])
        try:
            while True:
                if progress:
                    progress(job["progress"])
                if job["status"] not in ("queued", "running"):
                    break
                sleep(pause)
                pause = min(1.5 * pause, _LONGEST_POLL)
                job = self.send("GET", path).json()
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
        # The path holds any prefix of a proxy, which the client's own URL already has.
        return self.send("GET", job["result"][job["result"].rindex("/v1/") :])

    def send(self, method: str, path: str, prefer: str = "", **request: Any) -> httpx.Response:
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
                    _pass_on_warnings(response)
                    return response
                pause = max(pause, retry_after(response))
                if last or response.status_code not in _TRY_AGAIN or pause > _LONGEST_PAUSE:
                    raise _refusal(response)
            sleep(pause)
        raise ValueError("`retries` cannot be negative.")


def _pass_on_warnings(response: httpx.Response) -> None:
    if ignored := response.headers.get("Darma-Ignored-Options"):
        message = f"The service ignored these options: {unquote(ignored)}."
        warnings.warn(message, ServiceWarning, stacklevel=4)
    if warning := response.headers.get("Darma-Warning"):
        warnings.warn(unquote(warning), ServiceWarning, stacklevel=4)


def _refusal(response: httpx.Response) -> ServiceError:
    try:
        problem = response.json()
        return ServiceError(response.status_code, problem["code"], problem["detail"])
    except (ValueError, KeyError, TypeError):
        detail = f"{response.reason_phrase}, from something other than darma. Check the URL."
        return ServiceError(response.status_code, "http_error", detail)
