import json
import os
import re
import ssl
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from typing import IO, Any
from urllib.parse import quote, urlsplit

from ..errors import (
    TilehouseError,
    UnreachableError,
    UsageError,
    error_for,
    slide_replaced,
)
from ..slide_info import SlideInfo, parse_info
from .credentials import Token, trusting, without_secret
from .source import Params, StoredTile, TileRequest, to_json

ARROW = "application/vnd.apache.arrow.stream"
_TILE_HEADER = struct.Struct("<QII")


def segment(name: str) -> str:
    return quote(name, safe="")


class Server:
    def __init__(
        self,
        url: str,
        timeout: float,
        token: str | None = None,
        ca_file: str | os.PathLike[str] | None = None,
    ) -> None:
        self._address = url.rstrip("/")
        self.location = without_secret(self._address)
        self._timeout = timeout
        if re.match(r"[^/]*//[^/]*@", url):
            raise UsageError(
                "The address may hold no user name or password. Pass token=, or set TILEHOUSE_TOKEN."
            )
        try:
            self._url = urlsplit(self._address)
            self._port = self._url.port
        except ValueError as error:
            raise UsageError(f"{self.location} is not an address: {error}.") from None
        if self._url.scheme not in ("http", "https") or not self._url.hostname:
            raise UsageError(
                f"Give an http:// or https:// address, or a folder, not {self.location}."
            )
        self._token = Token(token, self._url.path)
        self._ca_file = (
            os.path.abspath(os.path.expanduser(ca_file)) if ca_file else None
        )
        self._tls = trusting(self._ca_file) if self._url.scheme == "https" else None
        # By process, since a forked child must never speak on its parent's sockets.
        self._idle: dict[int, list[HTTPConnection]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        token = self._token.for_pickle()
        return Server, (self._address, self._timeout, token, self._ca_file)

    def close(self) -> None:
        for connection in self._idle.pop(os.getpid(), []):
            connection.close()

    def _connect(self) -> HTTPConnection:
        host = str(self._url.hostname)
        options: dict[str, Any] = {"timeout": self._timeout, "blocksize": 2**20}
        if self._tls:
            return HTTPSConnection(
                host, self._port or 443, context=self._tls, **options
            )
        return HTTPConnection(host, self._port or 80, **options)

    @contextmanager
    def request(
        self,
        method: str,
        path: str,
        body: bytes | IO[bytes] | None = None,
        *,
        content_type: str = "application/json",
    ) -> Iterator[HTTPResponse]:
        """Sent again if a kept connection has gone stale: `close` first if a route can't bear it."""
        idle = self._idle.setdefault(os.getpid(), [])
        try:
            connection, reused = idle.pop(), True
        except IndexError:
            connection, reused = self._connect(), False

        def send() -> HTTPResponse:
            headers = {} if body is None else {"Content-Type": content_type}
            headers |= self._token.headers()
            if connection.sock is None:
                connection.connect()
            # A server that refuses a large body hangs up on it, and its answer says why.
            with suppress(BrokenPipeError, ConnectionResetError, ssl.SSLEOFError):
                connection.request(method, self._url.path + path, body, headers)
            return connection.getresponse()

        keep = False
        try:
            try:
                response = send()
            except OSError as error:
                if not reused or isinstance(error, TimeoutError):
                    raise
                connection.close()
                response = send()
            if response.status >= 300:
                raise self._problem(response)
            yield response
            response.read()
            keep = True
        except TilehouseError:
            raise
        except ssl.SSLCertVerificationError as error:
            raise UnreachableError(
                f"{self.location} has a certificate that can't be trusted: {error.verify_message}. "
                "If it is your own, pass its authority's file as ca_file=."
            ) from error
        except (OSError, HTTPException) as error:
            raise UnreachableError(
                f"No whole answer came from {self.location}: {error}. "
                "Check that `tilehouse serve` runs there, and see its log."
            ) from error
        finally:
            if keep:
                idle.append(connection)
            else:
                connection.close()

    def _problem(self, response: HTTPResponse) -> TilehouseError:
        kind = None
        try:
            problem = json.loads(response.read())
            detail, kind = problem["detail"], problem.get("type")
        except (ValueError, KeyError, TypeError):
            detail = (
                f"{self.location} answered {response.status} {response.reason}. "
                "Check that it is a Tilehouse server's address."
            )
        if response.status == 401 and self._token.is_lacking:
            detail += " In Python, pass token= to connect, or set TILEHOUSE_TOKEN."
        return error_for(response.status, detail, kind)

    def json(self, method: str, path: str, body: object = None) -> Any:
        with self.request(
            method, path, None if body is None else to_json(body).encode()
        ) as answer:
            text = answer.read()
        try:
            return json.loads(text)
        except ValueError:
            raise UsageError(
                f"{self.location} is not a Tilehouse server's address."
            ) from None

    @contextmanager
    def sql(self, query: str, params: Params) -> Iterator[IO[bytes]]:
        body = to_json({"sql": query, "params": params}).encode()
        with self.request("POST", "/v1/sql?format=arrow", body) as response:
            yield response

    def slide(self, file_id: str) -> SlideInfo:
        info = self.json("GET", f"/v1/slides/{segment(file_id)}")
        extras = set(info["associatedImages"])
        extras |= {"icc"} if info["iccProfileBytes"] else set()
        extras |= {"identifiers"} if info["hasIdentifiers"] else set()
        return parse_info(file_id, info, extras)

    def tiles(self, requests: Sequence[TileRequest]) -> list[list[StoredTile]]:
        body = [
            {
                "fileID": s.file_id,
                "revision": s.revision,
                "level": level,
                "tileIndexes": keys,
            }
            for s, level, keys in requests
        ]
        with self.request("POST", "/v1/tiles", to_json(body).encode()) as response:
            data = memoryview(response.read())
        answers = []
        at = 0
        for request in requests:
            sent: dict[int, StoredTile] = {}
            tiles = []
            for _ in request.tile_indexes:
                key, span, length = _TILE_HEADER.unpack_from(data, at)
                at += _TILE_HEADER.size + length
                tiles.append(
                    sent.setdefault(key, StoredTile(span, data[at - length : at]))
                )
            answers.append(tiles)
        return answers

    def extra(self, slide: SlideInfo, name: str) -> bytes:
        with self.request(
            "GET", f"/v1/slides/{segment(slide.file_id)}/{name}"
        ) as response:
            data = response.read()
        if self.slide(slide.file_id).revision != slide.revision:
            raise slide_replaced(slide.file_id)
        return data
