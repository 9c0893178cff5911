"""Run several policies at several sites, with the study's engine."""

from __future__ import annotations

import copy
import os
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base import _checks
from ..billing import Tariff, _intervals, read_tariff
from ..evaluation._batches import map_days
from ..site import Battery, SitePolicy
from ..site._controller import site_policy
from ..site._timetable import HISTORY_DAYS
from ._comparison import SiteComparison, check_baselines, check_confidence
from ._compute._backtest import within_bounds_or_not
from ._compute._calendar import make_calendar
from ._compute._settings import ONLINE, Settings
from ._compute._storage import Storage
from ._compute._tables import NO_STORAGE, OFFLINE
from ._replay import Replay, is_told

Terms = Tariff | str | os.PathLike[str] | float


class _Job(NamedTuple):
    site: str
    policy: str
    replay: Replay


def compare_sites(
    policies: Mapping[str, SitePolicy | str],
    sites: Mapping[str, pd.Series[float]],
    *,
    battery: Battery | Mapping[str, Battery] | Callable[[pd.Series[float]], Battery],
    tariff: Terms | Mapping[str, Terms],
    baselines: str | Sequence[str] | None = None,
    warm_up_days: int = HISTORY_DAYS,
    confidence: float = 0.95,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> SiteComparison:
    """Run every policy at every site, and compare the monthly bills with the offline optimum's.

    Each policy runs in a :class:`~prm_lib.SiteController`, as in a study with recharging. The
    battery starts full, and may discharge at any hour. A month that is only partly run is billed
    on that part. :class:`~prm_lib.study.SiteComparison` defines the shares and their intervals.

    Parameters
    ----------
    policies
        Site policies by name. In place of a policy, give a study's name for a built-in one, such
        as ``"guarded"``. Each site gets its own deep copy of a policy.
    sites
        Each site's demand in kW by interval start, by name.
    battery
        One battery for all sites, a battery for each site by name, or a function that takes a
        site's whole demand and returns its battery.
    tariff
        A tariff, its file, or one price for each kW of a month's peak. Or one of these for each
        site, by name.
    baselines
        The names of the policies from which the table takes differences. None means the first.
    warm_up_days
        How many complete days of each site are only history, and are in no bill.
    confidence
        Of each interval.
    executor
        Any :mod:`concurrent.futures` executor or a Dask client. One task is one policy at one
        site. The executor is left open, and the results are the same.
    progress
        Whether to show a progress bar, as in :func:`~prm_lib.compare`.

    Examples
    --------
    >>> import prm_lib as prm
    >>> sites = {name: prm.load_trace(name).loc[:"2019-06"] for name in ("jpl", "caltech")}
    >>> result = compare_sites(
    ...     {"fixed": prm.site.FixedLimit(), "idle": lambda state: (0, float("inf"))},
    ...     sites,
    ...     battery=lambda load: prm.Battery(capacity_kwh=load.max() / 2, efficiency=0.9),
    ...     tariff=15,
    ...     warm_up_days=31,
    ... )
    >>> result.shares["idle"].to_dict()
    {'jpl': 0.0, 'caltech': 0.0}
    >>> list(result.against("idle").columns)
    ['difference', 'low', 'high', 'better', 'worse']
    """
    checked = _checked_policies(policies)
    _require_names("sites", sites, "{'jpl': prm.load_trace('jpl')}")
    if baselines is None:
        baselines = list(checked)[: len(checked) > 1]
    baselines = (baselines,) if isinstance(baselines, str) else tuple(baselines)
    check_baselines(baselines, list(checked))
    check_confidence(confidence)
    replays = {}
    for site, load in sites.items():
        with _at(site):
            given = _for_site("battery", battery, site), _for_site("tariff", tariff, site)
            replays[site] = _replay(load, *given, warm_up_days)
    names = [NO_STORAGE, *checked, OFFLINE]
    jobs = [_Job(site, name, replay) for site, replay in replays.items() for name in names]
    with within_bounds_or_not():  # This filter outlasts those of any threads.
        bills = map_days(partial(_bills, checked), jobs, executor, progress, unit="run")
    months = pd.concat({job[:2]: each for job, each in zip(jobs, bills, strict=True)})
    months = months.rename_axis(["site", "policy", "month"]).swaplevel()
    plain = months["bill"].groupby(["site", "month"]).transform("first")  # With no storage.
    months.insert(2, "saving", plain - months["bill"] - months["wear"])
    told = [name for name, policy in checked.items() if is_told(policy)]
    return SiteComparison(months, baselines, tuple(told), confidence)


def _require_names(argument: str, given: Any, example: str) -> None:
    if not isinstance(given, Mapping) or not given:
        got = "none" if isinstance(given, Mapping) else type(given).__name__
        raise TypeError(f"{argument} must be a dict such as {example}, got {got}")
    for name in given:
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"each name in {argument} must be text, got {name!r}")


def _checked_policies(policies: Mapping[str, SitePolicy | str]) -> dict[str, SitePolicy | str]:
    _require_names("policies", policies, "{'mine': policy}")
    checked: dict[str, SitePolicy | str] = {}
    for name, policy in policies.items():
        if name in (NO_STORAGE, OFFLINE):
            raise ValueError(f"policies has the name {name!r}, which is a row of every comparison")
        if isinstance(policy, str) and policy not in ONLINE:
            known = ", ".join(ONLINE)
            raise ValueError(f"policies[{name!r}] must be a policy or one of {known}: {policy!r}")
        if isinstance(policy, type) or not (isinstance(policy, str) or callable(policy)):
            raise TypeError(
                f"policies[{name!r}] must be a function of a SiteState, such as SitePlanner(), "
                f"got {reprlib.repr(policy)}"
            )
        checked[name] = policy if isinstance(policy, str) else site_policy(policy)
    return checked


@contextmanager
def _at(site: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(f"at the site {site!r}")
        raise


def _for_site(argument: str, given: Any, site: str) -> Any:
    if isinstance(given, Mapping) and site not in given:
        raise ValueError(f"{argument} has no entry for the site {site!r}")
    return given[site] if isinstance(given, Mapping) else given


def _replay(load: pd.Series[float], battery: Any, terms: Any, warm_up_days: int) -> Replay:
    if isinstance(terms, str | os.PathLike):
        terms = read_tariff(terms)
    tariff = terms if isinstance(terms, Tariff) else None
    price = 0 if tariff else _checks.number("tariff", terms, at_least=0)
    measured = _intervals.average(load, tariff.interval_minutes if tariff else 15)[0]
    if callable(battery) and not isinstance(battery, type):
        battery = battery(load.copy())
    if not isinstance(battery, Battery):
        raise TypeError(f"battery must be or return a Battery, got {reprlib.repr(battery)}")
    settings = Settings(
        **asdict(battery),
        demand_charge=price,
        charge_hours="all",
        recharge=True,
        warm_up_days=warm_up_days,
    )
    calendar = make_calendar(measured, settings, tariff.cycle if tariff else None)
    return Replay.of(settings, tariff, measured, calendar, {})


def _bills(policies: Mapping[str, SitePolicy | str], job: _Job) -> pd.DataFrame:
    """Return one policy's bills at one site, by month."""
    site, name, replay = job
    billing, policy = replay.billing, policies.get(name, name)
    if isinstance(policy, str):
        name = policy
    else:
        replay = replace(replay, own={name: copy.deepcopy(policy)})
    with _at(site), within_bounds_or_not():
        months = replay(name, Storage.of(replay.settings, billing.calendar))
        run = billing.without_storage() if name == NO_STORAGE else billing(months)
    billed = [outcome for outcome in run.months if outcome.month.coverage > 0]
    return pd.DataFrame({"bill": run.bills["total"], "wear": run.wear}).assign(
        peak_kw=[np.nanmax(outcome.flows.grid) for outcome in billed],
        coverage=[outcome.month.coverage for outcome in billed],
    )
