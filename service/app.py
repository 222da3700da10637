"""The FastAPI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.metadata import version
from threading import BoundedSemaphore

from fastapi import FastAPI

from service.access.gate import Gate
from service.access.keys import Keyring
from service.backend.connections import Backend
from service.backend.settings import Settings
from service.http import problems
from service.http.addressing import Addressing
from service.http.downloads import ByteOrderMark
from service.http.ignored_options import IgnoredOptions
from service.jobs.waiting import Waiter
from service.openapi import describe_api
from service.operations.metrics import latency_histogram
from service.operations.observer import Observer
from service.refits.forecasts import Forecaster

# Modules with a `router`. Routes are tried in this order, so the most called come first.
ROUTERS = (
    "service.refits.routes",
    "service.forecasts.routes",
    "service.jobs.routes",
    "service.fits.routes",
    "service.refits.fit_routes",
    "service.refits.approval_routes",
    "service.monitoring.routes",
    "service.operations.routes",
    "service.catalog.routes",
    "service.catalog.erasure_routes",
    "service.refits.many",
    "service.panels.routes",
    "service.panels.forecast_routes",
    "service.panels.review_routes",
    "service.panels.backtests",
    "service.simulations.routes",
    "service.simulations.effects",
    "service.stress_tests.routes",
    "service.backtests.routes",
    "service.access.routes",
    "service.reports.routes",
    "service.web.routes",
)


def create_app(settings: Settings | None = None, *, exposed: bool = False) -> FastAPI:
    """`exposed` says that the app listens beyond loopback, where it always wants a key."""
    settings = settings or Settings()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.backend = backend = Backend(settings)
        app.state.keyring = Keyring(backend, required=exposed)
        app.state.unpacking = BoundedSemaphore(settings.max_large_bodies)
        app.state.forecaster = Forecaster(backend)
        app.state.waiter = Waiter(backend)
        watching = asyncio.create_task(app.state.waiter.run())
        yield
        watching.cancel()
        with suppress(asyncio.CancelledError):
            await watching
        backend.close()

    app = FastAPI(
        title="darma",
        version=version("darma-service"),
        description="Forecasts of compositions with Bayesian Dirichlet ARMA models.",
        lifespan=lifespan,
        # FastAPI's own pages load their scripts from other hosts.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        # A model that is both sent and returned keeps one name, whichever routes exist.
        separate_input_output_schemas=False,
    )
    for module in ROUTERS:
        app.include_router(import_module(module).router)
    problems.install(app)
    app.state.latency = latency_histogram()
    app.add_middleware(ByteOrderMark)
    app.add_middleware(IgnoredOptions)
    app.add_middleware(Gate, settings=settings)
    app.add_middleware(Addressing, root_path=settings.root_path)
    app.add_middleware(Observer, latency=app.state.latency)
    app.openapi = cache(lambda: describe_api(app))  # type: ignore[method-assign]
    return app
