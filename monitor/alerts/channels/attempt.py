"""One try at sending: bounded in total time, and kept out of other libraries' logs."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import ContextVar
from datetime import timedelta

from monitor.alerts.channels.channel import DeliveryError
from monitor.common.wording import quantity

# These log credentials, or the path of a request, which for a chat webhook is the secret.
_LOGGERS_OF_SECRETS = (
    "oauthlib.oauth1.rfc5849",
    "requests_oauthlib.oauth1_auth",
    "urllib3.connection",
    "urllib3.connectionpool",
    "urllib3.poolmanager",
    "urllib3.response",
    "urllib3.util.retry",
)

_sending = ContextVar("sending", default=False)


def _is_not_sending(_: logging.LogRecord) -> bool:
    return not _sending.get()


def attempt(send: Callable[[], None], timeout: timedelta) -> None:
    """Run `send`, and stop waiting for it after `timeout`.

    It gets a thread of its own because a socket's timeout covers neither the name lookup nor a
    reply that trickles in.
    """
    for name in _LOGGERS_OF_SECRETS:
        logging.getLogger(name).addFilter(_is_not_sending)
    failure: Future[DeliveryError | None] = Future()
    threading.Thread(
        target=lambda: failure.set_result(_failure_of(send)), name="send", daemon=True
    ).start()
    if not wait([failure], timeout.total_seconds()).done:
        raise timed_out(timeout)
    if error := failure.result():
        raise error


def timed_out(timeout: timedelta) -> DeliveryError:
    return DeliveryError(f"no answer within {quantity(timeout.total_seconds(), 'second')}")


def _failure_of(send: Callable[[], None]) -> DeliveryError | None:
    """A new error, so that no traceback leads back to a library's, which quotes the address."""
    _sending.set(True)
    try:
        send()
    except DeliveryError as error:
        return DeliveryError(str(error), permanent=error.permanent, retry_after=error.retry_after)
    except Exception as error:
        return DeliveryError(f"sending failed ({type(error).__name__})")
    return None
