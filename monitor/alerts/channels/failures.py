"""What went wrong with a request, in words of our own.

Neither a library's message nor a receiver's reply is quoted: both can hold the address.
"""

import json
import socket
import ssl
from collections.abc import Iterator, Mapping
from http import HTTPStatus

import requests

from monitor.alerts.channels.channel import DeliveryError
from monitor.common.retry_after import retry_after_seconds

_WORTH_RETRYING = {HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_EARLY, HTTPStatus.TOO_MANY_REQUESTS}
_PHRASES = {status.value: status.phrase for status in HTTPStatus}
_ADVICE = {
    401: "check the URL and its credentials",
    403: "check the URL and its credentials",
    404: "the URL is wrong, or the webhook was deleted",
    410: "the webhook or its chat channel no longer exists",
}
_NETWORK_FAULTS: tuple[tuple[type[BaseException], str], ...] = (
    (requests.exceptions.ProxyError, "the proxy could not be reached, or refused the request"),
    (ssl.SSLCertVerificationError, "the receiver's certificate is not trusted; see ca_file"),
    (ssl.SSLError, "the TLS handshake failed"),
    (socket.gaierror, "the receiver's host name could not be resolved"),
    (ConnectionRefusedError, "the connection was refused"),
    (ConnectionError, "the connection was closed before an answer came"),
    (TimeoutError, "the connection timed out"),
)


def refusal(status: int, headers: Mapping[str, str], body: bytes) -> DeliveryError:
    """The error for a reply that is not a success."""
    advice = _ADVICE.get(status)
    if 300 <= status < 400:
        advice = "redirects are not followed, so set the final URL"
    answer = f"the receiver answered {status} {_PHRASES.get(status, '')}".rstrip()
    message = f"{answer}: {advice}" if advice else answer
    if status < 500 and status not in _WORTH_RETRYING:
        return DeliveryError(message, permanent=True)
    waits = (retry_after_seconds(headers.get("Retry-After")), _wait_in(body))
    return DeliveryError(
        message, retry_after=max((wait for wait in waits if wait is not None), default=None)
    )


def _wait_in(body: bytes) -> float | None:
    """Discord gives the wait in the body as well."""
    try:
        return retry_after_seconds(str(json.loads(body)["retry_after"]))
    except (ValueError, LookupError, TypeError, RecursionError):
        return None


def network_fault(error: BaseException) -> DeliveryError:
    """The error for a request that got no reply. All of these may pass."""
    causes = list(_causes(error))
    for kind, message in _NETWORK_FAULTS:
        if any(isinstance(cause, kind) for cause in causes):
            return DeliveryError(message)
    return DeliveryError(f"the request failed ({type(causes[-1]).__name__})")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
