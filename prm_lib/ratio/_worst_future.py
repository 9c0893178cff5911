"""The future that makes pursuit spend the most, for uniform bounds, as one linear program.

Some worst future is sorted, so with share α the reserve is

    F(α) = max over x_1 <= ... <= x_n of  sum_i (x_i - m_i) + α (m_i - v_i),

where m_i and v_i are the highest demand and the water level after the i-th future slot. Each v_i
is the largest of many linear functions of x. Only those found to matter become rows, and running
totals of x keep each row to three entries.

Every energy here is measured from the highest demand so far, in units of the largest reduction
possible. The numbers are then near 1, whatever the unit and however small the battery.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base._checks import Floats
from .._base._tolerances import SOLVER
from .._solver import WarmModel
from .._solver._lp import SolverError
from ..problem import Problem

_MOST_ROUNDS = 500

# These three change only the speed. A round costs more than a few spare rows, so each row comes
# with its neighbours, which average a few slots more or fewer.
_FIRST_NEIGHBOURS = 3
_LATER_NEIGHBOURS = 1
_CLIMB = 0.7  # A typical worst future reaches the upper bound after this part of its slots.

# When demand can rise by many times the largest reduction, the worst future climbs to the last
# slot. A guess that levels off earlier leaves rows missing, and each round then finds only a few.
# On a long day those rounds also chain rows of two or three slots into a nearly singular basis.
_STEEP_RISE = 8  # In units of the largest reduction.
_LONG_FUTURE = 24  # In slots.
_LONG_CLIMB = 0.85  # Any other long future climbs for about this part of its slots.


@dataclass(frozen=True)
class Future:
    """A future on which pursuit of a share α spends ``α * reduction - shortfall``."""

    demand: Floats
    shortfall: float  # The sum of m_i - x_i.
    reduction: float  # The sum of m_i - v_i.

    def need(self, share: float) -> float:
        return share * self.reduction - self.shortfall


@dataclass(frozen=True)
class Averages:
    """The candidates for each v_i on one sorted future. [i, k] is about the k-th highest slot."""

    levels: Floats  # (Sum down to that slot - capacity) / count; -inf if unseen by slot i.
    count: NDArray[np.intp] | Floats  # How many slots that sum holds,
    ahead: NDArray[np.intp]  # and how many of them are future slots.


class WorstFuture:
    """The program for the slots after `seen`, a day's readings so far (none below the bound).

    A reading above the upper bound raises that bound. Demand up to `billed_peak` needs no
    discharge, so the future starts there. `highest` is a demand that was seen besides `seen`.
    """

    #: What a later slot saves for each kWh below the highest demand, as a part of that kWh.
    _chord = 1.0

    def __init__(
        self, problem: Problem, seen: Floats, billed_peak: float = 0.0, highest: float = 0.0
    ) -> None:
        lower = float(problem.lowers[0])
        highest = float(seen.max(initial=max(lower, highest)))
        upper = max(float(problem.uppers[0]), highest)
        self.slots = slots = problem.slots - len(seen)
        self.unit = unit = min(problem.capacity, problem.rate_limit, upper)
        self.origin = origin = max(highest, min(billed_peak, upper))
        self.is_empty = slots == 0 or unit == 0 or billed_peak >= upper
        #: How far a total over the future slots may be off.
        self.tolerance = SOLVER * unit * max(slots, 1) + 4 * math.ulp(origin)
        if self.is_empty:
            return

        self._capacity = problem.capacity / unit
        self._rate_limit = problem.rate_limit / unit
        # No later water level lies below the floor, so lower demand plays no part.
        self._floor = max(-1.0, -origin / unit)
        self._bottom = max(self._floor, (max(lower, billed_peak) - origin) / unit)
        # Steps of one unit already give every slot the largest reduction possible.
        self._top = min((upper - origin) / unit, float(slots))
        self._lower = (lower - origin) / unit
        past = (seen - origin) / unit
        self._past = np.sort(past[past >= self._floor])
        self._largest_past = np.concatenate([[0.0], self._past[::-1].cumsum()])
        past_levels = (self._largest_past[1:] - self._capacity) / np.arange(1, len(self._past) + 1)
        self._least_level = float(past_levels.max(initial=self._floor))

        # x_i = above_i - below_i and m_i = above_i; total_i is the sum of the first i of x.
        self._above, self._below, self._level = np.arange(3 * slots).reshape(3, slots)
        self._total = 3 * slots + np.arange(slots + 1)
        self._block_sizes = np.array([slots, slots, slots, 1, slots])
        self._model: WarmModel | None = None
        self._missing: tuple[Averages, NDArray[np.bool_]]
        self._share = 1.0
        self._rounds = 0

    def solve(self, share: float) -> Future:
        """Return the worst future for `share`."""
        if self.is_empty:
            return Future(np.full(self.slots, self.origin), 0.0, 0.0)
        while True:
            future, bound = self.probe(share)
            if bound <= future.need(share) + self.tolerance:
                return future

    def probe(self, share: float) -> tuple[Future, float]:
        """Solve with the rows found so far; return that future, and a bound on any future's need.

        The rows that it shows to be missing join the next probe.
        """
        self._rounds += 1
        if self._rounds > _MOST_ROUNDS:
            raise SolverError(f"the worst future was not found in {_MOST_ROUNDS} rounds")
        if self._model is None:
            self._model = self._start(share)
        else:
            self._add_rows(self._model, *self._missing, _LATER_NEIGHBOURS)
            if share != self._share:
                self._model.set_gain(self._gain(share))
        self._share = share
        solution = self._model.solve()
        above, below, assumed = solution[self._above], solution[self._below], solution[self._level]
        bound = share * (above - assumed).sum() - self._saving(share) * below.sum()

        demand = np.maximum.accumulate(above - below)
        highest = np.maximum(demand, 0.0)
        averages = self._averages(demand)
        # The program holds every other candidate for v_i from the start.
        filled = averages.levels.max(axis=1)
        level = np.maximum(assumed, filled)
        self._missing = averages, filled > assumed + SOLVER / 2
        dips = float((highest - demand).sum())
        future = Future(
            demand=self.origin + self.unit * demand,
            shortfall=self.unit * self._chord * dips,
            reduction=self.unit * (float((highest - level).sum()) - (1 - self._chord) * dips),
        )
        return future, self.unit * float(bound)

    def _blocks(self, above: float, below: float, level: float, total: float) -> Floats:
        """Return one value for each variable, given one for each block. total_0 gets 0."""
        return np.array([above, below, level, 0.0, total]).repeat(self._block_sizes)

    def _saving(self, share: float) -> float:
        return 1 - (1 - share) * (1 - self._chord)

    def _gain(self, share: float) -> Floats:
        return self._blocks(above=share, below=-self._saving(share), level=-share, total=0)

    def _start(self, share: float) -> WarmModel:
        slots = self.slots
        above, below, level, total = self._above, self._below, self._level, self._total
        model = WarmModel(
            self._gain(share),
            low=self._blocks(above=0, below=0, level=self._least_level, total=-np.inf),
            high=self._blocks(above=self._top, below=-self._bottom, level=self._top, total=np.inf),
        )
        zero = np.zeros(slots)
        running_total = (1, total[1:]), (-1, total[:-1]), (-1, above), (1, below)
        model.require_terms(*running_total, at_most=zero, equal=True)
        rising = (1, above[:-1]), (-1, below[:-1]), (-1, above[1:]), (1, below[1:])
        model.require_terms(*rising, at_most=zero[1:])
        if self._rate_limit < min(self._capacity, self._top - self._least_level):
            model.require_terms((1, above), (-1, level), at_most=zero + self._rate_limit)
        if self._lower > self._floor:
            # Slots not yet seen all stand at the lower bound, so water that covers one of them
            # covers the whole day.
            day = slots + len(self._past)
            others = self._largest_past[-1] + self._lower * np.arange(slots)[::-1]
            model.require_terms(
                (1 / day, total[1:]), (-1, level), at_most=(self._capacity - others) / day
            )
        climb = _CLIMB
        if slots > _LONG_FUTURE:
            climb = 1.0 if self._top > _STEEP_RISE else _LONG_CLIMB
        guess = self._top * np.minimum(np.arange(1, slots + 1) / (climb * slots), 1.0)
        self._add_rows(model, self._averages(guess), np.full(slots, True), _FIRST_NEIGHBOURS)
        return model

    def _averages(self, demand: Floats) -> Averages:
        values = np.concatenate([self._past, demand])
        highest_first = values.argsort(kind="stable")[::-1]
        arrival = highest_first - len(self._past)  # Negative for the past.
        seen = arrival <= np.arange(self.slots)[:, None]
        count = seen.cumsum(axis=1)
        sums = (seen * values[highest_first]).cumsum(axis=1)
        levels = np.where(seen, (sums - self._capacity) / np.maximum(count, 1), -np.inf)
        return Averages(levels, count, ahead=count - (arrival < 0).cumsum())

    def _past_sums(self, averages: Averages, wanted: NDArray[np.bool_]) -> Floats:
        """Return what the past adds to the sum of each wanted candidate."""
        return self._largest_past[(averages.count[wanted] - averages.ahead[wanted]).astype(np.intp)]

    def _add_rows(
        self, model: WarmModel, averages: Averages, which: NDArray[np.bool_], neighbours: int
    ) -> None:
        """Require v_i >= (sum of the k highest slots - capacity) / k, with k near the best.

        Such a row holds for any set of slots, so none ever cuts off the answer.
        """
        if not which.any():
            return
        best = averages.count[np.arange(self.slots), averages.levels.argmax(axis=1)]
        wanted = (abs(averages.count - best[:, None]) <= neighbours) & (averages.ahead > 0)
        wanted &= which[:, None] & (averages.levels > -np.inf)
        slot, count, ahead = wanted.nonzero()[0], averages.count[wanted], averages.ahead[wanted]
        # The future is sorted, so its highest slots are its latest.
        model.require_terms(
            (1 / count, self._total[slot + 1]),
            (-1 / count, self._total[slot + 1 - ahead]),
            (-1, self._level[slot]),
            at_most=(self._capacity - self._past_sums(averages, wanted)) / count,
        )
