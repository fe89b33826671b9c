"""Names from a log, made safe for readers that render Markdown or HTML."""

import re

from reprep.plant.text import printable

_MARKUP = re.compile(r"[<>\[\]*`|~\\@$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|^[#=+-]|\{(?=\{)")
_FULL_WIDTH_OFFSET = 0xFEE0


def inert(text: str) -> str:
    """Return ``text`` on one line, with each character that could start markup made full-width.

    Escapes will not do: chat tools and Prefect's pages each undo different ones, or none.
    """
    line = printable(" ".join(text.split()))
    # A file's name may hold bytes that are no text, which Python keeps as lone surrogates.
    line = line.encode(errors="backslashreplace").decode()
    return _MARKUP.sub(lambda match: chr(ord(match[0]) + _FULL_WIDTH_OFFSET), line)
