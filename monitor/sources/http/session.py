"""A requests session whose timeout covers a whole reply and which follows no redirect."""

import http.client
import io
import logging
import re
import socket
import time
from functools import cache
from typing import Any

import requests
from requests.adapters import HTTPAdapter

KEY_PARAMETER = "api_key"
"""The one query parameter that may hold a secret."""


class _ReaderWithDeadline(io.RawIOBase):
    def __init__(self, stream: Any, sock: socket.socket, seconds: float) -> None:
        self._stream = stream
        self._socket = sock
        self._deadline = time.monotonic() + seconds

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise TimeoutError
        self._socket.settimeout(left)
        count: int | None = self._stream.readinto(buffer)
        return count

    def close(self) -> None:
        self._stream.close()
        super().close()


class _ResponseWithDeadline(http.client.HTTPResponse):
    """A socket's timeout starts again at every byte, so a dripping reply would never end."""

    def __init__(self, sock: socket.socket, *args: Any, **options: Any) -> None:
        super().__init__(sock, *args, **options)
        if seconds := sock.gettimeout():
            self.fp = io.BufferedReader(_ReaderWithDeadline(self.fp.detach(), sock, seconds))


@cache
def _with_deadline(connection: Any) -> Any:
    if connection.response_class is _ResponseWithDeadline:
        return connection
    return type(connection.__name__, (connection,), {"response_class": _ResponseWithDeadline})


class _Adapter(HTTPAdapter):
    def get_connection_with_tls_context(self, *args: Any, **options: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **options)
        pool.ConnectionCls = _with_deadline(pool.ConnectionCls)
        return pool


def _hide_key(record: logging.LogRecord) -> bool:
    message = record.getMessage()
    if KEY_PARAMETER in message:
        record.msg = re.sub(rf"{KEY_PARAMETER}(=|%3D)[^&\s]+", f"{KEY_PARAMETER}=***", message)
        record.args = ()
    return True


class BoundedSession(requests.Session):
    def __init__(self) -> None:
        super().__init__()
        self.mount("http://", _Adapter())
        self.mount("https://", _Adapter())
        # With no `auth`, requests would replace the token with an entry from ~/.netrc.
        self.auth = lambda request: request
        # urllib3 logs whole URLs, some of them as warnings.
        for name in ("connection", "connectionpool", "response", "util.retry"):
            logging.getLogger(f"urllib3.{name}").addFilter(_hide_key)

    def get_redirect_target(self, resp: requests.Response) -> None:
        """Even when told not to follow a redirect, requests reads its body with no size limit."""
        return
