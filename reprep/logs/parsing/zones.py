"""The plant's days on a clock that counts in UTC."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from reprep.logs.parsing import dates
from reprep.logs.parsing.cells import Text
from reprep.plant.arrays import FloatArray
from reprep.plant.settings.spelling import DAY

_SAMPLE = 200
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class PlantDays:
    """The plant's offset from UTC: by its time zone, or else as the nearest row states it."""

    zone: ZoneInfo | None = None
    times: FloatArray = field(default_factory=lambda: np.zeros(1))
    offsets: FloatArray = field(default_factory=lambda: np.zeros(1))

    def in_utc(self, local: float) -> float:
        """Return the time on the clock at which the plant's own clocks show ``local``."""
        if np.isnan(local):
            return local
        if self.zone:
            return (_EPOCH + timedelta(seconds=local)).replace(tzinfo=self.zone).timestamp()
        return local - float(self.offsets[np.argmin(np.abs(self.times + self.offsets - local))])

    def day_of(self, time: float) -> date:
        """Return the plant's day at a time on the clock."""
        if self.zone:
            moment = (_EPOCH + timedelta(seconds=time)).replace(tzinfo=UTC)
            return moment.astimezone(self.zone).date()
        return dates.day_of(time + self.offsets[np.argmin(np.abs(self.times - time))])

    def start_of(self, day: date) -> float:
        return self.in_utc(dates.start_of(day))

    def end_of(self, day: date) -> float:
        return self.in_utc(dates.start_of(day) + DAY)


def plant_days(text: Text, times: FloatArray, zone: str | None) -> PlantDays:
    """Return the days of a log with these times. Times without an offset are local already."""
    read = np.flatnonzero(~np.isnan(times))
    if np.isnan(dates.utc_offsets(text.take(read[:: len(read) // _SAMPLE + 1]))).all():
        return PlantDays()
    offsets = dates.utc_offsets(text.take(read))
    order = np.lexsort([offsets, times[read]])
    order = order[~np.isnan(offsets[order])]
    return PlantDays(ZoneInfo(zone) if zone else None, times[read][order], offsets[order])
