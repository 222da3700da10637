"""Serving the application with uvicorn."""

import gc
import socket

import uvicorn
from fastapi import FastAPI

from service.app import create_app
from service.backend.settings import Settings


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, app: FastAPI) -> None:
        super().__init__(config)
        self._app = app

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Waiting callers get their 202 now, and not a broken connection later.
        self._app.state.waiter.release()
        await super().shutdown(sockets)


def run_api(settings: Settings, host: str, port: int, *, exposed: bool) -> None:
    app = create_app(settings, exposed=exposed)
    # A full collection over every imported module stalls all requests for tens of milliseconds.
    gc.freeze()
    config = uvicorn.Config(
        app,
        host=host,
        port=port,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=75,  # Longer than the usual load balancer's 60 seconds.
        timeout_graceful_shutdown=round(settings.shutdown_seconds),
    )
    _Server(config, app).run()
