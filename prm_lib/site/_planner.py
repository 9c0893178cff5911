"""The default site policy: model predictive control on one forecast."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks
from .._base._checks import Floats
from .._base._tolerances import ROUNDING
from ._battery import Setpoint, StandingSetpoint, power_limit
from ._floors import lowest_useful_limits, repeats_itself
from ._forecast import similar_days
from ._limits import by_interval, cheapest_limits, lowest_without_shortfall, running_use
from ._state import SiteState
from ._trading import Market, best_gain, trading_targets

_LIMIT_HOURS, _TRADING_HOURS, _HOURS_BETWEEN_TRADING_PLANS = 12, 36, 4
_DAYS_BETWEEN_REVIEWS = 3
_ONE = np.ones(1)


@dataclass(frozen=True)
class SitePlanner:
    """Hold the lowest demand limit that the forecast allows, and trade on price under that limit.

    Before each interval the planner forecasts 12 hours. It takes the lowest limit that most of the
    stored energy can hold on that forecast, and never goes under the billed peak. It recharges up
    to the billed peak. It guarantees nothing. :ref:`site-planner` has every rule.

    Parameters
    ----------
    forecast
        Called as ``forecast(state, steps)`` with a :class:`SiteState`. It returns the demand in kW
        for `steps` intervals, the coming one first.
    needs_demand
        The planner is told each interval's demand before it decides, as the paper's policies are.
        No live controller has that reading.
    spend
        The share of the stored energy that a plan may use. The rest is for forecast errors, so
        a site whose days repeat exactly may use all of the energy.
    trade
        Whether to recharge when energy is cheap, and to discharge when energy is expensive.
    """

    forecast: Callable[[SiteState, int], ArrayLike] = similar_days
    _: KW_ONLY
    needs_demand: bool = False
    spend: float = 2 / 3
    trade: bool = True

    def __post_init__(self) -> None:
        if not callable(self.forecast):
            raise TypeError(f"forecast must be a function, got {type(self.forecast).__name__}")
        if not 0 < _checks.number("spend", self.spend) <= 1:
            raise ValueError(f"spend must be a share above 0 and at most 1, got {self.spend}")

    def __call__(self, state: SiteState) -> Setpoint:
        battery, memory = state.battery, self._review(state)
        pairs = zip(state.peaks, memory["floors"], strict=True)
        floors = {peak: peak.worth_holding(kw) for peak, (kw, _) in pairs}
        floor = min((floors[peak] / weight for peak, weight in state.counting), default=math.inf)
        if battery.usable_kwh == 0 or battery.power_kw == 0:
            return StandingSetpoint(0.0, math.inf)
        if not (state.counting or state.timetable.may_discharge[state.position]):
            return StandingSetpoint(0.0, math.inf)  # The controller refills between windows.
        latest = (
            state.past.demand[state.position - 1] if state.demand_kw is None else state.demand_kw
        )
        if math.isnan(latest) and np.isnan(state.history).all():
            return Setpoint(0.0, math.inf)  # With no reading there is no forecast.
        full = state.stored_kwh >= battery.usable_kwh
        calm = latest <= floor and (full or self.needs_demand or memory["trades"])
        limit = floor if calm or floor == math.inf else self._limit(state, floors, memory["shape"])
        low = min(floor, limit)
        if low == math.inf or low > state.billed_peak_kw:
            low = min(low, self._recharge_limit(state, latest))
        if memory["trades"]:
            return self._trade(state, floors, Setpoint(low, limit), urgent=limit > floor)
        return (StandingSetpoint if calm and (full or low == floor) else Setpoint)(low, limit)

    def _recharge_limit(self, state: SiteState, latest: float) -> float:
        """Return the highest draw of a recharge: one that the bill would have anyway."""
        memory, limits = state.memory["planner"], []
        lowest, highest = memory["range"]
        for peak, weight in state.counting:
            own = max(peak.unshaved.billed_kw, (state.demand_kw or 0.0) * weight)
            # A site that stays under all its recent readings may have shut down.
            accepted = memory["floors"][state.peaks.index(peak)][1] if own >= lowest else 0.0
            limits.append(max(peak.worth_holding(accepted), own) / weight)
        return min([max(highest, latest) + power_limit(state.battery, state.hours), *limits])

    def _review(self, state: SiteState) -> dict[str, Any]:
        """Return the slow part of the plan, which is made again every few days."""
        table, memory = state.timetable, state.memory.setdefault("planner", {})
        key = [table.period.month, state.days_left // _DAYS_BETWEEN_REVIEWS]
        if memory.get("key") != key or not memory["range"][1]:
            near = slice(state.position - 7 * table.day_slots, state.position + 4 * table.day_slots)
            demand = np.nan_to_num(state.past.demand[near])
            market = Market(demand, demand, *(rates[near] for rates in state.rates))
            trades = self.trade and state.battery.usable_kwh > 0
            trades = trades and best_gain(state.battery, market) > 0
            several = trades or len(state.peaks) > 1
            shape = cheapest_limits(state) if several else np.zeros(len(state.peaks))
            floors = lowest_useful_limits(state, shape, trades)
            ends = np.nan_to_num([np.fmin.reduce(state.history), np.fmax.reduce(state.history)])
            memory.clear()
            memory.update(key=key, shape=shape.tolist(), floors=floors)
            memory.update(trades=trades, range=ends.tolist(), repeats=repeats_itself(state))
        return cast(dict[str, Any], memory)

    def _demand(self, state: SiteState, hours: float) -> Floats:
        steps = max(round(hours / state.hours), 2)
        if self.forecast is similar_days:
            return similar_days(state, steps)
        demand = self.forecast(state, steps)
        usual = (
            isinstance(demand, np.ndarray) and demand.dtype == float and demand.shape == (steps,)
        )
        if not (usual and math.isfinite(np.add.reduce(demand))):
            demand = _checks.vector("the forecast", demand, length=steps)
        forecast = np.array(demand, dtype=float)
        if state.demand_kw is not None:
            forecast[0] = state.demand_kw
        return forecast

    def _limit(self, state: SiteState, floors: dict[Any, float], shape: list[float]) -> float:
        """Return the coming interval's limit. All priced peaks move up or down together."""
        battery, demand = state.battery, self._demand(state, _LIMIT_HOURS)
        most = battery.max_import_kw or math.inf
        spend = 1.0 if state.memory["planner"].get("repeats") else self.spend
        one_limit = len(floors) == 1 and state.timetable.always[state.peaks[0].number]
        if one_limit:  # Most often the energy is enough even with no recharge.
            floor = min(*floors.values(), most)
            above = sum([kw - floor for kw in demand.tolist() if kw > floor])
            if above * state.hours <= spend * state.stored_kwh:
                return floor
        lowest = np.array(list(floors.values()))
        weights = _ONE if one_limit else _weights(state, len(demand))
        # The energy is counted from now, and from each later time at which the battery is full.
        spare = spend * (battery.usable_kwh - state.stored_kwh)

        def on_intervals(by_peak: Floats) -> Floats:
            limits = by_peak if one_limit else by_interval(by_peak, weights)
            return limits if most == math.inf else np.minimum(limits, most)

        def shortfall(limits: Floats) -> Floats:
            used = running_use(battery, state.hours, demand - limits)
            since = np.minimum(np.minimum.accumulate(used, axis=-1), -spare)
            return np.asarray((used - since).max(axis=-1) - spend * battery.usable_kwh)

        if shortfall(limits := on_intervals(lowest)) <= 0:
            return float(limits[0])
        # A price in steps is defended at its edge for as long as any energy is left.
        offsets = np.where(
            [peak.in_steps or kw == math.inf for peak, kw in floors.items()], -np.inf, shape
        )

        def shifted(shifts: Floats) -> Floats:
            return on_intervals(np.maximum(offsets + shifts[:, None], lowest))

        low = float((lowest - offsets).min())
        lowest_offset = offsets.min(where=offsets > -np.inf, initial=np.inf)
        high = float(demand.max() * weights.max() - lowest_offset)
        if low < high:
            shift = lowest_without_shortfall(lambda shifts: shortfall(shifted(shifts)), low, high)
            limits = shifted(np.array([shift]))[0]
        return float(limits[0])

    def _trade(
        self, state: SiteState, floors: dict[Any, float], limits: Setpoint, urgent: bool
    ) -> Setpoint:
        """Move toward the stored energy that the trading plan wants, within the `limits`.

        It is `urgent` to recharge when the forecast passes the lowest useful demand limit.
        """
        battery, memory, hours = state.battery, state.memory["planner"], state.hours
        every = max(round(_HOURS_BETWEEN_TRADING_PLANS / hours), 1)
        if not 0 <= state.position - memory.get("planned_at", -every) < every:
            demand = self._demand(state, _TRADING_HOURS)
            tops = by_interval(np.array(list(floors.values())), _weights(state, len(demand)))
            targets = trading_targets(state, demand, tops, every)
            memory.update(
                planned_at=state.position, targets=targets, demand=demand[:every].tolist()
            )
        place = state.position - memory["planned_at"]
        buy, store, keep = (kwh - state.stored_kwh for kwh in memory["targets"][place])
        expected = state.demand_kw
        if expected is None:  # The plan's forecast, corrected by its last error.
            error = state.past.demand[state.position - 1] - memory["demand"][place - 1]
            expected = memory["demand"][place] + (0.7 * error if place and error == error else 0)
        low, high = limits
        if urgent:
            return limits
        # Where the battery's own power or capacity will stop it, the forecast need not.
        most = power_limit(battery, hours) * hours
        room = min(most * battery.efficiency, battery.usable_kwh - state.stored_kwh)
        if buy <= 0 or buy < room * (1 - ROUNDING):
            wanted = expected + buy / battery.efficiency / hours if buy > 0 else 0.0
            low = min(low, max(wanted, 0.0) if store > 0 else -math.inf)
        if keep < 0:
            exact = -keep < min(most, state.stored_kwh)
            high = min(high, max(expected + keep / hours, 0.0) if exact else 0.0)
        return Setpoint(min(low, high), high)


def _weights(state: SiteState, steps: int) -> Floats:
    rows = [peak.number for peak in state.peaks]
    return state.timetable.ledger.weights[rows, state.position : state.position + steps]
