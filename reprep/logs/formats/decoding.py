"""The text of a file, in the encoding that the user set or that chardet detects.

A code page is a guess, so its note shows a word to check. Of small simulated logs in 13 European
languages, chardet 7.7 read these correctly:

- UTF-8, or UTF-16 with its mark: 624 of 624;
- a code page, with remarks in the language: 103 of 104;
- a code page, with one accented name on every row: 47 of 52;
- a code page, with one such name among 3,000 rows: 25 of 52.

UTF-8 with a stray byte is taken for a code page.
"""

import codecs
import re

import chardet

from reprep.logs.formats.sheet import Request
from reprep.logs.parsing.notes import quoted
from reprep.plant.errors import InputError

_CERTAIN = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-32"]  # by their form, or by their mark
# East Asian code pages are left out. With them, one German export in ten is taken for Chinese or
# Japanese, and loses the letter after each umlaut in its headers.
_GUESSED = ["utf-16-le", "utf-16-be", *(f"cp{page}" for page in range(1250, 1257))]
_WORD_BEYOND_ASCII = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}")


def to_utf8(content: bytes, file: str, request: Request) -> bytes:
    """Return ``content`` as UTF-8 without a byte-order mark, and note any other encoding."""
    remedy = f"set encoding under [{request.table}]"
    stated = request.settings.encoding
    encoding = stated or detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        raise InputError(
            f"{file}: is not {encoding} text near byte {getattr(error, 'start', 0):,}, nor a "
            f"workbook or Parquet. Save it again as UTF-8, or {remedy}."
        ) from None
    if encoding in _GUESSED and not stated:
        word = _WORD_BEYOND_ASCII.search(text)
        names = f"names such as {quoted(word[0])}" if word else "names"
        message = f"Read as {encoding}. If {names} look wrong, {remedy}."
        request.audit.note(file, "encoding", message, guessed=True)
    elif stated or encoding not in ("ascii", "utf-8", "utf-8-sig"):
        request.audit.note(file, "encoding", f"Read as {encoding}.")
    return text.removeprefix("\ufeff").encode()


def detect_encoding(content: bytes) -> str:
    """Return Python's name for the likeliest encoding, judged on the whole of ``content``."""
    guess = chardet.detect(
        content, max_bytes=len(content) + 1, include_encodings=_CERTAIN + _GUESSED
    )
    return codecs.lookup(guess["encoding"] or "utf-8").name
