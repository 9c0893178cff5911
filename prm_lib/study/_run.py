"""A study from start to finish."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..billing import Tariff, _doubts, _intervals
from ..evaluation._batches import standard_executor
from ..meter import MeterFile, inspect_meter
from ..site import SitePolicy
from ..site._controller import site_policy
from . import _tariff
from ._compute import _advice, _backtest, _plan, _tables, _year
from ._compute._bills import Billing
from ._compute._calendar import make_calendar
from ._compute._settings import LIFE_YEARS, ONLINE, WARM_UP_DAYS, Settings
from ._compute._storage import Storage
from ._present import _notes
from ._replay import Replay, is_told
from ._result import Study
from ._tariff import _notes as _tariff_notes

# Each would clash with a row or a column of some table.
_TAKEN_NAMES = {*ONLINE, "no_storage", "offline", "setting"}
_TAKEN_NAMES |= {"demand", "level", "capacity_kwh", "power_kw"}


def run_study(
    source: pd.Series[float] | MeterFile | str | os.PathLike[str],
    *,
    capacity_kwh: float,
    demand_charge: float | None = None,
    power_kw: float | None = None,
    efficiency: float = 1.0,
    depth_of_discharge: float = 1.0,
    window: str | None = None,
    weekdays_only: bool = False,
    charge_hours: str = "window",
    billing_minutes: int = 15,
    warm_up_days: int = WARM_UP_DAYS,
    bounds_kw: tuple[float, float] | None = None,
    currency: str = "",
    sizing: bool = True,
    name: str | None = None,
    progress: Callable[[int, int], object] | None = None,
    recharge: bool = False,
    battery_cost: float | None = None,
    executor: Executor | None = None,
    tariff: Tariff | str | os.PathLike[str] | None = None,
    discount_rate: float = 0.0,
    life_years: int = LIFE_YEARS,
    wear_cost: float = 0.0,
    reserve: float = 0.0,
    max_import_kw: float | None = None,
    policies: Mapping[str, SitePolicy] | None = None,
    include: Sequence[str] | None = None,
) -> Study:
    """Replay a site's demand with a battery, and bill every month under every policy.

    This is ``prm study``. :ref:`command-line` gives the rules of the backtest.

    Parameters
    ----------
    source
        Average kW indexed by interval start, the result of ``inspect_meter``, or the path of a
        meter file that needs no options.
    capacity_kwh, power_kw
        The battery as quoted. The power limits charging too; None means no limit.
    demand_charge
        The price of a kW of a month's peak. Give this or `tariff`.
    efficiency, depth_of_discharge
        Fractions that multiply the capacity. Recharging draws ``1 / efficiency`` kWh for each kWh
        delivered.
    window
        When the battery may discharge, such as ``"13:00-18:00"``. None takes the five busiest
        hours of the warm-up, or the whole day if `recharge` is set and all hours are billed.
    weekdays_only
        The window opens on Monday to Friday only.
    charge_hours
        Whether the charge applies to the peak in the ``"window"`` or in ``"all"`` hours.
    billing_minutes
        The interval over which a peak is measured: 15 or 30.
    warm_up_days
        How many complete windows are used only as history, and are in no bill.
    bounds_kw
        A fixed lower and upper bound. None estimates them each day from the last 28 windows.
    currency
        A symbol or code for the report.
    sizing
        Whether to run smaller and larger batteries too, which takes most of the time.
    name
        What the report calls the site. The default is the name of the file.
    progress
        Called as ``progress(done, total)``, once the input has been checked.
    recharge
        Let the battery spend what it recharged the same day, as a real one does. Every policy then
        runs in a :class:`~prm_lib.SiteController`, and ``"offline"`` is the best that any schedule
        could do. This adds ``"controller"``, which can run a real battery and leads the report, and
        ``"planner"``, the same rule when told each interval's demand.
    battery_cost
        The price of the battery as quoted, installed. It gives the payback, and decides the best
        size: other sizes cost in proportion.
    executor
        Where to run the policies and sizes, as in :func:`~prm_lib.compare`: a
        ``ProcessPoolExecutor``, or a Dask client. The result is the same.
    tariff
        A whole tariff or its file, in place of `demand_charge`. It sets the billed hours and the
        billing interval, and implies `recharge`. Savings are then on the whole bill.
    discount_rate, life_years
        A yearly fraction, such as 0.05, and the years that the battery lasts. With `battery_cost`
        they give the net present value, which decides the best size.
    wear_cost, reserve, max_import_kw
        As for :class:`~prm_lib.Battery`. Each implies `recharge`. A saving is net of wear.
    policies
        Your own site policies by name, to run beside the built-in ones. This implies `recharge`.
        Wrap your own policy of one day in :class:`~prm_lib.site.DayPolicy`.
    include
        Which built-in policies to run. None means all. The leading policy and ``"offline"`` always
        run, so ``include=[]`` is the quickest study.

    Examples
    --------
    >>> from prm_lib import load_trace
    >>> may = load_trace("jpl").loc["2019-05"]
    >>> study = run_study(
    ...     may, capacity_kwh=50, demand_charge=15, window="11:00-16:00", sizing=False
    ... )
    >>> list(study.totals.index)
    ['no_storage', 'guarded', 'adaptive', 'pursuit', 'threshold', 'equal', 'offline']
    >>> print(*study.warm_up, study.totals.saving["equal"].round(2))
    2019-05-01 2019-05-14 150.0
    """
    if (demand_charge is None) == (tariff is None):
        raise TypeError(
            f"demand_charge or tariff must be given{'' if tariff is None else ', not both'}"
        )
    own = _own_policies(policies or {})
    settings = Settings(
        capacity_kwh=capacity_kwh,
        demand_charge=0 if demand_charge is None else demand_charge,
        power_kw=power_kw,
        efficiency=efficiency,
        depth_of_discharge=depth_of_discharge,
        window=window,
        weekdays_only=weekdays_only,
        charge_hours=charge_hours,
        billing_minutes=billing_minutes,
        warm_up_days=warm_up_days,
        bounds_kw=bounds_kw,
        currency=currency,
        recharge=recharge or bool(own) or tariff is not None,
        battery_cost=battery_cost,
        discount_rate=discount_rate,
        life_years=life_years,
        wear_cost=wear_cost,
        reserve=reserve,
        max_import_kw=max_import_kw,
        include=include,
    )
    if tariff is not None:
        tariff, settings = _tariff.adopt(tariff, settings)
    executor = standard_executor(executor)
    if isinstance(source, str | os.PathLike):
        name, source = name or Path(source).name, inspect_meter(source)
    record = source if isinstance(source, MeterFile) else None
    trace = source.series if isinstance(source, MeterFile) else source
    minutes = tariff.interval_minutes if tariff else settings.billing_minutes
    measured, caveat = _intervals.average(trace, minutes)
    calendar = make_calendar(measured, settings, tariff.cycle if tariff else None)
    battery, names = Storage.of(settings, calendar), settings.policies(own)

    replay: _plan.Replay
    if settings.recharge:
        replay = engine = Replay.of(settings, tariff, measured, calendar, own)
        limits, held = engine.fixed_limits(battery)
        site, billing, levels = engine.site, engine.billing, engine.site.levels(limits)
    else:
        replay = partial(_backtest.run, calendar)
        levels, held = _backtest.fixed_limits(calendar, battery)
        billing = Billing(calendar, settings.demand_charge, 0.0)
    results = _plan.run_all(settings, names, replay, billing, sizing, progress, executor)
    plain, fixed, calendar = billing.without_storage(), billing(held), billing.calendar
    runs = {_tables.NO_STORAGE: plain}
    runs |= {name: run for name in names if (run := results[_plan.Job(name)])}

    months, schedule = _tables.months(runs, settings), _tables.schedule(calendar, runs)
    fields: dict[str, Any] = {
        "months": months,
        "totals": _tables.totals(months),
        "schedule": schedule,
        "sizing": _tables.sizing(settings, results, plain),
        "levels": _tables.levels(levels, fixed, runs),
        "days": _tables.days(calendar, battery, bool({*names} & {*_backtest.GUARANTEED})),
    }
    notes = [*_notes.notes(settings, calendar, battery, caveat, record, months, schedule)]
    terms: dict[str, Any] = {"tariff": None, "guaranteed_charge": None}
    if tariff:
        fields |= _tariff.describe(tariff, site, months, runs, fixed, limits)
        notes[:0] = _tariff_notes.notes(tariff, site, runs)
        terms = {"demand_charge": None, "billing_minutes": minutes, "tariff": tariff.name}
        terms["guaranteed_charge"] = " or ".join(site.covered_names) or None
    prices = site.prices if tariff else None
    fields |= _advice.advise(settings, fields, runs, results, fixed, calendar.hours, prices)
    fields["advice"]["next_level_kw"] = None if math.isnan(levels[-1]) else levels[-1]
    notes += [
        f"The solver failed for “{job.policy}” at {job.size:g} times the capacity and "
        f"{job.size * job.power:g} times the power, so that battery is left out."
        for job, run in results.items()
        if run is None
    ]
    cautions = [*(_doubts.for_site(tariff, trace) if tariff else ()), *_year.cautions(months)]
    cautions += record.sums if record else ()
    told = [name for name in names[:-1] if is_told(own.get(name, name), settings.recharge)]
    last_warm_up = calendar.start - calendar.minutes * _intervals.MINUTE
    return Study(
        name=str(name or "Your site").encode(errors="replace").decode(),
        source=record.summary() if record else _notes.describe(trace),
        settings={
            **asdict(replace(settings, window=str(calendar.window))),
            "window_suggested": settings.window is None,
            "usable_kwh": settings.usable_kwh,
            "interval_minutes": calendar.minutes,
            "told_demand": told,
            **terms,
        },
        warm_up=(calendar.first.date(), last_warm_up.date()),
        notes=(*notes, *cautions),
        cautions=tuple(cautions),
        terms=tariff,
        **fields,
    )


def _own_policies(policies: Mapping[str, SitePolicy]) -> dict[str, SitePolicy]:
    if not isinstance(policies, Mapping):
        raise TypeError(
            f"policies must be a dict of names and policies, got {type(policies).__name__}"
        )
    for name in policies:
        if not isinstance(name, str) or not name.strip() or name in _TAKEN_NAMES:
            raise ValueError(f"policies has the name {name!r}, which is taken or is no text")
    return {name: site_policy(policy) for name, policy in policies.items()}
