"""Serving the pages. They hold no data, so they need no key."""

from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.staticfiles import StaticFiles

from darma.engine.approximation import LEAST_POWER
from darma.fitting.diagnostics import GOOD_ESS, GOOD_RHAT
from service.http.problems import not_found

router = APIRouter(include_in_schema=False)

# fastapi-offline ships Swagger UI's files.
_files = StaticFiles(
    directory=Path(__file__).parent / "static", packages=[("fastapi_offline", "static")]
)

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# The browser then refuses to parse any string as markup. Swagger UI cannot run under this.
_TEXT_STAYS_TEXT = "; require-trusted-types-for 'script'"


@router.get("/")
async def web_page(request: Request) -> Response:
    return await _serve(request, "index.html", _POLICY + _TEXT_STAYS_TEXT)


@router.get("/docs")
async def api_page(request: Request) -> Response:
    return await _serve(request, "docs.html")


@router.get("/static/thresholds.js")
async def thresholds() -> Response:
    """The diagnostics' own limits, so that the page cannot disagree with them."""
    module = f"export const {GOOD_RHAT=}, {GOOD_ESS=}, {LEAST_POWER=};\n"
    return _guarded(Response(module, media_type="text/javascript"), _POLICY)


@router.get("/static/{path:path}")
async def static_file(path: str, request: Request) -> Response:
    if path.endswith(".html"):  # A page's links and policy hold only at its own address.
        raise not_found("file", path)
    return await _serve(request, path)


async def _serve(request: Request, path: str, policy: str = _POLICY) -> Response:
    return _guarded(await _files.get_response(path, request.scope), policy)


def _guarded(response: Response, policy: str) -> Response:
    response.headers["Content-Security-Policy"] = policy
    response.headers["X-Content-Type-Options"] = "nosniff"
    # Checked by ETag on each use, so that an upgrade never mixes old modules with new.
    response.headers["Cache-Control"] = "no-cache"
    return response
