"""The Celery worker and the scheduler."""

import gc
import multiprocessing
import os
import signal
import sys
import time
from functools import cache
from importlib import import_module
from typing import Any

import structlog
from celery import Celery, beat, bootsteps, signals
from celery.utils.log import get_multiprocessing_logger

from darma.engine.build import SHIPPED
from darma.engine.program import versions
from service.backend.broker import RUN_TASK, Broker, celery_app
from service.backend.connections import Backend
from service.backend.database import OUTAGES
from service.backend.settings import Settings
from workers import scratch
from workers.registry import PERIODIC_TASKS
from workers.running import run_next_job

# Importing these registers their handlers and periodic tasks.
HANDLER_MODULES = (
    "workers.forecasts",
    "workers.series",
    "workers.panels",
    "workers.stress_tests",
    "workers.backtests",
    "workers.recovery",
)

_CACHE_BYTES = 16 * 2**20
_REPLACE_PROCESS_ABOVE_KIB = 400 * 1024
# A job that ignores its time limit for this much longer has its process killed.
_KILL_AFTER_SECONDS = 10

log = structlog.get_logger()


def run_worker(settings: Settings) -> None:
    os.nice(settings.worker_niceness)  # Sampling yields to an API process on the same machine.
    app = _app(settings)
    app.conf.update(
        broker_connection_max_retries=None,
        # A busy worker must not sit on a wake-up that an idle one could use.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_max_memory_per_child=_REPLACE_PROCESS_ABOVE_KIB,
        worker_proc_alive_timeout=60,
        task_time_limit=settings.job_time_limit_seconds + _KILL_AFTER_SECONDS,
    )
    # Shared with the pool's processes, and free of locks, which a killed one could keep.
    stopping_since = multiprocessing.RawValue("d", 0.0)

    @cache
    def backend() -> Backend:
        return Backend(settings.model_copy(update={"fit_cache_bytes": _CACHE_BYTES}))

    def must_stop() -> bool:
        return bool(0 < stopping_since.value < time.time() - settings.shutdown_seconds)

    def run() -> None:
        try:
            if not stopping_since.value:
                run_next_job(backend(), must_stop)
        except OUTAGES as error:
            log.warning("database_unavailable", error=str(error))

    def note_shutdown(**_details: object) -> None:
        stopping_since.value = stopping_since.value or time.time()

    app.task(run, name=RUN_TASK)
    signals.worker_shutting_down.connect(note_shutdown, weak=False)
    # A killed pool process is always replaced, and its successor clears up after it.
    signals.worker_process_init.connect(lambda **_details: scratch.sweep(), weak=False)
    app.steps["consumer"].add(_announcing_step(Broker(settings)))
    # Celery announces its shutdown there, in a line that is not JSON. Logs go to standard error.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    scratch.sweep()
    with scratch.scratch_folder():
        _warm_up()
        worker = app.Worker(
            concurrency=settings.worker_processes,
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        worker.start()
    os._exit(worker.exitcode)  # The exit hooks would look for files in the folder just removed.


def run_scheduler(settings: Settings) -> None:
    app, backend = _app(settings), Backend(settings)
    app.conf.beat_schedule = {
        name: {"task": name, "schedule": periodic.seconds or settings.tick_seconds}
        for name, periodic in PERIODIC_TASKS.items()
    }

    def do(name: str) -> None:
        try:
            PERIODIC_TASKS[name].task(backend)
        except Exception:
            log.exception("chore_failed", chore=name)

    class InProcess(beat.Scheduler):  # type: ignore[misc]
        """Does each task here: recovery must not wait for Redis or for a free worker."""

        producer = None

        def adjust(self, n: float, drift: float = 0.0) -> float:
            return n  # Beat would wake 10 ms early, and spin until the entry is due.

        def apply_entry(self, entry: Any, producer: None = None) -> None:
            do(entry.name)

        def tick(self, *arguments: Any, **options: Any) -> Any:
            backend.broker.announce_alive("scheduler")
            return super().tick(*arguments, **options)

    for (
        name
    ) in PERIODIC_TASKS:  # Beat waits a full period first, and an hourly task might never run.
        do(name)
    service = beat.Service(app, max_interval=1, scheduler_cls=InProcess)
    # Beat's own handler raises SystemExit, which is lost if the signal lands in a finalizer.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_details: service.stop())
    service.start()


def _warm_up() -> None:
    """Load what a fit needs before the pool forks, so that no caller waits for an import."""
    for program in SHIPPED:
        versions(program)
    gc.freeze()  # Or the collector's writes would unshare the pages that the pool inherits.


def _app(settings: Settings) -> Celery:
    for module in HANDLER_MODULES:
        import_module(module)
    # Any receiver of this signal keeps Celery from replacing our log handlers.
    signals.setup_logging.connect(lambda **_details: None, weak=False)
    get_multiprocessing_logger().propagate = True
    return celery_app(settings)


def _announcing_step(broker: Broker) -> type:
    class Announce(bootsteps.StartStopStep):  # type: ignore[misc]
        """Runs on the consumer's own loop, so it stops when the worker stops consuming."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            broker.announce_alive("worker")
            self.timer = consumer.timer.call_repeatedly(1, broker.announce_alive, ("worker",))

        def stop(self, consumer: Any) -> None:
            if self.timer:
                self.timer.cancel()

    return Announce
