"""What routes ask FastAPI for. It is async, so that it costs no trip to a thread."""

from typing import Annotated

from fastapi import Depends, Request

from service.backend.connections import Backend


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


AppBackend = Annotated[Backend, Depends(_backend)]
