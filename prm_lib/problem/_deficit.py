"""How far below full a storage that recharges falls, when it holds the grid at one level.

The deficit is a running sum that cannot go below zero, so its greatest value is the largest sum
over an interval of slots.
"""

from __future__ import annotations

import numpy as np

from .._base._checks import Floats
from . import Problem


def change(problem: Problem, excess: Floats | float) -> Floats:
    """Return f: what a demand of `excess` above the level adds to the deficit."""
    return np.maximum(excess, problem.efficiency * np.maximum(excess, -problem.max_charge))


def slope(problem: Problem, excess: Floats) -> Floats:
    """Return how fast `change` falls as the level rises."""
    return np.where(excess > 0, 1.0, problem.efficiency * (excess > -problem.max_charge))


def after_each_slot(changes: Floats, missing: float = 0.0) -> Floats:
    """Return the deficit of a storage that starts `missing` below full, along the last axis."""
    total = missing + changes.cumsum(axis=-1)
    return np.asarray(total - np.minimum(np.minimum.accumulate(total, axis=-1), 0.0))


def lowest_level(problem: Problem, demand: Floats, missing: float = 0.0) -> Floats:
    """Return v(d) along the last axis: the least level whose deficit fits the capacity.

    The storage starts `missing` below full. The greatest deficit is convex and piecewise linear in
    the level, so Newton's steps from below never pass the answer, and end on it.
    """
    days = demand.reshape(-1, demand.shape[-1])
    rows, slots = np.arange(len(days)), np.arange(days.shape[1])
    highest = days.max(axis=1)
    level = np.maximum(highest - min(problem.capacity, problem.rate_limit), 0.0)
    speck, moving = 4 * np.spacing(np.abs(highest)), np.full(len(days), True)
    while moving.any():
        excess = days - level[:, None]
        deficit = after_each_slot(change(problem, excess), missing)
        deepest = deficit.argmax(axis=1)
        over = deficit[rows, deepest] - problem.capacity
        if not (over > 0).any():
            break
        so_far = slots <= deepest[:, None]
        last_full = np.where(so_far & (deficit <= 0), slots, -1).max(axis=1)
        rate = (slope(problem, excess) * (so_far & (slots > last_full[:, None]))).sum(axis=1)
        step = moving * np.maximum(over, 0.0) / np.maximum(rate, 1.0)
        level += step
        moving = step > speck  # Each day stops by itself, so that no other day changes its level.
    return level.reshape(demand.shape[:-1])


def closing_lines(problem: Problem, demand: Floats, least: float) -> tuple[Floats, Floats]:
    """Return the lines ``height - rate * z`` whose maximum is the deficit after the last slot.

    They cover every level z from `least` up, steepest first, and end with the line of zero.
    """
    latest_first = demand[::-1]
    heights, rates = np.zeros(1), np.zeros(1)
    levels, known = np.array([least]), np.zeros(1)
    speck = len(demand) * np.spacing(demand.max(initial=0.0))
    while demand.size:
        excess = latest_first - levels[:, None]
        sums = change(problem, excess).cumsum(axis=1)
        rows, since = np.arange(len(levels)), sums.argmax(axis=1)
        deficit = sums[rows, since]
        rate = slope(problem, excess).cumsum(axis=1)[rows, since]
        new = deficit > known + speck
        count = len(rates)
        rates, first = np.unique(np.append(rates, rate[new]), return_index=True)
        heights = np.append(heights, (deficit + rate * levels)[new])[first]
        if len(rates) == count:
            break
        # If a line is missing, the deficit lies above a point where two neighbours cross.
        levels = np.maximum(np.diff(heights) / np.diff(rates), least)
        known = heights[1:] - rates[1:] * levels
    return heights[::-1], rates[::-1]
