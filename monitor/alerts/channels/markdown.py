"""A message in the Markdown that Discord and Mattermost both read."""

import re

from monitor.alerts.channels.message import PAGE_LABEL, Message
from monitor.alerts.events import DefectLink

# Discord shows backslashes in a link's label, so a label is kept free of what would need one.
_NOT_IN_LABELS = str.maketrans("[]\\*_~|&", "()/·---+")


def escape_markdown(text: str) -> str:
    """For one line of `inert` text, which may stand at the start of a line."""
    text = re.sub(r"[\\*_~|\[\]$]|^[#+-]|&(?=#?\w+;)", r"\\\g<0>", text)
    return re.sub(r"^(\d+)([.)](?: |$))", r"\1\\\2", text)


def markdown_body(message: Message) -> str:
    """All but the headline."""
    paragraphs = [
        escape_markdown(message.text),
        "\n".join(map(_defect, message.defects)),
        message.more,
        message.page_url and f"[{PAGE_LABEL}]({message.page_url})",
    ]
    return "\n\n".join(filter(None, paragraphs))


def _defect(defect: DefectLink) -> str:
    if not defect.url:
        return f"- {escape_markdown(f'{defect.name} {defect.title}')}".rstrip()
    link = f"[{defect.name.translate(_NOT_IN_LABELS)}]({defect.url})"
    return f"- {link} {escape_markdown(defect.title)}".rstrip()
