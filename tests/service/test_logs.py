import json
import logging

import pytest

from monitor.service.logs import configure_logging
from monitor.service.settings import Config

log = logging.getLogger("monitor.test")


def configure(log_format):
    values = {
        "log": {"format": log_format},
        "storage": {"url": "postgresql://spc:database-password@127.0.0.1/spc"},
        "channels": {"team": {"type": "slack", "url": "http://127.0.0.1:9/hooks/hidden-path"}},
        "projects": [{"name": "app", "source": {"type": "push"}}],
    }
    configure_logging(Config.model_validate(values))


@pytest.mark.parametrize("log_format", ["plain", "json"])
def test_a_secret_in_an_unforeseen_error_is_masked(capsys, log_format):
    configure(log_format)
    try:
        raise OSError("no route to /hooks/hidden-path")
    except OSError:
        log.exception("Refused %s", "database-password")
    written = capsys.readouterr().err
    assert "no route to [secret]" in written
    assert "hidden-path" not in written
    assert "database-password" not in written


def test_a_title_cannot_forge_a_line_or_steer_the_terminal(capsys):
    configure("plain")
    log.info("one\nERROR two \x1b[2J", extra={"project": "app"})
    (line,) = capsys.readouterr().err.splitlines()
    assert "app: one" in line
    assert "\x1b" not in line


def test_json_has_one_object_a_line(capsys):
    configure("json")
    log.warning("one\ntwo", extra={"project": "app"})
    log.debug("below the level")
    entry = json.loads(capsys.readouterr().err)
    assert entry.items() >= {"level": "warning", "project": "app", "message": "one\ntwo"}.items()
