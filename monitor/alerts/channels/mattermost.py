"""Mattermost, through an incoming webhook."""

from typing import Literal

from monitor.alerts.channels.chat import ChatChannel, Json
from monitor.alerts.channels.markdown import escape_markdown, markdown_body
from monitor.alerts.channels.message import Message

_MAX_TEXT = 16_383


class MattermostChannel(ChatChannel):
    """Posts Markdown. Not an attachment, which Mattermost's search would not find."""

    type: Literal["mattermost"] = "mattermost"

    def render(self, message: Message) -> Json:
        heading = f"#### {message.tone.emoji} {escape_markdown(message.headline)}"
        return {"text": f"{heading}\n{markdown_body(message)}"}

    def fits(self, message: Message) -> bool:
        return len(self.render(message)["text"]) <= _MAX_TEXT
