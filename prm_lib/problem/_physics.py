"""The constraints on the storage, and the offline peak that they allow."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks
from .._base._checks import Floats
from .._base._tolerances import ROUNDING
from . import Problem, _deficit


def fill_level(demand: Floats, capacity: float) -> Floats:
    """Return the level with exactly `capacity` of demand above it, along the last axis."""
    largest_first = np.sort(demand, axis=-1)[..., ::-1]
    count = np.arange(1, demand.shape[-1] + 1)
    levels: Floats = (largest_first.cumsum(axis=-1) - capacity) / count
    return np.asarray(levels.max(axis=-1))


def best_peak(problem: Problem, demand: Floats) -> Floats:
    """Return v(d) along the last axis: the fill level, held up by the rate limit and by zero.

    For a storage that recharges it is the least level whose deficit fits the capacity.
    """
    highest = demand.max(axis=-1)
    if problem.capacity == 0:  # Averaging equal slots could round to just below them.
        return np.asarray(np.maximum(highest, 0.0))
    if problem.recharges:
        return _deficit.lowest_level(problem, demand)
    level = np.maximum(fill_level(demand, problem.capacity), highest - problem.rate_limit)
    return np.asarray(np.maximum(np.minimum(level, highest), 0.0))


def initial_energy(problem: Problem, initial: float | None) -> float:
    """Return the energy in store at the start of the period. None means full."""
    if initial is None:
        return problem.capacity
    energy, slack = _checks.number("initial", initial), ROUNDING * problem.capacity
    if not -slack <= energy <= problem.capacity + slack:
        raise ValueError(
            f"initial must lie between 0 and the capacity {problem.capacity}, got {initial}"
        )
    if energy >= problem.capacity - slack:
        return problem.capacity
    if not problem.recharges:
        raise ValueError(
            f"initial={initial} is for a storage that recharges, and this one has max_charge=0: "
            "give the problem that capacity instead"
        )
    return max(energy, 0.0)


def room(problem: Problem, stored: float) -> float:
    """Return the most that one slot can take from the grid, with `stored` in the storage."""
    return min(problem.max_charge, (problem.capacity - stored) / problem.efficiency)


def after_slot(problem: Problem, stored: float, discharge: float, charge: float) -> float:
    """Return the energy in a storage that recharges, one slot later."""
    if charge >= (problem.capacity - stored + discharge) / problem.efficiency:
        return problem.capacity  # Exactly, so that no speck is left to recharge.
    return min(max(stored - discharge + problem.efficiency * charge, 0.0), problem.capacity)


def stored(problem: Problem, discharge: Floats, charge: Floats, initial: float) -> Floats:
    """Return the energy in store at the start, and then after each slot."""
    if not problem.recharges:
        return np.maximum(initial - np.append(0.0, discharge.cumsum()), 0.0)
    energies = [initial]
    for flows in zip(discharge.tolist(), charge.tolist(), strict=True):
        energies.append(after_slot(problem, energies[-1], *flows))
    return np.array(energies)


def checked_flows(
    problem: Problem, demand: Floats, discharge: Floats, charge: ArrayLike | None, initial: float
) -> tuple[Floats, Floats]:
    """Return the discharges and the recharges, or refuse what the storage could not have done.

    With no `charge`, a negative discharge of a storage that recharges is a recharge.
    """
    if charge is not None:
        taken = _checks.vector("charge", charge, length=len(discharge))
    elif problem.recharges:
        discharge, taken = np.maximum(discharge, 0.0), np.maximum(0.0 - discharge, 0.0)
    else:
        taken = np.zeros(len(discharge))
    discharge.flags.writeable = taken.flags.writeable = False
    if not discharge.size:
        return discharge, taken

    slack = ROUNDING * max(float(demand.max()), 0.0)
    most = np.minimum(np.maximum(demand, 0.0), problem.rate_limit)
    _require_between("discharge", discharge, most, slack, "the demand or max_discharge")
    if charge is not None or problem.recharges:
        most = np.full(len(taken), problem.max_charge)
        _require_between("charge", taken, most, slack, "max_charge")
    if problem.recharges:
        energy = initial + (problem.efficiency * taken - discharge).cumsum()
        most, slack = np.full(len(taken), problem.capacity), slack + ROUNDING * problem.capacity
        _require_between("stored", energy, most, slack, "the capacity")
    elif discharge.sum() > problem.capacity * (1 + ROUNDING) + slack:
        raise ValueError(
            f"discharge must total at most the capacity {problem.capacity}, got {discharge.sum()}"
        )
    return discharge, taken


def _require_between(name: str, values: Floats, most: Floats, slack: float, limit: str) -> None:
    wrong = (values < -slack) | (values > most + slack)
    if wrong.any():
        first = int(wrong.argmax())
        raise ValueError(
            f"{name}[{first}] must lie between 0 and {most[first]} ({limit}), got {values[first]}"
        )
