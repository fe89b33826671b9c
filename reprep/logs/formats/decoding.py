"""The text of a file, in the encoding that the user set or that charset-normalizer detects."""

import codecs
import re

from charset_normalizer import from_bytes

from reprep.logs.formats.sheet import Request
from reprep.logs.parsing.notes import quoted
from reprep.plant.errors import InputError

# What Windows and its spreadsheets write. Among all encodings, rare ones win on short files.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_ENCODINGS += ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_ENCODINGS += ["cp874", "cp932", "cp949", "cp950", "gb18030"]
_WORD_BEYOND_ASCII = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}")


def to_utf8(content: bytes, file: str, request: Request) -> bytes:
    """Return ``content`` as UTF-8 without a byte-order mark, and note any other encoding."""
    if request.settings.encoding:
        text = _decode_as(request.settings.encoding, content, file, request)
    else:
        text = _decode_detected(content, file, request)
    return text.removeprefix("\ufeff").encode()


def _decode_as(encoding: str, content: bytes, file: str, request: Request) -> str:
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        raise InputError(
            f"{file}: is not valid {encoding} text near byte {getattr(error, 'start', 0):,}. "
            f"Save it again as UTF-8, or correct encoding under [{request.table}]."
        ) from None
    request.audit.note(file, "encoding", f"Read as {encoding}.")
    return text


def _decode_detected(content: bytes, file: str, request: Request) -> str:
    # The default threshold rejects text with much punctuation, even after a byte-order mark.
    match = from_bytes(content, cp_isolation=_ENCODINGS, threshold=1.0).best()
    if match is None:
        raise InputError(
            f"{file}: is not text in a known encoding, a workbook or Parquet. Save it as UTF-8, "
            f"or set encoding under [{request.table}]."
        )
    text = str(match)
    encoding = codecs.lookup(match.encoding).name
    if encoding in ("ascii", "utf-8"):
        return text
    message = f"Read as {encoding}."
    if not match.bom:
        word = _WORD_BEYOND_ASCII.search(text)
        examples = f"names such as {quoted(word[0])}" if word else "names"
        message += f" If {examples} look wrong, set encoding under [{request.table}]."
    request.audit.note(file, "encoding", message, guessed=not match.bom)
    return text
