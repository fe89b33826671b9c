"""The body that each kind of receiver takes. A new one is a function and a line in ``_BODIES``."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any
from urllib.parse import urlsplit

from reprep.plant.settings.operations import WebhookFormat
from reprep.running.notify.plain_text import inert

Body = dict[str, Any]

_LINES_SHOWN = 10  # so that a message fits on a screen; the rest are counted
# Each service refuses a longer message.
_TEAMS_BYTES = 28_000
_GOOGLE_CHAT_LENGTH = 4_000
_DISCORD_LENGTH = 2_000
_CARD_LENGTH = 4_000  # at three bytes a character, half of what Teams allows
_NO_LINK_PREVIEWS = 4  # Discord's flag SUPPRESS_EMBEDS

_DOMAINS: dict[WebhookFormat, str] = {
    "teams": r"logic\.azure\.(com|us)|api\.powerplatform\.com|webhook\.office\.com",
    "google_chat": r"chat\.googleapis\.com",
    "discord": r"discord(app)?\.com",
}


@dataclass(frozen=True)
class Message:
    """A heading and lines for people, and ``fields`` for programs.

    ``total`` is how many lines there are to tell of, of which ``lines`` are the first.
    """

    heading: str
    lines: Sequence[str]
    total: int
    fields: Mapping[str, Any]

    def text(self, most: int | None = None) -> list[str]:
        """Return the lines to show, free of markup, with at most ``most`` characters in all."""
        shown = [inert(line) for line in (self.heading, *self.lines[:_LINES_SHOWN])]
        while True:
            unshown = self.total + 1 - len(shown)
            tail = [f"and {unshown:,} more"] if unshown else []
            excess = _length("\n".join(shown + tail)) - most if most else 0
            if excess <= 0:
                return shown + tail
            if len(shown) <= 2:
                return [*shown[:-1], _shortened(shown[-1], excess), *tail]
            shown.pop()


def format_of(address: str) -> WebhookFormat:
    """Return the format that the service at this address takes."""
    parts = urlsplit(address)
    if _takes_slack_for_discord(address):
        return "json"
    for name, domains in _DOMAINS.items():
        if re.search(rf"(^|\.)({domains})\.?$", parts.hostname or ""):
            return name
    return "json"


def _takes_slack_for_discord(address: str) -> bool:
    """Return whether this is Discord's address for messages in Slack's form, or a relay to it."""
    return urlsplit(address).path.rstrip("/").endswith("/slack")


def encode(message: Message, address: str, form: WebhookFormat | None) -> bytes:
    """Return the body of the request, in ``form`` or else in the format that the address takes."""
    body = _BODIES[form or format_of(address)](message)
    if "text" in body and _takes_slack_for_discord(address):
        body["text"] = "\n".join(message.text(_DISCORD_LENGTH))
    return _bytes(body)


def _json(message: Message) -> Body:
    return {**message.fields, "text": "\n".join(message.text())}


def _teams(message: Message) -> Body:
    """Return an Adaptive Card, and as much of the JSON fields as fits.

    A Power Automate flow that reads those fields has the same kind of address as a Teams workflow.
    """
    lines = message.text(_CARD_LENGTH)
    blocks: list[Body] = [{"type": "TextBlock", "text": line, "wrap": True} for line in lines]
    if len(blocks) > 1:
        blocks[0]["weight"] = "Bolder"
    card = {"type": "AdaptiveCard", "version": "1.2", "body": blocks}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    envelope = {"type": "message", "attachments": [attachment]}
    fields = {**message.fields, "text": "\n".join(lines)}
    while len(_bytes(envelope | fields)) > _TEAMS_BYTES:
        longest = max(fields, key=lambda key: len(_bytes(fields[key])))
        fields[longest] = fields[longest][: len(fields[longest]) // 2]
    return envelope | fields


def _google_chat(message: Message) -> Body:
    return {"text": "\n".join(message.text(_GOOGLE_CHAT_LENGTH))}


def _discord(message: Message) -> Body:
    return {
        "content": "\n".join(message.text(_DISCORD_LENGTH)),
        "allowed_mentions": {"parse": []},
        "flags": _NO_LINK_PREVIEWS,
    }


_BODIES: dict[WebhookFormat, Callable[[Message], Body]] = {
    "json": _json,
    "teams": _teams,
    "google_chat": _google_chat,
    "discord": _discord,
}


def _bytes(value: Any) -> bytes:
    """Return compact JSON. UTF-8 has no lone surrogates, and Python's escape for one is JSON's."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return text.encode(errors="backslashreplace")


def _length(text: str) -> int:
    """Return the characters as UTF-16 counts them, which is the strictest way: an emoji is two."""
    return len(text.encode("utf-16-le")) // 2


def _shortened(line: str, by: int) -> str:
    """Return the line cut at a whole character and ended with "…", at least ``by`` shorter."""
    room = _length(line) - by - 1
    kept = sum(length <= room for length in accumulate(map(_length, line)))
    return f"{line[:kept]}…"
