"""Discord, through a channel's webhook."""

from typing import Literal
from urllib.parse import parse_qsl, urlencode, urlsplit

from monitor.alerts.channels.chat import ChatChannel, Json
from monitor.alerts.channels.markdown import escape_markdown, markdown_body
from monitor.alerts.channels.message import Message, utf16_length

_MAX_DESCRIPTION = 4096


class DiscordChannel(ChatChannel):
    """Posts the headline, which is what a phone shows, over an embed with the rest."""

    type: Literal["discord"] = "discord"

    def render(self, message: Message) -> Json:
        return {
            "content": f"{message.tone.emoji} **{escape_markdown(message.headline)}**",
            "allowed_mentions": {"parse": []},
            "embeds": [
                {
                    "description": markdown_body(message),
                    "color": int(message.tone.colour.removeprefix("#"), 16),
                    "footer": {"text": "spc-monitor"},
                    "timestamp": message.timestamp.isoformat(timespec="seconds"),
                }
            ],
        }

    def fits(self, message: Message) -> bool:
        return utf16_length(markdown_body(message)) <= _MAX_DESCRIPTION

    def address(self) -> str:
        """Without `wait`, Discord reports success even for a message that it drops."""
        parts = urlsplit(super().address())
        query = {**dict(parse_qsl(parts.query)), "wait": "true"}
        return parts._replace(query=urlencode(query)).geturl()
