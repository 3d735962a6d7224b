"""HTTP on loopback for the fake trackers, and a proxy to put in front of them."""

import json
import select
import socket
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from tests.support.receiver import Reply, Stall


@dataclass(frozen=True)
class Call:
    method: str
    target: str
    headers: Message
    body: bytes

    @property
    def path(self):
        return urlsplit(self.target).path

    @property
    def query(self):
        return {name: self.values(name)[-1] for name in parse_qs(urlsplit(self.target).query)}

    def values(self, name):
        return parse_qs(urlsplit(self.target).query).get(name, [])

    @property
    def json(self):
        return json.loads(self.body)


def json_reply(data, status=200, headers=None):
    headers = {"Content-Type": "application/json", **(headers or {})}
    return Reply(status, headers, json.dumps(data).encode())


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        # A client that gives up leaves nobody to answer.
        with suppress(OSError):
            super().handle()

    def _receive(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        call = Call(self.command, self.path, self.headers, body)
        self.server.calls.append(call)
        return call

    def do_GET(self):
        reply = self.server.answer(self._receive())
        self.close_connection = isinstance(reply, Stall)
        reply.write(self, self.server.closing)

    do_POST = do_GET  # noqa: N815

    def do_CONNECT(self):
        """Acts as a proxy, to this machine only."""
        port = int(self._receive().target.rpartition(":")[2])
        self.close_connection = True
        with socket.create_connection(("127.0.0.1", port)) as far:
            self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
            other_end = {far: self.connection, self.connection: far}
            while not self.server.closing.is_set():
                for end in select.select(list(other_end), [], [], 0.1)[0]:
                    if not (data := end.recv(2**16)):
                        return
                    other_end[end].sendall(data)

    def log_message(self, *_):
        pass


@contextmanager
def serving(answer, tls=None):
    """`answer` turns a `Call` into a `Reply` or a `Stall`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        server.answer, server.calls, server.closing = answer, [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
