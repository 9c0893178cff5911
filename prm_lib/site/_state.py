"""What a site policy may know when it decides."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from .._base._checks import Floats
from ._battery import Battery, Setpoint
from ._peaks import ChargedPeak
from ._timetable import HISTORY_DAYS, Timetable


class Past(NamedTuple):
    """The readings in kW. Every interval that is not over yet is NaN."""

    demand: Floats  # By position in the timetable.
    grid: Floats
    by_clock: Floats  # The demand by the timetable's clock numbers.
    #: The last windows with every reading, oldest first: the date of opening in days since 1970,
    #: and the 24 hours of demand that end at its close.
    complete: list[tuple[int, Floats]]


@dataclass(slots=True, eq=False, repr=False)
class SiteState:
    """A site just before a metering interval. It contains nothing about later demand.

    The attributes that are not listed here, and are no properties, are private.

    Attributes
    ----------
    battery : Battery
    stored_kwh : float
        What the battery can still deliver, from 0 to ``battery.usable_kwh``.
    demand_kw : float or None
        The coming interval's demand. It is None, unless the policy has ``needs_demand = True``.
    memory : dict
        The place for whatever the policy must remember. The controller saves it, so it may hold
        only what JSON holds: numbers, text, lists, and dicts with text as keys.
    """

    battery: Battery
    stored_kwh: float
    demand_kw: float | None
    memory: dict[str, Any]
    timetable: Timetable
    position: int
    past: Past
    peaks: list[ChargedPeak]  # Those that have a price.
    counting: list[tuple[ChargedPeak, float]]  # Those that count this interval, with the weight.
    rates: tuple[Floats, Floats]  # The import and export price of a kWh, by position.

    @property
    def start(self) -> pd.Timestamp:
        """When the coming interval starts, on the site's clock."""
        return self.timetable.index[self.position]

    @property
    def hours(self) -> float:
        """The length of an interval."""
        return self.timetable.hours

    @property
    def days_left(self) -> int:
        """How many days of the billing period come after today."""
        return self.timetable.days_left[self.position]

    @property
    def history(self) -> Floats:
        """The demand in kW over the last 29 days, oldest first, with NaN for a missing reading.

        Every day has the same number of intervals, even when the clocks change. So each row of
        ``history.reshape(29, -1)`` starts at the time of day of the coming interval.
        """
        now = self.timetable.clock.item(self.position)
        return self.past.by_clock[now - (HISTORY_DAYS + 1) * self.timetable.day_slots : now]

    @property
    def billed_peak_kw(self) -> float:
        """The highest draw that adds to no demand charge. Infinite if no charge counts now."""
        return min((peak.billed_kw / weight for peak, weight in self.counting), default=math.inf)

    @property
    def prices(self) -> Floats:
        """The price of one more kWh in each interval of the next 48 hours.

        A price that is not yet published is the last week's mean at that time of day.
        """
        return self.rates[0][self.position :][: 2 * self.timetable.day_slots]


#: A site policy is any function from the site's state to a setpoint.
SitePolicy = Callable[[SiteState], Setpoint]
