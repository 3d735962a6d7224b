"""A loopback HTTP server that records what it is sent and answers as scripted.

with receiver(Reply(429, {"Retry-After": "1"}), 500, HANG) as hook:  # then 200 for ever
    ...post to hook.url...
    assert hook.wait_for(1)[0].json["type"] == "alert.firing"
"""

import json
import random
import threading
import time
from collections import deque
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.processes import wait_for

SECRET = "T0K3N-that-must-not-leak"
LONGEST_STALL_SECONDS = 60


@dataclass(frozen=True)
class Reply:
    status: int = 200
    headers: dict = field(default_factory=dict)
    body: bytes = b"ok"
    delay: float = 0.0

    def write(self, handler, closing):
        closing.wait(self.delay)
        handler.send_response(self.status)
        for name, value in {"Content-Length": len(self.body), **self.headers}.items():
            handler.send_header(name, str(value))
        handler.end_headers()
        handler.wfile.write(self.body)


@dataclass(frozen=True)
class Stall:
    """Writes `opening`, then `filler` again and again, and never completes a reply."""

    opening: bytes = b""
    filler: bytes = b""
    seconds: float = LONGEST_STALL_SECONDS
    status = None

    def write(self, handler, closing):
        handler.wfile.write(self.opening)
        end = time.monotonic() + self.seconds
        while time.monotonic() < end and not closing.wait(0.02):
            handler.wfile.write(self.filler)


HANG = Stall()
DISCONNECT = Stall(seconds=0)


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    headers: Message
    body: bytes
    status: int | None
    """What it was answered; None if it never was."""
    at: float
    """By `time.monotonic`."""

    @property
    def json(self):
        return json.loads(self.body)


def at_random(*replies, seed=0):
    """For `then`. Repeat a reply to make it likelier."""
    chance = random.Random(seed)
    return lambda: chance.choice(replies)


class Receiver(ThreadingHTTPServer):
    """A reply is a status, a `Reply` or a `Stall`. `script` and `then` may change while it runs."""

    request_queue_size = 128

    def __init__(self, script, then, port, tls):
        super().__init__(("127.0.0.1", port), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.origin = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.url = f"{self.origin}/hooks/{SECRET}"
        self.script = deque(script)
        self.then = then
        """The reply once the script has run out, or a function that gives one."""
        self.requests = []
        self.closing = threading.Event()
        self._lock = threading.Lock()

    @property
    def accepted(self):
        """The requests that were answered with success."""
        return [request for request in self.requests if 200 <= (request.status or 0) < 300]

    def wait_for(self, count=1, timeout=60):
        """The accepted requests, once there are at least `count`."""
        wait_for(lambda: len(self.accepted) >= count, timeout, f"{count} accepted requests")
        return self.accepted

    def record(self, handler, body):
        with self._lock:
            reply = self.script.popleft() if self.script else self.then
            reply = reply() if callable(reply) else reply
            reply = Reply(reply) if isinstance(reply, int) else reply
            now = time.monotonic()
            self.requests.append(
                Request(handler.command, handler.path, handler.headers, body, reply.status, now)
            )
        return reply


class _Handler(BaseHTTPRequestHandler):
    def _answer(self):
        length = int(self.headers.get("Content-Length", 0))
        # A sender that is killed leaves half a request, or nobody to answer.
        with suppress(OSError):
            body = self.rfile.read(length)
            if len(body) == length:
                self.server.record(self, body).write(self, self.server.closing)

    do_GET = do_POST = _answer  # noqa: N815

    def log_message(self, *_):
        pass


@contextmanager
def receiver(*script, then=200, port=0, tls=None):
    with Receiver(script, then, port, tls) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
