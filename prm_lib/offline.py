"""The offline optimum: the best schedule for a day that is known in advance."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._base import _checks
from ._base._checks import Floats
from ._solver._lp import LinearProgram
from .problem import Problem, _physics
from .schedule import Schedule

__all__ = ["solve_offline", "solve_offline_lp", "water_level"]


def water_level(problem: Problem, demand: ArrayLike) -> Any:
    r"""Return :math:`v(d)`, the lowest peak that the storage can reach on a known day.

    .. math:: v(d) = \max\Big(0,\ \max_t d_t - \bar{\delta},\
        \max_k \frac{\text{sum of the } k \text{ largest} - c}{k}\Big)

    For a storage that recharges it is the lowest level whose deficit stays within
    the capacity (:ref:`ch-recharging`).

    One day gives a float. An array of days, with slots on the last axis, gives an array.

    Examples
    --------
    >>> problem = Problem(capacity=60, slots=3, lower=100, upper=300)
    >>> water_level(problem, [120, 300, 280])
    260.0
    """
    days = _checks.array("demand", demand)
    if days.shape[-1:] != (problem.slots,):
        raise ValueError(f"demand must have {problem.slots} slots a day, got shape {days.shape}")
    level = _physics.best_peak(problem, days)
    return float(level) if days.ndim == 1 else level


def solve_offline(problem: Problem, demand: ArrayLike) -> Schedule:
    """Return the optimal schedule for a known day: discharge all that lies above the water level.

    A storage that recharges does so below that level, as early as it can. The bounds of `problem`
    play no part. See :ref:`ch-offline`.

    Examples
    --------
    >>> problem = Problem(capacity=60, slots=3, lower=100, upper=300)
    >>> solve_offline(problem, [120, 300, 280]).discharge
    array([ 0., 40., 20.])
    """
    day = _checks.vector("demand", demand, length=problem.slots)
    above = day - _physics.best_peak(problem, day)
    return _carried_out(problem, day, above)


def solve_offline_lp(problem: Problem, demand: ArrayLike) -> Schedule:
    """Return an optimal schedule found by linear programming.

    Its peak is that of :func:`solve_offline`. Its discharges can differ where energy is to spare.

    Examples
    --------
    >>> problem = Problem(capacity=60, slots=3, lower=100, upper=300)
    >>> round(solve_offline_lp(problem, [120, 300, 280]).peak, 6)
    260.0
    """
    day = _checks.vector("demand", demand, length=problem.slots)
    most = np.clip(day, 0, min(problem.rate_limit, problem.capacity))
    unit = float(most.max()) or 1.0
    if problem.recharges:
        return _recharging_lp(problem, day, most, unit)

    program = LinearProgram("The offline problem")
    discharge = program.variables(problem.slots, high=most / unit)
    reduction = program.variables()
    program.require(total=(1, discharge), at_most=problem.capacity / unit)
    program.require((1, reduction), (-1, discharge), at_most=(day.max() - day) / unit)
    found = np.clip(program.maximise((1, reduction))[discharge] * unit, 0, most)
    if found.sum() > problem.capacity:  # By the solver's tolerance at most.
        found *= problem.capacity / found.sum()
    return Schedule(problem, day, found)


def _recharging_lp(problem: Problem, day: Floats, most: Floats, unit: float) -> Schedule:
    program = LinearProgram("The offline problem with recharging")
    discharge = program.variables(problem.slots, high=most / unit)
    charge = program.variables(problem.slots, high=problem.max_charge / unit)
    deficit = program.variables(problem.slots + 1, high=problem.capacity / unit)
    reduction = program.variables()
    flows = (1, discharge), (-problem.efficiency, charge)
    program.require((1, deficit[0]), at_most=0)
    program.require((1, deficit[:-1]), *flows, (-1, deficit[1:]), at_most=0, equal=True)
    program.require((1, reduction), (-1, discharge), (1, charge), at_most=(day.max() - day) / unit)
    found = program.maximise((1, reduction))
    return _carried_out(problem, day, np.minimum((found[discharge] - found[charge]) * unit, most))


def _carried_out(problem: Problem, day: Floats, wishes: Floats) -> Schedule:
    """Return the schedule that follows signed `wishes` as far as the storage allows."""
    discharge = np.clip(wishes, 0, problem.rate_limit)
    if not problem.recharges:
        return Schedule(problem, day, discharge)
    charge, stored = np.zeros(len(day)), problem.capacity
    for slot, wish in enumerate(wishes.tolist()):
        discharge[slot] = min(discharge[slot], stored)
        charge[slot] = min(max(0.0 - wish, 0.0), _physics.room(problem, stored))
        stored = _physics.after_slot(problem, stored, discharge[slot], charge[slot])
    return Schedule(problem, day, discharge, charge)
