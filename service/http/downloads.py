"""Answers that are files to save."""

from typing import Any, Literal, get_args

from fastapi import Response

from darma.tables import Result, as_file

ResultFormat = Literal["json", "csv", "xlsx"]

_MEDIA_TYPES = {
    "parquet": "application/vnd.apache.parquet",
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "netcdf": "application/x-netcdf",
}


def media_type(format: str) -> str:
    return _MEDIA_TYPES[format]


def saved_as(stem: str, format: str) -> dict[str, str]:
    """The header that names the file. `stem` is never a user's text."""
    suffix = "nc" if format == "netcdf" else format
    return {"Content-Disposition": f'attachment; filename="{stem}.{suffix}"'}


def file_responses(formats: object) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, from the `Literal` of its formats."""
    return {200: {"content": {media_type(format): {} for format in get_args(formats)}}}


SHEETS = file_responses(Literal["csv", "xlsx"])
"""For the `responses` of a route that otherwise answers with JSON."""


def formatted(result: Result, format: ResultFormat, stem: str) -> Response:
    content = result.model_dump_json().encode() if format == "json" else as_file(result, format)
    return in_format(content, format, stem)


def in_format(content: bytes, format: ResultFormat, stem: str) -> Response:
    headers = {} if format == "json" else saved_as(stem, format)
    return Response(content, headers=headers, media_type=media_type(format))
