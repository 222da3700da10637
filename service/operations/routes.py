"""Health checks and metrics."""

from collections.abc import Callable
from typing import Literal

import sqlalchemy as sa
import structlog
from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import BaseModel

from service.access.scopes import READ
from service.http.dependencies import AppBackend
from service.http.problems import Problem
from service.jobs.tables import Job
from service.operations.metrics import exposition

router = APIRouter(tags=["operations"])
log = structlog.get_logger()


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz")
async def check_health() -> Health:
    """The process lives."""
    return Health(status="ok")


@router.get("/readyz", responses={503: {"description": "`detail` names what does not answer."}})
def check_readiness(backend: AppBackend) -> Health:
    """The database, the store, Redis and a worker all answer."""

    def query() -> None:
        with backend.read() as session:
            session.scalar(sa.select(Job.id).limit(1))

    probes: dict[str, Callable[[], object]] = {
        "database": query,
        "store": lambda: backend.store.check(),
        "redis": backend.broker.redis.ping,
        "worker": lambda: backend.broker.is_alive("worker"),
    }
    if silent := [name for name, probe in probes.items() if not _answers(name, probe)]:
        raise Problem(503, "not_ready", f"No answer from: {', '.join(silent)}.")
    return Health(status="ok")


@router.get("/metrics", dependencies=READ, response_class=PlainTextResponse)
def read_metrics(request: Request, backend: AppBackend) -> Response:
    """Metrics in Prometheus's text format."""
    return Response(exposition(backend, request.app.state.latency), media_type=CONTENT_TYPE_LATEST)


def _answers(name: str, probe: Callable[[], object]) -> bool:
    try:
        return probe() is not False
    except Exception as error:
        log.warning("not_ready", part=name, error=str(error))
        return False
