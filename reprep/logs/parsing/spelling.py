"""Spellings of a column header that mean the same."""

import re
import unicodedata
from functools import lru_cache


def header_words(header: str) -> list[str]:
    """Return the words of a header, in lower case and without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=1 << 12)
def header_key(header: str) -> str:
    """Return a header without its case, spaces, punctuation and accents; ``ö`` is also ``oe``."""
    return re.sub(r"(?<=[aou])e", "", "".join(header_words(header)))
