"""The object store that holds fits: a folder, or S3."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from urllib.parse import unquote, urlsplit

from obstore.exceptions import BaseError
from obstore.store import LocalStore, S3Store

_NO = ("0", "false", "no", "n", "off")
_ENDPOINT_VARIABLES = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")


class StoreError(Exception):
    """The store is down or full, or refuses our credentials."""


class Store:
    """Whole files by path. A reader sees all of a file or none of it."""

    def __init__(self, url: str) -> None:
        address = urlsplit(url)
        self._folder = Path(unquote(address.path)) if address.scheme in ("", "file") else None
        with _reporting_failure():
            self._objects = LocalStore(self._folder, mkdir=True) if self._folder else _bucket(url)

    def put(self, path: str, content: bytes) -> None:
        with _reporting_failure():
            self._objects.put(path, content, use_multipart=False)
            if self._folder:
                # A row will point here, and must not outlive the file in a power cut.
                _flush(self._folder / path)
                _flush((self._folder / path).parent)

    def get(self, path: str) -> bytes | None:
        with _reporting_failure(), suppress(FileNotFoundError):
            return bytes(self._objects.get(path).bytes())
        return None

    def delete(self, path: str) -> None:
        with _reporting_failure():
            with suppress(FileNotFoundError):
                self._objects.delete(path)
            if self._folder:
                # obstore stages a write as "name#1", which a killed writer leaves behind.
                for staged in self._folder.glob(f"{glob.escape(path)}#*"):
                    staged.unlink(missing_ok=True)

    def check(self) -> None:
        """Raise `StoreError` unless the folder or bucket is there and answers."""
        if self._folder and not self._folder.is_dir():
            raise StoreError(f"{self._folder} is not a folder")
        with _reporting_failure():
            self._objects.list_with_delimiter("probe")


def _bucket(url: str) -> S3Store:
    endpoint = next(filter(None, map(os.environ.get, _ENDPOINT_VARIABLES)), "")
    # Whoever wrote http:// means it, unless they have also forbidden it.
    # Said through the environment, since `client_options` would displace all that it holds.
    plain = endpoint.lower().startswith("http://")
    if plain and os.environ.setdefault("AWS_ALLOW_HTTP", "true").lower() in _NO:
        raise StoreError(
            "the S3 endpoint is plain HTTP, which AWS_ALLOW_HTTP forbids: unset it, or use https://"
        )
    return S3Store.from_url(
        url,
        # Files go one at a time anyway, and not every compatible store has the bulk call.
        disable_bulk_delete=True,
        # Jobs retry by themselves, and a caller would rather have a prompt 503.
        retry_config={"max_retries": 2, "retry_timeout": timedelta(seconds=10)},
    )


@contextmanager
def _reporting_failure() -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        raise StoreError(str(error).partition("\n")[0]) from error


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
