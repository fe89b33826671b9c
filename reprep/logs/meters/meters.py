"""From readings to the use of every asset of the roster."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.columns.clock import Clock
from reprep.logs.columns.event_kinds import EventKind
from reprep.logs.columns.ledger import Ledger
from reprep.logs.lives.plausibility import warn_by_class
from reprep.logs.lives.roster import Roster
from reprep.logs.meters import account, screening
from reprep.logs.meters.best_path import Series, best_path
from reprep.logs.meters.curves import Curves, Fleet, fit_curves
from reprep.logs.meters.readings import Readings
from reprep.logs.meters.renewals import through_renewals
from reprep.logs.meters.units import HOURS, most_per_day
from reprep.logs.parsing import groups
from reprep.logs.parsing.notes import AuditTrail
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, TextArray
from reprep.plant.constants import YEAR
from reprep.plant.errors import InputError
from reprep.plant.settings.log import MeterSettings
from reprep.plant.settings.spelling import DAY
from reprep.plant.use import Use


@dataclass(frozen=True, eq=False)
class Meters:
    """What the meters say of each asset of a roster."""

    unit: TextArray  # that of its class's meters; "" for none
    excluded: pa.Table  # file, row, reason and detail of every reading set aside
    curves: Curves
    file: str  # the first that holds readings

    def new_at(self) -> FloatArray:
        """Return when each asset's meter read 0, in seconds since 1970; NaN without readings."""
        return np.where(self.unit != "", np.round(self.curves.new_at() * DAY), np.nan)

    def with_ages_from_new(self, roster: Roster, events: Timeline, audit: AuditTrail) -> Roster:
        """Return the roster, in which an asset of unknown age was new when its meter read 0."""
        new = self.new_at()
        first_event = groups.lowest(np.fmin(events.time, events.after), events.asset, len(roster))
        dated = np.isnan(roster.service.installed) & ~np.isnan(new) & ~(new > first_event)
        if dated.any():
            message = (
                "An asset with no installation date was new when its meter read 0 "
                f"({dated.sum():,} in all). If not, give the date in a register."
            )
            audit.note(self.file, "installed", message, guessed=True)
        installed = np.where(dated, new, roster.service.installed)
        return replace(roster, service=replace(roster.service, installed=installed))

    def use(self, origin: FloatArray, today: float, roster: Roster) -> Use:
        """Return the use of the whole roster, against days since 1970.

        Each asset's ``origin``, from which its age counts, and ``today`` are seconds since 1970.
        """
        metered = self.unit != ""
        stated = _stated(self.unit, roster)
        use = self.curves.use(np.flatnonzero(metered), origin / DAY, today / DAY)
        pace = np.select([stated, metered], [roster.hours_per_day, use.pace], roster.use.pace)
        season = np.where((stated | ~metered)[:, None], 1.0, use.season)
        return replace(use, pace=pace, season=season)


def with_logged_installations(roster: Roster, events: Timeline) -> Roster:
    """Return the roster with the log's installations where the register gives none."""
    logged = events.first_times(events.kind == EventKind.INSTALL, len(roster))
    installed = np.where(np.isnan(roster.service.installed), logged, roster.service.installed)
    return replace(roster, service=replace(roster.service, installed=installed))


def meters_of(
    readings: Readings,
    settings: MeterSettings,
    roster: Roster,
    events: Timeline,
    clock: Clock,
    today: float,
    audit: AuditTrail,
) -> Meters:
    """Return the use that the readings before ``today``, in seconds since 1970, show.

    Raises ``InputError`` for a class whose readings are in mixed units, or mostly unusable.
    """
    ledger = Ledger(readings.sheets)
    ledger.kept &= readings.present
    if not clock.dated:
        raise InputError(
            f"{ledger.files[0]}: has dated readings, but the log goes by numbers. Name its dates "
            "in columns.date under [log] and state its window in dates, or remove [meters]."
        )
    names = roster.class_names
    asset = screening.match_assets(readings, ledger, roster)
    of_class = np.append(roster.asset_class, -1)[asset]
    screening.set_aside_unreadable(readings, ledger, today)
    units = screening.class_units(readings, ledger, of_class, names, settings.unit, audit)
    screening.set_aside_second_meters(readings, ledger, asset)

    rows = np.flatnonzero(ledger.kept)
    rows = rows[np.lexsort([readings.value[rows], readings.time[rows], asset[rows]])]
    series = Series(
        asset[rows], readings.time[rows] / DAY, readings.margin[rows] / DAY, readings.value[rows]
    )
    series = through_renewals(series, events, events.time)
    fleet = Fleet(
        _lending_class(series, units, roster),
        roster.service.installed / DAY,
        roster.service.installed_margin / DAY,
        np.array([most_per_day(unit) for unit in units])[roster.asset_class],
    )
    path = best_path(series, fleet.asset_class, fleet.most_per_day)
    account.set_aside_off_path(readings, ledger, rows, series, path.kept)
    account.refuse_mostly_unusable(ledger, of_class, rows, series, names, units)
    good = groups.take(series, path.kept)
    curves = fit_curves(good, path, fleet)

    metered = ~np.isnan(curves.pace)
    detail = "No meter of its class shows any use, so the class ages by the calendar."
    ledger.leave_out(rows[~metered[series.asset]], "no_use_shown", detail)
    account.warn_of_set_aside(ledger, of_class, names, audit)
    account.tell_of_bridges(ledger, rows[path.kept], good, path, audit)
    unit = np.where(metered, units[roster.asset_class], "")
    curves = _with_stated_hours(curves, unit, roster, ledger.files[0], audit)
    _warn_of_assets(curves, unit, roster, audit)
    excluded = pa.concat_tables([readings.excluded, ledger.excluded()])
    return Meters(unit, excluded, curves, ledger.files[0])


def _lending_class(series: Series, units: TextArray, roster: Roster) -> IntArray:
    """Return the class whose use stands in for each asset's, where that is unknown.

    It is its own, unless that has only single readings of assets of unknown age. It is then the
    class with the most readings in the same unit.
    """
    of_class = roster.asset_class[series.asset]
    since = groups.previous(series.day, series.asset, roster.service.installed[series.asset] / DAY)
    steps = np.bincount(of_class[series.day > since], minlength=len(units))
    lender = np.arange(len(units))
    for unit in set(units) - {""}:
        alike = np.flatnonzero(units == unit)
        lender[alike[steps[alike] == 0]] = alike[steps[alike].argmax()]
    return lender[roster.asset_class]


def _stated(unit: TextArray, roster: Roster) -> BoolArray:
    """Return which assets are metered in hours and have their hours a day stated."""
    return np.asarray((unit == HOURS) & ~np.isnan(roster.hours_per_day))


def _with_stated_hours(
    curves: Curves, unit: TextArray, roster: Roster, file: str, audit: AuditTrail
) -> Curves:
    """Return the curves with ``hours_per_day`` as the past of the assets that have no readings."""
    hours = roster.hours_per_day
    stated = _stated(unit, roster)
    if stated.any():
        message = f"It overrides the meter's forecast and season ({stated.sum():,} in all)."
        audit.note(file, "hours_per_day", message)
    if unused := np.sum((unit != "") & ~np.isnan(hours) & ~stated):
        message = f"Not used where the meters count no hours ({unused:,} in all)."
        audit.note(file, "hours_per_day", message)
    stands_in = stated & ~curves.measured
    return replace(
        curves,
        season=np.where(stands_in[:, None], 1.0, curves.season),
        pace_before=np.where(stands_in, hours, curves.pace_before),
        pace=np.where(stands_in, hours, curves.pace),
    )


def _warn_of_assets(curves: Curves, unit: TextArray, roster: Roster, audit: AuditTrail) -> None:
    """Warn of the assets whose use, or some of it, no meter has measured."""
    metered = unit != ""
    warn_by_class("use_assumed", metered & ~curves.measured & ~_stated(unit, roster), roster, audit)
    warn_by_class("meter_not_from_new", metered & curves.not_from_new, roster, audit)
    steps = curves.steps
    last = groups.highest(steps.day, steps.asset, steps.assets)
    moved = steps.rise != 0  # as an asset's first reading has
    last_moved = groups.highest(steps.day[moved], steps.asset[moved], steps.assets)
    standing = metered & (last - last_moved >= YEAR) & np.isnan(roster.service.retired)
    warn_by_class("meter_stands_still", standing, roster, audit)
