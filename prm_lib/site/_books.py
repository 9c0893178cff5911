"""A site's bookkeeping: the clock, the recent readings, the peaks so far and the known prices."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base._checks import Floats
from ..billing import Tariff, _margins
from ..billing._prices import PriceSeries
from ..windows import Window
from ._peaks import ChargedPeak
from ._state import Past
from ._timetable import HISTORY_DAYS, timetable_at

_DAYS_OF_MEAN_PRICES = 7
_FURTHEST_PRICES = pd.Timedelta(days=400)


class Books:
    """All that is known before the interval at `position`. Its size does not grow with time."""

    def __init__(
        self, tariff: Tariff, start: pd.Timestamp, minutes: float, window: Window, weekdays: bool
    ) -> None:
        self.tariff, self.minutes, self.window, self.weekdays = tariff, minutes, window, weekdays
        self.series = tariff.prices
        #: Prices up to this time are known, whatever their hour of publication.
        self.prices_given_until: pd.Timestamp | None = None
        #: For each demand charge, the peak in kW of each earlier billing period that still matters.
        self.earlier_peaks: list[dict[int, float]] = [{} for _ in tariff.demand]
        self.open_period(start, np.zeros((2, 0)), [])

    @property
    def start(self) -> pd.Timestamp:
        return self.table.index[self.position]

    def open_period(
        self, start: pd.Timestamp, recent: Floats, complete: list[tuple[int, Floats]]
    ) -> None:
        """Begin at `start`. `recent` has a row of demand and a row of draws, which end there."""
        table = timetable_at(self.tariff, start, self.minutes, self.window, self.weekdays)
        self.table, self.position = table, table.position(start)
        readings = np.full((2, len(table.index)), np.nan)
        readings[:, self.position - recent.shape[1] : self.position] = recent
        self._demand, self._grid = readings
        self._by_clock = np.full(table.clock.max() + 1, np.nan)
        self._by_clock[table.clock[: self.position]] = self._demand[: self.position]
        views = [array.view() for array in (self._demand, self._grid, self._by_clock)]
        for view in views:
            view.flags.writeable = False
        self.past = Past(views[0], views[1], views[2], complete)
        month, charges = table.period.month, enumerate(self.tariff.demand)
        self.all_peaks = [
            ChargedPeak(number, charge, month, self.earlier_peaks[number])
            for number, charge in charges
            if charge.applies(month)
        ]
        self.estimate_prices()

    def recent(self) -> Floats:
        """Return the readings that are still needed, as `open_period` takes them."""
        span = slice(self.position - (HISTORY_DAYS + 2) * self.table.day_slots, self.position)
        return np.array([self._demand[span], self._grid[span]])

    def estimate_prices(self) -> None:
        """Set the price of one more kW and kWh, as if the recent days filled the billing period."""
        table, energy = self.table, self.tariff.energy
        recent = slice(self.position - HISTORY_DAYS * table.day_slots, self.position)
        drawn = np.fmax(self._demand[recent], 0.0)
        days = max(int(np.count_nonzero(~np.isnan(self._demand[recent]))), 1) / table.day_slots
        # The coming four weeks have this period's energy periods, and the same weekdays.
        periods = table.ledger.energy_period[self.position :][: len(drawn)]
        kw = np.bincount(np.resize(periods, len(drawn)), drawn, len(energy.prices))
        kwh = kw.astype(float) * table.hours * table.period.days / days
        self.set_prices(*_margins.marginal_prices(self.tariff, table.period, kwh, drawn.max()))

    def set_prices(self, per_kw: dict[int, float], per_kwh: Floats) -> None:
        for peak in self.all_peaks:
            peak.price = float(per_kw.get(peak.number, 0.0))
        self.peaks, self.per_kwh = [peak for peak in self.all_peaks if peak.price], per_kwh
        self._added = self.series.over(self.table.index, self.table.hours) if self.series else None
        self._rates_until = -math.inf
        self._change_hours()

    def note(self, demand: float, grid: float, billed: bool = True) -> bool:
        """Take one interval's readings. Return whether a peak rose or the hours changed."""
        table, position, changed = self.table, self.position, False
        self._demand[position] = self._by_clock[table.clock.item(position)] = demand
        self._grid[position] = grid
        if billed:
            for peak, weight in self._counting:
                if grid * weight > peak.today:
                    changed = changed or grid * weight > peak.billed_kw
                    peak.see(grid * weight)
                if demand * weight > peak.unshaved.today:
                    peak.unshaved.see(demand * weight)
        self.position = position = position + 1
        if position < self._next_change:
            return changed
        if position in table.closes:
            day = self._demand[position - table.day_slots : position].copy()
            if not np.isnan(day[-table.window_slots :]).any():
                self.past.complete.append((table.closes[position], day))
                del self.past.complete[:-HISTORY_DAYS]
        if position == table.period.span.stop:
            self._close_period()
        elif table.ledger.day[position] > table.ledger.day[position - 1]:
            for peak in self.all_peaks:
                peak.restore([0.0, *peak.daily])
                peak.unshaved.restore([0.0, *peak.unshaved.daily])
        self._change_hours()
        return True

    def note_quiet(self, demands: Floats, limit: float) -> int:
        """Take the first readings that stay under `limit` and change nothing. Return how many."""
        limit = min([limit, *(peak.billed_kw / weight for peak, weight in self._counting)])
        highest = np.maximum.accumulate(demands[: self._next_change - self.position - 1])
        if count := int(highest.searchsorted(limit)):  # A missing reading sorts last.
            span, quiet = slice(self.position, self.position + count), demands[:count]
            self._demand[span] = self._grid[span] = self._by_clock[self.table.clock[span]] = quiet
            for peak, weight in self._counting:
                peak.see(kw := highest.item(count - 1) * weight)
                peak.unshaved.see(kw)
            self.position = span.stop
        return count

    def _close_period(self) -> None:
        for peak in self.all_peaks:
            own, charge = self.earlier_peaks[peak.number], peak.charge
            own[peak.month] = peak.peak_kw
            months = 12 + charge.rolling_months + (charge.ratchet.months if charge.ratchet else 0)
            for month in [month for month in own if month < peak.month - months]:
                del own[month]
        self.open_period(self.start, self.recent(), self.past.complete)

    def _change_hours(self) -> None:
        weights = self.table.ledger.weights[:, self.position].tolist()
        self._counting = [(p, weights[p.number]) for p in self.all_peaks if weights[p.number]]
        self.counting = [(peak, weight) for peak, weight in self._counting if peak.price]
        self.may_discharge = bool(self.table.may_discharge[self.position])
        self._next_change = self.table.next_change[self.position]

    def add_prices(self, new: PriceSeries) -> None:
        """Merge `new` into the series of prices, on the finer of the two grids."""
        table, old = self.table, self.needed_prices()
        minutes = math.gcd(new.minutes, old.minutes if old else 0, round(self.minutes))
        step = pd.Timedelta(minutes=minutes)
        first = table.index[0]
        ends = [each.values.index[-1] for each in (old, new) if each]
        last = max(end.tz_localize(None) for end in ends) + pd.Timedelta(days=2)
        if ends[-1].tz_localize(None) - self.start.tz_localize(None) > _FURTHEST_PRICES:
            raise ValueError(f"the prices end at {ends[-1]}, over a year after {self.start}")
        index = pd.date_range(
            first, periods=max((last - first.tz_localize(None)) // step, 1), freq=step
        )
        values = new.over(index, minutes / 60)
        if np.isnan(values[index >= self.start - pd.Timedelta(days=HISTORY_DAYS)]).all():
            raise ValueError(f"the prices end at {ends[-1]}, long before the site's {self.start}")
        until = index[~np.isnan(values)][-1] + step
        if old:
            values = np.where(np.isnan(values), old.over(index, minutes / 60), values)
        self.series = PriceSeries(pd.Series(values, index), minutes, (old or new).published)
        self.prices_given_until = max(until, self.prices_given_until or until)
        self.set_prices({peak.number: peak.price for peak in self.peaks}, self.per_kwh)

    def needed_prices(self) -> PriceSeries | None:
        """Return the series of prices without those from before the timetable."""
        if self.series is None:
            return None
        values, oldest = self.series.values, self.table.index[0].tz_localize(None)
        needed = values.loc[
            pd.DatetimeIndex(values.index).tz_localize(None) >= oldest - pd.Timedelta(days=1)
        ]
        return replace(self.series, values=needed) if len(needed) else None

    def rates(self) -> tuple[Floats, Floats]:
        """Return the import and the export price of a kWh by position, as far as they are known."""
        if self.position >= self._rates_until:
            ledger = self.table.ledger
            added, self._rates_until = self._published()
            exported = ledger.export_prices + added * self.tariff.export.follows_prices
            self._rates = self.per_kwh[ledger.energy_period] + added, exported
        return self._rates

    def _published(self) -> tuple[Floats | float, float]:
        """Return the added prices, with the unknown ones estimated, and until when that holds."""
        if self.series is None or self._added is None:
            return 0.0, math.inf
        table, time = self.table, self.series.published
        slots, clock = table.day_slots, table.clock
        published = math.ceil((time.hour + time.minute / 60) / table.hours)
        today = (clock[self.position] - published) // slots  # The last day of publication.
        known = clock < (today + 2) * slots
        if self.prices_given_until is not None:
            known |= table.index < self.prices_given_until
        known &= ~np.isnan(self._added) & (clock >= (today - HISTORY_DAYS) * slots)
        week = np.flatnonzero(known)[-_DAYS_OF_MEAN_PRICES * slots :]
        counts = np.bincount(clock[week] % slots, minlength=slots)
        means = np.bincount(clock[week] % slots, self._added[week], slots) / np.maximum(counts, 1)
        until = np.count_nonzero(clock < (today + 1) * slots + published)
        return np.where(known, self._added, means[clock % slots]), int(until)
