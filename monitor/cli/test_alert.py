"""`spc-monitor test-alert`"""

from typing import Annotated
from uuid import uuid4

import typer

from monitor.alerts.channels.channel import Channel, DeliveryError
from monitor.alerts.events import AlertEvent, Notification
from monitor.cli.configured import DEFAULT_CONFIG, ConfigFile
from monitor.cli.output import say
from monitor.common.errors import InputError
from monitor.service.config import known_name, load_config
from monitor.service.cycle import utc_now
from monitor.service.logs import configure_logging, scrub

_PROJECT = "spc-monitor test"


def test_alert(
    channels: Annotated[
        list[str] | None, typer.Argument(metavar="[CHANNEL]...", help="By default, all.")
    ] = None,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Send a test message to channels. Exits 1 if one did not arrive."""
    loaded = load_config(config)
    configure_logging(loaded)
    if not loaded.channels:
        raise InputError(f"{config} has no channels")
    names = [known_name(name, loaded.channels, "channel") for name in channels or loaded.channels]
    arrived = [_try(name, loaded.channels[name], loaded.server.page_url()) for name in names]
    raise typer.Exit(0 if all(arrived) else 1)


def _try(name: str, channel: Channel, page_url: str) -> bool:
    now, alert_id = utc_now(), uuid4().hex
    firing = AlertEvent(
        key=f"test-{alert_id}",
        kind=channel.kinds[0] if channel.kinds else "rate-increase",
        status="firing",
        title="This is a test",
        text="Nothing is wrong. Someone ran spc-monitor test-alert, and this channel works.",
        started_at=now,
    )
    events = [firing]
    if channel.resend_every:
        # Such a receiver keeps an alert open until it is told otherwise.
        events.append(firing.model_copy(update={"status": "resolved", "ended_at": now}))
    try:
        for event in events:
            channel.send(
                Notification(
                    id=f"msg_{uuid4().hex}",
                    alert_id=alert_id,
                    project=_PROJECT,
                    timestamp=now,
                    page_url=page_url,
                    event=event,
                )
            )
    except DeliveryError as error:
        say(f"{name}: failed: {scrub(str(error))}", "red", stderr=True)
        return False
    say(f"{name}: sent", "green")
    return True
