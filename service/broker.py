"""Redis and Celery, which only wake processes up: a lost message delays work and loses none.

A wake-up names no job. The worker asks the database for the most urgent one, so priority holds
whatever order messages arrive in, and a message delivered twice does no harm.
"""

import socket
import ssl
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Literal

import redis
import structlog
from celery import Celery
from redis.backoff import NoBackoff
from redis.retry import Retry

from service.settings import Settings

RUN_TASK = "darma.run_next_job"
QUEUE = "darma"
JOB_ENDED = "darma:job-ended"
TIMEOUT_SECONDS = 2
_ALIVE_SECONDS = 5

Role = Literal["worker", "scheduler"]

log = structlog.get_logger()


def celery_app(settings: Settings) -> Celery:
    url = settings.redis
    app = Celery("darma", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=url.replace("unix://", "redis+socket://", 1),
        # Left to itself, Celery would not check the server's certificate.
        broker_use_ssl=url.startswith("rediss://") and {"ssl_cert_reqs": ssl.CERT_REQUIRED},
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=QUEUE,
        task_ignore_result=True,
        broker_transport_options={
            "visibility_timeout": settings.visibility_timeout_seconds,
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "socket_timeout": 5 * TIMEOUT_SECONDS,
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
    def _celery(self) -> Celery:
        return celery_app(self._settings)


def _alive_key(role: Role, *, here: bool) -> str:
    return f"darma:alive:{role}:{socket.gethostname() if here else ''}"


def _attempt(send: Callable[[], object]) -> None:
    try:
        send()
    except Exception as error:
        log.warning("redis_unavailable", error=str(error))
