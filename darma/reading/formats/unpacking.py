"""Open gzip and zip files, within a bound on what they unpack to."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from darma.errors import InputError, LimitError, quote
from darma.reading.limits import check_unpacked
from darma.reading.log import Log
from darma.reading.options import ReadLimits, Upload

_MAX_FILES = 1000
_MAX_NESTING = 3
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
_SYSTEM_FILE = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$|~\$|Thumbs\.db$)|/$")
_DOCUMENTATION = re.compile(r"read.?me|meta.?data|licen[cs]e|\.(pdf|html?|docx?|png)$", re.I)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,  # A password, or an unknown compression method.
    ValueError,
    OverflowError,
)


@dataclass
class _Budget:
    limits: ReadLimits
    size: int = 0
    files: int = 0

    def spend(self, size: int, files: int = 0) -> None:
        self.size += size
        self.files += files
        check_unpacked(self.size, self.limits)
        if self.files > _MAX_FILES:
            raise LimitError(
                "too_many_files", f"There are more than {_MAX_FILES:,} files. Send fewer."
            )


def unpack(uploads: Sequence[Upload], limits: ReadLimits, log: Log) -> list[Upload]:
    """The files inside the uploads. A workbook stays whole, though it is a zip."""
    if sum(len(upload.content) for upload in uploads) > limits.max_bytes:
        raise LimitError(
            "too_large",
            f"The upload is larger than {limits.max_bytes:,} bytes. Compress it, or send less.",
        )
    budget = _Budget(limits)
    budget.spend(0, len(uploads))
    files: list[Upload] = []
    for upload in uploads:
        try:
            files += _open(upload, budget, log, depth=0)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                "damaged_file",
                "The zip, gzip or xlsx file is damaged, cut short or locked by a password. "
                "Save or download it again. With curl, use --data-binary.",
            ) from error
    if not files:
        raise InputError("empty_file", "There is no data file. Send a table of dates and parts.")
    return files


def _open(upload: Upload, budget: _Budget, log: Log, depth: int) -> Iterator[Upload]:
    name, content = upload
    if depth > _MAX_NESTING:
        raise InputError("unsupported_format", "Archives are nested too deeply. Unpack them.")
    if content.startswith(b"\x1f\x8b"):
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as packed:
            content = _read_within(packed, budget)
        log.decide("format", "Unpacked from gzip.")
        yield from _open(Upload(name.removesuffix(".gz"), content), budget, log, depth + 1)
    elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            declared = sum(member.file_size for member in archive.infolist())
            if _WORKBOOK_MEMBERS.intersection(archive.namelist()):
                budget.spend(declared)
                yield upload
                return
            check_unpacked(budget.size + declared, budget.limits)
            budget.spend(0, len(archive.infolist()))
            for member in _data_members(archive, log):
                with archive.open(member) as file:
                    inner = Upload(PurePosixPath(member.filename).name, _read_within(file, budget))
                yield from _open(inner, budget, log, depth + 1)
    else:
        yield upload


def _data_members(archive: zipfile.ZipFile, log: Log) -> Iterator[zipfile.ZipInfo]:
    for member in archive.infolist():
        if _SYSTEM_FILE.search(member.filename):
            continue
        if _DOCUMENTATION.search(PurePosixPath(member.filename).name):
            log.decide("files", f"{quote(member.filename)} is documentation, and is left out.")
        elif member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            yield member
        else:
            # Python unpacks the other methods with no bound on a single read.
            raise InputError(
                "unsupported_format", "The zip uses a rare compression method. Zip it as usual."
            )


def _read_within(file: gzip.GzipFile | IO[bytes], budget: _Budget) -> bytes:
    chunks = []
    while chunk := file.read(2**20):
        budget.spend(len(chunk))
        chunks.append(chunk)
    return b"".join(chunks)
