"""The answers to the puzzles and by-hand exercises, computed without reading the stored ones.

Each function is named after an exercise's label, or is ``puzzle_NN`` for a chapter. It returns the
answers in the order of the parts in book/_questions.
"""

import itertools
import math
from functools import partial

import numpy as np
from scipy.optimize import brentq, minimize_scalar

import prm_lib as prm
from prm_lib.baselines import EqualDischarge, RecedingHorizon, Threshold

GAME = prm.Problem(capacity=100, slots=2, lower=100, upper=300)
THREE_SLOTS = prm.Problem(capacity=90, slots=3, lower=100, upper=250)
SHORT_MONTH = [(300, 100), (280, 280), (200, 240)]


def offline(day, capacity, **limits):
    problem = prm.Problem(capacity=capacity, slots=len(day), lower=0, upper=max(day), **limits)
    return prm.solve_offline(problem, day)


def pursuit(problem, day, ratio=None):
    return prm.simulate(problem, prm.CRPursuit(ratio), day)


def profiles(problem, day):
    return np.where(np.tri(problem.slots), day, problem.lowers)


def only(candidates):
    (found,) = candidates
    return found


def argmin(function, low, high):
    return minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-9}).x


def worse_ratio(first, spent):
    """The larger ratio of the two-slot game's two endings, if slot 2 gets all that is left."""
    return max(prm.Schedule(GAME, [first, last], [spent, 100 - spent]).ratio for last in (100, 300))


def puzzle_01():
    best = offline([150, 280, 220, 120], 100)
    return best.peak, 60 * best.reduction


def ex_data_sheet():
    day, capacity, rate = np.array([400, 640, 560, 300]) * 0.5, 250 * 0.8 * 0.9, 120 * 0.5
    best, larger = (offline(day, size, max_discharge=rate) for size in (capacity, 2 * capacity))
    feasible = "Yes" if rate >= 110 and capacity >= 110 + 70 else "No"
    helps = "Yes" if larger.peak < best.peak else "No"
    return len(day), capacity, rate, day[1], feasible, 20 * best.reduction / 0.5, helps


def puzzle_02():
    return [offline([150, 180, 240, 290, 260, 210, 280, 300, 190, 140, 120, 110], 420).peak]


def ex_three_batteries():
    day = [60, 100, 40, 90, 70]
    one, two, three = (
        offline(day, capacity, max_discharge=rate)
        for capacity, rate in [(55, 50), (55, 20), (400, 150)]
    )

    def fill(capacity):
        return brentq(lambda level: sum(max(d - level, 0) for d in day) - capacity, -100, 100)

    return fill(55), one.peak, one.reduction, two.peak, two.discharge[3], fill(400), three.peak


def puzzle_03():
    return [argmin(partial(worse_ratio, 200), 1, 99)]


def ex_gentler_opening():
    best = argmin(partial(worse_ratio, 150), 1, 99)
    ends = [brentq(lambda spent: worse_ratio(150, spent) - 2, best, end) for end in (1, 99)]
    return *ends, best, worse_ratio(150, best)


def puzzle_04():
    return [pursuit(GAME, [160, 100], 2).discharge[0]]


def ex_finish_the_day():
    days = [pursuit(GAME, [160, second], 2) for second in (110, 180, 300)]
    return [value for day in days for value in (day.discharge[1], day.ratio)]


def ex_lower_ceiling():
    problem = prm.Problem(capacity=100, slots=2, lower=100, upper=260)
    totals = [2 * pursuit(problem, [d, 260], 2).discharge.sum() for d in (100, 160, 200, 260)]
    ratio = prm.optimal_ratio(problem)
    rival = {d: prm.Schedule(problem, [180, d], [45, 55]).ratio for d in (100, 180, 260)}
    return *totals, ratio, only(str(d) for d in rival if rival[d] > ratio + 1e-6)


def puzzle_05():
    policy = prm.CRPursuit(1 / 0.4, allow_infeasible=True)
    orders = itertools.permutations([190, 220, 250])
    worst = max(orders, key=lambda day: prm.simulate(THREE_SLOTS, policy, day).discharge.sum())
    return [", ".join(map(str, worst))]


def ex_two_slot_program():
    problem = prm.Problem(capacity=100, slots=2, lower=100, upper=200)
    days = [(100, 100), (150, 150), (130, 200), (200, 100)]
    worst = only(day for day in days if pursuit(problem, day).remaining < 1e-4)
    return prm.optimal_ratio(problem), str(worst)


def ex_three_slot_program():
    problem = prm.Problem(capacity=60, slots=3, lower=100, upper=220)
    sums = {
        day: sum(day) - prm.water_level(problem, profiles(problem, day)).sum()
        for day in itertools.combinations_with_replacement(range(100, 221, 10), 3)
    }
    most = max(sums.values())
    first = only({day[0] for day in sums if sums[day] > most - 1e-6})
    return most, first, prm.optimal_ratio(problem)


def ex_straighten_fraction():
    def fraction(x):
        return sum(offline([160, second], 100).reduction for second in (100, x)), 100 + 160 - x

    best = max(range(100, 161), key=lambda x: np.divide(*fraction(x)))
    return *fraction(100), np.divide(*fraction(best)), best


def puzzle_06():
    return [1 / worse_ratio(300, argmin(partial(worse_ratio, 300), 1, 99))]


def ex_quiet_opening():
    first = prm.State(GAME, [100])
    spent = prm.AdaptivePursuit()(first)
    answers = [prm.adaptive_ratio(first), spent]
    for second in (300, 100):
        state = prm.State(GAME, [100, second], [spent])
        limit = "peak" if state.peak > second - state.remaining else "energy"
        answers += [prm.adaptive_ratio(state), f"The {limit} condition"]
    return answers


def ex_newton_by_hand():
    first, second = (prm.State(THREE_SLOTS, [220, 190], [spent]) for spent in (66, 54))
    bound = max(1, offline([220, 190, 100], 90).reduction / (220 - first.peak))
    reserve = max(4 * pursuit(THREE_SLOTS, [220, 190, d], 4).discharge[2] for d in range(100, 251))
    answers = [first.remaining, first.peak, bound, reserve]
    for state in (first, second):
        answers += [prm.adaptive_ratio(state), prm.AdaptivePursuit()(state)]
    return answers


def ex_two_future_slots():
    def discharges(*future):
        padded = profiles(THREE_SLOTS, [220, *future])
        thresholds = (padded.max(axis=1) + prm.water_level(THREE_SLOTS, padded)) / 2
        return np.maximum(padded.diagonal() - thresholds, 0)

    futures = itertools.product(range(100, 251, 10), repeat=2)
    worst = max((discharges(*future) for future in futures), key=sum)
    return discharges(160, 250)[1:].sum(), worst[1:].sum(), "Yes" if worst.sum() <= 90 else "No"


def puzzle_07():
    problem = prm.Problem(capacity=60, slots=3, lower=100, upper=200)
    days = [120, 200, 140], [110, 130, 190], [180, 180, 180]
    threshold, equal = (
        [prm.simulate(problem, policy, day).reduction for day in days]
        for policy in (Threshold(150), EqualDischarge())
    )
    winners = {"Threshold" if f(threshold) > f(equal) else "Equal discharge" for f in (sum, min)}
    better = "That depends on the measure" if len(winners) > 1 else only(winners)
    return *threshold, only(set(equal)), better


def ex_three_guesses():
    problem = prm.Problem(capacity=70, slots=4, lower=100, upper=200)
    policies = {
        guess: prm.Foresight(partial(RecedingHorizon, guess=guess, lookahead=2))
        for guess in ("lb", "half", "ub")
    }
    return prm.compare(problem, policies, [[160, 120, 130, 190]])["share"][[*policies]]


def ex_flat_enough():
    problem, answers = prm.Problem(capacity=80, slots=4, lower=100, upper=300), []
    for day in [150, 170, 160, 160], [130, 250, 130, 130]:
        excess, run = max(day) - np.mean(day), prm.simulate(problem, EqualDischarge(), day)
        answers += [excess, run.reduction / (run.reduction + excess), 1 / run.ratio]
    return answers


def puzzle_08():
    return [prm.safe_interval(prm.State(GAME, [300]), 2)[1]]


def ex_three_intervals():
    cases = {100: 2, 200: 2, 300: 4}
    ends = {d: prm.safe_interval(prm.State(GAME, [d]), ratio) for d, ratio in cases.items()}
    point = only(d for d in ends if np.isclose(*ends[d]))
    return *itertools.chain(*ends.values()), f"After {point}"


def ex_late_peak():
    def peak(future, spent):
        """The next slot must leave a reserve of 15, and the last slot none."""
        later = max(future[0] - (45 - spent), offline(future, 60 - spent).peak)
        return max(200 - spent, later)

    futures = [160, 100], [100, 240]
    proposals = [min(np.arange(0, 30.1, 0.5), key=partial(peak, future)) for future in futures]
    means = [np.dot([0.4, 0.6], [peak(future, x) for future in futures]) for x in proposals]
    return *proposals, *means


def puzzle_09():
    tight, wide = (
        np.array([pursuit(problem, [200, second]).reduction for second in (100, 300)])
        for problem in (prm.Problem(capacity=100, slots=2, lower=100, upper=200), GAME)
    )
    return *tight, "200" if all(tight > wide) else "300" if all(wide > tight) else "Neither"


def ex_lunch_break():
    problem = prm.Problem(capacity=100, slots=3, lower=(100, 0, 100), upper=(300, 0, 300))
    day = np.array([200, 0, 300])
    padded = profiles(problem, day)
    terms = day - (padded.max(axis=1) + prm.water_level(problem, padded)) / 2
    return *terms, pursuit(problem, day, 2).discharge.sum(), terms.cumsum().max()


def ex_busier_morning():
    def most(*uppers):
        """The largest sum of the picks' terms, over a grid of picks below these bounds."""
        grid = np.array([*itertools.product(*(range(100, top + 1, 10) for top in uppers))])
        days = np.pad(grid, [(0, 0), (0, 3 - len(uppers))], constant_values=100)
        total = 0
        for pick, seen in enumerate(np.tri(3)[: len(uppers)]):
            padded = np.where(seen, days, 100)
            total += days[:, pick] - (padded.max(axis=1) + prm.water_level(problem, padded)) / 2
        return total.max()

    problem = prm.Problem(capacity=100, slots=3, lower=100, upper=(170, 300, 140))
    bounds = {"The single slots": most(300), "The pairs": most(300, 300)}
    split = only(name for name in bounds if bounds[name] > most(170, 300, 140) - 1e-6)
    needed, certified = prm.required_capacity(problem, 2), 2 * max(bounds.values()) / 100
    return *bounds.values(), split, needed, prm.optimal_ratio(problem), certified


def ex_forty_records():
    def stays(old, new):
        """The chance that the new readings get neither the first rank nor the last."""
        return math.comb(old + new - 2, new) / math.comb(old + new, new)

    return 1 - stays(400, 20), 1 - stays(20, 1) ** 20


def month_reductions(outside):
    """The offline, the guaranteed and pursuit's reduction of the short month's billed peak."""
    runs = [(max(day), offline(day, 100).peak, pursuit(GAME, day).peak) for day in SHORT_MONTH]
    original, best, online = np.maximum(np.max(runs, axis=0), outside)
    return original - best, (original - best) / prm.optimal_ratio(GAME), original - online


def puzzle_10():
    best, _, online = month_reductions(0)
    return str(max(SHORT_MONTH, key=lambda day: pursuit(GAME, day).peak)), online / best


def ex_which_battery():
    def saving(capacity):
        return 10 * 4 * (300 - max(offline(day, capacity).peak for day in SHORT_MONTH))

    best = max((20, 40, 120), key=lambda capacity: saving(capacity) - 30 * capacity)
    return saving(120), f"{best} kWh"


def ex_outside_peak():
    return *month_reductions(240), *month_reductions(270), only(set(month_reductions(310)))


def puzzle_11():
    return [offline(day, 100, max_charge=np.inf).peak for day in ([300, 300, 100], [300, 100, 300])]


def ex_best_order():
    peaks = {}
    for first, last in itertools.combinations(range(4), 2):
        day = [300 if slot in (first, last) else 100 for slot in range(4)]
        peak = offline(day, 100, max_charge=np.inf, efficiency=0.5).peak
        peaks.setdefault(last - first - 1, set()).add(round(peak, 5))
    return [only(peaks[between]) for between in range(3)]


def ex_three_steps():
    def change(excess):
        return np.where(excess > 0, excess, 0.5 * np.maximum(excess, -40))

    def levels(day, **limits):
        return np.array([offline(d, 100, **limits).peak for d in np.where(np.tri(3), day, 100)])

    day = np.array([300, 100, 300])
    peaks = levels(day, max_charge=40, efficiency=0.5)
    thresholds = 300 - 0.4 * (300 - peaks)
    changes = change(day - thresholds)
    plain = np.maximum(day - (300 - 0.4 * (300 - levels(day))), 0)
    return peaks[2], thresholds[2], changes.sum(), plain.sum(), 50 - changes[2]


def ex_lasting_level():
    def peak(days):
        return offline([150, *[100] * 23] * days, 200, max_charge=np.inf).peak

    # In the long run the first charge counts for nothing: a level must cover the mean demand.
    lasting = np.mean([150, *[100] * 23])
    return max(days for days in range(1, 8) if peak(days) <= 100 + 1e-6), lasting


def ratchet_saving(cuts, fraction):
    def bill(peaks):
        return 10 * sum(max(p, fraction * max(peaks[:i], default=0)) for i, p in enumerate(peaks))

    peaks = np.array([500, 300, 300])
    return bill(peaks) - bill(peaks - cuts)


def puzzle_12():
    return [ratchet_saving([40, 60, 60], 0.8)]


def ex_ratchet_miss():
    late = [0, 100, 100]
    return ratchet_saving(late, 0), ratchet_saving(late, 0.8), ratchet_saving([40, 100, 100], 0.5)


def ex_below_the_floor():
    def billed(cut):
        peaks = [0, 600, 400 - cut, 270]
        return sum(max(peaks[month], 0.75 * peaks[month - 1]) for month in (1, 2, 3))

    best = billed(0) - min(billed(cut) for cut in range(81))
    return best, (billed(0) - billed(20)) / best


def ex_lossy_trade():
    def saving(discharge):  # From 16:00. The limit needs 40 kWh, and 14:00 buys both amounts.
        return 0.4 * discharge + 0.2 * 40 - 0.1 * (discharge + 40) / 0.8

    best = max((kwh for kwh in range(61) if 160 + (kwh + 40) / 0.8 <= 260), key=saving)
    return best, saving(best), brentq(lambda efficiency: 0.4 * efficiency - 0.1, 0, 1)


def ex_share_of_both():
    day = np.array([300, 260, 260])
    cuts = offline(day, 100).reduction, offline(day[1:], 100).reduction

    def spare(share):
        overall, on_peak = 300 - share * cuts[0], 260 - share * cuts[1]
        return 100 - np.maximum(day - np.minimum(overall, [np.inf, on_peak, on_peak]), 0).sum()

    return [brentq(spare, 0, 1)]


def puzzle_13():
    def late(state):
        return max(state.demand[-2] - 240, 0) if state.slot > 1 else 0

    plenty = prm.Problem(capacity=300, slots=3, lower=100, upper=300)
    return [prm.simulate(plenty, late, [220, 300, 240]).peak]


def ex_lagged_day():
    problem, policy = prm.Problem(capacity=200, slots=2, lower=200, upper=300), prm.LaggedPursuit()
    run = prm.simulate(problem, policy, [240, 280])
    return policy.demand_limit(problem, [240]), run.discharge.sum(), run.reduction


def ex_planner_step():
    level = offline([120, 160, 140], 2 / 3 * 54, max_charge=np.inf).peak
    return max(level, 125), max(level, 145)


def ex_forecast_by_hand():
    days = np.array([[60, 80]] * 9 + [[140, 130]])  # Monday is nine times as close to 50.
    before, after = days.mean(axis=0)
    return np.cumsum([after, (50 - before) / 2, days[:, 1].std() / 5])


def ex_perfect_game():
    problem = prm.Problem(capacity=160, slots=4, lower=100, upper=300)
    perfect, equal = (prm.adversary(problem, p) for p in (prm.CRPursuit(), EqualDischarge()))
    return *perfect.discharge, 1 / equal.ratio
