"""What the words of an order say: that a unit was renewed, or that the job was no repair."""

import re
from enum import IntEnum

from reprep.logs.parsing.spelling import header_words


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# These patterns are for lower-case text, and hold for Arrow's regular expressions too.
RENEWS = (
    r"\b(repla[cs]\w*|repl|rplc?d?|renew\w*|exchang\w*|swap\w*|chang(e|ed|ing)( ?out)?|c/o|r&r|new"
    r"|\w*tausch\w*|\w*wechsel\w*|erneuer\w*|ersetz\w*|neue?[rs]?|remplac\w*|reempla\w*|cambi\w*"
    r"|s[ou]b?stitu\w*|vervang\w*)\b"
)
ODD_JOB = (
    r"\b((re-?)?paint|(re-?)?label|sign(s|age)?\b|sticker|name ?plate|sweep|tidy|housekeep|survey"
    r"|audit|scaffold|relocat|training|meeting|photos?\b|light ?bulb|streich|anstrich|lackier"
    r"|beschrift|schild|peint|pintar)"
)
# Work that is as often part of a repair, so that only its cost can tell.
ROUTINE = (
    r"\b(clean|wash|inspect|check|sampl|calibrat|greas|lubricat|top(ped)?[ -]up|modif|tag\b|lamp\b"
    r"|globe|reinig|schmier|nettoy|limpi)"
)
FAULT = (
    r"\b(leak|fail|fault|broke|break|crack|trip|seiz|damag|worn|burn|burst|blow|block|stuck|jam"
    r"|nois|vibrat|overheat|hot\b|high\b|low\b|alarm|error|not\b|no\b|won.?t|u/s|repair|holed"
    r"|defe[ck]t|undicht|leck|ausfall|kaputt|fuite|panne|fuga)"
)
_RENEWS = re.compile(RENEWS)
_CLAUSE = re.compile(r"[,;:()]|\.\s|\s-+\s|\b(?:due|after|because|following|as|wegen|nach)\b")
_WHOLE = _words("complete completely whole entire komplett komplette complet completa completo")
_ANY_UNIT = _words("unit machine asset equipment aggregat")  # but "control unit" is a part
_FILLERS = _words(
    """a an the of with by for and to was is has been out off over old spare one same like fit
    fitted install installed removed remove assembly assy set no nr p die der das gegen durch
    eingebaut"""
)
_PARTS = _words(
    """seal bearing brg impeller shaft coupling belt chain filter oil grease fluid sensor switch
    gauge hose pipe gasket packing gland valve fuse cable wire bolt nut pin bush bushing guard cowl
    cover casing liner ring rotor stator winding brush tyre tire tooth teeth battery lamp label part
    kit element dichtung lager laufrad welle kupplung riemen"""
)


class Renewal(IntEnum):
    """How plainly a text says that the whole unit was changed."""

    NO = 0
    OF_SOMETHING = 1  # "replace motor", where the class's name does not tell what that is
    OF_THE_UNIT = 2  # "pump swapped for the one from line 2"
    AND_NO_MORE = 3  # "replace pump"


def _singular(words: list[str]) -> set[str]:
    return {word.removesuffix("s") for word in words if word.isalpha()}


def renewal_in(phrase: str, asset_class: str) -> Renewal:
    """Return how plainly a lower-case phrase says that a unit of this class was changed."""
    names = _singular(header_words(asset_class))
    said = [Renewal.NO]
    for clause in filter(_RENEWS.search, _CLAUSE.split(phrase)):
        words = [word for word in header_words(_RENEWS.sub(" ", clause)) if word not in _FILLERS]
        things = _singular([word for word in words if len(word) > 1])
        others = things - names - _WHOLE - _ANY_UNIT
        if others & _PARTS:
            continue
        if things and not others:
            said.append(Renewal.AND_NO_MORE)
        elif things & (names | _WHOLE):
            said.append(Renewal.OF_THE_UNIT)
        else:
            said.append(Renewal.OF_SOMETHING)
    return max(said)
