"""The scope that a route needs, as a dependency."""

from typing import Any

from fastapi import Security
from fastapi.requests import HTTPConnection
from fastapi.security import HTTPBearer
from starlette.concurrency import run_in_threadpool

from service.access.teams import check_reach
from service.backend.caller import SCOPES, Scope, current_caller
from service.http.problems import Problem


class _ScopeCheck(HTTPBearer):
    """The gate has identified the caller; this checks scope and team, and shows it in OpenAPI."""

    def __init__(self, scope: Scope) -> None:
        super().__init__(scheme_name="key", description="An API key made by `darma keys create`.")
        self._scope = scope

    async def __call__(self, request: HTTPConnection) -> None:
        caller = current_caller.get()
        if caller is None or SCOPES.index(caller.scope) < SCOPES.index(self._scope):
            raise Problem(403, "scope_too_narrow", f"This needs a key with scope {self._scope}.")
        if caller.team:
            backend, route = request.app.state.backend, request.scope["route"].path
            await run_in_threadpool(check_reach, backend, route, request.path_params, caller.team)


def _needs(scope: Scope) -> list[Any]:
    return [Security(_ScopeCheck(scope), scopes=[scope])]


# Every route names one of these as its `dependencies`.
READ = _needs("read")
WRITE = _needs("write")
ADMIN = _needs("admin")
