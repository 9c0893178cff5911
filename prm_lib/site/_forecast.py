"""A forecast of demand from the recent days that looked most like today."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._base._checks import Floats
from ._state import SiteState
from ._timetable import HISTORY_DAYS

# What a quarter of an hour leaves of: a gap's weight in the distance, a short gap, a lasting gap.
DISCOUNT, SHORT_FADE, LASTING_FADE = 0.95, 0.6, 0.985
#: A day at this share of the median distance has a quarter of the weight of an identical day.
NEAR = 0.3
#: The weight of a weekend day for a working day, and the other way round.
OTHER_KIND = 0.35
#: This share of the mean gap over the last `LASTING_HOURS` is expected to last.
LASTING, LASTING_HOURS = 0.7, 2
#: The forecast is raised by so many standard deviations.
CAUTION = 0.2
_SATURDAY = 5


def similar_days(state: SiteState, steps: int) -> Floats:
    r"""Return a cautious forecast in kW for `steps` intervals, the coming one first.

    .. math:: \hat d_s = \mu_s + 0.6^s (g - b) + 0.985^s b
        + 0.2\, \sigma_s \sqrt{1 - 0.6^{2s}\, 0.985^s}

    Here :math:`s` counts quarter-hours since the last reading. :math:`\mu_s` and :math:`\sigma_s`
    are the mean and the standard deviation of the last 28 days at that time of day, weighted by
    how much each day's previous 12 hours resemble today's. :math:`g` is the last reading's gap
    from that mean, and :math:`b` is 0.7 of the mean gap over the last two hours.
    """
    history, told = state.history, state.demand_kw
    if told is not None:
        history, steps = np.append(history[1:], told), steps - 1
    slots = state.timetable.day_slots
    discounts, short, lasting, caution = _fading(slots, steps)
    days = history.reshape(-1, slots)  # (29, slots). Row j + 1 is what followed row j.
    weights = day_kinds(state.timetable.weekday[state.position])
    used: slice | NDArray[np.bool_] = slice(None)
    if math.isnan(history @ history):
        days, known = filled(days)
        if known.any():
            weights, used = weights * known, known > 0
    before, after = days[:, -len(discounts) :], days[1:, :steps]
    differences = before[:-1] - before[-1]
    distances = (differences * differences) @ discounts
    ordered = sorted(distances[used].tolist())
    weights = weights / (1 + distances / (NEAR * ordered[len(ordered) // 2] or 1.0)) ** 2
    weights /= weights.sum()

    mean = weights @ after
    spread = np.sqrt(weights @ (after - mean) ** 2)
    if steps > slots:
        mean, spread = np.resize(mean, steps), np.resize(spread, steps)
    above = (weights @ differences[:, -max(LASTING_HOURS * slots // 24, 1) :]).tolist()
    latest, lasts = -above[-1], -LASTING * sum(above) / len(above)
    forecast: Floats = mean + short * (latest - lasts) + lasting * lasts + caution * spread
    return forecast if told is None else np.append(told, forecast)


def filled(days: Floats) -> tuple[Floats, Floats]:
    """Return the history with no NaN, and 1 for each of the 28 later rows that was mostly read.

    A missing reading gets the mean of its time of day, plus the difference from that mean that the
    readings on both sides had. So an unusual day stays unusual when it loses a reading.
    """
    read = ~np.isnan(days)
    sums, counts = np.where(read, days, 0.0).sum(axis=0), read.sum(axis=0)
    means = np.where(counts, sums / np.maximum(counts, 1), sums.sum() / max(counts.sum(), 1))
    days, known, lost = np.where(read, days, means), np.flatnonzero(read), np.flatnonzero(~read)
    if len(known) and len(lost := lost[lost > known[0]]):  # The time before any reading is no gap.
        after = np.searchsorted(known, lost)
        sides = known[np.minimum([after - 1, after], len(known) - 1)]
        fading = LASTING_FADE ** (np.abs(sides - lost).min(axis=0) * 96 / len(means))
        days.flat[lost] += fading * np.interp(lost, known, (days - means)[read])
    return days, (2 * read[1:].sum(axis=1) > len(means)).astype(float)


@lru_cache
def day_kinds(weekday: int) -> Floats:
    """Return 1 for each of the last 28 days that is of today's kind, and less for the others."""
    weekend = (weekday - np.arange(HISTORY_DAYS, 0, -1)) % 7 >= _SATURDAY
    return np.where(weekend == (weekday >= _SATURDAY), 1.0, OTHER_KIND)


@lru_cache
def _fading(slots: int, steps: int) -> tuple[Floats, Floats, Floats, Floats]:
    quarters = 96 / slots
    ahead = np.arange(1, steps + 1) * quarters
    short, lasting = SHORT_FADE**ahead, LASTING_FADE**ahead
    discounts = DISCOUNT ** (np.arange(max(slots // 2, 1))[::-1] * quarters)
    return discounts, short, lasting, CAUTION * np.sqrt(1 - short**2 * lasting)
