"""One billing period's intervals: which charges count each, and when the battery may discharge."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from ..billing import Tariff, _intervals, _margins
from ..billing._intervals import DAY, MINUTE
from ..billing._ledger import Ledger
from ..windows import Window

#: How many earlier days a policy learns from.
HISTORY_DAYS = 28
_DAYS_BEFORE, _DAYS_AFTER = HISTORY_DAYS + 3, 5


class Timetable:
    """A billing period, with some weeks before it and some days after it. It holds no demand.

    A *position* is a place in `index`, and every array and list here has one entry a position.
    """

    def __init__(
        self, tariff: Tariff, index: pd.DatetimeIndex, month: int, window: Window, weekdays: bool
    ) -> None:
        step, periods = _intervals.step_of(index), tariff.cycle.periods(index)
        self.index, self.window, self.hours = index, window, step / (60 * MINUTE)
        self.period = next(period for period in periods if period.month == month)
        self.ledger = Ledger(replace(tariff, prices=None), index, self.hours, periods)
        self.day_slots, self.window_slots = DAY // step, window.minutes * MINUTE // step
        self.covered = _margins.covered_charge(self.ledger, self.period)

        local = index.tz_localize(None)
        #: The interval's number on the site's clock, so that a day always has `day_slots` numbers.
        self.clock = np.asarray((local - local[0].normalize()) // step, np.intp)
        self.weekday: list[int] = np.asarray(local.day_of_week).tolist()
        dates = _intervals.opening_dates(index, window, weekdays)
        self.may_discharge = np.asarray(dates.notna())
        #: The date on which the interval's window opened, in days since 1970.
        self.opening = dates.to_numpy().astype("datetime64[D]").view(np.int64)
        #: The interval's place in its window, by the clock.
        self.column = np.asarray((local - window.start * MINUTE - dates) / step)
        #: The date of each window of the usual length, by the position that follows the window.
        usual = np.arange(self.window_slots)
        self.closes = {
            span.stop: int(self.opening[span.start])
            for span in _intervals.runs(self.opening)
            if np.array_equal(self.column[span], usual)
        }
        #: For each charge, whether it counts all hours with no weights.
        self.always = [bool((row == 1).all()) for row in self.ledger.weights]
        #: For each charge, whether it does that or counts just the window's hours.
        self.simple = [
            always or bool((row == self.may_discharge).all())
            for always, row in zip(self.always, self.ledger.weights, strict=True)
        ]
        last_day = self.ledger.day[self.period.span.stop - 1]
        self.days_left: list[int] = (last_day - self.ledger.day).tolist()
        #: The next position at which the day, the window or a charge's weight changes.
        self.next_change: list[int] = []
        for span in _intervals.runs(self.ledger.day, self.opening, *self.ledger.weights):
            self.next_change += [span.stop] * (span.stop - span.start)

    def position(self, time: pd.Timestamp) -> int:
        return int((time - self.index[0]) // _intervals.step_of(self.index))


def timetable_at(
    tariff: Tariff, time: pd.Timestamp, minutes: float, window: Window, weekdays_only: bool
) -> Timetable:
    """Return the timetable of the billing period in which an interval starts at `time`."""
    step = minutes * MINUTE
    month = tariff.cycle.periods(pd.DatetimeIndex([time]))[0].month
    earliest = pd.Timestamp(tariff.cycle.start(month), tz=time.tz and "UTC") - _DAYS_BEFORE * DAY
    first = time - (time - earliest) // step * step
    return _shared(tariff, first, str(first.tz), step, month, window, weekdays_only)


@lru_cache(maxsize=14)  # Every policy of a study then uses the same year of timetables.
def _shared(
    tariff: Tariff,
    first: pd.Timestamp,
    zone: str,  # Two timestamps are equal even if their time zones differ.
    step: pd.Timedelta,
    month: int,
    window: Window,
    weekdays_only: bool,
) -> Timetable:
    days = (tariff.cycle.start(month + 1) - tariff.cycle.start(month)).days
    count = (_DAYS_BEFORE + days + _DAYS_AFTER) * DAY // step
    index = pd.date_range(first, periods=count, freq=step)
    return Timetable(tariff, index, month, window, weekdays_only)
