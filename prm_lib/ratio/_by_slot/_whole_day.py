"""The ratio of a whole day with bounds by slot: exact, or certified with a gap."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from functools import lru_cache

from ..._base import _checks
from ..._base._checks import Floats
from ..._base._tolerances import ROUNDING, TYPED_RATIO
from ..._solver._lp import SolverError
from ...problem import Problem
from .. import _uniform as uniform
from ._outlook import Outlook
from ._search import LargestNeed, LargestShare, Limit, search

# Limits on work, so that no answer depends on a clock. A million is most of a second.
POLICY_WORK = 5e6
EXACT_WORK = 5e7


@dataclass(frozen=True)
class Certificate:
    r"""What a search proved about the optimal ratio: ``lower_bound <=`` :math:`\pi^*` ``<= ratio``.

    Attributes
    ----------
    ratio
        A ratio that pursuit is proved to keep. It is the optimal one only if `exact` is true.
    lower_bound
        No online policy can guarantee a ratio below this.
    demand
        The day that forces `lower_bound`.
    """

    ratio: float
    lower_bound: float
    demand: tuple[float, ...] = field(repr=False)

    @property
    def gap(self) -> float:
        """How far `ratio` may lie above the optimal ratio, as a fraction of it."""
        return self.ratio / self.lower_bound - 1

    @property
    def exact(self) -> bool:
        """Whether `ratio` is proved to be the optimal ratio."""
        return self.ratio == self.lower_bound


def certified_ratio(problem: Problem, time_limit: float = 10.0) -> Certificate:
    """Return a ratio that is proved safe, and how far from the best it can be (:ref:`band-search`).

    The ratio is never worse than that of ``problem.envelope``. Give it as `ratio` to
    :class:`~prm_lib.CRPursuit`, :class:`~prm_lib.AdaptivePursuit` or :class:`~prm_lib.Guarded`.
    In another process the policy repeats the proof, for up to about half a minute.

    Parameters
    ----------
    problem
        The storage and the bounds, uniform or by slot.
    time_limit
        Seconds to search. The envelope's ratio is computed however short this is, and a linear
        program under way is finished.

    Examples
    --------
    >>> lower, upper = (150, 50, 50, 200), (200, 250, 50, 400)
    >>> problem = Problem(capacity=150, slots=4, lower=lower, upper=upper)
    >>> certificate = certified_ratio(problem, time_limit=60)
    >>> round(certificate.ratio, 4), certificate.gap, certificate.exact
    (2.0556, 0.0, True)
    >>> hurried = certified_ratio(problem, time_limit=0)
    >>> round(hurried.ratio, 4), hurried.exact
    (3.1667, False)
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem, got {type(problem).__name__}")
    deadline = time.monotonic() + _checks.number("time_limit", time_limit, at_least=0)
    if problem.is_uniform:
        best = uniform.optimal_ratio(problem)
        return Certificate(best, best, tuple(uniform.worst_case_demand(problem).tolist()))
    certificate = _certify(problem, Limit(deadline=deadline))
    _issued(problem).append(certificate)
    return certificate


def optimal_ratio(problem: Problem) -> float:
    return _optimum(problem).ratio


def worst_case_demand(problem: Problem) -> Floats:
    optimum = _optimum(problem)
    if optimum.ratio == 1:  # Every day is affordable, so the search did not rank them.
        return _costliest_day(problem, 1.0)[1]
    return _checks.vector("demand", optimum.demand)


def required_capacity(problem: Problem, ratio: float) -> float:
    return _costliest_day(problem, 1 / ratio)[0]


@lru_cache(maxsize=1024)
def safe_ratio(problem: Problem, ratio: float | None) -> float:
    """Return `ratio` if it is proved feasible; for None, the best that a short search proves."""
    known = _certify_once(problem, Limit(work=POLICY_WORK))
    if ratio is None:
        return known.ratio
    if any(ratio >= certificate.ratio for certificate in [known, *_issued(problem)]):
        return ratio
    if not known.exact and ratio >= known.lower_bound * (1 - TYPED_RATIO):
        known = _certify(problem, Limit(work=EXACT_WORK, enough=(1 - ROUNDING) / ratio))
    if ratio >= known.ratio * (1 - TYPED_RATIO):
        return max(ratio, known.ratio)
    if known.exact:
        raise ValueError(
            f"ratio must be at least this problem's optimal ratio {known.ratio:.7g}, got {ratio}: "
            "the storage could run dry"
        )
    raise ValueError(
        f"ratio must be proved safe, got {ratio}: the optimal ratio lies between "
        f"{known.lower_bound:.7g} and {known.ratio:.7g}; pass the ratio of "
        "certified_ratio(problem, time_limit=...)"
    )


def refuse_recharging(problem: Problem) -> None:
    if problem.recharges:
        raise ValueError(
            "no ratio is proved for a storage that recharges under bounds that differ by slot: "
            "use problem.envelope, whose uniform bounds hold every slot's, or set max_charge=0"
        )


def _optimum(problem: Problem) -> Certificate:
    for work in (POLICY_WORK, EXACT_WORK):
        known = _certify_once(problem, Limit(work=work))
        if known.exact:
            return known
    raise _too_hard(f"the optimal ratio lies between {known.lower_bound:.7g} and {known.ratio:.7g}")


@lru_cache(maxsize=256)
def _costliest_day(problem: Problem, share: float) -> tuple[float, Floats]:
    refuse_recharging(problem)
    result = search(Outlook.before(problem), LargestNeed(share), Limit(work=EXACT_WORK))
    if not result.exact:
        raise _too_hard(f"the required capacity is at least {-result.found:.7g}")
    return abs(result.found), _checks.vector("demand", result.future)


def _too_hard(known: str) -> SolverError:
    return SolverError(
        f"these bounds by slot are too hard to solve exactly ({known}): "
        "use certified_ratio(problem, time_limit=...) for a safe ratio and its gap"
    )


def _certify(problem: Problem, limit: Limit) -> Certificate:
    refuse_recharging(problem)
    envelope = uniform.optimal_ratio(problem.envelope)
    result = search(Outlook.before(problem), LargestShare(problem.capacity), limit)
    forced = 1 / result.found if result.found < 1 - ROUNDING else 1.0
    proved = 1 / result.proved if result.proved > 0 else envelope
    ratio = min(forced if proved <= forced * (1 + ROUNDING) else proved, envelope)
    return Certificate(ratio, min(forced, ratio), tuple(result.future.tolist()))


_certify_once = lru_cache(maxsize=1024)(_certify)


@lru_cache(maxsize=1024)
def _issued(problem: Problem) -> list[Certificate]:
    """Return the certificates handed out for `problem`, which need no second proof."""
    return []
