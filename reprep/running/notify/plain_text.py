"""Names from a log, made safe for readers that render Markdown or HTML."""

import re

from reprep.plant.text import printable

_MARKUP = re.compile(r"[<>\[\]*`|~\\@$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|^[#=+-]|\{(?=\{)")
_FULL_WIDTH_OFFSET = 0xFEE0


def inert(text: str) -> str:
    """``text`` on one line, with the full-width form of each character that could start markup.

    Escapes will not do: chat tools and Prefect's pages each undo different ones, or none.
    """
    line = printable(" ".join(text.split()))
    return _MARKUP.sub(lambda found: chr(ord(found[0]) + _FULL_WIDTH_OFFSET), line)
