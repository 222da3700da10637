"""Python values as the API's paths, queries and bodies."""

import json
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
from pydantic import BaseModel

from darma.history import History
from darma.reading.formats.frames import Frame, arrow_table, counts_rows, holidays_of

File = str | PathLike[str]
Data = History | Frame | File | Sequence[File]

_DAYS_AHEAD = pd.Timedelta(days=1100)  # pandas lists holidays to the year 2200.


def path_of(*segments: str) -> str:
    return "/v1/" + "/".join(quote(segment, safe="") for segment in segments)


def plain(options: Mapping[str, object]) -> dict[str, Any]:
    """The options that are set, as JSON values."""

    def spell(value: object) -> object:
        if isinstance(value, BaseModel):
            return value.model_dump(mode="json", exclude_unset=True)
        if isinstance(value, Mapping):
            return {str(key): spell(inner) for key, inner in value.items()}  # Dates may be keys.
        if isinstance(value, list | tuple):
            return list(map(spell, value))
        if value is None or isinstance(value, str | int | float):
            return value
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return {name: spell(value) for name, value in options.items() if value is not None}


def query(options: Mapping[str, object]) -> dict[str, Any]:
    return {
        name: json.dumps(value) if isinstance(value, dict) else value
        for name, value in plain(options).items()
    }


def upload(data: Data | None, options: Mapping[str, object]) -> dict[str, Any]:
    """httpx's arguments. Bodies are bytes, so that a retry can send them again."""
    request: dict[str, Any] = {"params": query(options)}
    if data is None:
        return request | {"json": {}}
    if isinstance(data, History):
        return request | {"json": {"history": data.to_json().model_dump(mode="json")}}
    if isinstance(data, pd.DataFrame):
        # As a file, so that a series reads it with the options it remembers.
        numbered = data.index.names == [None] and counts_rows(pd.Series(data.index))
        params = query({"days_off": _days_off(data), **options})
        return {"params": params, "content": data.to_csv(index=not numbered).encode()}
    if not isinstance(data, str | PathLike | Iterable) or hasattr(data, "__arrow_c_stream__"):
        pyarrow.parquet.write_table(arrow_table(data), parquet := pa.BufferOutputStream())
        return request | {"content": parquet.getvalue().to_pybytes()}
    paths = [Path(data)] if isinstance(data, str | PathLike) else map(Path, data)
    return request | {"files": [("file", (path.name, path.read_bytes())) for path in paths]}


def _days_off(frame: pd.DataFrame) -> list[str] | None:
    """The holidays of its index, which CSV has no place for. Later rows may be covariates alone."""
    days = pd.DatetimeIndex(list(holidays_of(frame)))
    if days.empty or frame.empty:
        return None
    dates = pd.DatetimeIndex(frame.index).tz_localize(None)
    whole = dates[frame.notna().all(axis=1)]
    first = dates.min() if whole.empty else whole.max()
    ahead = days[(days > first) & (days < dates.max() + _DAYS_AHEAD)]
    return list(ahead.strftime("%Y-%m-%d")) or None
