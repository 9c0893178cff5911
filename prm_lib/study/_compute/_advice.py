"""The figures that a purchase rests on: a year's saving, its present value, and the best size."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._base._checks import Floats
from ..._base._tolerances import ROUNDING
from ._bills import Run
from ._plan import Results
from ._settings import Settings
from ._tables import NO_STORAGE, Runs
from ._year import Year

#: With no cost given, the best size is the smallest to save this part of the most that any does.
ENOUGH = 0.9
_DAYS_A_YEAR = 365.25
_RATES_SEARCHED = (0.0, 10.0)


def advise(
    settings: Settings,
    tables: Mapping[str, pd.DataFrame],
    runs: Runs,
    results: Results,
    fixed: Run,
    hours: float,
    prices: Floats | None,
) -> dict[str, Any]:
    """Return the study's `totals`, `year`, `payback`, `power` and `advice`.

    `tables` has its totals, months, schedule and sizing. `fixed` is the run with the fixed demand
    limits. `prices` is the price of one more kWh in each interval, under a tariff.
    """
    books = _Books(settings, tables, [*runs.values(), fixed], hours, prices)
    lead = settings.policies()[0]
    totals, sizing, year = tables["totals"], tables["sizing"], books.year
    saved = {policy: books.saved(run) for policy, run in runs.items()}
    saving = pd.Series({policy: books.yearly(each) for policy, each in saved.items()})
    totals = totals.assign(
        saving_per_year=saving,
        cycles_per_year=[books.cycles(run) for run in runs.values()],
        payback_years=_payback(settings.battery_cost, saving),
    )
    led = {
        job: books.yearly(books.saved(run))
        for job, run in results.items()
        if run and job.policy == lead
    }
    by_size = {job.size * settings.capacity_kwh: led[job] for job in led if job.power == 1}
    by_power = {job.power * (settings.power_kw or 0): led[job] for job in led if job.size == 1}
    payback = _sizes(settings, sizing.dropna(subset=[lead]), by_size)
    best = _best_size(payback, priced=settings.battery_cost is not None)

    peaks = tables["months"]["peak_kw"].unstack("policy")
    cuts = (peaks[NO_STORAGE] - peaks[lead])[year.per_bill > 0]
    monthly = year.whole_months(saved[lead])
    cost = math.nan if settings.battery_cost is None else settings.battery_cost
    annuity = _annuity(settings.discount_rate, settings)
    figures = {
        "cut_kw": cuts.mul(year.per_bill).sum() / 12,
        "least_cut_kw": cuts.min(),
        "most_cut_kw": cuts.max(),
        "least_saving": monthly.min(),
        "most_saving": monthly.max(),
        **{name: totals[name][lead] for name in totals.columns[-3:]},
        "best_capacity_kwh": best,
        "best_power_kw": payback["power_kw"].get(best, math.nan),
        "net_present_value": saving[lead] * annuity - cost,
        "break_even_rate": _break_even_rate(settings, saving[lead], cost),
        "level_saving_per_year": books.yearly(books.saved(fixed)),
    }
    known = {name: None if math.isnan(value) else float(value) for name, value in figures.items()}
    advice = {"policy": lead, **known, "life_years": settings.life_years}
    cut = year.total(saved[lead])
    before = year.total(books.plain).reindex(cut.index, fill_value=0.0)
    bill = pd.DataFrame({"before": before, "after": before - cut, "saving": cut})
    bill.loc["total"] = bill.sum()
    tried = pd.Series(by_power if len(by_power) > 1 else {}, dtype=float)
    power = tried.sort_index().to_frame("saving_per_year")
    power["extra_present_value"] = (power["saving_per_year"] - saving[lead]) * annuity
    named = {"year": bill.rename_axis("charge"), "power": power.rename_axis("power_kw")}
    return {"totals": totals, "payback": payback, "advice": advice, **named}


class _Books:
    """What each run saves on each bill, by kind of charge, and what that comes to in a year."""

    def __init__(
        self,
        settings: Settings,
        tables: Mapping[str, pd.DataFrame],
        runs: Sequence[Run],
        hours: float,
        prices: Floats | None,
    ) -> None:
        self.settings, self.schedule, self.hours = settings, tables["schedule"], hours
        self.plain = _kinds(runs[0].bills)
        self.month_codes, self.month_names = self.schedule["month"].factorize()
        read = self.schedule["demand_kw"].notna().groupby(self.schedule["month"]).sum()
        coverage = tables["months"]["coverage"].xs(NO_STORAGE, level="policy")
        self.year = Year.of(coverage, read * self.hours / 24)
        # A minimum charge trades energy against its top-up, so then both must be scaled alike.
        counted = self.year.per_bill > 0
        if any(run.bills.filter(["minimum"])[counted].any(axis=None) for run in runs):
            self.year = self.year._replace(pro_rata=self.year.per_bill, days=self.year.days_read)
        self.stored_value = 0.0 if prices is None else self._stored_value(prices)

    def _stored_value(self, prices: Floats) -> float:
        """Return the worth of a stored kWh: the cost to replace it, or its best use if lower."""
        by_time = pd.Series(prices[: len(self.schedule)], self.schedule.index)
        cheapest = by_time.groupby(pd.DatetimeIndex(by_time.index).date).min().median()
        worth = min(cheapest / self.settings.efficiency, by_time.max() - self.settings.wear_cost)
        return float(np.fmax(worth, 0.0))

    def _kwh(self, power: Floats) -> pd.Series[float]:
        by_month = np.bincount(self.month_codes, power[: len(self.schedule)] * self.hours)
        return pd.Series(by_month, self.month_names).loc[self.plain.index]

    def saved(self, run: Run) -> pd.DataFrame:
        """Return a run's savings by bill and kind of charge, without the free first charge."""
        saved = self.plain - _kinds(run.bills).loc[self.plain.index]
        discharge = run.flow("discharge")[: len(self.schedule)]
        delivered, recharged = self._kwh(discharge), self._kwh(run.flow("charge"))
        if "energy" in saved:  # Energy that a bill takes out of store was paid for by none.
            saved["energy"] -= self.stored_value * (
                delivered - self.settings.efficiency * recharged
            )
        if self.settings.wear_cost:
            saved["wear"] = -self.settings.wear_cost * delivered
        before_last_day = discharge[: -round(24 / self.hours)]
        if before_last_day.any() and recharged.sum() <= ROUNDING * delivered.sum():
            return saved * 0.0  # The battery lived on its first charge, which cannot be repeated.
        return saved

    def yearly(self, saved: pd.DataFrame) -> float:
        """Return a year's saving. What rounding leaves of no saving is zero."""
        saving = float(self.year.total(saved).sum())
        return saving if abs(saving) > ROUNDING * self.plain.abs().sum().sum() else 0.0

    def cycles(self, run: Run) -> float:
        """Return how often in a year the battery delivers its usable energy."""
        weights = self.year.pro_rata
        a_day = (weights @ self._kwh(run.flow("discharge"))) / (weights @ self.year.days_read)
        return float(a_day * _DAYS_A_YEAR / (self.settings.usable_kwh or math.inf))


def _kinds(bills: pd.DataFrame) -> pd.DataFrame:
    """Return bills with a column for each kind of charge, and none for their total."""
    if list(bills) == ["total"]:
        return bills.set_axis(["demand"], axis="columns")
    return bills.drop(columns="total")


def _sizes(settings: Settings, sizing: pd.DataFrame, yearly: Mapping[float, float]) -> pd.DataFrame:
    """One row for each size that was run. The cost is in proportion to the size."""
    saving = pd.Series(yearly, dtype=float).reindex(sizing.index)
    price = math.nan if settings.battery_cost is None else settings.battery_cost
    cost = pd.Series(price * sizing.index / (settings.capacity_kwh or 1.0), sizing.index)
    return sizing[["power_kw"]].assign(
        cost=cost,
        saving_per_year=saving,
        payback_years=_payback(cost, saving),
        net_gain=settings.life_years * saving - cost,
        net_present_value=_annuity(settings.discount_rate, settings) * saving - cost,
    )


def _annuity(rate: float, settings: Settings) -> float:
    """Return the present value of 1 paid at the end of each year of the battery's life."""
    life = settings.life_years
    return -math.expm1(-life * math.log1p(rate)) / rate if rate else life


def _break_even_rate(settings: Settings, saving: float, cost: float) -> float:
    """Return the discount rate at which the net present value is zero, or NaN if there is none."""

    if not saving > 0 < cost:
        return math.nan
    from scipy.optimize import brentq  # It takes long to load.

    def value(rate: float) -> float:
        return saving * _annuity(rate, settings) - cost

    low, high = _RATES_SEARCHED
    return float(brentq(value, low, high)) if value(low) > 0 > value(high) else math.nan


def _best_size(table: pd.DataFrame, priced: bool) -> float:
    """Return the best capacity: 0 if no size is worth having, and NaN if none were compared."""
    if len(table) < 2:
        return math.nan
    worth = table["net_present_value" if priced else "saving_per_year"]
    if worth.max() <= 0:
        return 0.0
    return float(worth.index[worth >= worth.max() * (1.0 if priced else ENOUGH)][0])


def _payback(cost: pd.Series[float] | float | None, saving: pd.Series[float]) -> pd.Series[float]:
    """Return the years until the savings have met the cost; NaN if they never do."""
    return (math.nan if cost is None else cost) / saving.where(saving > 0)
