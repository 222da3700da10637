"""One worker's attempt at one job: what a handler works with."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import Event

from sqlalchemy.orm import Session

from darma.backtesting.selection import fit_preset
from darma.fitting import Fit, fit_id
from darma.history import History
from darma.schemas.spec import ModelSpec, Sampler
from service.access.teams import team_of
from service.backend.connections import Backend
from service.fits.claims import claim, one_off_holder, team_fit_id
from service.fits.storage import find_fit, record_fit, write_fit
from service.fits.tables import StoredFit
from service.http.problems import Problem, not_found
from service.jobs import leases, queue
from service.jobs.tables import Job, Priority

# Past this share of its time limit spent on others' jobs, a job goes back to the queue instead.
_MOST_GIVEN = 0.1


class RetryLaterError(Exception):
    """Raise in a handler to run again after `delay` seconds, or fail on the last attempt."""

    def __init__(self, problem: Problem, delay: float) -> None:
        super().__init__(problem.details.detail)
        self.problem = problem
        self.delay = delay


class Attempt:
    def __init__(
        self, backend: Backend, job: Job, run: Callable[[Job], None] | None = None
    ) -> None:
        """`run` runs another job, whose lease has been taken."""
        self.backend = backend
        self.job = job
        self.fraction_done = 0.0
        self.lost = Event()
        self.result: str | None = None
        self._run, self._seconds_given = run, 0.0
        self._written: list[StoredFit] = []
        self._claims: list[tuple[Fit, str, History]] = []
        self._fit_status: str | None = None

    def progress(self, fraction: float) -> None:
        """Report progress. Raises once the job is cancelled, out of time or another's."""
        if self.lost.is_set():
            raise leases.LeaseLostError
        self.fraction_done = min(max(self.fraction_done, float(fraction)), 1.0)

    def give_way(self) -> None:
        """Between two fits, serve the callers who are waiting. This job keeps its lease."""
        while (
            self._run and self.job.priority > Priority.WAITING and leases.is_awaited(self.backend)
        ):
            self.progress(self.fraction_done)
            start = time.monotonic()
            if job := leases.claim(self.backend, Priority.WAITING):
                self._run(job)
            self._seconds_given += time.monotonic() - start
            if self._seconds_given > _MOST_GIVEN * self.backend.settings.job_time_limit_seconds:
                with self.backend.write() as session:
                    leases.hand_back(session, leases.hold(session, self.job), None)
                raise leases.LeaseLostError

    def fit(
        self,
        history: History,
        spec: ModelSpec,
        *,
        seed: int,
        sampler: Sampler,
        series: str | None = None,
    ) -> Fit:
        """The team's stored fit if there is one; else a new one, which `finishing` will record.

        It is for the series of this name or, with none, for whoever started the job.
        """
        with self.backend.read() as session:
            team = team_of(session, series) if series else self.job.team
        key = team_fit_id(fit_id(history, spec, seed, sampler), team)
        fit = find_fit(self.backend, key)
        if fit is None:
            start = time.monotonic()
            fit = fit_preset(
                history,
                spec,
                seed=seed,
                sampler=sampler,
                progress=self.progress,
                pause=self.give_way,
            )
            fit, seconds = replace(fit, id=key), time.monotonic() - start
            self._written.append(
                write_fit(self.backend, fit, lease=self.job.lease, seconds=seconds)
            )
        self._claims.append((fit, series or one_off_holder(team), history))
        self._fit_status = fit.diagnostics.status
        return fit

    @contextmanager
    def finishing(self, result: str | None = None) -> Iterator[Session]:
        """The transaction that ends the lease. What is written in it takes effect exactly once.

        A result that is known only within it can be set as `self.result`.
        """
        self.result = result
        with self.backend.write() as session:
            job = leases.hold(session, self.job)
            for written in self._written:
                record_fit(session, written)
            for each in self._claims:
                if not claim(session, *each):
                    raise RetryLaterError(not_found("fit", each[0].id), delay=0)
            yield session
            queue.succeed(session, job, self.result, self._fit_status)
