"""One worker's attempt at one job: what a handler works with."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

from sqlalchemy.orm import Session

from darma.fitting import Fit, fit_id
from darma.history import History
from darma.selection import fit_preset
from darma.spec import ModelSpec, Sampler
from service.backend import Backend
from service.fits.storage import find_fit, record_fit, write_fit
from service.fits.tables import StoredFit
from service.jobs import leases, queue
from service.jobs.tables import Job
from service.problems import Problem


class RetryLaterError(Exception):
    """Raise in a handler to run again after `delay` seconds, or fail on the last attempt."""

    def __init__(self, problem: Problem, delay: float) -> None:
        super().__init__(problem.details.detail)
        self.problem = problem
        self.delay = delay


class Attempt:
    def __init__(self, backend: Backend, job: Job) -> None:
        self.backend = backend
        self.job = job
        self.fraction_done = 0.0
        self.lost = Event()
        self._written: list[StoredFit] = []

    def progress(self, fraction: float) -> None:
        """Report progress. Raises once the job is cancelled, out of time or another's."""
        if self.lost.is_set():
            raise leases.LeaseLostError
        self.fraction_done = min(max(self.fraction_done, float(fraction)), 1.0)

    def fit(self, history: History, spec: ModelSpec, *, seed: int, sampler: Sampler) -> Fit:
        """The stored fit if there is one; else a new one, which `finishing` will record."""
        if stored := find_fit(self.backend, fit_id(history, spec, seed, sampler)):
            return stored
        start = time.monotonic()
        fit = fit_preset(history, spec, seed=seed, sampler=sampler, progress=self.progress)
        seconds = time.monotonic() - start
        self._written.append(write_fit(self.backend, fit, lease=self.job.lease, seconds=seconds))
        return fit

    @contextmanager
    def finishing(self, result: str | None = None) -> Iterator[Session]:
        """The transaction that ends the lease. What is written in it takes effect exactly once."""
        with self.backend.write() as session:
            job = leases.hold(session, self.job)
            for written in self._written:
                record_fit(session, written)
            yield session
            queue.succeed(session, job, result)
