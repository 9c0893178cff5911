"""A battery with its inverter, for one metering interval."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from .._base import _checks
from ..problem import Problem
from ..windows import Window


class Setpoint(NamedTuple):
    """Two limits on the draw from the grid, in kW. Between them the battery is idle.

    An inverter can hold these limits without knowing the demand beforehand. Either may be infinite.
    """

    recharge_below_kw: float
    discharge_above_kw: float


class StandingSetpoint(Setpoint):
    """A setpoint by which a policy says that it need not be asked until the battery must discharge.

    The policy is also asked again when a peak rises, at midnight, and when a demand charge or the
    window begins or ends.
    """


@dataclass(frozen=True)
class Battery:
    """A battery behind a site's meter. It never exports.

    Parameters
    ----------
    capacity_kwh
        The energy that fills the battery, measured at its input.
    power_kw
        The limit on discharging and on recharging. None means no limit.
    efficiency
        The round-trip efficiency. A full battery delivers ``capacity_kwh * efficiency``.
    wear_cost
        What each delivered kWh costs in wear, in the tariff's currency.
    reserve
        The state of charge that is kept for backup, from 0 to 1.
    max_import_kw
        The limit of the site's connection. No recharge passes the limit, and the battery
        discharges above the limit while it has energy.

    Examples
    --------
    >>> battery = Battery(capacity_kwh=100, power_kw=50, efficiency=0.9)
    >>> battery.step(stored_kwh=90, demand_kw=240, setpoint=Setpoint(150, 200), hours=0.25)
    (200, 80.0)
    """

    capacity_kwh: float
    power_kw: float | None = None
    efficiency: float = 1.0
    _: KW_ONLY
    wear_cost: float = 0.0
    reserve: float = 0.0
    max_import_kw: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None or name not in ("power_kw", "max_import_kw"):
                vars(self)[name] = _checks.number(name, value, at_least=0)
        for name, least in (("efficiency", 0.01), ("reserve", 0)):
            if not least <= (value := getattr(self, name)) <= 1:
                raise ValueError(f"{name} must be a fraction from {least} to 1, got {value:g}")

    @cached_property
    def usable_kwh(self) -> float:
        """What a full battery delivers before it reaches its backup reserve."""
        return self.capacity_kwh * (1 - self.reserve) * self.efficiency

    def step(
        self, stored_kwh: float, demand_kw: float, setpoint: Setpoint, hours: float
    ) -> tuple[float, float]:
        """Hold `setpoint` for `hours`. Return the draw in kW, and the new `stored_kwh`.

        `stored_kwh` is what the battery can still deliver, from 0 to `usable_kwh`.
        """
        low, high = setpoint
        power = math.inf if self.power_kw is None else self.power_kw
        if demand_kw > high and demand_kw > 0 and stored_kwh > 0:
            grid = max(high, 0.0, demand_kw - power, demand_kw - stored_kwh / hours)
            return grid, max(stored_kwh - (demand_kw - grid) * hours, 0.0)
        if demand_kw < low and stored_kwh < self.usable_kwh:
            filling = demand_kw + (self.usable_kwh - stored_kwh) / self.efficiency / hours
            if (grid := min(low, demand_kw + power)) >= filling:
                return filling, self.usable_kwh
            return grid, stored_kwh + (grid - demand_kw) * hours * self.efficiency
        return demand_kw, stored_kwh


def power_limit(battery: Battery, hours: float) -> float:
    """Return the most kW that the battery can move for a whole interval. It is finite."""
    filling = battery.usable_kwh / battery.efficiency / hours
    return filling if battery.power_kw is None else min(battery.power_kw, filling)


def refill_power(battery: Battery, hours: float, window: Window) -> float:
    """Return the slowest recharge in kW that fills the battery between two windows.

    An hour is left over for the night when the clocks go forward.
    """
    between = max(23 - window.minutes / 60, hours)
    return min(battery.usable_kwh / battery.efficiency / between, power_limit(battery, hours))


@lru_cache(maxsize=16)
def as_problem(battery: Battery, hours: float, slots: int, bounds_kw: tuple[float, ...]) -> Problem:
    """Return the paper's problem for this battery, in kWh a slot."""
    rate = power_limit(battery, hours) * hours
    return Problem(
        capacity=battery.usable_kwh,
        slots=slots,
        lower=bounds_kw[0] * hours,
        upper=bounds_kw[1] * hours,
        max_discharge=rate,
        max_charge=rate,
        efficiency=battery.efficiency,
    )
