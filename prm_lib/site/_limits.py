"""The lowest demand limits that a battery can hold on given demand."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from functools import lru_cache

import numpy as np

from .._base._checks import Floats
from .._solver import WarmModel
from ..planner._levels import spending, sustainable_levels
from ._battery import Battery, as_problem, power_limit
from ._peaks import ChargedPeak
from ._state import SiteState

_MOST_CUTS = 60
# Limits count as held once the energy shortfall is this share of the battery.
_NEARLY = 1e-6
_GRID = np.linspace(0.0, 1.0, 17)


def by_interval(limits: Floats, weights: Floats) -> Floats:
    """Return the limit on each interval's draw, which is infinite if no charge counts it.

    `limits` is (..., peaks) in kW, `weights` is (peaks, intervals), and the result is
    (..., intervals).
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        each = np.where(weights > 0, limits[..., None] / weights, np.inf)
    return np.asarray(each.min(axis=-2, initial=np.inf))


def running_use(battery: Battery, hours: float, above: Floats) -> Floats:
    """Return the kWh used so far by demand that lies `above` kW over its limit.

    Time is the last axis. Under the limit the battery recharges, which counts as negative use.
    """
    power = power_limit(battery, hours)
    above = np.minimum(np.maximum(above, -power), power)
    return np.asarray(np.maximum(above, battery.efficiency * above).cumsum(axis=-1) * hours)


def lowest_without_shortfall(
    shortfall: Callable[[Floats], Floats], low: float, high: float
) -> float:
    """Return the lowest value from `low` to `high` at which the falling `shortfall` is at most 0.

    Two rounds on a grid narrow the range to 1/256, and a straight line does the rest.
    """
    for _ in range(2):
        values = low + (high - low) * _GRID
        lacking = shortfall(values)
        if lacking[0] <= 0 or lacking[-1] > 0:
            return low if lacking[0] <= 0 else high
        first = int((lacking <= 0).argmax())
        low, high = float(values[first - 1]), float(values[first])
    return low + (high - low) * float(lacking[first - 1] / (lacking[first - 1] - lacking[first]))


def daily_needs(state: SiteState, peak: ChargedPeak) -> list[float]:
    """Return the limit in kW that each recent complete day needed, if `peak` were the only charge.

    The limits are kept in the state's memory, so each day is solved once.
    """
    days, table = state.past.complete, state.timetable
    date, needs = state.memory.get(key := f"daily_needs_{peak.number}", (-math.inf, []))
    if days and days[-1][0] > date:
        always = bool(table.ledger.counted[peak.number, table.period.span].all())
        terms = (state.battery, table.hours, table.window_slots, always)
        new = [(day, _solved(terms, day.tobytes())) for opened, day in days if opened > date]
        if unsolved := [(day, found) for day, found in new if not found]:
            limits = _needs_of(np.array([day for day, _ in unsolved]), *terms)
            for (_, found), kw in zip(unsolved, limits.tolist(), strict=True):
                found.append(kw)
        needs = [*needs, *(found[0] for _, found in new)][-len(days) :]
        state.memory[key] = [days[-1][0], needs]
    return list(needs)


@lru_cache(maxsize=4096)
def _solved(terms: Hashable, day: bytes) -> list[float]:
    """Return the list that holds a day's limit once it is known. A study's policies share it."""
    return []


def _needs_of(days: Floats, battery: Battery, hours: float, slots: int, always: bool) -> Floats:
    """A row of `days` is the 24 hours that end with a window's `slots`. All count if `always`."""
    between = days[:, :-slots]
    if not always:
        between = np.full(between.shape, -np.inf)
    elif not (read := ~np.isnan(between)).all():
        means = np.where(read, between, 0.0).sum(axis=1) / np.maximum(read.sum(axis=1), 1)
        between = np.where(read, between, means[:, None])
    problem = as_problem(battery, hours, slots, (0.0, 0.0))
    return sustainable_levels(problem, days[:, -slots:] * hours, between * hours) / hours


def cheapest_limits(state: SiteState) -> Floats:
    """Return the cheapest limits, one a priced peak, that all recent days could have held.

    The energy that a stretch of time needs is convex in the limits. So the linear program starts
    with no constraints, and each round adds the tangent of the stretch with the largest shortfall.
    """
    table, peaks = state.timetable, state.peaks
    low = np.array([max(peak.billed_kw, peak.near_floor_kw) for peak in peaks])
    if not state.past.complete or not peaks:
        return low
    dates, days = (np.array(column) for column in zip(*state.past.complete, strict=True))
    weekdays = (dates + 3) % 7  # 1970 began on a Thursday.
    minutes = table.window.start + table.window.minutes + np.arange(len(days[0])) * 60 * table.hours
    quarters = (minutes // 15 % 96).astype(np.intp)
    hours = [peak.charge.hours[peak.month % 12][weekdays][:, quarters] for peak in peaks]
    counted, demand = np.reshape(hours, (len(peaks), -1)), np.nan_to_num(days.ravel())
    problem = as_problem(state.battery, table.hours, 1, (0.0, 0.0))
    scale = max(float(demand.max()), 0.0)
    highest = np.where(counted, demand, -np.inf).max(axis=1)
    low = np.maximum(low, highest - power_limit(state.battery, table.hours))
    if scale == 0:
        return low
    limits = low = np.where(counted.any(axis=1), low, np.maximum(low, scale))
    prices = np.array([peak.price for peak in peaks])
    model = WarmModel(-prices / prices.max(), low / scale, np.maximum(low / scale, 1.0))
    for _ in range(_MOST_CUTS):
        by_charge = np.where(counted, limits[:, None], np.inf)
        above = (demand - by_charge.min(axis=0)) * table.hours
        used = np.append(0.0, spending(problem, above).cumsum())
        stop = int(np.argmax(used - np.minimum.accumulate(used)))
        start = int(np.argmin(used[: stop + 1]))
        shortfall = used[stop] - used[start] - problem.capacity
        if used[-1] > shortfall:  # The days must not drain the battery between them either.
            start, stop, shortfall = 0, len(above), used[-1]
        if shortfall <= _NEARLY * max(problem.capacity, _NEARLY * scale):
            break
        part = above[start:stop]
        slopes = np.where(part > 0, 1.0, problem.efficiency * (part > -problem.max_charge))
        saves = np.bincount(by_charge[:, start:stop].argmin(axis=0), slopes, len(limits))
        needed = (shortfall / table.hours + saves @ limits) / saves.sum() / scale
        model.require(-saves[None] / saves.sum(), np.array([-needed]))
        limits = model.solve() * scale
    return limits
