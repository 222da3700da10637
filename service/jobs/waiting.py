"""Waiting for jobs to end, with no thread or connection held per caller."""

import asyncio
import re
from contextlib import suppress

import redis.asyncio
import sqlalchemy as sa
import structlog

from service.backend.broker import JOB_ENDED, TIMEOUT_SECONDS
from service.backend.connections import Backend
from service.jobs.schemas import JobState
from service.jobs.tables import UNFINISHED, Job

DEFAULT_WAIT_SECONDS = 60
_POLL_SECONDS = 0.5
_WAIT = re.compile(r'(?:^|[,;\s])wait\s*=\s*"?([0-9]{1,9})')

log = structlog.get_logger()


def preferred_wait(prefer: str | None, limit: float) -> float:
    """Seconds to wait, by RFC 7240. With both preferences, `wait` says when to go async."""
    prefer = (prefer or "").lower()
    if wait := _WAIT.search(prefer):
        return min(int(wait[1]), limit)
    return 0 if "respond-async" in prefer else min(DEFAULT_WAIT_SECONDS, limit)


class Waiter:
    """One query answers every waiting caller. Redis only says when it is worth asking."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._waiting: dict[asyncio.Future[JobState | None], str] = {}
        self._look = asyncio.Event()
        self._released = False

    async def wait(self, job_id: str, seconds: float) -> JobState | None:
        """The job once it has ended, or None if the time runs out first."""
        if self._released:
            return None
        ended: asyncio.Future[JobState | None] = asyncio.get_running_loop().create_future()
        self._waiting[ended] = job_id
        self._look.set()
        try:
            return await asyncio.wait_for(ended, seconds)
        except TimeoutError:
            return None
        finally:
            del self._waiting[ended]

    def release(self) -> None:
        """End every wait, because the process is stopping."""
        self._released = True
        for ended in self._waiting:
            if not ended.done():
                ended.set_result(None)

    async def run(self) -> None:
        await asyncio.gather(self._watch(), self._listen())

    async def _watch(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._look.wait()
            self._look.clear()
            if not self._waiting:
                continue
            try:
                jobs = await asyncio.to_thread(self._ended, set(self._waiting.values()))
            except sa.exc.SQLAlchemyError as error:
                log.warning("database_unavailable", error=str(error))
                continue
            for ended, job_id in self._waiting.items():
                if job_id in jobs and not ended.done():
                    ended.set_result(jobs[job_id])

    def _ended(self, job_ids: set[str]) -> dict[str, JobState]:
        query = sa.select(Job).where(Job.id.in_(job_ids), Job.status.not_in(UNFINISHED))
        with self._backend.read() as session:
            return {job.id: JobState.model_validate(job) for job in session.scalars(query)}

    async def _listen(self) -> None:
        while True:
            client = redis.asyncio.Redis.from_url(
                self._backend.settings.redis, socket_connect_timeout=TIMEOUT_SECONDS
            )
            with suppress(redis.RedisError, OSError):
                async with client, client.pubsub() as channel:
                    await channel.subscribe(JOB_ENDED)
                    while True:
                        if await channel.get_message(timeout=60):
                            self._look.set()
            await asyncio.sleep(_POLL_SECONDS)
