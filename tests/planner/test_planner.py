import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import prm_lib as prm
from prm_lib.planner._day import _best_discharge
from prm_lib.planner._scenarios import Scenarios

pytestmark = pytest.mark.filterwarnings("ignore::prm_lib.OutOfBoundsWarning")


def random_case(seed, slots=8, days=10):
    """Return a problem, a history and today, all within 100 to 300."""
    rng = np.random.default_rng(seed)
    walks = rng.normal(0, 25, (days + 1, slots)).cumsum(axis=1)
    table = np.clip(rng.uniform(160, 240, slots) + walks, 100, 300)
    problem = prm.Problem(
        capacity=rng.uniform(20, 60 * slots),
        slots=slots,
        lower=100,
        upper=300,
        max_discharge=rng.uniform(15, 90) if seed % 2 else None,
    )
    return problem, table[:-1], table[-1]


def both(history):
    planner = prm.ScenarioPlanner(history)
    return planner, prm.Guarded(planner)


@pytest.mark.parametrize("seed", range(6))
def test_changing_the_future_changes_no_earlier_decision(seed):
    problem, history, today = random_case(seed)
    rng = np.random.default_rng(seed)
    for policy in both(history):
        original = prm.simulate(problem, policy, today).discharge
        changed = 0
        for now in range(1, problem.slots):
            other = np.append(today[:now], rng.uniform(0, 400, problem.slots - now))
            discharge = prm.simulate(problem, policy, other).discharge
            assert np.array_equal(discharge[:now], original[:now])
            changed += not np.array_equal(discharge[now:], original[now:])
        assert changed


def test_a_decision_depends_on_the_history_and_the_state_alone():
    problem, history, today = random_case(0)
    mine = history.copy()
    used = prm.ScenarioPlanner(mine)
    mine[:] = 0
    prm.simulate(random_case(1)[0], used, history[0])
    expected = prm.simulate(problem, prm.ScenarioPlanner(history), today).discharge
    for planner in (used, pickle.loads(pickle.dumps(used))):
        for now in range(problem.slots, 0, -1):
            state = prm.State(problem, today[:now], expected[: now - 1])
            assert planner(state) == expected[now - 1]


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("copies", [1, 28])
def test_a_perfect_forecast_reaches_the_offline_peak(seed, copies):
    problem, _, today = random_case(seed)
    schedule = prm.simulate(problem, prm.ScenarioPlanner([today] * copies), today)
    assert schedule.peak == pytest.approx(prm.solve_offline_lp(problem, today).peak, rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_one_scenario_is_planned_as_a_linear_program_would(seed):
    rng = np.random.default_rng(seed)
    slots, capacity = 7, rng.uniform(50, 400)
    day, reserve = np.append(280, rng.uniform(100, 300, slots - 1)), rng.uniform(0, capacity)
    # The least level when the reserve comes free in equal parts; the variables are δ, then z.
    holds = np.hstack([-np.eye(slots), -np.ones((slots, 1))])
    spent = np.hstack([np.tri(slots), np.zeros((slots, 1))])
    free = capacity - np.linspace(reserve, 0, slots)
    level = linprog(np.eye(slots + 1)[-1], np.vstack([holds, spent]), np.append(-day, free)).fun

    state = prm.State(prm.Problem(capacity=capacity, slots=slots, lower=0, upper=300), day[:1])
    certain = Scenarios(day[None, 1:], np.ones(1), 0.0)
    found = _best_discharge(state, certain, state.available, reserve)
    assert found == pytest.approx(max(day[0] - level, 0), abs=1e-6)


def test_a_likely_later_peak_is_saved_for_and_an_unlikely_one_is_not():
    problem = prm.Problem(capacity=50, slots=2, lower=100, upper=300)
    state, quiet, busy = prm.State(problem, [200]), [200, 100], [200, 300]
    assert prm.ScenarioPlanner([busy] + [quiet] * 9)(state) == 50
    assert prm.ScenarioPlanner([quiet] + [busy] * 9)(state) == 0


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("unit", [1e-4, 1e5])
def test_the_unit_does_not_matter(seed, unit):
    problem, history, today = random_case(seed, days=3 + 2 * seed)
    scaled = prm.Problem(
        capacity=problem.capacity * unit,
        slots=problem.slots,
        lower=100 * unit,
        upper=300 * unit,
        max_discharge=problem.rate_limit * unit,
    )
    for plain, other in zip(both(history), both(history * unit), strict=True):
        expected = prm.simulate(problem, plain, today).discharge
        found = prm.simulate(scaled, other, today * unit).discharge / unit
        assert found == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_no_wish_goes_below_the_billed_peak_or_beyond_the_storage(seed):
    problem, history, today = random_case(seed)
    planner, billed = prm.ScenarioPlanner(history), float(np.median(today))
    wishes = []
    schedule = prm.simulate(
        problem, lambda state: wishes.append(planner(state)) or wishes[-1], today, billed
    )
    assert np.array_equal(wishes, schedule.discharge)
    assert (schedule.grid >= np.minimum(today, billed) - 1e-9).all()


def test_energy_is_not_kept_for_later_slots_below_the_billed_peak():
    problem = prm.Problem(capacity=40, slots=4, lower=100, upper=300)
    day = [280, 235, 235, 235]
    assert prm.ScenarioPlanner([day] * 7)(prm.State(problem, day[:1], billed_peak=245)) == 35


ODD_HISTORIES = {
    "one day": np.linspace(100, 300, 8)[None],
    "constant": np.full((28, 8), 200.1),
    "zero": np.zeros((28, 8)),
    "negative": -random_case(0)[1],
    "far too high": 1e6 * random_case(0)[1],
    "long": random_case(0, days=400)[1],
    "whole numbers": [[100, 300] * 4, [300, 100] * 4],
}


@pytest.mark.parametrize("history", ODD_HISTORIES.values(), ids=ODD_HISTORIES)
@pytest.mark.parametrize("capacity", [0, 150, 1e4])
def test_any_history_gives_sound_wishes_and_keeps_the_guarantee(history, capacity):
    problem = prm.Problem(capacity=capacity, slots=8, lower=0, upper=300)
    planner = prm.ScenarioPlanner(history)

    def checked(state):
        wish = planner(state)
        assert isinstance(wish, float)
        assert 0 <= wish <= state.available
        return wish

    inside = [prm.worst_case_demand(problem), random_case(1)[2], np.zeros(8)]
    with np.errstate(all="raise"):
        for day in [*inside, np.linspace(400, -100, 8)]:
            prm.simulate(problem, checked, day)
    for day in inside:
        ratio = prm.simulate(problem, prm.Guarded(checked), day).ratio
        assert ratio <= prm.optimal_ratio(problem) * (1 + 1e-6)


def test_bounds_by_slot_rule_out_a_peak_that_the_history_expects():
    history, today = [[200, 300, 300]] * 7, [200, 100, 100]
    wide = prm.Problem(capacity=50, slots=3, lower=100, upper=300)
    banded = prm.Problem(capacity=50, slots=3, lower=100, upper=(300, 120, 120))
    assert prm.simulate(wide, prm.ScenarioPlanner(history), today).reduction == 0
    for policy in both(history):
        assert prm.simulate(banded, policy, today).reduction == pytest.approx(50)


@pytest.mark.parametrize("slots", [1, 2, 25, 288])
def test_any_length_of_day(slots):
    hump = 150 + 100 * np.sin(np.linspace(0.5, 3, slots))
    days = hump + np.random.default_rng(slots).normal(0, 1, (29, slots))
    problem = prm.Problem(capacity=15 * slots, slots=slots, lower=100, upper=300)
    assert prm.simulate(problem, prm.ScenarioPlanner(days[:-1]), days[-1]).ratio < 1.25


def test_a_long_guarded_day_beats_the_adaptive_algorithm():
    days = np.repeat(prm.synthetic_days(30), 2, axis=1)
    problem = prm.problem_for(days, capacity_rate=0.1)
    guarded = prm.Guarded(prm.ScenarioPlanner(days[:28]))
    cuts = [
        sum(prm.simulate(problem, policy, day).reduction for day in days[28:])
        for policy in (guarded, prm.AdaptivePursuit())
    ]
    assert cuts[0] > cuts[1]


def test_on_real_days_it_beats_the_adaptive_algorithm_and_gains_from_the_reserve():
    def blind(history):
        planner = prm.ScenarioPlanner(history)
        return prm.Guarded(lambda state: planner(prm.State(problem, state.demand, state.discharge)))

    days = prm.load_days("simbench-g4b")
    problem = prm.problem_for(days, capacity_rate=0.1)
    policies = {
        "adaptive": prm.AdaptivePursuit(),
        "blind": prm.Rolling(blind),
        "guarded": prm.Rolling(lambda history: prm.Guarded(prm.ScenarioPlanner(history))),
    }
    share = prm.compare(problem, policies, days, sample=25)["total_share"]
    assert share["guarded"] > share["blind"]
    assert share["guarded"] > 1.3 * share["adaptive"]


def test_a_data_frame_is_read_as_its_values():
    problem, history, today = random_case(2)
    frame = pd.DataFrame(history, index=pd.date_range("2024-01-01", periods=len(history)))
    expected = prm.simulate(problem, prm.ScenarioPlanner(history), today).discharge
    for table in (frame, frame.astype("Float64")):
        found = prm.simulate(problem, prm.ScenarioPlanner(table), today).discharge
        assert found == pytest.approx(expected)
    with pytest.raises(ValueError, match="history must be oldest first"):
        prm.ScenarioPlanner(frame[::-1])


@pytest.mark.parametrize(
    ("history", "error", "message"),
    [
        ([], ValueError, r"at least one day, got shape \(0,\)"),
        (np.empty((0, 20)), ValueError, r"at least one day, got shape \(0, 20\)"),
        ([100, 200], ValueError, "one row a day"),
        (np.ones((2, 2, 2)), ValueError, "one row a day"),
        ([[1, 2], [3, np.nan]], ValueError, r"history\[1, 1\] is nan"),
        ([[1, np.inf]], ValueError, r"history\[0, 1\] is inf"),
        ([[1, 2], [3]], (TypeError, ValueError), "history must"),
        ("days.csv", TypeError, "history must hold numbers"),
        (np.ones((2, 289)), ValueError, "at most 288 slots a day, got 289"),
    ],
)
def test_a_bad_history_is_refused(history, error, message):
    with pytest.raises(error, match=message):
        prm.ScenarioPlanner(history)


def test_a_history_of_another_length_is_refused_even_with_nothing_to_discharge():
    problem = prm.Problem(capacity=0, slots=3, lower=0, upper=1)
    with pytest.raises(ValueError, match="the problem's 3 slots a day, got 2"):
        prm.simulate(problem, prm.ScenarioPlanner([[1, 1]]), [0, 0, 0])


def test_the_scenarios_cover_the_later_slots():
    problem, history, today = random_case(0)
    planner = prm.ScenarioPlanner(history)
    for now in (1, 5, problem.slots):
        futures, weights, error = planner.scenarios(
            prm.State(problem, today[:now], [0] * (now - 1))
        )
        assert futures.shape == (len(history), problem.slots - now)
        assert weights.sum() == pytest.approx(1)
        assert 0 < error < 200


@pytest.mark.parametrize(("capacity", "limit"), [(160, 20), (2400, None)])
def test_storage_that_cannot_run_out_cuts_all_it_can_whatever_the_history(capacity, limit):
    _, history, today = random_case(0)
    problem = prm.Problem(capacity=capacity, slots=8, lower=100, upper=300, max_discharge=limit)
    schedule = prm.simulate(problem, prm.ScenarioPlanner(history[:, ::-1] + 90), today)
    assert schedule.ratio == pytest.approx(1)


def test_the_markup_in_the_reference_pages_example():
    futures = np.array([[160.0, 100]] * 3 + [[240, 100]] * 2)
    error = np.sqrt(futures.var(axis=0).mean())
    markup = 1 + error / (error + 20)

    class Given(prm.ScenarioPlanner):
        def scenarios(self, state):
            return Scenarios(futures, np.full(5, 0.2), error)

    state = prm.State(prm.Problem(capacity=60, slots=3, lower=100, upper=300), [200])
    discharge = Given([[200, 160, 100]])(state)
    assert 200 - discharge == pytest.approx(160 - (60 - discharge) / markup)
    assert (round(error), round(markup, 1), round(discharge)) == (28, 1.6, 48)
