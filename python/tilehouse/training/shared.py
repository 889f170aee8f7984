"""Memory that a process and its workers map, rather than copy, under fork and spawn alike."""

import mmap
import os
import sys
import tempfile
import weakref
from multiprocessing import context, reduction
from typing import Any

import numpy as np
from numpy.typing import NDArray


class SharedBytes:
    """A nameless temporary file, mapped: the system may page it out, and a killed process leaves nothing behind.

    Sent to a process as it starts, it is the same memory there. Pickled in any other way, it is copied.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        if sys.platform == "win32":
            self._tag = f"tilehouse-{os.urandom(16).hex()}"
            self._map = mmap.mmap(-1, max(size, 1), self._tag)
            return
        with tempfile.TemporaryFile(prefix="tilehouse-") as file:
            file.truncate(max(size, 1))
            if hasattr(os, "posix_fallocate"):
                # A full disk is then an error here, and not a bus error at some later write.
                os.posix_fallocate(file.fileno(), 0, max(size, 1))
            self._attach(os.dup(file.fileno()))

    def _attach(self, descriptor: int) -> None:
        self._descriptor = descriptor
        weakref.finalize(self, os.close, descriptor)
        self._map = mmap.mmap(descriptor, max(self._size, 1))

    @classmethod
    def holding(cls, array: NDArray[Any]) -> "SharedBytes":
        shared = cls(array.nbytes)
        shared.array(array.dtype)[:] = array
        return shared

    def view(self) -> memoryview:
        return memoryview(self._map)[: self._size]

    def array(self, dtype: Any) -> NDArray[Any]:
        return np.frombuffer(self.view(), dtype)

    def __getstate__(self) -> tuple[int, Any]:
        if context.get_spawning_popen() is None:
            return self._size, bytes(self.view())
        if sys.platform == "win32":
            return self._size, self._tag
        return self._size, reduction.DupFd(self._descriptor)

    def __setstate__(self, state: tuple[int, Any]) -> None:
        self._size, content = state
        if isinstance(content, bytes):
            SharedBytes.__init__(self, self._size)
            self.view()[:] = content
        elif sys.platform == "win32":
            self._tag = content
            self._map = mmap.mmap(-1, max(self._size, 1), content)
        else:
            self._attach(content.detach())


class SharedCounters:
    """Named integers that a process sets, and that its workers see at once, even persistent ones."""

    def __init__(self, *names: str) -> None:
        self._names = names
        self._memory = SharedBytes(8 * len(names))
        self._owner = os.getpid()

    def __getitem__(self, name: str) -> int:
        return int(self._memory.array(np.int64)[self._names.index(name)])

    def __setitem__(self, name: str, value: int) -> None:
        self._memory.array(np.int64)[self._names.index(name)] = value

    def own(self) -> None:
        """Parts from the process that these came from, so that ranks started by one parent don't move each other."""
        if self._owner != os.getpid():
            self._memory = SharedBytes.holding(self._memory.array(np.int64))
            self._owner = os.getpid()
