"""Redis and Celery, which only wake processes up: a lost message delays work and loses none.

A wake-up names no job. The worker asks the database for the most urgent one, so priority holds
whatever order messages arrive in, and a message delivered twice does no harm.
"""

import os
import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import redis
import structlog
from redis.backoff import NoBackoff
from redis.retry import Retry

from service.backend.redis_url import for_celery
from service.backend.settings import Settings

if TYPE_CHECKING:
    from celery import Celery

RUN_TASK = "darma.run_next_job"
QUEUE = "darma"
JOB_ENDED = "darma:job-ended"
TIMEOUT_SECONDS = 2
_ALIVE_SECONDS = 5
# A worker sets these itself, for its pool.
_CELERYS_OWN = {"CELERY_LOG_LEVEL", "CELERY_LOG_FILE"}

Role = Literal["worker", "scheduler"]

log = structlog.get_logger()


def celery_app(settings: Settings) -> "Celery":
    from celery import Celery  # Most commands send nothing, and start sooner without it.

    # They are some other application's, and Celery puts them before all that it is told.
    for name in sorted({name for name in os.environ if name.startswith("CELERY_")} - _CELERYS_OWN):
        log.warning("variable_ignored", variable=name, instead="DARMA_REDIS_URL")
        del os.environ[name]
    url, tls, options = for_celery(settings.redis)
    app = Celery("darma", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=url,
        broker_use_ssl=tls,
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=QUEUE,
        task_ignore_result=True,
        broker_transport_options={
            "visibility_timeout": settings.visibility_timeout_seconds,
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "socket_timeout": 5 * TIMEOUT_SECONDS,
            **options,
        },
    )
    return app


class Broker:
    """Sends from a thread of its own, so that no caller ever waits for Redis."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._sender = ThreadPoolExecutor(1, thread_name_prefix="broker")
        self.redis = redis.Redis.from_url(
            settings.redis,
            socket_timeout=TIMEOUT_SECONDS,
            socket_connect_timeout=TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), 1),
        )

    def wake_workers(self, count: int = 1) -> None:
        def send() -> None:
            self.redis.ping()  # Fails at once, where Celery would spend seconds reconnecting.
            for _ in range(count):
                self._celery.send_task(RUN_TASK)

        self._sender.submit(_attempt, send)

    def waiting_wake_ups(self) -> int:
        return self.redis.llen(QUEUE)

    def announce_end(self) -> None:
        """Tell waiting callers to look at their jobs."""
        self._sender.submit(_attempt, lambda: self.redis.publish(JOB_ENDED, ""))

    def announce_alive(self, role: Role) -> None:
        """Call this every second or so."""
        keys = (_alive_key(role, here=False), _alive_key(role, here=True))
        self._sender.submit(
            _attempt, lambda: [self.redis.set(key, "", ex=_ALIVE_SECONDS) for key in keys]
        )

    def is_alive(self, role: Role, *, here: bool = False) -> bool:
        """Whether such a process runs anywhere, or on this machine."""
        try:
            return bool(self.redis.exists(_alive_key(role, here=here)))
        except redis.RedisError:
            return False

    def close(self) -> None:
        self._sender.shutdown(cancel_futures=True)
        self.redis.close()

    @cached_property
    def _celery(self) -> "Celery":
        return celery_app(self._settings)


def _alive_key(role: Role, *, here: bool) -> str:
    return f"darma:alive:{role}:{socket.gethostname() if here else ''}"


def _attempt(send: Callable[[], object]) -> None:
    try:
        send()
    except Exception as error:
        log.warning("redis_unavailable", error=str(error))
