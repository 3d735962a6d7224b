"""Plain or JSON logs, with a last net for secrets."""

import json
import logging
import re
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from urllib.parse import urlsplit

from pydantic import BaseModel, SecretStr

from monitor.common.wording import printable
from monitor.service.settings import Config

# Masking anything shorter would garble ordinary words.
_SHORTEST_SECRET = 8
_secrets: set[str] = set()


def scrub(text: str) -> str:
    """Sources and channels word their own errors safely; this catches what nobody foresaw."""
    for secret in sorted(_secrets, key=len, reverse=True):
        text = text.replace(secret, "[secret]")
    return text


def configure_logging(config: Config) -> None:
    _secrets.update(
        part for part in _secrets_in(config) if len(part) >= _SHORTEST_SECRET and part.strip()
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(as_json=config.log.format == "json"))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("monitor").setLevel(config.log.level.upper())
    # urllib3 puts URLs in its warnings, and the scheduler's are counted in a metric instead.
    for name in ("urllib3", "apscheduler"):
        logging.getLogger(name).setLevel(logging.ERROR)


def _secrets_in(value: object) -> Iterator[str]:
    if isinstance(value, SecretStr):
        yield from _with_parts(value.get_secret_value())
    elif isinstance(value, BaseModel):
        yield from _secrets_in(list(vars(value).values()))
    elif isinstance(value, dict):
        yield from _secrets_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _secrets_in(item)


def _with_parts(secret: str) -> Iterator[str]:
    if secret.startswith("sqlite:"):
        return
    yield secret
    if found := re.match(r"[\w+]+://[^:/]*:([^@]+)@", secret):
        yield found[1]
    if re.match(r"https?://[^\[\]]*$", secret):
        yield urlsplit(secret)._replace(scheme="", netloc="").geturl()


class _Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        message = scrub(record.getMessage())
        project = getattr(record, "project", None)
        trace = scrub(self.formatException(record.exc_info)) if record.exc_info else None
        if self._as_json:
            entry = {
                "time": time,
                "level": record.levelname.lower(),
                "logger": record.name,
                "project": project,
                "message": message,
                "exception": trace,
            }
            return json.dumps({key: value for key, value in entry.items() if value is not None})
        line = printable(f"{project}: {message}" if project else message)
        return f"{time} {record.levelname:<7} {line}" + (f"\n{trace}" if trace else "")
