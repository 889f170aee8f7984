import os
import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any

from .errors import UsageError


class Cache:
    """Drops what was used least recently. The newest entry stays, however heavy."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._reset()
        # Another thread may be halfway through a change at the moment of a fork.
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._weight = 0

    def get(self, key: Hashable) -> Any:
        with self._lock:
            entry = self._entries.get(key)
            if entry is None:
                return None
            self._entries.move_to_end(key)
            return entry[0]

    def put(self, key: Hashable, value: object, weight: int = 1) -> None:
        with self._lock:
            self._weight += weight - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = (value, weight)
            while self._weight > self._capacity and len(self._entries) > 1:
                self._weight -= self._entries.popitem(last=False)[1][1]

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self._weight = 0


def _megabytes() -> int:
    text = os.environ.get("TILEHOUSE_CACHE_MB") or "128"
    if not text.isdecimal():
        raise UsageError(f"TILEHOUSE_CACHE_MB must be a whole number, not {text!r}.")
    return int(text)


# Decoded tiles, slides' descriptions and filters of the whole process, weighed in bytes.
memory = Cache(_megabytes() * 2**20)
