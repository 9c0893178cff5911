"""The tables of a study under a tariff."""

from __future__ import annotations

import calendar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...billing._intervals import runs
from ...windows import Window
from .._compute import _tables
from .._compute._backtest import GUARANTEED
from .._compute._tables import NO_STORAGE, Runs
from ._site import Bill, Limits, Site

SETTING = "setting"
_NO_MONEY = 1e-6  # What rounding can leave of two equal bills.
_DAYS = {(0, 1, 2, 3, 4): "weekdays", (5, 6): "weekends", (0, 1, 2, 3, 4, 5, 6): "every day"}


def months(site: Site, runs: Runs, usual: pd.DataFrame) -> pd.DataFrame:
    """The `usual` table, with the saving's parts and what the guarantee allowed on one charge."""
    table, measured = usual.assign(guaranteed_saving=np.nan), site.ledger.peaks(site.demand)
    for policy in filter(GUARANTEED.__contains__, runs):
        promised, each = [dict(peaks) for peaks in measured], runs[policy].months
        drawn = site.ledger.peaks(runs[policy].flow("grid"))
        for bill, outcome in zip(site.bills, each, strict=True):
            for number in bill.numbers:
                if bill.period.month in measured[number]:
                    # A charge that is not covered this month may still set a later one's floor.
                    kw = drawn[number][bill.period.month]
                    if number == bill.covered:
                        # The guarantee is on the highest interval; a mean of days may be lower.
                        kw = min(outcome.promised, max(kw, measured[number][bill.period.month]))
                    promised[number][bill.period.month] = kw
        for bill, outcome in zip(site.bills, each, strict=True):
            if not np.isnan(outcome.promised):
                saving = _covered_cost(site, bill, measured) - _covered_cost(site, bill, promised)
                table.loc[(bill.period.name, policy), "guaranteed_saving"] = saving
    plain = runs[NO_STORAGE].bills
    saved = pd.concat({name: plain - run.bills for name, run in runs.items()}).swaplevel()
    names = {bill.period.name: site.covered_name(bill) for bill in site.bills}
    return table.assign(
        demand_saving=saved["flat_demand"] + saved["tou_demand"],
        energy_saving=saved["energy"],
        peak_of=[names[month] for month in table.index.get_level_values("month")],
    )


def _covered_cost(site: Site, bill: Bill, peaks: list[dict[int, float]]) -> float:
    assert bill.covered is not None
    charge, period = site.ledger.tariff.demand[bill.covered], bill.period
    kw = charge.billed(period.month, charge.known(peaks[bill.covered]))
    return charge.cost(period.month, period.days, kw)


def totals(by_month: pd.DataFrame) -> pd.DataFrame:
    """The study's usual totals, with the saving split into its parts."""
    table = _tables.totals(by_month)
    parts = by_month[["demand_saving", "energy_saving"]].groupby("policy", sort=False).sum()
    # The offline optimum may lose in one month to gain in the next, so shares are of its total.
    return table.join(parts).assign(
        share=_share(table["saving"]), demand_share=_share(parts["demand_saving"])
    )


def _share(saving: pd.Series[float]) -> pd.Series[float]:
    return saving / (saving["offline"] if saving["offline"] > _NO_MONEY else np.nan)


def peaks(site: Site, runs: Runs, limits: Limits) -> pd.DataFrame:
    """One row for each month and priced peak: its hours, its level, and every policy's kW."""
    measured = {name: site.ledger.peaks(run.flow("grid")) for name, run in runs.items()}
    rows = []
    for bill in site.bills:
        month = bill.period.month
        for number in bill.numbers:
            charge = site.ledger.tariff.demand[number]
            if month in measured[NO_STORAGE][number]:
                own = {name: each[number] for name, each in measured.items()}
                rows.append(
                    [
                        *(bill.period.name, charge.name, hours_in_words(charge.hours[month % 12])),
                        number == bill.covered,
                        limits[month][number],
                        *(kw[month] for kw in own.values()),
                        *(charge.billed(month, charge.known(kw)) for kw in own.values()),
                    ]
                )
    columns = ["month", "peak", "hours", "guaranteed", "level_kw"]
    columns += [f"{name}_{kind}" for kind in ("kw", "billed_kw") for name in runs]
    return pd.DataFrame(rows, columns=columns).set_index(["month", "peak"])


def hours_in_words(hours: NDArray[np.bool_]) -> str:
    """Say which times of the week one month of a timetable takes in."""
    if hours[:7].all():
        return "all hours"
    days: dict[str, list[int]] = {}
    for day, quarters in enumerate(hours[:7]):
        spans = [span for span in runs(quarters) if quarters[span.start]]
        windows = (Window(15 * span.start, 15 * (span.stop - span.start)) for span in spans)
        days.setdefault(" and ".join(map(str, windows)), []).append(day)
    parts = [
        f"{_DAYS.get(tuple(group)) or ', '.join(calendar.day_abbr[day] for day in group)} {times}"
        for times, group in days.items()
        if times
    ]
    return "; ".join(parts) or "holidays"
