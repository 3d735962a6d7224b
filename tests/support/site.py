import requests

from monitor.service.settings import Address
from monitor.web.app import create_app
from monitor.web.server import WebServer, listen
from tests.support.rig import Rig


class Site(Rig):
    """A rig whose pages are served on loopback, at `url`."""

    server = None

    def restart(self):
        super().restart()
        listener = listen(Address("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        self.server = WebServer(create_app(self.daemon), listener)
        self.server.thread.start()

    def close(self):
        if self.server:
            self.server.stop()
            self.server = None
        super().close()

    def get(self, path, headers=None, auth=None, **query):
        return requests.get(self.url + path, query, headers=headers, auth=auth, timeout=60)
