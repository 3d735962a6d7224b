"""Network failures in plain words. The libraries' own texts quote URLs, which can hold a key."""

import socket
import ssl
from collections.abc import Iterator

import requests
import urllib3


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    for _ in range(10):
        if error is None:
            return
        yield error
        error = error.__cause__ or error.__context__


def describe(error: Exception, timeout: float) -> tuple[str, bool]:
    """What went wrong, and whether trying again at once might help."""
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy is unreachable or refused the call; check `proxy` or HTTPS_PROXY", True
    for cause in _causes(error):
        match cause:
            case ssl.SSLCertVerificationError():
                return (
                    f"its certificate is not trusted ({cause.verify_message}); "
                    "for a private certificate authority, set `ca_file`"
                ), False
            case socket.gaierror():
                return "the host name is not known; check `url`", True
            case ConnectionRefusedError():
                return "the connection was refused", True
            case TimeoutError():
                return f"no whole answer within {timeout:g} s; if it is slow, raise `timeout`", True
    if isinstance(error, requests.exceptions.SSLError):
        return "the TLS handshake failed; check https or http in `url`, and `ca_file`", True
    if isinstance(error, requests.exceptions.ContentDecodingError):
        return "its reply could not be decompressed", True
    if isinstance(error, ValueError):
        return "the address of the tracker or of the proxy is not valid", False
    if isinstance(error, requests.RequestException | urllib3.exceptions.HTTPError):
        return "the connection failed or was cut off", True
    return "the certificates in `ca_file` or REQUESTS_CA_BUNDLE cannot be read", False
