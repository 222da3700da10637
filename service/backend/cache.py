"""The cache of values that never change, shared by the API's threads."""

from collections.abc import Hashable
from contextlib import suppress
from operator import itemgetter
from threading import Lock
from typing import Any

from cachetools import LRUCache


class Cache:
    """Drops the least recently used values once their sizes pass `max_bytes`."""

    def __init__(self, max_bytes: int) -> None:
        self._entries = LRUCache[Hashable, tuple[Any, int]](max_bytes, itemgetter(1))
        self._lock = Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            return self._entries.get(key, (None, 0))[0]

    def put(self, key: Hashable, value: object, size: int) -> None:
        with self._lock, suppress(ValueError):  # One larger than the whole cache is not kept.
            self._entries[key] = (value, size)
