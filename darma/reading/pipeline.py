"""The reader's stages, in order."""

import io
from collections.abc import Sequence

import pandas as pd

from darma.errors import InputError
from darma.history import build_history
from darma.reading.options import Reading, ReadLimits, ReadOptions, Upload


def read(
    files: Sequence[Upload], options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Reading:
    """Read one history from one file, or from several joined on their dates."""
    try:
        frames = [pd.read_csv(io.BytesIO(file.content), index_col=0) for file in files]
        return read_frame(pd.concat(frames, axis=1), options, limits)
    except InputError:
        raise
    except (ValueError, KeyError) as error:
        raise InputError("unreadable_file", f"The file is not a clean CSV: {error}") from error


def read_frame(
    frame: pd.DataFrame, options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Reading:
    """Read a history from a DataFrame, whose dates are its index or one of its columns."""
    options = options or ReadOptions()
    if isinstance(frame.index, pd.RangeIndex):
        frame = frame.set_index(options.date or frame.columns[0])
    parts = options.parts or [name for name in frame.columns if name != options.total]
    history = build_history(
        list(pd.DatetimeIndex(frame.index).date),
        {name: frame[name].to_numpy(float) for name in parts},
        total=frame[options.total].to_numpy(float) if options.total else None,
        remainder=options.remainder,
    )
    return Reading(history, (), options.model_copy(update={"parts": parts}))
