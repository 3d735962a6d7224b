"""A requests adapter whose connection another thread can cut."""

import socket
import threading
from contextlib import suppress
from typing import Any

from requests.adapters import HTTPAdapter


class SeverableAdapter(HTTPAdapter):
    """For one request. `close` wakes a thread that is still reading, so none is left behind."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._sockets: list[socket.socket] = []
        self._closed = False

    def get_connection_with_tls_context(self, *arguments: Any, **options: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*arguments, **options)
        watch = self._watch

        class WatchedConnection(pool.ConnectionCls):  # type: ignore[misc]
            def _new_conn(self) -> socket.socket:
                return watch(super()._new_conn())

        pool.ConnectionCls = WatchedConnection
        return pool

    def _watch(self, opened: socket.socket) -> socket.socket:
        with self._lock:
            if self._closed:
                # Sent now, the message could overtake the ones that follow its retry.
                opened.close()
                raise TimeoutError
            # A copy, because TLS takes over the original's descriptor.
            self._sockets.append(socket.fromfd(opened.fileno(), opened.family, opened.type))
        return opened

    def close(self) -> None:
        with self._lock:
            self._closed = True
            while self._sockets:
                with self._sockets.pop() as copy, suppress(OSError):
                    copy.shutdown(socket.SHUT_RDWR)
        super().close()
