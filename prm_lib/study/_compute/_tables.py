"""The study's numbers. The report, the JSON and the CSV are all made from these tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...ratio import optimal_ratio
from ...site._battery import as_problem
from ._backtest import problem_of
from ._bills import Run
from ._calendar import Calendar
from ._plan import Job, Results
from ._settings import Settings
from ._storage import Storage

NO_STORAGE, OFFLINE = "no_storage", "offline"
Runs = Mapping[str, Run]  # By policy, `NO_STORAGE` first.


def months(runs: Runs, settings: Settings) -> pd.DataFrame:
    """One row for each month with a reading and each policy. A saving is net of wear."""
    rows, plain = [], runs[NO_STORAGE]
    savings = {policy: run.saving(plain) for policy, run in runs.items()}
    for outcomes in zip(*(run.months for run in runs.values()), strict=True):
        if (month := outcomes[0].month).coverage == 0:
            continue
        original = month.peak(month.demand)[0]
        for (policy, run), outcome in zip(runs.items(), outcomes, strict=True):
            peak, position = month.peak(outcome.flows.grid)
            rows.append(
                {
                    "month": month.name,
                    "policy": policy,
                    "peak_kw": peak,
                    "peak_at": month.times[position],
                    "charge": run.bills["total"][month.name],
                    "saving": savings[policy][month.name],
                    "guaranteed_peak_kw": outcome.promised,
                    "guaranteed_saving": settings.demand_charge * (original - outcome.promised),
                    "short_starts": outcome.short_starts,
                    "coverage": month.coverage,
                    **({"wear": run.wear[month.name]} if settings.wear_cost else {}),
                }
            )
    return pd.DataFrame(rows).set_index(["month", "policy"])


def levels(limits: Sequence[float], fixed: Run, runs: Runs) -> pd.DataFrame:
    """One row a billed month: its fixed limit, the peak and saving that followed, and the best."""
    plain, best = runs[NO_STORAGE], runs[OFFLINE]
    rows = [
        (limit, *(each.month.peak(each.flows.grid)[0] for each in outcomes))
        for limit, *outcomes in zip(limits, fixed.months, best.months, strict=False)
        if outcomes[0].month.coverage > 0
    ]
    table = pd.DataFrame(rows, plain.bills.index, ["level_kw", "peak_kw", "hindsight_level_kw"])
    table.insert(2, "saving", fixed.saving(plain))
    return table.assign(hindsight_saving=best.saving(plain))


def totals(by_month: pd.DataFrame) -> pd.DataFrame:
    """One row a policy. A share is NaN where the offline optimum saves nothing."""
    columns = ["charge", "saving", "guaranteed_saving", "short_starts", "wear"]
    table = by_month.filter(columns).groupby("policy", sort=False).sum(min_count=1)
    savings = by_month["saving"].unstack("policy")
    best = savings["offline"].where(savings["offline"] > 0)
    table.insert(2, "share", table["saving"] / best.sum(min_count=1))
    table.insert(3, "worst_month_share", savings.div(best, axis="index").min())
    return table


def days(calendar: Calendar, battery: Storage, guaranteed: bool) -> pd.DataFrame:
    """One row for each window that has a reading. The share takes a solve, and is optional."""
    rows = []
    for month in calendar.months:
        for opening in month.openings:
            demand = month.demand[opening.span]
            if np.isnan(demand).all():
                continue
            problem = problem_of(opening, battery, battery.usable)
            if not problem.contains(np.fmax(demand, opening.lower)):
                place = "above"
            else:
                inside = problem.contains(np.nan_to_num(demand, nan=opening.lower))
                place = "within" if inside else "below"
            if battery.recharges:  # The policies solved this one, so its ratio is remembered.
                bounds = (opening.lower, opening.upper)
                problem = as_problem(battery.battery, battery.hours, len(demand), bounds)
            rows.append(
                {
                    "date": opening.date,
                    "month": month.name,
                    "slots": len(demand),
                    "missing": int(np.isnan(demand).sum()),
                    "lowest_kw": np.nanmin(demand),
                    "highest_kw": np.nanmax(demand),
                    "lower_kw": opening.lower,
                    "upper_kw": opening.upper,
                    "bounds": place,
                    "guaranteed_share": 1 / optimal_ratio(problem) if guaranteed else np.nan,
                }
            )
    return pd.DataFrame(rows).set_index("date")


def schedule(calendar: Calendar, runs: Runs) -> pd.DataFrame:
    """One row for each interval from the end of the warm-up to the last reading."""
    span = calendar.months
    columns: dict[str, Any] = {
        "month": np.repeat([month.name for month in span], [len(month.times) for month in span]),
        "in_window": np.concatenate([month.in_window for month in span]),
        "billed": np.concatenate([month.billed for month in span]),
        "demand_kw": np.concatenate([month.demand for month in span]),
    }
    for policy, run in runs.items():
        if policy == NO_STORAGE:
            continue
        columns[f"{policy}_discharge_kw"] = run.flow("discharge")
        columns[f"{policy}_recharge_kw"] = run.flow("charge")
        columns[f"{policy}_grid_kw"] = run.flow("grid")
        columns[f"{policy}_stored_kwh"] = np.maximum(run.flow("stored"), 0.0) * calendar.hours
    times = span[0].times.append([month.times for month in span[1:]])
    return pd.DataFrame(columns, index=times).loc[: calendar.last]


def sizing(settings: Settings, results: Results, plain: Run) -> pd.DataFrame:
    """One row for each multiple of the battery. A policy that was not run at a size has NaN."""
    names = [job.policy for job in results if job == Job(job.policy)]
    tried = {job.size for job in results}
    sizes = sorted(tried) if len(tried) > 1 else []
    saved = {job: run.saving(plain).sum() for job, run in results.items() if run}
    rows = [
        [
            size * settings.capacity_kwh,
            None if settings.power_kw is None else size * settings.power_kw,
            *(saved.get(Job(policy, size)) for policy in names),
        ]
        for size in sizes
    ]
    columns = ["capacity_kwh", "power_kw", *names]
    return pd.DataFrame(rows, columns=columns, dtype=float).set_index("capacity_kwh")
