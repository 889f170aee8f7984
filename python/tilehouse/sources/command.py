import json
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO, Any

from ..errors import TilehouseError, UnreachableError, error_for
from .source import to_json


def program() -> list[str]:
    given = os.environ.get("TILEHOUSE_COMMAND") or "tilehouse"
    words = [given] if os.path.isfile(given) else split(given, os.name == "nt")
    if words and not words[0].endswith(".js"):
        found = shutil.which(words[0])
        words[0] = script_behind(found) if found else ""
    if not words or not os.path.isfile(words[0]):
        raise UnreachableError(
            f"This needs the command `{given}`, which wasn't found. It comes with the npm package. Put `tilehouse` "
            "on PATH, name it in TILEHOUSE_COMMAND, or connect to a server's URL."
        )
    if not words[0].endswith(".js"):
        return words
    if node := shutil.which("node"):
        return [node, *words]
    raise UnreachableError(f"{words[0]} needs Node.js, and `node` isn't on PATH.")


def split(line: str, windows: bool) -> list[str]:
    """On Windows a backslash escapes nothing."""
    return shlex.split(line.replace("\\", "\\\\") if windows else line)


def script_behind(found: str) -> str:
    """npm's command on Windows is a batch file, whose shell would act on a path's & and %, and hide Node from a kill."""
    if found.lower().endswith(".cmd"):
        folder = os.path.dirname(found)
        # A global installation, then a project's node_modules/.bin.
        for packages in ("node_modules", os.pardir):
            script = os.path.join(folder, packages, "tilehouse", "bin", "tilehouse.js")
            if os.path.isfile(script):
                return os.path.normpath(script)
    return found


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


def flags_of(options: Mapping[str, Any]) -> list[str]:
    """The command's flags for options that are named in camel case."""
    flags = []
    for name, value in options.items():
        flag = re.sub("[A-Z]", lambda letter: f"-{letter[0].lower()}", name)
        if isinstance(value, bool):
            flags.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            flags.append(f"--{flag}={option_text(value)}")
    return flags


def option_text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(option_text, value))
    return value if isinstance(value, str) else to_json(value)
