"""A short run of `benchmarks.faults`, and proof that its audit notices what it looks for."""

from dataclasses import replace

import pytest

from benchmarks.fault_audit import Evidence, Heard, Message, problems
from benchmarks.faults import run

BEGAN = Heard(Message("app", "rate-increase", 90, "firing"), "msg_1", "alert_1", 200)
ENDED = Heard(Message("app", "rate-increase", 90, "resolved"), "msg_2", "alert_1", 200)
REFUSED = BEGAN._replace(answer=500)
SOUND = Evidence(
    given={"app": ["1", "2"]},
    stored={"app": ["2", "1"]},
    replayed={BEGAN.message, ENDED.message},
    decided={BEGAN.message, ENDED.message},
    heard={"team": [REFUSED, BEGAN, BEGAN, ENDED]},
    requests_among_kills=4,
    log="",
)


def test_kills_and_failing_receivers_lose_nothing(tmp_path):
    evidence = run(tmp_path, kills=5, seed=1, series=2, storage_url=None)

    assert list(problems(evidence)) == []
    assert sum(message.status == "resolved" for message in evidence.replayed) >= 3
    assert all(evidence.stored.values())
    assert {each.answer for each in evidence.heard["first"]} == {200, 429, 500, None}


def test_the_audit_allows_a_repeat_under_the_same_id():
    assert list(problems(SOUND)) == []


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        ({"stored": {"app": ["1"]}}, "lost 1"),
        ({"stored": {"app": ["1", "2", "2"]}}, "too many"),
        ({"replayed": {BEGAN.message}}, "do not call for"),
        ({"decided": {BEGAN.message}}, "not stored"),
        ({"decided": set(), "heard": {"team": []}}, "never got"),
        ({"heard": {"team": [BEGAN, ENDED._replace(answer=None)]}}, "never got"),
        ({"heard": {"team": [REFUSED._replace(webhook_id="msg_0"), BEGAN, ENDED]}}, "two ids"),
        ({"heard": {"team": [BEGAN, ENDED._replace(alert_id="alert_2")]}}, "two ids"),
        ({"heard": {"team": [BEGAN, ENDED._replace(webhook_id="msg_1")]}}, "two messages"),
        ({"heard": {"team": [REFUSED, ENDED]}}, "out of order"),
        ({"heard": {"team": [BEGAN, ENDED, BEGAN]}}, "out of order"),
        ({"requests_among_kills": 0}, "proves little"),
        ({"log": "Traceback (most recent call last):"}, "traceback"),
    ],
)
def test_the_audit_notices(damage, complaint):
    assert any(complaint in problem for problem in problems(replace(SOUND, **damage)))
