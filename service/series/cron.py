"""A cron line in a time zone, and the instants at which it is due."""

import datetime as dt
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from cronsim.cronsim import is_imaginary
from pydantic import BaseModel, ConfigDict, Field, field_validator

_FIELDS = "minute, hour, day of month, month and day of week"
_zones = cache(available_timezones)


class Schedule(BaseModel):
    """When a series is refitted."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    cron: str = Field(max_length=200, description=f"Five fields: {_FIELDS}.")
    timezone: str = Field(default="UTC", description="An IANA name, such as America/New_York.")

    @field_validator("cron")
    @classmethod
    def _can_be_due(cls, line: str) -> str:
        fields = line.split()
        if len(fields) != 5:
            raise ValueError(f"a cron line has five fields ({_FIELDS}), as in '30 17 * * FRI'")
        try:
            next(CronSim(line, dt.datetime.now()))
        except CronSimError as error:
            raise ValueError(f"{str(error).lower()} in {line!r}; write {_FIELDS}") from None
        except StopIteration:
            raise ValueError(f"no date matches {line!r}") from None
        return " ".join(fields)

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        # `localtime` would mean something else on each machine.
        if name == "localtime" or name not in _zones():
            raise ValueError(f"{name!r} is no time zone; use an IANA name like America/New_York")
        return name

    def next_slot(self, after: dt.datetime) -> dt.datetime:
        """The first slot later than `after`, in UTC.

        A time of day that the clocks skip is due when they jump, and one that they repeat is due
        the first time. A line that runs in every hour goes on running hourly.
        """
        zone = ZoneInfo(self.timezone)
        local = after.astimezone(zone)
        wall_times = CronSim(self.cron, local.replace(tzinfo=None))
        if len(wall_times.hours) == 24:
            minute, _, *days = self.cron.split()
            return next(CronSim(" ".join([minute, "*", *days]), local)).astimezone(dt.UTC)
        # Cronsim's own rule skips or repeats lines like `0 */2 * * *`, and gives a slot in the
        # past when asked during a repeated hour.
        slots = (_first_instant(wall_time, zone) for wall_time in wall_times)
        return next(slot for slot in slots if slot > after)


def _first_instant(wall_time: dt.datetime, zone: ZoneInfo) -> dt.datetime:
    local = wall_time.replace(tzinfo=zone, fold=0)
    while is_imaginary(local):
        local += dt.timedelta(minutes=1)
    return local.astimezone(dt.UTC)
