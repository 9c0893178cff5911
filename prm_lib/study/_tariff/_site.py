"""A study's calendar with the tariff laid over it: which peaks each month has."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base._checks import Floats
from ...billing import _margins
from ...billing._cycle import Period
from ...billing._intervals import runs
from ...billing._ledger import Ledger
from ...billing._terms import Terms
from ...bounds import estimate_bounds
from .._compute._calendar import Calendar, Month, Opening

#: Fixed demand limits in kW, by month and charge. The last month is the one after the data.
Limits = dict[int, dict[int, float]]


@dataclass(frozen=True)
class Bill:
    period: Period
    numbers: list[int]  # Of the priced peaks, in the tariff.
    covered: int | None  # The number of the one charge that a guarantee is for.
    watched: Month  # The month as that charge sees it. Its openings are the runs of its hours.


@dataclass(frozen=True)
class Site:
    calendar: Calendar
    ledger: Ledger
    demand: Floats
    bills: list[Bill]

    @classmethod
    def of(cls, tariff: Terms, calendar: Calendar, bounds: tuple[float, float] | None) -> Site:
        months = calendar.months
        times = pd.DatetimeIndex(months[0].times.append([month.times for month in months[1:]]))
        ledger = Ledger(tariff, times, calendar.hours, tariff.cycle.periods(times))
        demand = np.concatenate([month.demand for month in months])
        ledger.require_prices(demand)
        pairs = zip(months, ledger.periods, strict=True)
        return cls(calendar, ledger, demand, [_bill(ledger, *pair, bounds) for pair in pairs])

    @cached_property
    def prices(self) -> Floats:
        """What one more kWh costs in each interval, with no battery."""
        ledger, prices = self.ledger, np.nan_to_num(self.ledger.added_prices)
        for period in ledger.periods:
            peak = float(np.fmax.reduce(self.demand[period.span], initial=0.0))
            kwh = ledger.kwh(self.demand, period)
            slopes = _margins.energy_plane(ledger.tariff.energy, period, kwh, peak).slopes
            prices[period.span] += slopes[ledger.energy_period[period.span]]
        return prices

    @property
    def prices_vary(self) -> bool:
        """Whether any bill has hours in which energy is cheaper, or the site's own."""
        varies = any(np.ptp(self.prices[bill.period.span]) for bill in self.bills)
        return varies or bool(self.prices.any() and (self.demand < 0).any())

    def covered_name(self, bill: Bill) -> str:
        return "" if bill.covered is None else self.ledger.tariff.demand[bill.covered].name

    @property
    def covered_names(self) -> list[str]:
        return [name for name in dict.fromkeys(map(self.covered_name, self.bills)) if name]

    def coming(self, limits: Limits) -> list[tuple[int, float]]:
        """Return each charge's limit for the month after the data, the all-hours charge first."""
        charges = self.ledger.tariff.demand
        return sorted(limits[max(limits)].items(), key=lambda pair: not charges[pair[0]].flat)

    def levels(self, limits: Limits) -> list[float]:
        """Return each month's limit on the covered charge, and then the coming one. NaN is none."""
        levels = [
            np.nan if bill.covered is None else limits[bill.period.month][bill.covered]
            for bill in self.bills
        ]
        return [*levels, next((kw for _, kw in self.coming(limits)), np.nan)]

    @property
    def watched(self) -> Calendar:
        """The calendar of the charges that the guarantee covers."""
        return replace(self.calendar, months=[bill.watched for bill in self.bills])


def _bill(ledger: Ledger, month: Month, period: Period, bounds: tuple[float, float] | None) -> Bill:
    tariff, covered = ledger.tariff, _margins.covered_charge(ledger, period)
    numbers = [n for n in range(len(tariff.demand)) if _margins.is_priced(tariff, n, period.month)]
    hours = month.billed if covered is None else ledger.counted[covered, period.span]
    if np.isnan(month.demand[hours]).all():
        covered = None
    elif (hours != month.billed).any():
        windows = [part for day in month.openings for part in _windows(day, hours, bounds)]
        month = replace(month, in_window=hours, billed=hours, openings=windows)
    return Bill(period, numbers, covered, month)


def _windows(
    day: Opening, hours: NDArray[np.bool_], bounds: tuple[float, float] | None
) -> list[Opening]:
    """Return each unbroken run of `hours` within a day, with bounds of its own."""
    windows = []
    for run in runs(hours[day.span]):
        if hours[day.span][run.start]:
            lower, upper = bounds or estimate_bounds(day.history[:, day.columns[run]])
            span = slice(day.span.start + run.start, day.span.start + run.stop)
            low, high = float(np.min(lower)), float(np.max(upper))
            windows.append(replace(day, span=span, columns=day.columns[run], lower=low, upper=high))
    return windows
