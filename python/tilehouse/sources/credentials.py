import os
import re
import ssl
from multiprocessing.context import get_spawning_popen

from ..errors import AccessError, UsageError

_LINK_SECRET = re.compile(r"(?<=/shared/)[^/]+")


def without_secret(address: str) -> str:
    """An address as messages give it."""
    return _LINK_SECRET.sub("…", address)


class Token:
    """The one that was given, else TILEHOUSE_TOKEN. It shows in no repr or message."""

    def __init__(self, given: str | None, path: str) -> None:
        self._was_given = given is not None
        is_link = bool(_LINK_SECRET.search(path))
        # A link needs no token, and may well lead to somebody else's server.
        if given is None and not is_link:
            given = os.environ.get("TILEHOUSE_TOKEN")
        self._secret = (given or "").strip()
        self.is_lacking = not (self._secret or is_link)
        # http.client would refuse it too, but with the secret in its message.
        if not (self._secret.isascii() and self._secret.isprintable()):
            raise AccessError(
                "The token holds characters that no token has. Copy it again."
            )

    def headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self._secret}"} if self._secret else {}

    def for_pickle(self) -> str | None:
        """The environment's token goes to a new worker, but into no pickle that could be saved."""
        return self._secret if self._was_given or get_spawning_popen() else None


def trusting(ca_file: str | None) -> ssl.SSLContext:
    """Trusts the certificates in this file, or else the system's."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise UsageError(
            f"{ca_file} can't be read as certificates: {error}. ca_file takes a PEM file."
        ) from None
