"""Every error leaves as RFC 9457 problem details, with a stable code and no traceback."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from darma.errors import InputError, LimitError, SamplerError
from darma.reading.options import Suggestion
from darma.schemas.validation import invalid
from service.backend.database import OUTAGES
from service.backend.store import StoreError

MEDIA_TYPE = "application/problem+json"


class ProblemDetails(BaseModel):
    """An error, as RFC 9457 problem details."""

    type: str = "about:blank"
    title: str = Field(examples=["Unprocessable Entity"])
    status: int = Field(examples=[422])
    code: str = Field(description="Stable; branch on this.", examples=["unknown_field"])
    detail: str = Field(
        description="Names the row, column or field.", examples=["horizen: unknown field."]
    )
    columns: list[str] | None = Field(
        default=None,
        exclude_if=lambda columns: not columns,
        description="If a file was read but makes no history: the series to choose from.",
    )
    descriptions: dict[str, str] | None = Field(
        default=None,
        exclude_if=lambda descriptions: not descriptions,
        description="What the file says of those `columns` whose names are codes.",
    )
    grid: list[list[str]] | None = Field(
        default=None,
        exclude_if=lambda grid: not grid,
        description="If a file's layout is refused: its first cells, to choose `cells` by. The "
        "first list has the column letters, and each other starts with its row's number. "
        "`detail` draws the same after its first line.",
    )
    suggestions: list[Suggestion] | None = Field(
        default=None,
        exclude_if=lambda suggestions: not suggestions,
        description="If a file is refused: options with which it was tried, and could be read.",
    )


class Problem(Exception):
    """Raise this in a route or a job to end it with the given error."""

    def __init__(
        self, status: int, code: str, detail: str, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(detail)
        # A detail may quote the caller's text, and half a surrogate pair cannot be encoded.
        detail = detail.encode(errors="backslashreplace").decode()
        self.details = ProblemDetails(
            title=HTTPStatus(status).phrase, status=status, code=code, detail=detail
        )
        self.headers = headers

    def response(self) -> Response:
        return Response(
            self.details.model_dump_json(), self.details.status, self.headers, MEDIA_TYPE
        )


def not_found(kind: str, name: str) -> Problem:
    return Problem(404, f"{kind}_not_found", f"There is no {kind} {name!r}.")


def as_problem(error: Exception) -> Problem:
    """What a caller is told about any exception. Only the log sees an unexpected one's text."""
    soon = {"Retry-After": "5"}
    match error:
        case Problem():
            return error
        case InputError():
            status = 413 if isinstance(error, LimitError) else 422
            problem = Problem(status, error.code, error.detail)
            problem.details.columns = list(getattr(error, "columns", ())) or None
            problem.details.descriptions = dict(getattr(error, "descriptions", {})) or None
            problem.details.grid = [list(row) for row in getattr(error, "grid", ())] or None
            problem.details.suggestions = list(getattr(error, "suggestions", ())) or None
            return problem
        case SamplerError():
            return Problem(422, "sampler_failed", str(error))
        case RequestValidationError():
            return as_problem(invalid(error.errors()))
        case HTTPException(status_code=400):  # FastAPI's wrapping of any error in reading a body
            if isinstance(error.__cause__, Problem):
                return error.__cause__
            return Problem(422, "invalid_json", "The body cannot be read as JSON.")
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            return Problem(error.status_code, code, f"{error.detail}.", error.headers)
        case StoreError():
            detail = "The store of fits is down or full. Try again shortly."
            return Problem(503, "store_unavailable", detail, soon)
        case _ if isinstance(error, OUTAGES):
            detail = "The database does not answer. Try again shortly."
            return Problem(503, "database_unavailable", detail, soon)
    return Problem(500, "internal_error", "A fault in darma. The log has it under this request id.")


def install(app: FastAPI) -> None:
    """Answer callers' mistakes here. The gate answers, and logs, the service's own."""

    async def respond(_request: Request, error: Exception) -> Response:
        return as_problem(error).response()

    for kind in (Problem, InputError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, respond)
