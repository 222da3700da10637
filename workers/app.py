"""The Celery worker and the scheduler.

A worker's pool processes are forked on Linux. On macOS they are spawned: each is a new interpreter,
which knows only what this module does when imported, and what the app's configuration holds.
"""

import atexit
import gc
import os
import signal
import sys
import time
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import billiard
import structlog
from celery import Celery, beat, bootsteps, current_app, shared_task, signals
from celery.utils.log import current_process_index, get_multiprocessing_logger

from darma.engine.build import DEFAULT_PROGRAM
from darma.engine.program import versions
from service.backend.broker import RUN_TASK, Broker, celery_app
from service.backend.connections import Backend
from service.backend.database import OUTAGES
from service.backend.logs import configure_logging
from service.backend.settings import Settings
from workers import scratch
from workers.registry import PERIODIC_TASKS
from workers.running import run_next_job

# Importing these registers their handlers and periodic tasks.
HANDLER_MODULES = (
    "workers.forecasts",
    "workers.series",
    "workers.panels",
    "workers.panel_backtests",
    "workers.stress_tests",
    "workers.backtests",
    "workers.recovery",
)

_CACHE_BYTES = 16 * 2**20
_REPLACE_PROCESS_ABOVE_KIB = 400 * 1024
# A job that ignores its time limit for this much longer has its process killed.
_KILL_AFTER_SECONDS = 10

log = structlog.get_logger()


class _Pool(NamedTuple):
    """What a worker shares with its processes. It has no locks, which a killed one could keep."""

    settings: Settings
    stopping_since: Any
    """Its `value` is the time at which the shutdown began, or zero."""
    ready_pids: Any
    """For each place in the pool, the last process there that became able to run a job."""


def run_worker(settings: Settings) -> None:
    os.nice(settings.worker_niceness)  # Sampling yields to an API process on the same machine.
    # Celery announces its shutdown there, in a line that is not JSON. Logs go to standard error.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    scratch.sweep()
    with scratch.scratch_folder():
        _warm_up()
        worker = _worker_app(settings).Worker(
            concurrency=settings.worker_processes,
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        gc.freeze()  # Or the collector would unshare the pages that a forked pool inherits.
        worker.start()
        atexit._run_exitfuncs()  # Now, since they look for files in the folder that goes next.
    os._exit(worker.exitcode)


def _worker_app(settings: Settings) -> Celery:
    pool = _Pool(
        settings, billiard.RawValue("d", 0.0), billiard.RawArray("i", settings.worker_processes)
    )
    app = celery_app(settings)
    app.conf.update(
        imports=[__name__],
        darma_pool=pool,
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

    def note_shutdown(**_details: object) -> None:
        pool.stopping_since.value = pool.stopping_since.value or time.time()

    signals.worker_shutting_down.connect(note_shutdown, weak=False)
    app.steps["consumer"].add(_announcing_step(pool))
    return app


def _prepare_pool_process(**_details: object) -> None:
    pool: _Pool = current_app.conf.darma_pool
    configure_logging(pool.settings)
    try:
        _warm_up()
    except Exception:
        # Celery would carry on, and this process would take jobs only to fail them.
        log.exception("pool_process_failed")
        os._exit(1)
    scratch.sweep()  # A killed pool process is always replaced, and its successor clears up.
    pool.ready_pids[current_process_index(base=0)] = os.getpid()


def _run_task() -> None:
    pool: _Pool = current_app.conf.darma_pool

    def must_stop() -> bool:
        return bool(0 < pool.stopping_since.value < time.time() - pool.settings.shutdown_seconds)

    try:
        if not pool.stopping_since.value:
            run_next_job(_pool_backend(), must_stop)
    except OUTAGES as error:
        log.warning("database_unavailable", error=str(error))


@cache
def _pool_backend() -> Backend:
    settings: Settings = current_app.conf.darma_pool.settings
    return Backend(settings.model_copy(update={"fit_cache_bytes": _CACHE_BYTES}))


def run_scheduler(settings: Settings) -> None:
    _import_handlers()
    app, backend = celery_app(settings), Backend(settings)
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

    # Beat waits a full period first, and an hourly task might never run.
    for name in PERIODIC_TASKS:
        do(name)
    service = beat.Service(app, max_interval=1, scheduler_cls=InProcess)
    # Beat's own handler raises SystemExit, which is lost if the signal lands in a finalizer.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_details: service.stop())
    service.start()


def _warm_up() -> None:
    """Load what a fit needs, so that no caller waits for an import. Raises if no fit could run."""
    _import_handlers()
    versions(DEFAULT_PROGRAM)


def _import_handlers() -> None:
    for module in HANDLER_MODULES:
        import_module(module)


def _announcing_step(pool: _Pool) -> type:
    broker = Broker(pool.settings)

    def announce(consumer: Any) -> None:
        if set(pool.ready_pids).intersection(consumer.pool.info["processes"]):
            broker.announce_alive("worker")

    class Announce(bootsteps.StartStopStep):  # type: ignore[misc]
        """Runs on the consumer's own loop, so it stops when the worker stops consuming."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            announce(consumer)
            self.timer = consumer.timer.call_repeatedly(1, announce, (consumer,))

        def stop(self, consumer: Any) -> None:
            if self.timer:
                self.timer.cancel()

    return Announce


def _keep_our_logging(**_details: object) -> None:
    """Any receiver of its signal keeps Celery from replacing our log handlers."""
    get_multiprocessing_logger().propagate = True


shared_task(name=RUN_TASK)(_run_task)
signals.setup_logging.connect(_keep_our_logging)
signals.worker_process_init.connect(_prepare_pool_process)
