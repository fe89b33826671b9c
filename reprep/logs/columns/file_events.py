"""Files and sheets whose rows are all one event, such as a list of planned replacements."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import PurePath

from reprep.logs.columns.detection import SourceSheet
from reprep.logs.formats.sheet import Sheet
from reprep.logs.parsing.notes import AuditTrail, OpenChoiceError, listed, quoted
from reprep.logs.parsing.spelling import header_words
from reprep.plant.errors import InputError
from reprep.plant.settings.log import LogSettings

_REPLACEMENTS = re.compile(r"\b(replace|renewal)")
_FAILURES = re.compile(r"\b(fail|breakdown|fault|unplanned|unscheduled|corrective|ausf|storung)")
_OTHER_WORK = re.compile(
    r"\b(planned|scheduled|prevent|p?pms?\b|swap|exchange|change|overhaul|inspect|servic|install"
    r"|retire|wartung|erneuer|geplant)|tausch|wechsel"
)


def stated_events(sheets: Sequence[Sheet], log: LogSettings) -> list[str | None]:
    """Return the event that ``file_events`` gives each sheet; the first pattern that fits wins."""
    events: list[str | None] = [None] * len(sheets)
    for pattern, event in reversed(log.file_events.items()):
        fitting = [n for n, sheet in enumerate(sheets) if _fits(sheet, pattern)]
        if not fitting:
            raise InputError(
                f"[log] file_events: no file or sheet is called {quoted(pattern)}. Use one of "
                f"{listed([sheet.file for sheet in sheets], 20)}, or add it to path."
            )
        for position in fitting:
            events[position] = event
    return events


def _fits(sheet: Sheet, pattern: str) -> bool:
    """Return whether a pattern of ``file_events`` names this sheet, its file or its tab."""
    wanted = pattern.casefold().replace("\\", "/").replace("[", "[[]")
    file = (sheet.workbook or sheet.file).replace("\\", "/")
    names = (sheet.file, file, PurePath(file).stem, sheet.tab)
    forms = (wanted, f"*/{wanted}", wanted.rpartition("/")[2])
    return any(fnmatchcase(name.casefold(), form) for name in names if name for form in forms)


def with_events_from_names(sources: list[SourceSheet], audit: AuditTrail) -> list[SourceSheet]:
    """Return the sheets, with those named for replacements taken to hold replacements."""
    words = [" ".join(header_words(f"{_short_name(s.sheet)} {s.header('time')}")) for s in sources]
    hints = [(*_REPLACEMENTS.findall(name), *_OTHER_WORK.findall(name)) for name in words]
    # A further table with its own event says nothing of what the other tables hold.
    compared = [n for n, s in enumerate(sources) if s.request is sources[0].request or not s.event]
    if all(_suggests_other_work(words[n]) and hints[n] == hints[0] for n in compared):
        return sources  # one kind of file, whatever it is called
    settled = []
    for source, name in zip(sources, words, strict=True):
        if _is_unlabelled(source) and _suggests_other_work(name):
            file = source.sheet.file
            short_name = _short_name(source.sheet)
            if not _REPLACEMENTS.search(name):
                raise OpenChoiceError(
                    f"{file}: has no event column, and its name suggests other work than failures. "
                    "Say what its rows are under [log], as in file_events = "
                    f'{{ {quoted(short_name)} = "replacement" }}, or with "failure" or "ignore".',
                    "log.file_events",
                )
            audit.warn("file_event_assumed", file=file, name=short_name)
            source = replace(source, event="replacement")
        settled.append(source)
    unsettled = [s.sheet for s in settled if _is_unlabelled(s) and s.request.table == "log"]
    if len({tuple(sheet.header) for sheet in unsettled}) > 1:
        files = [sheet.file for sheet in unsettled]
        audit.warn("all_rows_are_failures", variant="unlike_files", files=files)
    return settled


def _is_unlabelled(source: SourceSheet) -> bool:
    return not (source.event or source.has("event", "breakdown"))


def _suggests_other_work(words: str) -> bool:
    other_work = _REPLACEMENTS.search(words) or _OTHER_WORK.search(words)
    return bool(other_work) and not _FAILURES.search(words)


def _short_name(sheet: Sheet) -> str:
    """Return the sheet's name if several of its workbook are read, and else the file's."""
    return sheet.tab if sheet.workbook else sheet.file.rpartition("/")[2]
