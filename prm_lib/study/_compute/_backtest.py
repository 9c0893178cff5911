"""A study without recharging: a policy of one day, run through the months."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..._base._checks import Floats
from ..._base._tolerances import ROUNDING
from ...baselines import EqualDischarge, Threshold
from ...controller import OutOfBoundsWarning, simulate
from ...guard import Guarded
from ...planner import ScenarioPlanner
from ...policies import AdaptivePursuit, CRPursuit
from ...problem import Problem, _physics
from ...ratio import optimal_ratio
from ...site._timetable import HISTORY_DAYS
from ...state import Policy, State
from ._calendar import Calendar, Month, Opening
from ._hindsight import best_month
from ._storage import Flows, Storage


def _threshold(history: Floats, problem: Problem) -> Policy:
    """Hold the lowest level that the energy in hand would have held on every recent day."""
    return Threshold(float(_physics.best_peak(problem, history).max()))


_ONLINE: dict[str, Callable[[Floats, Problem], Policy]] = {
    "guarded": lambda history, problem: Guarded(ScenarioPlanner(history)),
    "adaptive": lambda history, problem: AdaptivePursuit(),
    "pursuit": lambda history, problem: CRPursuit(),
    "threshold": _threshold,
    "equal": lambda history, problem: EqualDischarge(),
}
GUARANTEED = ("guarded", "adaptive", "pursuit")


@dataclass(frozen=True)
class Outcome:
    """A policy's month. `promised` is the highest peak that its guarantee allowed, or NaN."""

    month: Month
    flows: Flows
    promised: float = np.nan
    short_starts: int = 0
    decisions: int = 0  # How often the policy had to be asked.


def run(calendar: Calendar, policy: str, battery: Storage) -> Iterator[Outcome]:
    """Yield each month in turn. An online policy starts full, and carries its charge forward."""
    stored = battery.usable
    for month in calendar.months:
        if policy == "offline":
            yield Outcome(month, best_month(month, battery))
        else:
            outcome = _online_month(policy, month, battery, stored)
            stored = float(outcome.flows.stored[-1])
            yield outcome


def fixed_limits(calendar: Calendar, storage: Storage) -> tuple[list[float], list[Outcome]]:
    """Return a limit for each month and for the next, and what holding the limits does.

    A limit is the highest that any of the last 28 windows needed. A window spends at most the
    energy that it opened with.
    """
    problem = storage.problem(calendar.slots, 0.0, 0.0, storage.usable)
    needed, stored = _physics.best_peak(problem, calendar.windows), storage.usable
    limits, outcomes = [float(needed[month.earlier].max()) for month in calendar.months], []
    for month, limit in zip(calendar.months, limits, strict=True):
        parts = []
        for span, opening in _stretches(month):
            wanted = np.fmax(month.demand[span] - limit, 0.0).clip(0, storage.power * bool(opening))
            discharge = np.diff(np.minimum(wanted.cumsum(), max(stored, 0.0)), prepend=0.0)
            parts.append(storage.operate(month, span, discharge, limit, stored))
            stored = float(parts[-1].stored[-1])
        outcomes.append(Outcome(month, Flows(*map(np.concatenate, zip(*parts, strict=True)))))
    return [*limits, float(needed[-HISTORY_DAYS:].max())], outcomes


def problem_of(opening: Opening, battery: Storage, energy: float) -> Problem:
    """Return a window's problem. A battery that recharges keeps nothing for a next month's part."""
    capacity = max(energy, 0.0) * (1.0 if battery.recharges else opening.portion)
    return battery.problem(len(opening.columns), opening.lower, opening.upper, capacity)


@contextmanager
def within_bounds_or_not() -> Iterator[None]:
    """Silence the warning about demand outside the bounds. The study lists those days."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OutOfBoundsWarning)
        yield


def _online_month(policy: str, month: Month, battery: Storage, stored: float) -> Outcome:
    parts: list[Flows] = []
    billed_peak, promised, short_starts, decisions = 0.0, 0.0, 0, 0
    for span, opening in _stretches(month):
        demand, billed = month.demand[span], month.billed[span]
        discharge = np.zeros(len(demand))
        worst = float(np.fmax.reduce(demand[billed], initial=0.0))
        if opening and not np.isnan(demand).all():
            short_starts += stored < battery.usable * (1 - ROUNDING)
        # A window that never passes the billed peak gets no discharge from any policy, so it need
        # not be simulated. That saves time, and changes no decision.
        if opening and worst > billed_peak:
            problem = problem_of(opening, battery, stored)
            rule = _ONLINE[policy](opening.history[:, opening.columns], problem)
            discharge, asked = _decide(problem, rule, demand, billed_peak)
            decisions += asked
            if policy in GUARANTEED:
                worst = min(worst, _promise(problem, demand))
        promised = max(promised, worst)
        drawn = np.where(billed, demand - discharge, 0.0)
        peak_so_far = np.maximum.accumulate(np.fmax(drawn, billed_peak))
        parts.append(battery.operate(month, span, discharge, peak_so_far, stored))
        billed_peak, stored = float(peak_so_far[-1]), float(parts[-1].stored[-1])
    flows = Flows(*map(np.concatenate, zip(*parts, strict=True)))
    promised = promised if policy in GUARANTEED else np.nan
    return Outcome(month, flows, promised, short_starts, decisions)


def _stretches(month: Month) -> Iterator[tuple[slice, Opening | None]]:
    """Yield the month's windows and the time between them, in order."""
    position = 0
    for opening in month.openings:
        if position < opening.span.start:
            yield slice(position, opening.span.start), None
        yield opening.span, opening
        position = opening.span.stop
    if position < len(month.demand):
        yield slice(position, len(month.demand)), None


def _decide(
    problem: Problem, policy: Policy, demand: Floats, billed_peak: float
) -> tuple[Floats, int]:
    """Return a window's discharges, and how often the policy was asked.

    The battery rests through a missing reading. The policy is shown the lower bound in its place,
    which is what it assumes of any slot that it has not seen. That stand-in reaches neither the
    bill nor any history.
    """
    asked = 0

    def above_the_peak(state: State) -> float:
        nonlocal asked
        # What today has already drawn is billed too.
        useful = min(state.available, state.current - state.peak)
        asked += useful > 0
        return min(policy(state), useful) if useful > 0 else 0.0

    missing = np.isnan(demand)
    with within_bounds_or_not():
        shown = np.where(missing, problem.lowers, demand)
        schedule = simulate(problem, above_the_peak, shown, billed_peak)
    return np.where(missing, 0.0, schedule.discharge), asked


def _promise(problem: Problem, demand: Floats) -> float:
    """Return the final threshold of a window, with low readings raised to the lower bound.

    No guaranteed policy draws more, unless the billed peak is higher. Demand above the upper bound
    voids the guarantee.
    """
    raised = np.fmax(demand, problem.lowers)
    if not problem.contains(raised):
        return np.inf
    share = 1 / optimal_ratio(problem)
    return float(raised.max() - share * (raised.max() - _physics.best_peak(problem, raised)))
