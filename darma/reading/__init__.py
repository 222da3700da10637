"""Read a history from files as people save them."""

from darma.reading.options import ColumnsError, Decision, Reading, ReadLimits, ReadOptions, Upload
from darma.reading.pipeline import read, read_frame
from darma.reading.preview import Preview

__all__ = [
    "ColumnsError",
    "Decision",
    "Preview",
    "ReadLimits",
    "ReadOptions",
    "Reading",
    "Upload",
    "read",
    "read_frame",
]
