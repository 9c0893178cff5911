"""The best competitive ratio: before the day, and part of the way through it."""

from __future__ import annotations

import math

import numpy as np

from .._base import _checks
from .._base._checks import Floats
from ..problem import Problem
from ..state import State
from . import _recharging, _uniform
from ._by_slot import _mid_day, _whole_day
from ._threshold import is_quiet

__all__ = ["adaptive_ratio", "optimal_ratio", "required_capacity", "worst_case_demand"]


def optimal_ratio(problem: Problem) -> float:
    r"""Return :math:`\pi^*`, the best competitive ratio of any online policy.

    With uniform bounds this is one linear program (:ref:`ch-optimal-ratio`):

    .. math:: \pi^* = \max\Big(1,\ \frac{1}{c}
        \max_{\underline{d} \le d_1 \le \dots \le d_T \le \overline{d}} \sum_t \sigma(d^t)\Big)

    With bounds that differ by slot it is a mixed-integer program (:ref:`band-search`). If that is
    too hard to solve exactly, the error points to ``certified_ratio``.

    Recharging does not change the ratio, although the offline optimum then recharges too
    (:ref:`ch-recharging`).
    That is proved for uniform bounds only, so recharging with bounds by slot is refused.

    Examples
    --------
    >>> round(optimal_ratio(Problem(capacity=420, slots=12, lower=100, upper=300)), 4)
    3.0125
    """
    return (_uniform if problem.is_uniform else _whole_day).optimal_ratio(problem)


def worst_case_demand(problem: Problem) -> Floats:
    r"""Return a day on which pursuit of :math:`\pi^*` spends the most.

    That day empties the storage, unless :math:`\pi^* = 1` leaves some energy.

    Examples
    --------
    >>> worst_case_demand(Problem(capacity=100, slots=2, lower=100, upper=300))
    array([200., 300.])
    """
    if problem.is_uniform:
        return _uniform.worst_case_demand(problem)
    return np.array(_whole_day.worst_case_demand(problem))


def required_capacity(problem: Problem, ratio: float) -> float:
    r"""Return :math:`\Phi(\pi)`, the most that pursuit of `ratio` discharges on any day.

    Pursuit is feasible exactly when this does not exceed the capacity (:ref:`ch-pursuit`). For a
    storage that recharges it is the deepest deficit, which is the same number.

    Examples
    --------
    >>> required_capacity(Problem(capacity=100, slots=2, lower=100, upper=300), ratio=1.25)
    160.0
    """
    ratio = _checks.number("ratio", ratio, at_least=1)
    return float((_uniform if problem.is_uniform else _whole_day).required_capacity(problem, ratio))


def adaptive_ratio(state: State) -> float:
    r"""Return :math:`\pi^*_t`, the best ratio that can still be guaranteed from `state`.

    The ratio is infinite once the highest demand so far has been drawn from the grid in full. The
    method is that of :ref:`ch-adaptive`: Newton's steps on one linear program, with no bisection.

    With a billed peak, with recharging, or with bounds by slot on a large problem, the result is a
    ratio that can be guaranteed, and a better one may exist.

    Examples
    --------
    >>> problem = Problem(capacity=420, slots=12, lower=100, upper=300)
    >>> round(adaptive_ratio(State(problem, demand=[300], discharge=[])), 4)
    2.6032
    """
    share = adaptive_share(state)
    return 1 / share if share > 0 else math.inf


def safe_ratio(problem: Problem, ratio: float | None) -> float:
    """Return the ratio for a policy to pursue: `ratio` if it is feasible, or the best for None."""
    if problem.is_uniform:
        return _uniform.safe_ratio(problem, ratio)
    return float(_whole_day.safe_ratio(problem, ratio))


def promised_share(
    problem: Problem, ratio: float | None, billed_peak: float, initial: float
) -> float:
    """Return the share of the offline reduction that pursuit of `ratio` keeps from this start.

    It is 1 / `ratio` if `initial` covers the day's reserve. Otherwise it is the share that
    `initial` pays for on any day. The offline optimum starts full in both cases.
    """
    share = 1 / safe_ratio(problem, ratio)
    if initial >= problem.capacity:
        return share
    return _recharging.promised_share(problem, share, billed_peak, initial)


def pursued_share(state: State, ratio: float | None) -> float:
    """Return `promised_share` for the state's day, or 0 while all shares act alike."""
    problem = state.problem
    if ratio is None and problem.recharges and problem.is_uniform and is_quiet(state):
        return 0.0
    return promised_share(problem, ratio, state.billed_peak, state.initial)


def reserve(state: State, share: float) -> float:
    """Return F_t, energy that is enough to keep `share` in all later slots whatever comes."""
    if _recharges(state.problem):
        return _recharging.reserve(state, share)
    return float((_uniform if state.problem.is_uniform else _mid_day).reserve(state, share))


def reserve_ceiling(state: State, share: float) -> float:
    """Return a bound on `reserve` that takes no solve."""
    return (_recharging if _recharges(state.problem) else _uniform).reserve_ceiling(state, share)


def rough_reserve(state: State, share: float) -> float:
    """Return a bound on `reserve_ceiling` without computing the offline water level."""
    if _recharges(state.problem):
        return _recharging.rough_reserve(state, share)
    return _uniform.reserve_ceiling(state, share)


def adaptive_share(state: State, certified: float = 0.0, *, quick: bool = False) -> float:
    """Return 1 / adaptive_ratio. `certified` is a share that the caller knows to be affordable.

    For a storage that recharges, a `quick` search avoids solves, and may end a little lower.
    """
    if _recharges(state.problem):
        return _recharging.adaptive_share(state, quick)
    if state.problem.is_uniform:
        return _uniform.adaptive_share(state)
    return min(_uniform.share_left(state), max(certified, float(_mid_day.adaptive_share(state))))


def _recharges(problem: Problem) -> bool:
    if not problem.is_uniform:
        _whole_day.refuse_recharging(problem)
    return problem.recharges
