"""Which of the owed messages may go now, and what silences do to the rest. Pure."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from monitor.store.outbox import Owed
from monitor.store.silences import Silence
from monitor.store.tables import DeliveryState


@dataclass
class Plan:
    new_states: dict[str, DeliveryState] = field(default_factory=dict)
    """By message id."""
    due: dict[str, list[Owed]] = field(default_factory=lambda: defaultdict(list))
    """By channel, longest overdue first."""
    paused: set[str] = field(default_factory=set)
    """Channels whose receiver has asked to be left alone."""


def plan_deliveries(
    owed: Iterable[Owed], silences: Sequence[Silence], now: datetime, *, impatient: bool = False
) -> Plan:
    """`impatient` skips our own backoff, but never a receiver's Retry-After."""
    plan = Plan()
    queues: dict[tuple[str, str], list[Owed]] = defaultdict(list)
    for message in owed:
        queues[message.channel, message.alert_id].append(message)
        if message.throttled and message.next_attempt_at > now:
            plan.paused.add(message.channel)
    for (channel, _), queue in queues.items():
        first = queue[0]
        silenced = any(silence.matches(first.project, first.kind) for silence in silences)
        for message in queue:
            state = _state_under_silence(message, queue) if silenced else "pending"
            if state != message.state:
                plan.new_states[message.id] = state
        is_due = impatient or first.next_attempt_at <= now
        if is_due and not silenced and channel not in plan.paused:
            plan.due[channel].append(first)
    for messages in plan.due.values():
        messages.sort(key=lambda message: message.next_attempt_at)
    return plan


def _state_under_silence(message: Owed, queue: Sequence[Owed]) -> DeliveryState:
    """What is still true when the silence ends is sent then; what came and went never is."""
    first, last = queue[0], queue[-1]
    never_heard_of = first.status == "firing" and not first.reminder and first.attempts == 0
    if message.reminder or (never_heard_of and last.status == "resolved"):
        return "silenced"
    return "held"
