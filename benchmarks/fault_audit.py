"""Judging a fault run: what went in against what was stored and what the receivers heard."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

from tests.support.receiver import Request


class Message(NamedTuple):
    """What makes a message the same one, whatever ids it came under."""

    project: str
    kind: str
    failure: int | None
    status: str


class Heard(NamedTuple):
    message: Message
    webhook_id: str
    alert_id: str
    answer: int | None
    """The receiver's status; None if it hung or hung up."""

    @classmethod
    def of(cls, request: Request) -> Self:
        data = request.json["data"]
        message = Message(*(data[field] for field in Message._fields))
        return cls(message, request.headers["webhook-id"], data["alert_id"], request.status)


@dataclass(frozen=True)
class Evidence:
    given: dict[str, list[str] | list[float]]
    """Each project's defect ids or failure times."""
    stored: dict[str, list[str] | list[float]]
    replayed: set[Message]
    """What the series call for, worked out with no daemon and no database."""
    decided: set[Message]
    """What the database says was announced, for every project."""
    heard: dict[str, list[Heard]]
    """By receiver, in order of arrival."""
    requests_among_kills: int
    """How many arrived before the last kill, while the receivers were failing."""
    log: str


def problems(evidence: Evidence) -> Iterator[str]:
    for project, given in evidence.given.items():
        wanted, stored = Counter(given), Counter(evidence.stored[project])
        if lost := (wanted - stored).total():
            yield f"{project} lost {lost} of its defects"
        if surplus := (stored - wanted).total():
            yield f"{project} has {surplus} defects too many"
    series = {message.project for message in evidence.replayed}
    for message in evidence.decided - evidence.replayed:
        if message.project in series:
            yield f"the data do not call for {message}"
    for name, heard in evidence.heard.items():
        accepted = {each.message for each in heard if each.answer == 200}
        for message in (evidence.replayed | evidence.decided) - accepted:
            yield f"{name} never got {message}"
        for message in {each.message for each in heard} - evidence.decided:
            yield f"{name} was sent {message}, which is not stored"
        yield from (f"{name} got {problem}" for problem in (*_mixed_ids(heard), *_disorder(heard)))
    if not evidence.requests_among_kills:
        yield "nothing was sent before the last kill, so the run proves little"
    if "Traceback" in evidence.log:
        yield "the daemon logged a traceback"


def _mixed_ids(heard: list[Heard]) -> Iterator[str]:
    webhook_ids, alert_ids, messages = defaultdict(set), defaultdict(set), defaultdict(set)
    for each in heard:
        webhook_ids[each.message].add(each.webhook_id)
        alert_ids[each.message._replace(status="firing")].add(each.alert_id)
        messages[each.webhook_id].add(each.message)
    for ids in (webhook_ids, alert_ids):
        yield from (f"{message} under two ids" for message in ids if len(ids[message]) > 1)
    yield from (f"two messages under {id_}" for id_ in messages if len(messages[id_]) > 1)


def _disorder(heard: list[Heard]) -> Iterator[str]:
    begun, ended = set(), set()
    for each in heard:
        if each.message.status == "resolved":
            ended.add(each.alert_id)
        elif each.answer == 200:
            begun.add(each.alert_id)
        if each.alert_id in ended and (
            each.message.status == "firing" or each.alert_id not in begun
        ):
            yield f"{each.message} out of order"
