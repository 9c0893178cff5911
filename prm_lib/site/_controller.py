"""The loop that runs a site's battery, live or in a study."""

from __future__ import annotations

import datetime as dt
import math
import os
import reprlib
import warnings
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._base import _checks
from ..billing import Tariff, _intervals, _stored, read_tariff
from ..billing._prices import PriceSeries
from ..windows import Window
from . import _file
from ._battery import Battery, Setpoint, StandingSetpoint, refill_power
from ._books import Books
from ._day_policy import DayPolicy
from ._fixed_limit import FixedLimit
from ._planner import SitePlanner
from ._state import SitePolicy, SiteState

_IDLE = Setpoint(0.0, math.inf)
#: A later reading than this more likely has a wrong date.
_LONGEST_DOWNTIME = pd.Timedelta(days=180)
#: Over a gap of up to this length, demand is taken to have moved in a straight line.
_SHORT_GAP = pd.Timedelta(hours=1)
#: A measured state of charge may lie so far outside 0 to 1.
_SLIGHTLY = 0.05

_OF_ONE_DAY = ("policies", "guard", "baselines", "planner")  # The modules with such policies.

Time = pd.Timestamp | dt.datetime | np.datetime64 | str


class PolicyWarning(RuntimeWarning):
    """A live controller's policy failed, and the controller holds a safe limit instead."""


class SiteController:
    """Give a battery its setpoint before each metering interval, and take the reading afterwards.

    :ref:`site-controller` has the rules for missing readings, clock changes and restarts.

    Parameters
    ----------
    battery
        It is taken to be full, until a state of charge is recorded.
    tariff
        A tariff, its file, or one price for each kW of a month's peak.
    history
        The site's demand in kW by interval start, on the site's own clock. Four weeks are enough.
        The first setpoint is for the interval after the last reading. With no history, the first
        recorded reading sets the clock.
    policy
        A function from a :class:`SiteState` to a :class:`Setpoint`, or one of the package's
        policies of one day. None means ``SitePlanner()``.
    history_is_billed
        Whether the history's peaks count in this bill and in ratchets. A study leaves them out.
    window, weekdays_only
        When the battery may discharge, such as ``"13:00-18:00"``. None means at any time.

    Attributes
    ----------
    fault : str or None
        Why the latest setpoint is a safe limit and not the policy's.

    Examples
    --------
    >>> from prm_lib import load_trace
    >>> load = load_trace("jpl")
    >>> site = SiteController(Battery(100, 50, 0.9), 15, load.loc["2019-05-01":"2019-05-14"])
    >>> for start, demand_kw in load.loc["2019-05-15"].items():
    ...     setpoint = site.setpoint()  # Send this to the inverter.
    ...     site.record(start, demand_kw)
    >>> print(site.next_start.date(), site.state_of_charge)
    2019-05-16 1.0
    """

    def __init__(
        self,
        battery: Battery,
        tariff: Tariff | str | os.PathLike[str] | float,
        history: pd.Series[float] | None = None,
        *,
        policy: SitePolicy | None = None,
        history_is_billed: bool = True,
        window: str | None = None,
        weekdays_only: bool = False,
    ) -> None:
        if not isinstance(battery, Battery):
            raise TypeError(f"battery must be a Battery, got {reprlib.repr(battery)}")
        if isinstance(tariff, str | os.PathLike):
            tariff = read_tariff(tariff)
        if not isinstance(tariff, Tariff):
            tariff = _stored.one_price(_checks.number("tariff", tariff, at_least=0))
        self.battery, self.policy = battery, site_policy(policy)
        self.fault: str | None = None
        self._needs_demand = bool(getattr(self.policy, "needs_demand", False))
        self._saved = saved = _file.Saved(
            tariff, Window.parse(window or "00:00-24:00"), bool(weekdays_only), battery.usable_kwh
        )
        if history is not None and np.size(history) > 1:
            history = _intervals.average(history, tariff.interval_minutes)[0]
            step = _intervals.step_of(pd.DatetimeIndex(history.index))
            books = saved.begin(history.index[0], step / _intervals.MINUTE)
            for demand in history.tolist():
                books.note(demand, demand, history_is_billed)
            books.estimate_prices()
        elif history is not None and np.size(history):
            self.record(history.index[0], history.iloc[0], history.iloc[0])

    @property
    def tariff(self) -> Tariff:
        """The tariff that the controller was given."""
        return self._saved.tariff

    @property
    def next_start(self) -> pd.Timestamp | None:
        """When the interval that :meth:`setpoint` is for starts. None before any reading."""
        return self._saved.books.start if self._saved.books else None

    @property
    def state_of_charge(self) -> float:
        """From 0 to 1. It is the last one recorded, carried forward with the battery's model."""
        battery = self.battery
        return battery.reserve + self._saved.stored_kwh / (self._full_kwh or math.inf)

    @property
    def peaks_kw(self) -> dict[str, float]:
        """The peak so far of each demand charge in this billing period, by the charge's name."""
        books = self._saved.books
        return {peak.name: peak.peak_kw for peak in books.peaks} if books else {}

    @property
    def _full_kwh(self) -> float:
        return self.battery.capacity_kwh * self.battery.efficiency

    def setpoint(self, demand_kw: float | None = None) -> Setpoint:
        """Return the setpoint for the interval after the last one recorded.

        Asking again gives the same answer. `demand_kw` is only for a policy that must be told the
        interval's demand. If the policy fails, this warns and returns a safe limit.
        """
        if self._needs_demand and demand_kw is None:
            raise ValueError(
                "this policy must be told the interval's demand, as setpoint(demand_kw). A real "
                "site has no such reading: use SitePlanner(), FixedLimit() or LaggedPursuit()"
            )
        demand = math.nan if demand_kw is None else _reading("demand_kw", demand_kw)
        books = self._saved.books
        return Setpoint(*self._decide(books, demand, live=True)) if books else _IDLE

    def record(
        self,
        start: Time,
        demand_kw: float | None,
        grid_kw: float | None = None,
        state_of_charge: float | None = None,
    ) -> None:
        """Take the reading of an interval that has ended. After an error, nothing has changed.

        Parameters
        ----------
        start
            When the interval began. Any intervals since the last reading count as lost.
        demand_kw
            The site's average demand, without the battery. None or NaN is a missing reading,
            during which the battery is taken to have been idle.
        grid_kw
            The measured average draw from the grid. None assumes that the setpoint was held.
        state_of_charge
            As measured when the interval ended, from 0 to 1. None uses the battery's model.
        """
        demand, grid = _reading("demand_kw", demand_kw), _reading("grid_kw", grid_kw)
        charge, saved = _reading("state_of_charge", state_of_charge), self._saved
        if charge < -_SLIGHTLY or charge > 1 + _SLIGHTLY:
            raise ValueError(f"state_of_charge must be a fraction from 0 to 1, got {charge:g}")
        if saved.books is None and math.isnan(grid):
            grid = demand  # The battery had no setpoint yet.
        books = self._skip_to(start, demand)
        if math.isnan(grid):
            self._advance(books, demand, live=True)
        else:
            if not math.isnan(demand):
                held = Setpoint(grid, grid)
                saved.stored_kwh = self.battery.step(
                    saved.stored_kwh, demand, held, books.table.hours
                )[1]
            books.note(demand, grid)
            saved.setpoint, saved.answered = None, False
        if not math.isnan(charge):
            saved.stored_kwh = (min(max(charge, 0.0), 1.0) - self.battery.reserve) * self._full_kwh
            saved.stored_kwh, saved.setpoint = min(saved.stored_kwh, self.battery.usable_kwh), None

    def replay(self, load: pd.Series[float]) -> pd.DataFrame:
        """Run the loop of :meth:`setpoint` and :meth:`record` over a trace after the history.

        Return a row for each interval, with the columns ``demand_kw``, ``recharge_below_kw``,
        ``discharge_above_kw``, ``grid_kw`` and ``stored_kwh``. If the policy fails, a
        ``ValueError`` names the time. The battery rests through a missing reading.
        """
        saved = self._saved
        minutes = saved.books.minutes if saved.books else saved.tariff.interval_minutes
        regular = getattr(getattr(load, "index", None), "freq", None) == minutes * _intervals.MINUTE
        if not (regular and len(load) and load.dtype == float and not np.isinf(load).any()):
            load = _intervals.average(load, round(minutes))[0]
            if _intervals.step_of(pd.DatetimeIndex(load.index)) != minutes * _intervals.MINUTE:
                raise ValueError(f"load needs a reading for every {minutes:g} minutes")
        books = self._skip_to(load.index[0])
        demands, rows, places, done = np.asarray(load, np.float64), [], [], 0
        while done < len(demands):
            rows.append(self._advance(books, demands.item(done), live=False))
            places.append(done)
            done += 1
            if (held := saved.setpoint) and saved.stored_kwh >= self.battery.usable_kwh:
                # A full battery under a standing setpoint is idle, so take many readings at once.
                done += books.note_quiet(demands[done:], held[1])
        low, high, drawn, stored = np.repeat(rows, np.diff(places, append=done), axis=0).T
        grid = demands.copy()
        grid[places] = drawn[places]
        columns = ["demand_kw", "recharge_below_kw", "discharge_above_kw", "grid_kw", "stored_kwh"]
        return pd.DataFrame(np.array([demands, low, high, grid, stored]).T, load.index, columns)

    def add_prices(self, prices: pd.Series[float]) -> None:
        """Take newly published prices of a kWh, in the form that ``Tariff.with_prices`` takes.

        The policy sees them at once. They replace earlier prices for the same times.
        """
        saved, new = self._saved, PriceSeries.read(prices)
        if saved.books is None:
            raise ValueError("prices need a clock: record one reading first")
        saved.books.add_prices(new)
        saved.setpoint = saved.setpoint if saved.answered else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state as versioned JSON, whole or not at all. The policy is not saved."""
        _file.write(path, self.battery, self._saved)

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, policy: SitePolicy | None = None
    ) -> SiteController:
        """Resume from a saved file. With the same policy, all later setpoints are the same.

        A damaged file, or one from a newer release, is refused with a ``ValueError``.
        """
        battery, saved = _file.read(path)
        site = cls(battery, saved.tariff, policy=policy)
        site._saved = saved
        return site

    def _skip_to(self, start: Time, demand: float = math.nan) -> Books:
        """Check the time of the reading `demand`, and pass the intervals before it as missing."""
        saved, time = self._saved, as_timestamp(start)
        if saved.books is None:
            minutes = saved.tariff.interval_minutes
            if time.minute % minutes or time.second:
                raise ValueError(f"{time} is not the start of an interval of {minutes} minutes")
            return saved.begin(time, minutes)
        books = saved.books
        expected, step = books.start, books.minutes * _intervals.MINUTE
        if (time.tz is None) != (expected.tz is None):
            having = "has no time zone" if expected.tz is None else f"is {expected.tz}"
            raise ValueError(f"the site's clock {having}, so {time} cannot be placed on it")
        if (time - expected) % step:
            raise ValueError(
                f"{time} is not the start of an interval; the next starts at {expected}"
            )
        if time < expected:
            hint = "" if time.tz else ". If the clocks went back, the site needs a time zone"
            raise ValueError(
                f"the reading for {time} is repeated or out of order: the next interval starts at "
                f"{expected}{hint}"
            )
        if time - expected > _LONGEST_DOWNTIME:
            raise ValueError(
                f"{time} is more than {_LONGEST_DOWNTIME.days} days after the next interval, "
                f"{expected}. If that date is right, start a new controller"
            )
        lost = (time - expected) // step
        if lost and time - expected <= _SHORT_GAP:
            self._discharge_in_gap(books, lost, demand)
        for _ in range(lost):
            books.note(math.nan, math.nan)
            saved.setpoint, saved.answered = None, False
        return books

    def _discharge_in_gap(self, books: Books, lost: int, demand: float) -> None:
        """Count what the inverter discharged in `lost` intervals before the reading `demand`.

        The inverter went on holding its limit. A recharge is not counted, because a state of
        charge that is too high lets the battery run empty.
        """
        saved, hours = self._saved, books.table.hours
        if saved.setpoint and saved.answered:
            held = Setpoint(-math.inf, saved.setpoint.discharge_above_kw)
            for kw in np.linspace(books.past.demand[books.position - 1], demand, lost + 2)[1:-1]:
                saved.stored_kwh = self.battery.step(saved.stored_kwh, float(kw), held, hours)[1]

    def _advance(self, books: Books, demand: float, live: bool) -> tuple[float, ...]:
        """Hold the setpoint for one interval, in the battery's model."""
        saved, hours = self._saved, books.table.hours
        setpoint, before = self._decide(books, demand, live), saved.stored_kwh
        grid, saved.stored_kwh = self.battery.step(before, demand, setpoint, hours)
        if demand != demand and not (books.may_discharge or books.counting):  # A missing reading.
            refill = Setpoint(refill_power(self.battery, hours, books.window), math.inf)
            saved.stored_kwh = self.battery.step(before, 0.0, refill, hours)[1]
        saved.answered = False
        if books.note(demand, grid) or demand > setpoint[1] or type(setpoint) is Setpoint:
            saved.setpoint = None
        return *setpoint, grid, saved.stored_kwh

    def _decide(self, books: Books, demand: float, live: bool) -> Setpoint:
        """Return the coming interval's setpoint. Only a policy that needs `demand` learns it."""
        saved, battery, told = self._saved, self.battery, self._needs_demand
        if (held := saved.setpoint) and (saved.answered or not (told and demand > held[1])):
            saved.answered = True
            return held
        if told and math.isnan(demand):
            return _IDLE
        state = SiteState(
            battery,
            max(saved.stored_kwh, 0.0),
            demand if told else None,
            saved.memory,
            books.table,
            books.position,
            books.past,
            books.peaks,
            books.counting,
            books.rates(),
        )
        try:
            setpoint, self.fault = _checked(self.policy(state)), None
        except Exception as error:
            fault = f"the policy failed at {books.start}: {type(error).__name__}: {error}"
            if isinstance(error, AttributeError) and error.obj is state:
                fault += ". Wrap a policy of one day in prm_lib.site.DayPolicy"
            if not live:
                raise ValueError(fault) from error
            self.fault = f"{fault}. The controller holds a fixed limit instead"
            warnings.warn(self.fault, PolicyWarning, stacklevel=3)
            setpoint = Setpoint(*FixedLimit()(replace(state, memory={})))
        if not books.may_discharge:
            low = setpoint[0]
            if not books.counting and saved.stored_kwh < battery.usable_kwh:
                latest = demand if told else books.past.demand[books.position - 1]
                refill = refill_power(battery, books.table.hours, books.window)
                setpoint = Setpoint(max(low, float(latest) + refill), math.inf)
            else:
                setpoint = type(setpoint)(low, math.inf)
        if (most := battery.max_import_kw) is not None:
            setpoint = type(setpoint)(min(setpoint[0], most), min(setpoint[1], most))
        saved.setpoint, saved.answered = setpoint, True
        return setpoint


def site_policy(policy: Any) -> SitePolicy:
    """Return a checked site policy. The package's own policies of one day get their adapter."""
    if policy is None:
        return SitePlanner()
    if isinstance(policy, type) or not callable(policy):
        _checks.policy(policy)
    of_one_day = type(policy).__module__.split(".")[:2] in [
        ["prm_lib", name] for name in _OF_ONE_DAY
    ]
    return DayPolicy(policy) if of_one_day else cast(SitePolicy, policy)


def _checked(answer: Any) -> Setpoint:
    if not (isinstance(answer, tuple) and len(answer) == 2):
        raise TypeError(f"it returned {reprlib.repr(answer)}, and not a Setpoint")
    low, high = answer
    if not (type(low) is float is type(high) and isinstance(answer, Setpoint)):
        kind = type(answer) if isinstance(answer, StandingSetpoint) else Setpoint
        answer = kind(*(_checks.real("each limit of its setpoint", kw) for kw in answer))
    if not low <= high:
        what = "contains NaN" if math.isnan(low + high) else "recharges above its discharge limit"
        raise ValueError(f"its setpoint ({low:g}, {high:g}) {what}")
    return answer


def _reading(name: str, value: Any) -> float:
    """Return a measured value, or NaN if there is none."""
    missing = value is None or value is pd.NA or math.isnan(_checks.real(name, value))
    return math.nan if missing else _checks.number(name, value)


def as_timestamp(start: Time) -> pd.Timestamp:
    try:
        if isinstance(start, str):
            start = dt.datetime.fromisoformat(start)
        if isinstance(start, dt.datetime | np.datetime64) and not pd.isna(start):
            return pd.Timestamp(start)
    except ValueError:
        pass
    raise ValueError(f"start must be a time such as '2025-06-01 14:15', got {reprlib.repr(start)}")
