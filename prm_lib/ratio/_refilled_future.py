"""A bound on what pursuit can still need when the storage recharges, as one linear program.

With share α, the changes of the deficit from the next slot up to any later one add up to at most

    max over ℓ <= x_1 <= ... <= x_n of  sum_i α (x_i - v_i) + (1 - α) κ min(x_i - M, 0),

where v_i is the offline level with the past counted with its losses and the future without, and κ
is the slope of the chord of f from ℓ to M. The appendix "Proofs for recharging" has the proof.
Without recharging and with κ = 1 this is the program of `WorstFuture`, whose variables and lazy
rows serve here too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base._checks import Floats
from ..problem import Problem, _deficit
from ._worst_future import Averages, WorstFuture


@dataclass(frozen=True)
class Outset:
    """What every later threshold is known to exceed: ``(1 - α) highest + α level``.

    A peak that is paid for already counts as an earlier slot of the day. It raises `highest`, and
    it raises `level` as far as no threshold above that peak changes.
    """

    problem: Problem
    highest: float
    level: float
    paid: float

    @classmethod
    def of(
        cls, problem: Problem, highest: float, level: float, paid: float, share: float
    ) -> Outset:
        """Return the outset for `share`. It holds for any larger share too."""
        largest = min(problem.capacity, problem.rate_limit)
        upper = max(float(problem.uppers[0]), highest)
        paid_level = paid - (1 - share) * largest
        if share > 0:
            paid_level = max(paid_level, upper - (upper - paid) / share)
        return cls(problem, highest, max(level, highest - largest, paid_level, 0.0), paid)

    @property
    def upper(self) -> float:
        """The upper bound, raised by any reading above it."""
        return max(float(self.problem.uppers[0]), self.highest)

    @property
    def start(self) -> float:
        """M: the demand below which a later slot recharges more than the offline optimum."""
        return max(self.highest, self.paid)

    @property
    def least(self) -> float:
        """ℓ: the least demand that a later slot can have once its losses are removed."""
        problem = self.problem
        return max(float(problem.lowers[0]), self.level - problem.efficiency * problem.max_charge)

    @property
    def chord(self) -> float:
        """κ: the least part of each kWh below `start` that goes back into the storage."""
        problem = self.problem
        span = max(self.start - self.least, problem.max_charge)
        return problem.efficiency * (problem.max_charge / span if span < math.inf else 1.0)

    def ceiling(self, share: float, slots: int) -> float:
        """Return a bound on the program's optimum for `slots` later slots, with no solve.

        Each v_i is at least the mean of the latest k demands less c/k. With that one row a slot,
        the best future is a single step, and each unit of its height gains at most (k - 1)/2.
        """
        if slots == 0 or share == 0 or self.paid >= self.upper:
            return 0.0
        capacity = self.problem.capacity
        most = min(capacity, self.problem.rate_limit, self.upper - self.level)
        if most <= 0:
            return 0.0
        # A step after m slots gains at most m (ln(k/m) + 1/2). Below `start`, those slots cost too.
        dip = math.exp(-0.5 - (1 - share) * self.chord / share) * (self.start - self.least)
        climb = (self.upper - self.start) / 2
        # Any k gives a bound. This one is where a wider mean stops paying.
        width = int(2 * slots / (1 + math.sqrt(1 + 4 * slots * (dip + climb) / capacity)) + 1)
        width, limited = min(width, slots), int(capacity / most)
        if width <= limited:
            return share * slots * most
        # The first slots have fewer than k to average, and the sum of c/i is under its integral.
        flat = limited * most + capacity * math.log((width + 0.5) / (limited + 0.5))
        bound = flat + (slots - width) * capacity / width + (width - 1) * climb + width * dip
        return share * min(bound, slots * most)


class RefilledFuture(WorstFuture):
    """The program for the slots after `seen`, a day's readings so far (none below the bound)."""

    def __init__(self, outset: Outset, seen: Floats) -> None:
        problem = outset.problem
        super().__init__(problem, seen, outset.paid, outset.highest)
        if self.is_empty:
            return
        self._chord = outset.chord
        self._least_level = (outset.level - self.origin) / self.unit
        # One slot that lies a whole capacity below the level refills the offline storage.
        least = max(outset.least, outset.level - problem.capacity)
        self._bottom = (least - self.origin) / self.unit

        # A candidate for v_i either reaches back into the past, along one line of the offline
        # deficit, or starts from a full storage at a later slot.
        heights, rates = _deficit.closing_lines(problem, seen, outset.level)
        later = np.arange(1, self.slots)
        self._skipped = np.append(np.zeros(len(rates), np.intp), later)
        self._heights = np.append((heights - rates * self.origin) / self.unit, 0 * later)
        self._ahead = np.arange(1, self.slots + 1)[:, None] - self._skipped
        self._count = np.maximum(self._ahead, 1) + np.append(rates, 0 * later)

    def _averages(self, demand: Floats) -> Averages:
        totals = np.append(0.0, demand.cumsum())
        sums = totals[1:, None] + (self._heights - totals[self._skipped])
        levels = np.where(self._ahead > 0, (sums - self._capacity) / self._count, -np.inf)
        return Averages(levels, self._count, self._ahead)

    def _past_sums(self, averages: Averages, wanted: NDArray[np.bool_]) -> Floats:
        return np.asarray(self._heights[wanted.nonzero()[1]], dtype=float)
