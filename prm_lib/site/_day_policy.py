"""Running one of the paper's policies, which sees a single day, at a site."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base import _checks, _nan_notes
from ..baselines import EqualDischarge
from ..bounds import estimate_bounds
from ..guard import Guarantee, Guarded
from ..policies import AdaptivePursuit, CRPursuit, LaggedPursuit, quick_adaptive_pursuit
from ..problem import Problem
from ..state import Policy, State, trusted_state, wished_discharge
from ._battery import Setpoint, StandingSetpoint, as_problem
from ._fixed_limit import FixedLimit
from ._peaks import ChargedPeak
from ._state import SiteState

_RECHARGE = Setpoint(math.inf, math.inf)


class Day(NamedTuple):
    """One unbroken run of the covered charge's hours, and how the site stood when it began."""

    start: int
    stop: int
    lower_kw: float
    upper_kw: float
    billed_peak_kw: float
    initial_kwh: float


@dataclass
class DayPolicy:
    """Turn a policy of one day, such as :class:`~prm_lib.CRPursuit`, into a site policy.

    The policy works on one demand charge: the one on all hours, or else the most expensive. Its
    day is each unbroken run of that charge's hours, and its units are kWh a slot. Any other charge
    gets a :class:`FixedLimit`. The battery always recharges up to the billed peak.

    Such a policy must be told each interval's demand. The exception is
    :class:`~prm_lib.LaggedPursuit`, which can therefore run a real battery. In the covered
    charge's hours, that policy holds no limit for the other charges.

    Parameters
    ----------
    policy
        A function of a :class:`~prm_lib.State`.
    bounds_kw
        A fixed lower and upper bound. None estimates them from the last 28 complete days.
    """

    policy: Policy
    bounds_kw: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        _checks.policy(self.policy)
        self.needs_demand = not isinstance(self.policy, LaggedPursuit)

    def __call__(self, state: SiteState) -> Setpoint:
        table = state.timetable
        peak = next((p for p, _ in state.counting if p.number == table.covered), None)
        ready = self.bounds_kw or state.past.complete
        if peak is None or not (ready and table.may_discharge[state.position]):
            return self._outside(state)
        day, billed, demand = self._day(state, peak), peak.billed_kw, state.demand_kw
        others = self._other_limit(state, peak)
        if demand is None:
            assert isinstance(self.policy, LaggedPursuit)
            seen = self._view(state, day, 0.0)
            kwh = self.policy.demand_limit(
                seen.problem, seen.demand[:-1], seen.billed_peak, initial=seen.initial
            )
            return Setpoint(*[max(kwh / state.hours, billed)] * 2)
        free, battery = min(billed, others), state.battery
        refill, stored = battery.step(state.stored_kwh, demand, _RECHARGE, table.hours)
        if demand <= free and isinstance(self.policy, EqualDischarge):  # It asks for no recharge.
            return StandingSetpoint(free, free)
        if refill <= free:
            return (StandingSetpoint if stored >= battery.usable_kwh else Setpoint)(free, free)
        # A threshold rests on the lower bound, which a quiet month may never reach.
        own_peak = max(demand, peak.unshaved.billed_kw)
        limit = min(
            self._draw(state, self._view(state, day, demand), others), max(own_peak, billed)
        )
        return Setpoint(limit, limit)

    def _draw(self, site: SiteState, state: State, others: float) -> float:
        """Return the kW to draw. A guarantee comes before the limit of the `others`."""
        with _nan_notes.collect() as notes:
            wish = wished_discharge(state, self.policy(state))
        if notes:
            return math.nan
        billed = max(state.billed_peak, state.peak)
        draw = max(state.current - wish, billed) / site.hours
        guaranteed = isinstance(self.policy, Guarded | CRPursuit | AdaptivePursuit)
        if draw <= others or not (guaranteed or self.policy is quick_adaptive_pursuit):
            return min(draw, others)
        guarantee = Guarantee(state, getattr(self.policy, "ratio", None))
        wish = guarantee.clip(state.current - others * site.hours, below_billed_peak=True)
        return (state.current - wish) / site.hours

    def _outside(self, state: SiteState) -> Setpoint:
        """Return the setpoint for an interval that belongs to none of the policy's days."""
        if state.timetable.may_discharge[state.position]:
            return FixedLimit()(state)
        return StandingSetpoint(min((p.billed_kw for p in state.peaks), default=0.0), math.inf)

    def _other_limit(self, state: SiteState, covered: ChargedPeak) -> float:
        if len(state.counting) == 1:
            return math.inf
        limits = FixedLimit().limits(state)
        others = (each for each in state.counting if each[0] is not covered)
        return min(peak.worth_holding(limits[peak.number]) / weight for peak, weight in others)

    def _day(self, state: SiteState, peak: ChargedPeak) -> Day:
        table, now = state.timetable, state.position
        month, *saved = state.memory.get("day", [None])
        if month == table.period.month and now < (day := Day(*saved)).stop:
            return day
        span = table.period.span
        same = (table.opening == table.opening[now]) & table.ledger.counted[peak.number]
        edges = np.flatnonzero(~same[span]) + span.start
        start = int(edges[edges < now].max(initial=span.start - 1)) + 1
        stop = int(edges[edges > now].min(initial=span.stop))
        if not (bounds := self.bounds_kw):
            history = np.array([demand[-table.window_slots :] for _, demand in state.past.complete])
            if not table.simple[peak.number]:
                history = history[:, table.column[start:stop].astype(np.intp)]
            lower, upper = estimate_bounds(history)
            bounds = float(np.min(lower)), float(np.max(upper))
        day = Day(start, stop, *bounds, peak.billed_kw, state.stored_kwh)
        state.memory["day"] = [table.period.month, *day]
        self._opened(state, day)
        return day

    def _opened(self, state: SiteState, day: Day) -> None:
        """A study notes each day here, to state what the guarantee allowed."""

    def _view(self, site: SiteState, day: Day, demand_kw: float) -> State:
        """Return the day so far. A missing reading is shown as a low one, with an idle battery."""
        hours, so_far = site.hours, slice(day.start, site.position)
        shown = np.append(site.past.demand[so_far], demand_kw) * hours
        shown[np.isnan(shown)] = min(day.lower_kw, day.billed_peak_kw) * hours
        grid = site.past.grid[so_far] * hours
        spent = np.where(np.isnan(grid), 0.0, shown[:-1] - grid)
        return trusted_state(
            problem_of(site, day),
            shown,
            np.maximum(spent, 0.0),
            np.maximum(-spent, 0.0),
            day.billed_peak_kw * hours,
            day.initial_kwh,
            remaining=site.stored_kwh,
            peak=float(np.fmax.reduce(grid, initial=0.0)),
        )


def problem_of(state: SiteState, day: Day) -> Problem:
    bounds = (day.lower_kw, day.upper_kw)
    return as_problem(state.battery, state.hours, day.stop - day.start, bounds)
