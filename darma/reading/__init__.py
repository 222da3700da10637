"""Read a history from files as people save them."""

from darma.reading.limits import check_json_depth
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
    "check_json_depth",
    "read",
    "read_frame",
]
