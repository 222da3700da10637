"""Answers that are files to save."""

from typing import Any, get_args

_MEDIA_TYPES = {
    "parquet": "application/vnd.apache.parquet",
    "csv": "text/csv",
    "json": "application/json",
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
