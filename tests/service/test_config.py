from contextlib import suppress
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.common.errors import InputError
from monitor.service.config import load_config, load_outline
from monitor.service.yaml_document import MAX_BYTES

GOOD = """\
projects:
  - name: app
    source:
      type: file
      path: defects.csv
"""
HOOK = "channels:\n  team:\n    type: webhook\n    url: {}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", reader=load_config):
        path = tmp_path / "monitor.yaml"
        path.write_bytes(text.encode(encoding))
        return reader(path)

    return load


def test_a_name_and_a_source_are_enough(load, tmp_path):
    config = load(GOOD)
    (project,) = config.projects
    assert (project.interval, project.model, project.chart) == (
        timedelta(minutes=1),
        "auto",
        "calibrated",
    )
    assert project.source.path == tmp_path / "defects.csv"
    assert config.storage.url.get_secret_value() == f"sqlite:///{tmp_path / 'monitor.db'}"
    assert str(config.server.listen) == "127.0.0.1:9810"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(load, encoding):
    assert load(GOOD.replace("\n", "\r\n"), encoding) == load(GOOD)


def test_a_tilde_that_names_no_user_is_part_of_the_name(load, tmp_path):
    config = load(GOOD.replace("defects.csv", "~$defects.csv"))
    assert config.projects[0].source.path == tmp_path / "~$defects.csv"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "the file is empty"),
        ("storage:\n  url: sqlite:///a.db\n", 1, "`projects` is missing"),
        (GOOD + "    intervall: 1m\n", 6, "unknown key `intervall`; did you mean `interval`?"),
        (GOOD.replace("path", "pth"), 5, "unknown key `pth`; did you mean `path`?"),
        (GOOD.replace("file", "gitlub"), 4, "unknown type `gitlub`; did you mean"),
        (GOOD + "    interval: 60\n", 6, "interval: 60 needs a unit"),
        (GOOD + "    model: goel\n", 6, "unknown model 'goel'"),
        (GOOD + "    release:\n      reliability: 1.5\n", 7, "release.reliability"),
        (GOOD + "    notify: [team]\n", 6, "`team`, which is not under `channels`"),
        (GOOD + "    name: again\n", 6, "`name` is already set on line 2"),
        (GOOD + GOOD.removeprefix("projects:\n"), 6, "app"),
        (GOOD + "\tmodel: auto\n", 6, "indent with spaces"),
        (GOOD + "server:\n  listen: 9810\n", 7, "a host and a port"),
        (GOOD + "storage:\n  url: mysql://host/db\n", 7, "sqlite:// or postgresql://"),
        (GOOD + HOOK.format("${NEVER_SET}"), 9, "NEVER_SET is not set"),
        (GOOD + HOOK.format("${file:absent}"), 9, "cannot read absent"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(load, text, line, cause):
    with pytest.raises(InputError) as refused:
        load(text)
    assert f"monitor.yaml, line {line}: " in str(refused.value)
    assert cause in str(refused.value)


@pytest.mark.parametrize("url", ["ftp://host/S3CRET", '"http://host/S3CRET', "[S3CRET]"])
def test_an_error_never_repeats_a_secret(load, url):
    with pytest.raises(InputError) as refused:
        load(GOOD + HOOK.format(url))
    assert "S3CRET" not in str(refused.value)


def test_secrets_come_from_the_environment_or_a_file(load, tmp_path, monkeypatch):
    monkeypatch.setenv("HOOK_HOST", "127.0.0.1")
    (tmp_path / "secret").write_text("a: #b\n")
    config = load(
        GOOD
        + HOOK.format("http://${HOOK_HOST}:${HOOK_PORT:-9}/")
        + "server:\n  token: ${file:secret}\n"
    )
    assert config.channels["team"].url.get_secret_value() == "http://127.0.0.1:9/"
    assert config.server.token.get_secret_value() == "a: #b"


def test_reaching_the_stored_data_needs_no_other_secret(load):
    assert load(GOOD + HOOK.format("${NEVER_SET}"), reader=load_outline).names == ["app"]


@pytest.mark.parametrize("name", ["2.10", "NO", "9:00", "010", "Lagu 👨‍💻"])
def test_values_stay_as_typed(load, name):
    assert load(GOOD.replace("app", name)).projects[0].name == name


def test_anchors_share_settings_between_projects(load):
    config = load("x-usual: &usual\n  interval: 5m\n" + GOOD + "    <<: *usual\n")
    assert config.projects[0].interval == timedelta(minutes=5)


def test_input_past_the_limits_is_refused(load):
    with pytest.raises(InputError, match="at most 10 MB"):
        load(GOOD + "#" * MAX_BYTES)
    with pytest.raises(InputError, match="too far"):
        load("projects: &all [*all]\n")


@given(st.integers(0, len(GOOD)), st.integers(0, 6), st.text("\n\t :-[]{}&*!#'\"$a1~", max_size=4))
def test_any_slip_of_the_hand_loads_or_is_explained(tmp_path_factory, at, removed, typed):
    path = tmp_path_factory.getbasetemp() / "slip.yaml"
    path.write_text(GOOD[:at] + typed + GOOD[at + removed :])
    with suppress(InputError):
        assert load_config(path).projects
