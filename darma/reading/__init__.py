"""Read a history from files as people save them."""

from darma.reading.options import (
    ColumnsError,
    Decision,
    Reading,
    ReadLimits,
    ReadOptions,
    Refusal,
    Suggestion,
    Upload,
)
from darma.reading.pipeline import read, read_covariates, read_frame, read_panel
from darma.reading.preview import Preview

__all__ = [
    "ColumnsError",
    "Decision",
    "Preview",
    "ReadLimits",
    "ReadOptions",
    "Reading",
    "Refusal",
    "Suggestion",
    "Upload",
    "read",
    "read_covariates",
    "read_frame",
    "read_panel",
]
