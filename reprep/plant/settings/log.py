"""The ``[log]``, ``[assets]`` and ``[meters]`` tables of a configuration."""

import codecs
import re
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_serializer,
    model_validator,
)

from reprep.plant.errors import suggest
from reprep.plant.settings.base import RelativePath, Settings, TimeZone
from reprep.plant.settings.spelling import label_key, span_in_days

EventName = Literal[
    "install",
    "start",
    "failure",
    "minor",
    "moderate",
    "major",
    "replacement",
    "overhaul",
    "end",
    "ignore",
]
DateOrder = Literal["day-first", "month-first", "year-first"]
CalendarUnit = Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"]
# The register's columns that name an asset for people, and bear on no analysis.
NAMES = ("site", "description", "location", "criticality")


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_words(value: Any) -> Any:
    """Accept one word or several. Labels such as ``1`` and ``true`` need no quotes."""
    return [str(word) if isinstance(word, int | float) else word for word in _as_list(value)]


def _as_names(value: Any) -> Any:
    """Accept names of columns, where ``false`` and an empty name mean that there is none."""
    return [] if value is False or value == "" else _as_words(value)


def _as_limit(value: Any) -> Any:
    """Accept an end of a period: a date, or a clock reading in a numeric log."""
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date) or (type(value) in (int, float) and 0 <= value < float("inf")):
        return value
    try:
        return date.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError(
            f"{value!r} is not allowed. Write a date as 2024-12-31, or a reading of 0 or more."
        ) from None


def _as_span(value: Any) -> Any:
    if type(value) in (int, float) and 0 <= value < float("inf"):
        return value
    if isinstance(value, str) and span_in_days(value) is not None:
        return value
    raise ValueError(f'{value!r} is not a span. Write "36 hours", "1 day" or a number from 0 up.')


def _as_hours(value: Any) -> Any:
    for hours in value.values() if isinstance(value, Mapping) else [value]:
        if type(hours) not in (int, float) or not 0 < hours <= 24:
            raise ValueError(f"{hours!r} is not allowed. Give hours above 0 and at most 24.")
    return value


def _known_encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is no encoding. Use a name such as "cp1250".') from None
    return name


Words = Annotated[tuple[str, ...], BeforeValidator(_as_words)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]
OneName = Annotated[Names, Field(max_length=1)]
DateAndTime = Annotated[Names, Field(max_length=2)]
Paths = Annotated[tuple[RelativePath, ...], BeforeValidator(_as_list), Field(min_length=1)]
Label = Annotated[str, Field(pattern=r"\S")]
Limit = Annotated[float | date, BeforeValidator(_as_limit)]


class Columns(Settings):
    """The column for each role. ``None`` leaves it to detection, and ``[]`` says there is none."""

    asset: Names | None = None
    """The asset's tag."""

    def given(self) -> dict[str, tuple[str, ...]]:
        """Return the columns of each role that is not left to detection."""
        return {role: names for role, names in self if names is not None}


class LogColumns(Columns):
    """``log.columns``."""

    asset_class: Names | None = None
    """Its class. Setting this overrules the register."""
    family: Names | None = None
    """A group of related classes, such as all pumps."""
    time: Annotated[Names, Field(max_length=3)] | None = None
    """When the event began."""
    after: DateAndTime | None = None
    """The failure came between this and `time`, as with inspections."""
    event: Names | None = None
    """The label of the event, such as the order type."""
    restored: DateAndTime | None = None
    """When the repair ended."""
    repair_time: OneName | None = None
    """How long the repair took."""
    cost: Names | None = None
    """The cost. Several columns are added up."""
    text: Names | None = None
    """The description that `text_rules` read."""
    order: Names | None = None
    """The order's number. An asset's rows with one number are one event."""
    entry: DateAndTime | None = None
    """The age or date at which observation began."""
    status: Names | None = None
    """The order's status."""
    parent: OneName | None = None
    """The parent order."""
    task: OneName | None = None
    """A task's number or flag."""
    location: Names | None = None
    """The functional location."""
    date: DateAndTime | None = None
    """The date of each row, where `time` is a meter reading."""
    count: OneName | None = None
    """How many failures the row stands for."""
    component: Names | None = None
    """The part that failed."""
    reading: OneName | None = None
    """The asset's meter reading. Never detected."""
    scheduled: OneName | None = None
    """When an open order is to be done."""
    created: OneName | None = None
    """When the order was raised."""


class RegisterColumns(Columns):
    """``assets.columns``."""

    asset_class: Names | None = None
    """Its class."""
    family: Names | None = None
    """A group of related classes."""
    installed: DateAndTime | None = None
    """When it entered service. A year will do."""
    retired: DateAndTime | None = None
    """When it left service."""
    age: OneName | None = None
    """In place of `installed`, its age at the log's end, in the header's unit or else years."""
    hours_per_day: OneName | None = None
    """Its own operating hours a day."""
    size: OneName | None = None
    """A length or the like, to which failures are proportional. Never detected."""
    replacement: OneName | None = None
    """Its own prices, in place of its class's. Never detected."""
    failure_replacement: OneName | None = None
    """Its own prices, in place of its class's. Never detected."""
    repair: OneName | None = None
    """Its own prices, in place of its class's. Never detected."""
    downtime_rate: OneName | None = None
    """Its own prices, in place of its class's. Never detected."""
    site: OneName | None = None
    """Its site, which may have its own budget."""
    description: OneName | None = None
    """Text that is shown beside its tag."""
    location: OneName | None = None
    """Text that is shown beside its tag."""
    criticality: OneName | None = None
    """Text that is shown beside its tag."""


class MeterColumns(Columns):
    """``meters.columns``."""

    date: DateAndTime | None = None
    """The day of the reading."""
    reading: OneName | None = None
    """The total on the meter, not the use since the last reading."""
    unit: OneName | None = None
    """The meter's unit."""


class EventLabels(Settings):
    """The plant's own labels for each event."""

    install: Words = ()
    """The asset was new."""
    start: Words = ()
    """Observation began."""
    failure: Words = ()
    """A failure that was repaired."""
    minor: Words = ()
    """A repaired failure of that grade."""
    moderate: Words = ()
    """A repaired failure of that grade."""
    major: Words = ()
    """A failure that ended in replacement."""
    replacement: Words = ()
    """A planned replacement."""
    overhaul: Words = ()
    """Planned work that makes a unit younger, but not new."""
    end: Words = ()
    """Observation ended."""
    ignore: Words = ()
    """Not an event."""

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        self.meanings()
        return self

    def meanings(self) -> dict[str, str]:
        """Return the event name of each label, by its key."""
        return _meanings(dict(self))


def _meanings(labels_of: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """Return the meaning that each label is listed under, by the label's key."""
    meanings: dict[str, str] = {}
    for meaning, labels in labels_of.items():
        for label in labels:
            other = meanings.setdefault(label_key(label), meaning)
            if other != meaning:
                raise ValueError(f'"{label}" is under both {other} and {meaning}. Keep one.')
    return meanings


class TextRule(Settings):
    """The event or the component of the rows whose text matches a regular expression."""

    matches: str
    """A regular expression."""
    event: EventName | None = None
    """What a matching row is."""
    component: Annotated[str, Field(pattern=r"\w")] | None = None
    """The part that it names."""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.event is None and self.component is None:
            raise ValueError("the rule says nothing of its rows. Add an event or a component.")
        return self

    @field_validator("matches")
    @classmethod
    def _compiles(cls, pattern: str) -> str:
        try:
            re.compile(pattern)
        except re.error as error:
            raise ValueError(f"is not a regular expression ({error}). Correct it.") from None
        return pattern


class UnobservedPeriod(Settings):
    """A period for which the log is not complete, for these assets or else for all."""

    first: Limit = Field(alias="from")
    """The first day or reading."""
    last: Limit = Field(alias="to")
    """The last one."""
    assets: Words = ()
    """The assets concerned, if not all."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _check_order(self.first, self.last, "from", "to")
        return self

    @model_serializer
    def _as_written(self) -> dict[str, Any]:
        return {"from": self.first, "to": self.last, "assets": list(self.assets)}


def _check_order(first: Any, last: Any, first_key: str, last_key: str) -> None:
    if isinstance(first, date) != isinstance(last, date):
        raise ValueError(f"make {first_key} and {last_key} both dates or both numbers.")
    if first > last:
        raise ValueError(f"{first_key} is after {last_key}. Swap or correct them.")


class SourceSettings(Settings):
    """Where a table is, and how it is written where its content cannot tell."""

    model_config = ConfigDict(hide_input_in_errors=True)  # it may be a password

    path: Paths | None = None
    """The files to read. A pattern such as `"orders_*.csv"` will do."""
    sheet: Words = ()
    """The sheets to read as one table. `"*"` takes all with the commonest header."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The encoding of text, such as `"cp1250"`."""
    separator: Annotated[str, Field(pattern=r"^[\t !#-~]$")] | None = None
    """The character between cells."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    date_order: DateOrder | None = None
    """The order within a date. That of `[log]` is the default for the other tables."""
    url: str | None = None
    """In place of `path`, a database's SQLAlchemy URL, without a password."""
    query: str | None = None
    """The SQL that selects the rows."""
    password_env: str | None = None
    """The environment variable with the password, if not `REPREP_DB_PASSWORD`."""

    @field_validator("url", mode="before")
    @classmethod
    def _no_password(cls, url: Any, info: Any) -> Any:
        if url is None:
            return None
        if not isinstance(url, str) or not re.match(r"[\w+]+://", url):
            raise ValueError('is not a database URL. Write "postgresql://user@host/database".')
        if sqlite := re.fullmatch(r"(sqlite[\w+]*:///)(.+)", url):
            folder = (info.context or {}).get("folder", Path.cwd())
            return sqlite[1] + str(folder / Path(sqlite[2]).expanduser())
        if re.search(r"://[^/:]*:.*@|(password|passwd|pwd|secret|token)\s*(=|%3d)", url, re.I):
            raise ValueError(
                "holds a password, which would reach the reports. Take it out, put it in an "
                "environment variable and name that variable in password_env."
            )
        return url

    @field_validator("password_env")
    @classmethod
    def _a_variable(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"[A-Za-z_]\w*", name):
            raise ValueError("must be the name of an environment variable, not the password.")
        return name

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.path and self.url:
            raise ValueError("both path and url are set. Keep one.")
        return self

    @model_validator(mode="after")
    def _whole_source(self) -> Self:
        _check_database(self)
        return self


def _check_database(source: SourceSettings) -> None:
    if (source.url is None) != (source.query is None):
        raise ValueError("a database needs both url and query. Add the one that is missing.")


class FurtherTable(SourceSettings):
    """``[[log.more]]``: a further table of the same log."""

    columns: LogColumns = Field(default_factory=LogColumns)
    """Its columns, which are detected anew."""
    events: EventLabels = Field(default_factory=EventLabels)
    """Its own labels."""
    event: EventName | None = None
    """One event for all its rows, in place of labels."""

    @model_validator(mode="after")
    def _whole_source(self) -> Self:
        """Allow a query without a url, or the reverse: the other is that of ``[log]``."""
        if self.path and self.query:
            raise ValueError("both path and query are set. Keep one.")
        return self

    @model_validator(mode="after")
    def _one_event_or_labels(self) -> Self:
        if self.event and (self.events.meanings() or self.columns.event):
            raise ValueError(
                "event holds for every row, so events and columns.event cannot. "
                "Keep one or the other."
            )
        return self


class LogSettings(SourceSettings):
    """``[log]``: where the log is, and what its rows mean."""

    layout: Literal["events", "gaps", "lifetimes"] = "events"
    """What the times are: dates or clock readings of `events`, `gaps` between failures, or the
    `lifetimes` of one unit a row."""
    time_unit: Annotated[str, Field(min_length=1)] | None = None
    """The unit of the results. With dates it is hours, days (the default), weeks, months or years.
    With numbers it is any label."""
    time_kind: Literal["dates", "numbers"] | None = None
    """How to read a time such as 44279, which could be either."""
    resolution: Literal["month", "quarter", "year"] | None = None
    """The period that each date stands for, if dates are rounded."""
    repair_time_unit: CalendarUnit | None = None
    """The unit of `columns.repair_time`. The default is the header's, or else `time_unit` for a
    column that you name."""
    columns: LogColumns = Field(default_factory=LogColumns)
    """The column for each role."""
    events: EventLabels = Field(default_factory=EventLabels)
    """Your labels for each event, as `{ failure = ["CM", "EM"] }`."""
    other_events: EventName | None = None
    """What all other labels mean. Together with `events`, it turns off the guessing of labels."""
    file_events: dict[str, EventName] = Field(default_factory=dict)
    """One event for every row of a file or sheet, as `{ "swaps_*.csv" = "replacement" }`. It
    overrules labels."""
    text_rules: tuple[TextRule, ...] = ()
    """Rules that read a row's text. The first match wins, over labels and `file_events` too."""
    open: Words = ()
    """Your statuses for work that is ordered but not done."""
    done: Words = ()
    """Your statuses for finished work."""
    cancelled: Words = ()
    """Your statuses for cancelled work."""
    observed_from: Limit | None = None
    """The first day, or reading, for which the log is complete."""
    observed_to: Limit | None = None
    """The last one, which counts in full."""
    not_observed: tuple[UnobservedPeriod, ...] = ()
    """Holes in the log, which would otherwise count as time without failures."""
    timezone: TimeZone | None = None
    """The plant's zone, such as `"America/Denver"`, if the export's times carry another offset."""
    merge_overlaps: Annotated[bool, Field(strict=True)] | None = None
    """Whether a failure during a repair is part of that stop. By default the log's pattern
    decides."""
    merge_within: Annotated[float | str, BeforeValidator(_as_span)] | None = None
    """Failures within this span of the first count as one. Write `"36 hours"`, or a number in
    `time_unit`."""
    max_bad_share: Annotated[float, Field(ge=0, le=1, strict=True)] | None = None
    """The share of unreadable rows above which the run stops. The default is 0.05, or two rows in a
    short log."""
    more: tuple[FurtherTable, ...] = ()
    """Further tables of the same log, each written as `[[log.more]]`. What one leaves out is as in
    `[log]`."""

    def with_table(self, table: FurtherTable) -> Self:
        """Return the settings of a further table: its own keys, and else these but for columns."""
        own = {key: value for key in SourceSettings.model_fields if (value := getattr(table, key))}
        if table.path:
            own |= {"url": None, "query": None}
        elif table.url or table.query:
            own["path"] = None
        if table.events.meanings():
            own["events"] = table.events
        return self.model_copy(update={**own, "columns": table.columns})

    def statuses(self) -> dict[str, str]:
        """Return ``open``, ``done`` or ``cancelled`` for each of the plant's own, by its key."""
        return _meanings({"open": self.open, "done": self.done, "cancelled": self.cancelled})

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        self.statuses()
        return self

    @model_validator(mode="after")
    def _further_sources(self) -> Self:
        for table in self.more:
            _check_database(self.with_table(table))
        return self

    @field_validator("layout", mode="before")
    @classmethod
    def _known_layout(cls, layout: Any) -> Any:
        layouts = ("events", "gaps", "lifetimes")
        if layout not in layouts:
            raise ValueError(f"{layout!r} is no layout. {suggest(str(layout), layouts)}")
        return layout

    @model_validator(mode="after")
    def _window_in_order(self) -> Self:
        if self.observed_from is not None and self.observed_to is not None:
            _check_order(self.observed_from, self.observed_to, "observed_from", "observed_to")
        return self


class AssetSettings(SourceSettings):
    """``[assets]``: where the register is, and which of its columns are used."""

    columns: RegisterColumns = Field(default_factory=RegisterColumns)
    """The column for each role."""
    covariates: Words = ()
    """Columns that may change the failure rate, such as the duty."""
    show: Words = ()
    """Further columns to carry into the tables `assets` and `plan`."""
    hours_per_day: Annotated[float | dict[str, float], BeforeValidator(_as_hours)] | None = None
    """Operating hours a day, for all assets or by class, as `{ pump = 16 }`. It scales ages in a
    dated log, and needs no register."""


class MeterSettings(SourceSettings):
    """``[meters]``: where the readings are, and their unit for all classes or for each by name."""

    columns: MeterColumns = Field(default_factory=MeterColumns)
    """The column for each role."""
    unit: Label | dict[str, Label] | None = None
    """The unit for all classes or by class, as `{ van = "km" }`. The default is the file's, or else
    hours."""
