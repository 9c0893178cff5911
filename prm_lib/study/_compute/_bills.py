"""A policy's months with their bills."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base._checks import Floats
from ._backtest import Outcome
from ._calendar import Calendar
from ._storage import Flows


class Run(NamedTuple):
    """One policy with one battery. The tables have a row for each month with a reading."""

    months: Sequence[Outcome]
    bills: pd.DataFrame  # The "total", and under a tariff each kind of charge.
    wear: pd.Series[float]

    def flow(self, name: str) -> Floats:
        """Return one field of `Flows` over all of the months."""
        return np.concatenate([getattr(outcome.flows, name) for outcome in self.months])

    def saving(self, plain: Run) -> pd.Series[float]:
        """Return each month's saving against the run with no battery, net of wear."""
        return plain.bills["total"] - self.bills["total"] - self.wear


class Billing(NamedTuple):
    """How a site is billed. It survives pickling."""

    calendar: Calendar  # Its windows and billed hours are those that the guarantee is about.
    terms: float | Callable[[Floats], pd.DataFrame]  # One price, or the bills of a whole draw.
    wear_cost: float

    def __call__(self, outcomes: Iterable[Outcome]) -> Run:
        months = list(outcomes)
        billed = {each.month.name: each for each in months if each.month.coverage > 0}
        if callable(self.terms):
            bills = self.terms(np.concatenate([each.flows.grid for each in months]))
        else:
            peaks = pd.Series({name: o.month.peak(o.flows.grid)[0] for name, o in billed.items()})
            bills = (self.terms * peaks).rename_axis("month").to_frame("total")
        delivered = pd.Series([each.flows.discharge.sum() for each in billed.values()], bills.index)
        return Run(months, bills, self.wear_cost * self.calendar.hours * delivered)

    def without_storage(self) -> Run:
        idle = [(month, np.zeros(len(month.demand))) for month in self.calendar.months]
        return self(Outcome(month, Flows(none, none, month.demand, none)) for month, none in idle)
