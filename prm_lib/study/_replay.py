"""A study with recharging: every online policy is a loop over `SiteController`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._base._checks import Floats
from .._base._tolerances import ROUNDING
from ..baselines import EqualDischarge
from ..billing import Tariff, _stored
from ..policies import CRPursuit, quick_adaptive_pursuit
from ..site import (
    DayPolicy,
    FixedLimit,
    Setpoint,
    SiteController,
    SitePlanner,
    SitePolicy,
    SiteState,
    similar_days,
)
from ..state import Policy
from ._compute._backtest import GUARANTEED, Outcome
from ._compute._bills import Billing
from ._compute._calendar import Calendar, Month
from ._compute._hindsight import best_month
from ._compute._promises import GuardedPlanner, Promising
from ._compute._settings import Settings
from ._compute._storage import Flows, Storage
from ._tariff import _hindsight
from ._tariff._site import Limits, Site

_DAY_POLICIES: dict[str, Policy] = {
    "adaptive": quick_adaptive_pursuit,
    "pursuit": CRPursuit(),
    "equal": EqualDischarge(),
}


@dataclass(frozen=True)
class Replay:
    """All that is needed to run one policy with one battery. It survives pickling."""

    settings: Settings
    tariff: Tariff  # With one price, the tariff that has only that charge.
    site: Site
    history: pd.Series[float]
    own: Mapping[str, SitePolicy]  # The user's policies.
    one_price: bool
    forecast: _SharedForecast = field(default_factory=lambda: _SharedForecast())

    @classmethod
    def of(
        cls,
        settings: Settings,
        tariff: Tariff | None,
        measured: pd.Series[float],
        calendar: Calendar,
        own: Mapping[str, SitePolicy],
    ) -> Replay:
        """With no `tariff`, take the one price of `settings`. At a price of 0, still shave."""
        in_window = settings.charge_hours == "window"
        terms = tariff or _stored.one_price(
            settings.demand_charge or 1.0,
            calendar.window if in_window else None,
            weekdays_only=in_window and settings.weekdays_only,
            minutes=settings.billing_minutes,
        )
        site = Site.of(terms, calendar, settings.bounds_kw)
        return cls(
            settings, terms, site, measured[measured.index < calendar.start], own, not tariff
        )

    @property
    def billing(self) -> Billing:
        site, price, wear_cost = self.site, self.settings.demand_charge, self.settings.wear_cost
        if self.one_price:
            return Billing(site.calendar, price, wear_cost)
        return Billing(site.watched, site.ledger.bill, wear_cost)

    def __call__(self, name: str, storage: Storage) -> Iterator[Outcome]:
        """Yield a policy's months. The battery starts full, and carries its charge forward."""
        if name == "offline":
            yield from self._offline(storage)
            return
        policy, stored = self.policy(name), storage.usable
        controller = self._controller(policy, storage)
        # A planner that waits for cheap hours is short on purpose.
        trades = name in ("controller", "planner") and self.site.prices_vary
        for bill in self.site.bills:
            month = bill.watched
            try:
                flows = _flows(controller, month, storage)
            except ValueError as error:
                named = str(error).replace("the policy", f"the policy {name!r}", 1)
                raise ValueError(named) from error.__cause__
            outcome = Outcome(
                month,
                flows,
                short_starts=0 if trades else _short_starts(month, flows, stored, storage),
            )
            if isinstance(policy, Promising):
                promised, decisions = policy.close_month(month, flows, storage)
                promised = np.nan if bill.covered is None else promised
                outcome = replace(outcome, promised=promised, decisions=decisions)
            stored = float(flows.stored[-1])
            yield outcome

    def policy(self, name: str) -> Any:
        bounds = self.settings.bounds_kw
        if name in self.own:
            return self.own[name]
        if name in _DAY_POLICIES:
            return (Promising if name in GUARANTEED else DayPolicy)(_DAY_POLICIES[name], bounds)
        if name == "guarded":
            return GuardedPlanner(self.forecast, bounds)
        if name in ("controller", "planner"):
            return SitePlanner(self.forecast, needs_demand=name == "planner")
        return _NotedLimit(FixedLimit())

    def fixed_limits(self, storage: Storage) -> tuple[Limits, list[Outcome]]:
        """Return the monthly fixed limits, and what holding them does."""
        policy = _NotedLimit(FixedLimit(monthly=True))
        controller = self._controller(policy, storage)
        months = [bill.watched for bill in self.site.bills]
        outcomes = [Outcome(month, _flows(controller, month, storage)) for month in months]
        controller.setpoint(0.0)
        return policy.limits, outcomes

    def _controller(self, policy: SitePolicy, storage: Storage) -> SiteController:
        return SiteController(
            storage.battery,
            self.tariff,
            self.history,
            policy=policy,
            history_is_billed=False,
            window=str(self.site.calendar.window),
            weekdays_only=self.settings.weekdays_only,
        )

    def _offline(self, storage: Storage) -> Iterator[Outcome]:
        site, battery = self.site, storage.battery
        if self.one_price and not battery.wear_cost and battery.max_import_kw is None:
            yield from (Outcome(m, best_month(m, storage)) for m in site.calendar.months)
            return
        allowed = np.concatenate([month.in_window for month in site.calendar.months])
        flows = _hindsight.best_flows(site.ledger, site.demand, storage, allowed)
        for bill in site.bills:
            yield Outcome(bill.watched, Flows(*(column[bill.period.span] for column in flows)))


def is_told(policy: SitePolicy | str, recharge: bool = True) -> bool:
    """Return whether a policy, or the built-in one of that name, is told each interval's demand."""
    if isinstance(policy, str):
        return not (recharge and policy in ("controller", "threshold"))
    return bool(getattr(policy, "needs_demand", False))


class _SharedForecast:
    """The default forecast, remembered. All runs of a study have the same demand before them."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, int, bool, int], Floats] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _SharedForecast, ()  # Another process begins with none.

    def __call__(self, state: SiteState, steps: int) -> Floats:
        key = (state.timetable.period.month, state.position, state.demand_kw is None, steps)
        if (forecast := self._known.get(key)) is None:
            forecast = self._known[key] = similar_days(state, steps)
        return forecast


class _NotedLimit:
    """A fixed limit that notes its first limits of each month."""

    needs_demand = True  # Only so that it refills at a steady rate between windows.

    def __init__(self, policy: FixedLimit) -> None:
        self.policy = policy
        self.limits: Limits = {}

    def __call__(self, state: SiteState) -> Setpoint:
        if (month := state.timetable.period.month) not in self.limits:
            self.limits[month] = self.policy.limits(state)
        return self.policy(state)


def _flows(controller: SiteController, month: Month, storage: Storage) -> Flows:
    battery, hours = storage.battery, storage.hours
    before = (controller.state_of_charge - battery.reserve) * battery.capacity_kwh
    table = controller.replay(pd.Series(month.demand, month.times))
    grid, stored = table["grid_kw"].to_numpy(), table["stored_kwh"].to_numpy()
    # Where a reading is missing, only the stored energy shows a recharge.
    unseen = np.diff(stored / battery.efficiency, prepend=before) / hours
    unseen[unseen < ROUNDING * storage.usable] = 0.0
    net: Floats = np.where(np.isnan(grid), unseen, grid - month.demand)
    return Flows((-net).clip(0), net.clip(0), grid, stored / hours)


def _short_starts(month: Month, flows: Flows, initial: float, storage: Storage) -> int:
    before = np.append(initial, flows.stored)
    return sum(
        bool(before[opening.span.start] < storage.usable * (1 - ROUNDING))
        for opening in month.openings
        if not np.isnan(month.demand[opening.span]).all()
    )
