"""A loopback SMTP server that keeps what it is sent."""

import email
import email.policy
import threading
from contextlib import contextmanager
from socketserver import StreamRequestHandler, ThreadingTCPServer


class _Session(StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 mailbox\r\n")
        for line in self.rfile:
            verb = line[:4].decode().upper()
            answer = self.server.answers.get(verb) or self._obey(verb)
            self.wfile.write(f"{answer}\r\n".encode())

    def _obey(self, verb):
        if verb == "DATA":
            self.wfile.write(b"354 go on\r\n")
            lines = iter(lambda: self.rfile.readline() or b".\r\n", b".\r\n")
            text = b"".join(line.removeprefix(b".") for line in lines)
            self.server.messages.append(email.message_from_bytes(text, policy=email.policy.default))
        usual = {"EHLO": "250-mailbox\r\n250 AUTH PLAIN", "AUTH": "235 ok", "QUIT": "221 bye"}
        return usual.get(verb, "250 ok")


@contextmanager
def mailbox(**answers):
    """`mailbox(RCPT="550 no such user")` overrides the answer to one command."""
    with ThreadingTCPServer(("127.0.0.1", 0), _Session) as server:
        server.daemon_threads = True
        server.answers, server.messages, server.port = answers, [], server.server_address[1]
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
