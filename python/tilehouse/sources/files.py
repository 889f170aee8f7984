"""Positioned reads through a bounded number of descriptors."""

import os
import sys
import threading

from ..cache import Cache


class OpenFile:
    """Closes with its last reference, so never under a thread that is reading."""

    _descriptor = -1

    def __init__(self, path: str) -> None:
        self._descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        self._lock = threading.Lock()

    def read(self, offset: int, length: int) -> bytes:
        if sys.platform == "win32":
            with self._lock:
                os.lseek(self._descriptor, offset, os.SEEK_SET)
                return os.read(self._descriptor, length)
        return os.pread(self._descriptor, length, offset)

    def __del__(self, close=os.close) -> None:  # type: ignore[no-untyped-def]
        if self._descriptor >= 0:
            close(self._descriptor)


open_files = Cache(64)


def open_file(path: str) -> OpenFile:
    file: OpenFile | None = open_files.get(path)
    if file is None:
        file = OpenFile(path)
        open_files.put(path, file)
    return file
