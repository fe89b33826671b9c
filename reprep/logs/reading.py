"""Reads a log and its register into histories, with an account of every row and every guess.

``read_log`` runs the steps in order: open the files and choose their columns, screen and read the
rows, list the assets, gather the rows into events, read the meters, find when each asset was
observed, cut its events into lives, and add the readings of condition.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from time import time as now

import numpy as np
import pandas as pd
import pyarrow as pa

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.columns.clock import Clock, choose_clock
from reprep.logs.columns.event_kinds import EventKind
from reprep.logs.columns.table import SourceTable
from reprep.logs.condition import screening
from reprep.logs.condition.readings import gather_readings
from reprep.logs.condition.table import open_condition
from reprep.logs.lives import bias, coverage, plausibility
from reprep.logs.lives.ages import build_histories
from reprep.logs.lives.component_classes import priced_components, split_components
from reprep.logs.lives.lifetimes import lifetime_histories
from reprep.logs.lives.observation import Covered, ObservationWindows, observation_windows
from reprep.logs.lives.roster import Roster, gather_roster
from reprep.logs.lives.stops import merge_stops, note_repairs, settle_repairs
from reprep.logs.lives.unobserved import declared_periods, on_roster
from reprep.logs.lives.visits import read_visits
from reprep.logs.meters.meters import meters_of, with_logged_installations
from reprep.logs.meters.numeric_logs import by_its_dates
from reprep.logs.meters.readings import (
    Readings,
    note_possible_meters,
    open_meters,
    reading_values,
    readings_in_log,
)
from reprep.logs.parsing import cells, groups
from reprep.logs.parsing.dates import start_of
from reprep.logs.parsing.notes import AuditTrail, Note
from reprep.logs.planned_work import PlannedWork
from reprep.logs.register.asset_register import Attributes, Register, open_register, other_columns
from reprep.logs.register.names import asset_names
from reprep.logs.rows import LogRows, gather_events, read_rows
from reprep.logs.tables import open_log
from reprep.logs.text.phrases import Phrase
from reprep.logs.text.review import review_text
from reprep.plant.commitments import Order
from reprep.plant.errors import InputError
from reprep.plant.histories import Histories
from reprep.plant.notices.notice import Notice
from reprep.plant.settings.analysis import ClassSettings
from reprep.plant.settings.condition import ConditionSettings
from reprep.plant.settings.config import Config
from reprep.plant.settings.log import AssetSettings, LogSettings, MeterSettings
from reprep.plant.settings.spelling import DAY, unit_named

_FURTHEST = 2.0**33  # seconds from 1970; a time beyond that, as in the year 9999, is no real day


@dataclass(frozen=True, eq=False)
class Reading:
    """How a log was understood. The counts of rows are the log's, without the register's."""

    histories: Histories
    excluded: pa.Table  # as ``excluded_rows``: the log's rows, then meter and condition readings
    notes: tuple[Note, ...]
    warnings: tuple[Notice, ...]
    rows_read: int
    rows_used: int
    rows_left_out: int
    inputs: dict[str, str]  # the SHA-256 of each file, query result or DataFrame
    observed_to: date | None  # the last day of observation, in a dated log
    last_event: date | None
    # Reads the register's columns that have no role, in the form of ``histories.attributes``.
    other_columns: Callable[[], Attributes]
    names: pa.Table  # asset, site, description, location, criticality and those of assets.show
    phrases: tuple[Phrase, ...] = ()  # the commonest in the text of the failures
    orders: tuple[Order, ...] = ()  # those still open, and those done in the last 366 days


def read_configured(
    config: Config,
    as_of: date | None = None,
    frame: pd.DataFrame | None = None,
    register: pd.DataFrame | None = None,
    in_readings: str = "",
) -> Reading:
    """Return ``read_log`` under the settings of a whole configuration."""
    if config.forecast.period and not unit_named(config.log.time_unit or ""):
        in_readings = in_readings or "forecast.period is in the meter's unit"
    return read_log(
        config.log,
        config.assets,
        config.meters,
        config.condition,
        priced=config.priced_classes,
        settings_of=config.for_class,
        as_of=as_of,
        frame=frame,
        register=register,
        in_readings=in_readings,
    )


def read_log(
    log: LogSettings,
    assets: AssetSettings,
    meters: MeterSettings | None = None,
    condition: ConditionSettings | None = None,
    *,
    priced: Sequence[str] = (),
    settings_of: Callable[[str], ClassSettings] | None = None,
    as_of: date | None = None,
    frame: pd.DataFrame | None = None,
    register: pd.DataFrame | None = None,
    in_readings: str = "",
) -> Reading:
    """Read a log as it stood at the end of ``as_of``.

    ``priced`` are the classes with a price of their own, among which are the components.
    ``settings_of`` gives a class's prices, by which a renewal is told from a repair in the text.
    ``frame`` and ``register`` stand in for the sources in ``log`` and ``assets``. ``in_readings``
    says why a numeric log must keep its readings as its clock, if it must. Raises ``InputError``
    for bad input, and ``SourceUnavailableError`` where trying again may help.
    """
    audit = AuditTrail()
    asset_register = open_register(assets, log, register, audit)
    table = open_log(log, frame, asset_register, audit)
    log, unit = by_its_dates(table, log, asset_register, in_readings)
    dated_register = asset_register is not None and asset_register.is_dated()
    clock = choose_clock(table, log, as_of, dated_register)
    rows, clock = read_rows(table, log, clock, asset_register)
    meters = meters or MeterSettings()
    readings = _readings(meters, log, table, rows, asset_register, unit)
    exported = _export_time(log, rows, clock)
    named = rows.never_failed | rows.inspected
    if asset_register is None:  # an order may be all that shows an asset which never failed
        named |= rows.open.is_open & (rows.kind != EventKind.INSTALL)
    roster, asset = gather_roster(
        table, rows.assets, named, asset_register, assets, clock, exported
    )
    components = priced_components(priced, roster, rows.components, table)
    events = gather_events(table, log, clock, rows, roster, asset, components)
    plausibility.check_bad_rows(table, log.max_bad_share)
    bias.warn_of_one_instant(events, table, clock)
    if not len(roster):
        raise _nothing_left(table)
    of_component = np.isin(rows.components.codes, events.component[events.priced])
    machines = roster  # before components become assets of their own
    planned_work = PlannedWork(table, clock, rows, machines, components, events)
    component_names = tuple(rows.components.names.to_pylist())
    monitored = open_condition(condition, log, clock, machines, audit)
    covered = _covered(table, clock, rows, monitored.last_day(machines) if monitored else np.nan)
    use = None
    if readings is not None:
        roster = with_logged_installations(roster, events)
        use = meters_of(readings, meters, roster, events, clock, covered.end, audit)
        roster = use.with_ages_from_new(roster, events, audit)
    if log.layout == "lifetimes":
        histories, positions = lifetime_histories(
            events, roster, table, clock, rows.values, component_names
        )
        units = cells.text_of(histories.asset)
        names = asset_names(asset_register, units, roster.listed[positions])
    else:
        logged = events
        events, windows = _observed_events(table, log, clock, rows, roster, events, covered)
        if monitored:
            screening.leave_out_outside_service(monitored, windows, covered.end)
            screening.leave_out_at_events(monitored, logged, events)
            folded = table.ledger.left_out_as("merged")
            screening.leave_out_within_merged(
                monitored, logged, asset[folded], rows.values.time[folded]
            )
        today = covered.end if clock.dated else np.nan
        if use is not None:
            roster = replace(roster, meter=use.unit, use=use.use(windows.origin, today, roster))
        events, roster, windows = split_components(events, roster, windows, components, table)
        histories, positions = build_histories(
            events, roster, windows, table, clock, today, component_names
        )
        names = asset_names(asset_register, machines.names, machines.listed)
    ledger = table.ledger
    observed = ledger.kept | ledger.left_out_as("starts_observation")
    if not len(histories.asset) or not (observed.any() or clock.as_of):
        raise _nothing_left(table)
    set_aside = [use.excluded] if use else []
    if monitored:
        of_condition, unused = gather_readings(monitored, machines, histories)
        histories = replace(histories, readings=of_condition)
        set_aside.append(unused)
    kept_apart = roster.unlisted & np.isin(np.arange(len(roster)), positions)
    plausibility.warn_by_class("not_in_register", kept_apart, roster, audit, variant="kept_apart")
    plausibility.warn_of_contradictions(table)
    plausibility.warn_of_no_failures(histories, table, rows.kind)
    bias.refuse_years_as_ages(histories, table, log)
    if log.layout == "lifetimes":
        bias.warn_of_no_survivors(histories, audit)
    merged = [ledger.left_out_as(reason) for reason in ("merged", "same_stop")]
    in_events = np.any([observed, *merged], axis=0) & ~of_component
    phrases = review_text(table, rows, machines, asset, in_events, settings_of)
    times = rows.values.last_moment[observed]
    rows_used = int(ledger.kept.sum())
    last_day = clock.days.day_of(histories.today * DAY - 1) if clock.dated else None
    orders = planned_work.orders(histories, last_day)
    return Reading(
        histories=histories,
        excluded=pa.concat_tables(
            [_left_out(table, rows, clock), *set_aside], promote_options="default"
        ),
        notes=tuple(audit.notes),
        warnings=tuple(audit.warnings),
        rows_read=len(table),
        rows_used=rows_used,
        rows_left_out=len(table) - rows_used,
        inputs=audit.inputs,
        observed_to=last_day,
        last_event=clock.days.day_of(times.max()) if clock.dated and len(times) else None,
        other_columns=partial(other_columns, asset_register, roster.listed[positions]),
        names=names,
        phrases=phrases,
        orders=orders,
    )


def _left_out(table: SourceTable, rows: LogRows, clock: Clock) -> pa.Table:
    """Return the log's rows that were left out, with their assets and days if known."""
    positions = table.ledger.positions_left_out()
    codes = rows.assets.codes[positions]
    assets = rows.assets.names.take(pa.array(codes, mask=codes < 0)).cast(pa.string())
    days = np.full(len(positions), np.nan)
    if clock.dated:
        times = rows.values.time[positions]
        times = np.where(np.abs(times) < _FURTHEST, times, np.nan)
        days = (times + clock.days.offsets_at(times)) // DAY
    dates = pa.array(days, from_pandas=True).cast(pa.int32()).cast(pa.date32())
    return table.ledger.excluded().append_column("asset", assets).append_column("date", dates)


def _export_time(log: LogSettings, rows: LogRows, clock: Clock) -> float:
    """Return the end of a dated log, whatever day the run is as of."""
    if isinstance(log.observed_to, date):
        return start_of(log.observed_to) + DAY
    times = rows.values.last_moment[~rows.open.left_out]
    return start_of(clock.days.day_of(times[times < now()].max(initial=0))) + DAY


def _readings(
    meters: MeterSettings,
    log: LogSettings,
    table: SourceTable,
    rows: LogRows,
    register: Register | None,
    unit: str,
) -> Readings | None:
    """Return the readings of ``[meters]`` and of the log's own rows, services among them."""
    readings = open_meters(meters, log, register, table.audit)
    if table.has("reading"):
        values = rows.values
        own = readings_in_log(
            table,
            table.ledger.kept | rows.planned,
            rows.assets,
            values.time,
            reading_values(table),
            margin=np.nan_to_num(values.until - values.time),
            unit=unit,
        )
        return own if readings is None else readings + own
    if readings is None and meters != MeterSettings():
        cause = f"{table.name}: [meters] has no path, and no column is known to hold readings"
        raise table.sources[0].column_needed(cause, "reading", r"\d")
    if readings is None:
        note_possible_meters(table)
    return readings


def _covered(table: SourceTable, clock: Clock, rows: LogRows, last_reading: float) -> Covered:
    """Return the time that the log covers."""
    if not clock.dated:
        return Covered(clock.start, clock.start, clock.end)
    covered = coverage.covered_span(table, clock, rows.values, rows.planned, last_reading)
    if np.isnan(covered.end):
        raise _nothing_left(table)
    return covered


def _observed_events(
    table: SourceTable,
    log: LogSettings,
    clock: Clock,
    rows: LogRows,
    roster: Roster,
    events: Timeline,
    covered: Covered,
) -> tuple[Timeline, ObservationWindows]:
    """Return the events that were observed, and each asset's window."""
    entered = groups.lowest(rows.values.entry[events.row], events.asset, len(roster))
    declared = declared_periods(log.not_observed, roster, rows.assets, clock)
    declared.append(on_roster(rows.uncovered, rows.assets, roster))
    visited = np.zeros(len(roster), dtype=bool)
    if table.has("after"):
        events, visits = read_visits(events, roster, table, clock)
        visited = visits.listed
        entered = np.fmax(entered, visits.first)
        declared.append(visits.uncovered)
    windows, events = observation_windows(events, roster, table, clock, entered, covered, declared)
    if clock.dated and np.isnan(clock.start):
        windows = coverage.enter_late(windows, events, table, covered.first_row)
    elif clock.dated:
        coverage.warn_of_early_start(windows, events, table, covered.first_row)
    events = settle_repairs(events, clock, stated=bool(log.columns.repair_time))
    events = merge_stops(events, windows, table, log, clock)
    note_repairs(events, table)
    if clock.dated:
        plausibility.warn_of_bursts(events, table, log)
    else:
        bias.warn_of_ends_at_failures(
            events.take(~visited[events.asset]), roster, windows, table.audit
        )
    plausibility.warn_of_assets(events, roster, windows, table, clock)
    return events, windows


def _nothing_left(table: SourceTable) -> InputError:
    """Return the error for a log of which every row was left out, with the likely cause."""
    counts = ", ".join(f"{count:,} {reason}" for reason, count in table.ledger.counts.most_common())
    summary = f"{table.name}: no row is left to use ({counts})."
    examples = table.ledger.examples(table.ledger.counts)
    return InputError("\n".join([summary, *examples, plausibility.likely_cause(table)]))
