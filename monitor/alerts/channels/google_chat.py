"""Google Chat, through a space's incoming webhook."""

from typing import Literal

from monitor.alerts.channels.chat import ChatChannel, Json
from monitor.alerts.channels.message import PAGE_LABEL, Message, utf16_length
from monitor.alerts.events import DefectLink

# Far inside the limit of 32,000 bytes, and already a long read in a chat.
_MAX_TEXT = 4096

# Google Chat has no escape for its bold and strike-through marks.
_UNFORMATTED = str.maketrans({"*": "\N{ASTERISK OPERATOR}", "~": "\N{TILDE OPERATOR}"})


class GoogleChatChannel(ChatChannel):
    """Posts formatted text."""

    type: Literal["google-chat"] = "google-chat"

    def render(self, message: Message) -> Json:
        paragraphs = [
            f"{message.tone.emoji} *{message.headline.translate(_UNFORMATTED)}*",
            message.text.translate(_UNFORMATTED),
            "\n".join(message.defect_lines(_defect)),
            message.page_url and f"<{message.page_url}|{PAGE_LABEL}>",
        ]
        return {"text": "\n\n".join(filter(None, paragraphs))}

    def fits(self, message: Message) -> bool:
        return utf16_length(self.render(message)["text"]) <= _MAX_TEXT


def _defect(defect: DefectLink) -> str:
    name = defect.name.translate(_UNFORMATTED)
    link = f"<{defect.url}|{name}>" if defect.url else name
    return f"• {link} {defect.title.translate(_UNFORMATTED)}"
