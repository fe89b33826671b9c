import textwrap
from datetime import date

import numpy as np
import pandas as pd
import pytest

from reprep.logs.columns.clock import choose_clock
from reprep.logs.lives.roster import gather_roster
from reprep.logs.meters.meters import meters_of
from reprep.logs.meters.readings import open_meters, reading_values, readings_in_log
from reprep.logs.parsing.notes import AuditTrail
from reprep.logs.register.asset_register import open_register
from reprep.logs.rows import gather_events, read_rows
from reprep.logs.tables import open_log
from reprep.plant.settings.base import validate
from reprep.plant.settings.log import AssetSettings, LogSettings, MeterSettings


def day_of(written):
    return (pd.Timestamp(written) - pd.Timestamp(0)) / pd.Timedelta(days=1)


class Metered:
    """Readings taken through every step, with short names for what tests look at.

    A table is text or a DataFrame. The log's readings are in the column that it names as its text.
    """

    def __init__(self, folder, table, register, *, log=None, today="2020-01-01", **settings):
        def save(name, content):
            if isinstance(content, pd.DataFrame):
                content = content.to_csv(index=False)
            (folder / name).write_text(textwrap.dedent(content).lstrip("\n"), "utf-8")
            return {"path": name}

        if isinstance(register, list):
            register = pd.DataFrame({"asset": register})
        if table is not None:
            settings |= save("meters.csv", table)
        meters = validate(MeterSettings, settings, "[meters]", folder)
        assets = validate(AssetSettings, save("assets.csv", register), "[assets]", folder)
        audit = AuditTrail()
        listed = open_register(assets, LogSettings(), None, audit)
        keys = save("log.csv", log or f"asset,time\n{listed.tags.names[0]},1980-01-01\n")
        if log:
            keys["columns"] = {"reading": "Odometer"}
        settings = validate(LogSettings, keys, "[log]", folder)
        self.log = open_log(settings, None, listed, audit)
        clock = choose_clock(self.log, settings, date.fromisoformat(today), True)
        rows, clock = read_rows(self.log, settings, clock, listed)
        self.today = day_of(today)
        end = self.today * 86400
        roster, asset = gather_roster(
            self.log, rows.assets, rows.never_failed, listed, assets, clock, end
        )
        readings = open_meters(meters, settings, listed, audit)
        if log:
            values = reading_values(self.log)
            times = self.log.dates(["time"])["time"]
            wanted = self.log.ledger.kept | rows.planned
            own = readings_in_log(self.log, wanted, rows.assets, times, values)
            readings = readings + own if readings else own
        events = gather_events(self.log, settings, clock, rows, roster, asset, [])
        self.meters = meters_of(readings, meters, roster, events, clock, end, audit)
        installed = roster.service.installed
        origin = np.where(np.isnan(installed), self.meters.new_at(), installed)
        self.origin = np.nan_to_num(origin, nan=day_of("2010-01-01") * 86400) / 86400
        self.use = self.meters.use(self.origin * 86400, end, roster)
        self.assets = roster.names.to_pylist()
        self.unit = dict(zip(self.assets, self.meters.unit, strict=True))
        self.pace = dict(zip(self.assets, self.use.pace, strict=True))
        self.season = dict(zip(self.assets, self.use.season, strict=True))
        excluded = self.meters.excluded.to_pydict()
        self.set_aside = dict(zip(excluded["row"], excluded["reason"], strict=True))
        self.warnings = {warning.code: warning.message for warning in audit.warnings}
        self.notes = {note.topic: note.message for note in audit.notes}
        self._check_promises()

    def age(self, asset, when=None):
        """The use of an asset from its origin to a date, or to today."""
        position = np.array(self.assets.index(asset))
        day = self.today if when is None else day_of(when)
        return float(self.use.at(position, day) - self.use.at(position, self.origin[position]))

    def _check_promises(self):
        use = self.use
        assert (use.pace > 0).all() and (use.season > 0).all()
        days = [31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
        assert np.allclose(np.average(use.season, axis=1, weights=days), 1)
        for position, unit in enumerate(self.meters.unit):
            knots = slice(*use.asset_knots[position : position + 2])
            clock, total = use.clock[knots], use.total[knots]
            assert bool(unit) == bool(len(clock))
            if unit:
                assert (np.diff(clock) > 0).all() and (np.diff(total) >= 0).all()
                assert np.isfinite(total).all()
                assert clock[0] <= self.origin[position] and clock[-1] == self.today


@pytest.fixture
def metered(tmp_path):
    """Read a table of readings and a register. Other keywords are keys of ``[meters]``."""
    return lambda *tables, **settings: Metered(tmp_path, *tables, **settings)
