"""What the labels of a log mean where the configuration does not say."""

import re
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from reprep.logs.columns.headers import keys
from reprep.logs.parsing.spelling import header_key, header_words
from reprep.plant.arrays import BoolArray
from reprep.plant.settings.spelling import label_key


class EventKind(IntEnum):
    """What a row says. Events at one instant take place in this order."""

    INSTALL = 0
    START = 1
    FAILURE = 2
    MINOR = 3
    MODERATE = 4
    MAJOR = 5
    REPLACEMENT = 6
    RENEWED = 7  # no row says this: a component becomes new with its machine
    OVERHAUL = 8
    END = 9
    IGNORE = 10
    UNKNOWN = 11


KindArray = NDArray[np.int8]

_UNNAMED = (EventKind.RENEWED, EventKind.UNKNOWN)
NAMED = {kind.name.lower(): kind for kind in EventKind if kind not in _UNNAMED}

SAP_ORDER_TYPES = "PM01, PM02, PM03, YA01, YA02, YBA1, YBA2, YBA3"
_USUAL = {
    EventKind.FAILURE: """failures, failed, fail, fault, breakdown, repair, repaired, corrective,
        corrective maintenance, corrective repair, emergency, emergency maintenance, unplanned,
        unplanned maintenance, unscheduled, reactive, reactive maintenance, malfunction,
        malfunction report, ausfall, störung, störmeldung, reparatur, instandsetzung, defekt, panne,
        CM, EM, BD, M2, Y1, PM01, YA01, YBA1, YBA3""",
    EventKind.MINOR: "minor failure",
    EventKind.MODERATE: "moderate failure",
    EventKind.MAJOR: "major failure",
    EventKind.REPLACEMENT: "planned replacement, preventive replacement, scheduled replacement",
    EventKind.OVERHAUL: "overhaul, overhauled, planned overhaul, überholung, generalüberholung",
    EventKind.INSTALL: "installed, installation, commissioned, commissioning, inbetriebnahme",
    EventKind.END: "censored, suspension, suspended, end of observation",
    EventKind.IGNORE: """preventive, preventative, preventive maintenance, preventative maintenance,
        planned maintenance, scheduled maintenance, predictive, predictive maintenance, inspection,
        calibration, lubrication, maintenance request, activity report, wartung, inspektion,
        vorbeugend, tätigkeitsmeldung, PM, PPM, PDM, CAL, INSP, M1, M3, Y2, PM02, PM03, YA02,
        YBA2""",
}
# Words by which a label that is not known shows that it is no failure. They only shape hints.
_ENDS = re.compile(r"\b(end|cens|susp|surviv|retire|running|working|alive|ok\b|in service)")
_BEGINS = re.compile(r"\b(start|begin|install|commission)")
_OTHER_WORK = re.compile(
    r"\b(plan|sched|prevent|predict|routine|periodic|inspect|servic|calibr|lubr|clean|project"
    r"|modif|cancel|ignore|no (fault|fail)|p?pm\b|wartung|inspekt|geplant|vorbeug)"
)
_UNPLANNED = re.compile(r"\b(un|non ?|not )(plan|sched|geplant)|\b(break|emergenc|correct)")
_YES = {"x", "1", "y", "yes", "true", "t", "j", "ja", "wahr", "-1"}
_NO = {"", "0", "n", "no", "false", "f", "nein", "falsch"}


def is_failure(kind: KindArray) -> BoolArray:
    """Return which kinds are failures, of any severity."""
    return (kind >= EventKind.FAILURE) & (kind <= EventKind.MAJOR)


def usual_meaning(label: str) -> EventKind | None:
    """Return the meaning of a label such as ``CM`` or ``M2 (Malfunction report)``."""
    whole = _usual(label)
    if whole is not None or not label:
        return whole
    code, _, words = label.replace("(", " ").partition(" ")
    return _usual(code) if _usual(code) == _usual(words) else None


def _usual(label: str) -> EventKind | None:
    key = header_key(label)
    return next((kind for kind, labels in _USUAL.items() if key in keys(labels)), NAMED.get(key))


def is_ticked(flag: str) -> bool | None:
    """Return what a yes-or-no cell says; None if it is neither."""
    key = label_key(flag)
    if key in _YES:
        return True
    return False if key in _NO else None


def hinted_meaning(label: str) -> str:
    """Return the event to propose for a label: ``failure``, unless its words say otherwise."""
    words = " ".join(header_words(label))
    if label_key(label) in ("0", "false", "no", "s", "c") or _ENDS.search(words):
        return "end"
    if _UNPLANNED.search(words):
        return "failure"
    if _OTHER_WORK.search(words):
        return "ignore"
    return "start" if _BEGINS.search(words) else "failure"
