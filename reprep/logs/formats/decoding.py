"""Text in any usual encoding to UTF-8."""

import codecs
import re

import pyarrow as pa

from reprep.logs.formats.sheet import Request
from reprep.plant.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp874", "cp932", "cp949", "cp950", "gb18030"]
_SAMPLE = 1 << 16


def to_utf8(content: bytes, file: str, request: Request) -> bytes:
    """``content`` as UTF-8 without a byte-order mark."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or request.settings.encoding or _unmarked_utf16(content)
    if encoding in (None, "utf-8-sig") and _is_utf8(content):
        return content.removeprefix(codecs.BOM_UTF8)
    if encoding in (None, "utf-8-sig") and (mended := _mended_utf8(content)) is not None:
        message = "UTF-8 with stray bytes, which were read as cp1252."
        request.audit.note(file, "encoding", message, guessed=True)
        return mended.removeprefix(codecs.BOM_UTF8)
    guessed = encoding is None
    encoding = encoding or _code_page(content)
    try:
        text = content.decode(encoding, "replace" if guessed else "strict")
    except UnicodeError as error:
        raise InputError(
            f"{file}: is not valid {encoding} text near byte {getattr(error, 'start', 0):,}. "
            f"Save it again as UTF-8, or set encoding under [{request.table}]."
        ) from None
    remedy = f" If names look wrong, set encoding under [{request.table}]." if guessed else ""
    request.audit.note(file, "encoding", f"Read as {encoding}.{remedy}", guessed=guessed)
    return text.encode()


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    try:
        pa.array([content], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _mended_utf8(content: bytes) -> bytes | None:
    """Text that is mostly UTF-8, as when a line was pasted in from an older program."""
    sound = content.decode(errors="ignore")
    strays = len(content) - len(sound.encode())
    if len(sound.encode()) - len(sound) < 4 * strays:
        return None
    escapes = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return content.decode(errors="surrogateescape").translate(escapes).encode()


def _unmarked_utf16(content: bytes) -> str | None:
    sample = content[:2000]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", content)
    start = content.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = content[start : start + _SAMPLE].rsplit(b"\n", 1)[0]
    # Western text has a few accents in a word. Statistics on so few letters mislead, so the
    # detector is asked only about scripts whose whole words are outside ASCII.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if 2 * in_runs <= len(re.findall(rb"[\x80-\xff]", sample)):
        return "cp1250" if re.search(rb"[\x8d\x8f\x9d]|[a-z][\xb3\xb9][a-z]", sample) else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
