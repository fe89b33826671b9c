"""Which column of a table of decisions plays which role."""

from collections.abc import Sequence

from reprep.logs.columns import headers
from reprep.logs.columns.chooser import Chooser, column_needed
from reprep.logs.columns.detection import SourceSheet, with_roles_noted
from reprep.logs.formats.sheet import Request, Sheet
from reprep.logs.parsing.dates import is_date
from reprep.logs.parsing.notes import AuditTrail
from reprep.logs.parsing.spelling import header_key
from reprep.plant.settings.decisions import DecisionSettings

# In the order of a new file's columns.
HEADERS = {
    "asset": headers.LOG["asset"],
    "decision": "decision, action, entscheidung, beschluss, décision",
    "date": """date, until, on, when, date until, keep until, replace on, planned date, target date,
        due date, datum, termin, bis, fecha""",
    "reason": "reason, why, comment, comments, note, notes, remark, remarks, grund, begründung",
    "by": "by, who, decided by, recorded by, entered by, approved by, user, author, von, wer",
    "recorded": """recorded, recorded on, recorded at, date recorded, decided, decided on,
        date decided, decision date, meeting date, entered, entered on, created, created on,
        created at, timestamp, erfasst, erfasst am""",
    "observed_to": "observed to",
}
DATED = ("date", "recorded", "observed_to")


def request_for(settings: DecisionSettings, audit: AuditTrail) -> Request:
    """Return what the readers of files need to know of a table of decisions."""
    stated = {header_key(name) for names in settings.columns.given().values() for name in names}

    def score(row: Sequence[str]) -> int:
        roles = sum(bool(headers.ranked(list(row), names)) for names in HEADERS.values())
        return roles + 3 * len(stated.intersection(map(header_key, row)))

    return Request("decisions", settings, score, audit, may_be_empty=True)


def choose_columns(sheet: Sheet, settings: DecisionSettings, request: Request) -> SourceSheet:
    """Return the roles of the columns, or stop if one that matters is not plain."""
    given = settings.columns.given()
    chooser = Chooser(sheet, given, request)
    roles = chooser.roles
    for role, names in HEADERS.items():
        roles.setdefault(role, chooser.candidates(names)[:1])
    for role in ("asset", "decision"):
        if not roles[role]:
            cause = f"{sheet.file}: no column is known to hold the {role}s"
            raise column_needed(cause, sheet, "decisions", role, chooser.free())
    # Passing over the dates would turn "keep until March" into "keep for good".
    dated = [position for position in chooser.free() if chooser.holds(position, is_date)]
    if dated and not roles["date"] and "date" not in given:
        cause = f"{sheet.file}: no column is known to hold the date to replace on, or to keep until"
        raise column_needed(cause, sheet, "decisions", "date", dated)
    if "date" not in given and (rivals := _rivals_of_the_date(chooser, dated)):
        cause = f"{sheet.file}: more than one column may hold the date to replace on or keep until"
        raise column_needed(cause, sheet, "decisions", "date", roles["date"] + rivals)
    return with_roles_noted(chooser, given)


def _rivals_of_the_date(chooser: Chooser, dated: list[int]) -> list[int]:
    """Return those of these unused columns of dates that may be meant, and not the chosen one.

    A column that is just called Date may be the day of the meeting, unless another holds that.
    """
    header = chooser.sheet.header
    plain = any(header_key(header[p]) in ("date", "datum", "fecha") for p in chooser.roles["date"])
    if plain and not chooser.roles["recorded"]:
        return dated
    return [position for position in chooser.candidates(HEADERS["date"]) if position in dated]
