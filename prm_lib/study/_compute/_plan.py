"""Which policies are run with which batteries, and where, so that sizing stays affordable."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future
from functools import partial
from typing import NamedTuple

from ..._solver._lp import SolverError
from ._backtest import GUARANTEED, Outcome, within_bounds_or_not
from ._bills import Billing, Run
from ._settings import Settings
from ._storage import Storage

#: The other batteries, as multiples of the one studied, the most telling first.
SIZES = (0.5, 2.0, 0.25, 1.5, 3.0)
#: The other power limits that the leading policy tries with the studied capacity, for a purchase.
POWERS = (0.5, 2.0)
#: The policies that may solve a linear program for a decision. The rest cost next to nothing.
COSTLY = ("guarded", "adaptive")
#: A decision costs about as much as its window is long, so work is decisions times intervals.
#: Counting it, and not the clock, gives the same report on every computer.
WORK_A_YEAR = 450_000
#: With recharging the advice rests on the controller, which runs at every size. That leaves this
#: part of the work for all the policies that need an optimal ratio.
_LEFT_BY_THE_PLANNER = 0.25
#: The rough time of a run, so that progress moves evenly. Any other policy counts 2.
_TIME = {"controller": 9, "planner": 6, "guarded": 50, "adaptive": 12}

Replay = Callable[[str, Storage], Iterable[Outcome]]


class Job(NamedTuple):
    policy: str
    size: float = 1.0
    power: float = 1.0  # A further multiple of the power alone.


#: Each job that was run, in order. None if the solver failed.
Results = dict[Job, Run | None]


def run_all(
    settings: Settings,
    policies: Sequence[str],
    replay: Replay,
    billing: Billing,
    sizing: bool,
    progress: Callable[[int, int], object] | None,
    executor: Executor | None,
) -> Results:
    """Run every policy with the quoted battery, then the other sizes as far as the work allows.

    `replay` yields a policy's months, and must survive pickling.
    """
    calendar = billing.calendar
    sizes = SIZES if sizing and Storage.of(settings, calendar).power > 0 else ()
    lead, power_kw = policies[0], settings.power_kw or 0.0
    jobs = [Job(policy) for policy in policies]
    jobs += [Job(policy, size) for policy in policies for size in sizes]
    if sizes and power_kw and settings.recharge and settings.battery_cost is not None:
        jobs += [Job(lead, power=power) for power in POWERS]
    count = len(calendar.months)
    allowance = (
        WORK_A_YEAR * max(count / 12, 1) * (_LEFT_BY_THE_PLANNER if settings.recharge else 1)
    )
    costly = GUARANTEED if settings.recharge else COSTLY
    # With recharging, a long study skips most of the costly policies' other sizes.
    seldom = [settings.recharge and job.size != 1 and job.policy in costly for job in jobs]
    steps = [
        1 if rare else _TIME.get(job.policy, 2) for job, rare in zip(jobs, seldom, strict=True)
    ]
    task = partial(_run, replay, billing, settings, lead)
    runs: Results = {}
    work: dict[Job, int] = {}
    sent: dict[Job, Future[tuple[Run | None, int]]] = {}

    def report(number: int, done: int) -> None:
        if progress:
            progress(sum(steps[:number]) * count + steps[number] * done, sum(steps) * count)

    report(0, 0)
    # This filter outlasts those of any threads, which would otherwise undo each other's.
    with within_bounds_or_not():
        try:
            for job in jobs:
                if executor is not None and (job.size == 1 or job.policy not in costly):
                    sent[job] = executor.submit(task, job)
            for number, job in enumerate(jobs):
                optional = job.size != 1 and job.policy in costly
                if optional and job.size * work[Job(job.policy)] > allowance:
                    continue
                if executor is None:
                    runs[job], decisions = task(job, partial(report, number))
                else:
                    runs[job], decisions = (sent.get(job) or executor.submit(task, job)).result()
                    report(number, count)
                work[job] = calendar.slots * decisions * (job.policy in costly)
                allowance -= work[job]
        finally:
            for future in sent.values():
                future.cancel()
    return runs


def _run(
    replay: Replay,
    billing: Billing,
    settings: Settings,
    lead: str,
    job: Job,
    report: Callable[[int], object] = lambda done: None,
) -> tuple[Run | None, int]:
    """Return a job's run and its decisions. Months that no table needs are left out."""
    months, quoted = [], job == Job(job.policy)
    try:
        for month in replay(job.policy, Storage.of(settings, billing.calendar, *job[1:])):
            months.append(month)
            report(len(months))
    except (SolverError, ValueError) as error:
        if quoted or not any(isinstance(each, SolverError) for each in (error, error.__cause__)):
            raise
        return None, 0
    run = billing(months)._replace(months=months if quoted or job.policy == lead else [])
    return run, sum(month.decisions for month in months)
