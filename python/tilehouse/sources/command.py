import json
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from ..errors import TilehouseError, UnreachableError, error_for


def program() -> list[str]:
    given = os.environ.get("TILEHOUSE_COMMAND") or "tilehouse"
    words = (
        [given] if os.path.isfile(given) else shlex.split(given, posix=os.name != "nt")
    )
    if words and words[0].endswith(".js"):
        words.insert(0, "node")
    found = shutil.which(words[0]) if words else None
    if not found:
        raise UnreachableError(
            f"This needs the command `{given}`, which wasn't found. Put `tilehouse` on PATH, "
            "name it in TILEHOUSE_COMMAND, or connect to a server's URL."
        )
    return [found, *words[1:]]


@contextmanager
def run_command(
    store: str, arguments: Sequence[str], stdin: bytes = b""
) -> Iterator[IO[bytes]]:
    """The command's output, as it comes. Its failure outranks the reader's."""
    # Files, unlike pipes, never fill up, and no forked worker can hold one open.
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as messages:
        given.write(stdin)
        given.seek(0)
        with subprocess.Popen(
            [*program(), f"--store={store}", *arguments],
            stdin=given,
            stdout=subprocess.PIPE,
            stderr=messages,
            env={**os.environ, "TILEHOUSE_ERRORS": "json"},
        ) as child:
            assert child.stdout
            owner = os.getpid()
            try:
                yield child.stdout
                child.communicate()
            except Exception:
                if child.stdout.read(1) or child.wait() == 0:
                    raise
            finally:
                if os.getpid() == owner:
                    child.terminate()
        if child.returncode:
            messages.seek(0)
            raise failure(
                messages.read().decode(errors="replace").strip(), child.returncode
            )


def failure(messages: str, code: int) -> TilehouseError:
    try:
        problem = json.loads(messages.rpartition("\n")[2])
        return error_for(problem["status"], problem["detail"], problem.get("type"))
    except (ValueError, KeyError, TypeError):
        return UnreachableError(
            f"The tilehouse command ended with code {code}. {messages}"
        )
