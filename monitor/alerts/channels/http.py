"""The one HTTP request that every channel, and the heartbeat, is built on."""

import json
from collections.abc import Mapping
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import Any

import requests
from pydantic import SecretStr
from urllib3.exceptions import HTTPError

from monitor.alerts.channels.attempt import attempt, timed_out
from monitor.alerts.channels.channel import Channel
from monitor.alerts.channels.connection import SeverableAdapter
from monitor.alerts.channels.failures import network_fault, refusal
from monitor.alerts.channels.fields import DEFAULT_TIMEOUT, CaFile, Timeout

MAX_REPLY_BYTES = 4096


def encode(payload: object) -> bytes:
    return json.dumps(payload, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()


class HttpChannel(Channel):
    """A channel that posts JSON."""

    timeout: Timeout = DEFAULT_TIMEOUT
    """The longest that one attempt may take."""
    ca_file: CaFile | None = None
    """The certificates to trust, in PEM format, for a receiver with a private CA."""

    def post(self, url: str, body: bytes, headers: Mapping[str, str] | None = None) -> None:
        headers = {**(headers or {}), "Content-Type": "application/json"}
        _exchange(requests.Request("POST", url, headers, data=body), self.timeout, self.ca_file)


def ping(url: SecretStr, timeout: timedelta = DEFAULT_TIMEOUT) -> None:
    """Fetch a heartbeat URL, or raise `DeliveryError`. GET is what all such services accept."""
    _exchange(requests.Request("GET", url.get_secret_value()), timeout, None)


def _exchange(request: requests.Request, timeout: timedelta, ca_file: Path | None) -> None:
    request.headers = {"User-Agent": "spc-monitor", **request.headers}
    with closing(SeverableAdapter()) as adapter:
        attempt(lambda: _send(adapter, request, timeout, ca_file), timeout)


def _send(
    adapter: SeverableAdapter, request: requests.Request, timeout: timedelta, ca_file: Path | None
) -> None:
    # Not through a session: that adds credentials from ~/.netrc, and reads the whole body of a
    # redirect even when told not to follow it.
    with requests.Session() as session:
        proxies_and_trust: Mapping[str, Any] = session.merge_environment_settings(
            request.url, {}, True, str(ca_file) if ca_file else True, None
        )
    try:
        reply = adapter.send(
            request.prepare(), timeout=timeout.total_seconds(), **proxies_and_trust
        )
    except requests.Timeout:
        raise timed_out(timeout) from None
    except (OSError, HTTPError) as error:
        raise network_fault(error) from None
    with reply:
        if not 200 <= reply.status_code < 300:
            raise refusal(reply.status_code, reply.headers, _opening_of(reply))


def _opening_of(reply: requests.Response) -> bytes:
    try:
        return bytes(reply.raw.read(MAX_REPLY_BYTES, decode_content=False))
    except (OSError, HTTPError):
        return b""
