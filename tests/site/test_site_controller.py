"""The site controller, as an energy-management system would use it."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from site_cases import BATTERY, TWO_PEAKS, by_hand, load, prices, tariff

import prm_lib as prm
from prm_lib.site import DayPolicy, FixedLimit, PolicyWarning, StandingSetpoint, Tracker

WEEK = 7 * 24


def site(terms=None, demand=None, **options):
    demand = load() if demand is None else demand
    return prm.SiteController(BATTERY, terms or tariff(), demand.iloc[:WEEK], **options)


def saved(controller, path):
    controller.save(path)
    return path.read_text()


@pytest.mark.parametrize("seed", range(3))
def test_the_battery_holds_its_setpoint_within_its_physics(seed):
    rng, stored = np.random.default_rng(seed), 80.0
    for demand, *limits in rng.uniform(-50, 150, (500, 3)):
        low, high = sorted(limits)
        grid, after = BATTERY.step(stored, demand, prm.Setpoint(low, high), 0.5)
        out = min(max(demand - max(high, 0), 0), 40, 2 * stored)
        into = min(max(low - demand, 0), 40, 2 * (80 - stored) / 0.8)
        assert (grid, after) == pytest.approx(
            (demand - out + into, stored + (0.8 * into - out) / 2)
        )
        stored = after


@pytest.mark.parametrize(
    "change", [{"capacity_kwh": -1}, {"efficiency": 90}, {"reserve": 20}, {"wear_cost": np.nan}]
)
def test_a_bad_battery_is_named(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))} must"):
        prm.Battery(**{"capacity_kwh": 1} | change)


POLICIES = {"planner": None, "fixed": FixedLimit(), "lagged": prm.LaggedPursuit()}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("text", ["demand = [{price = 10}]", TWO_PEAKS])
def test_a_restart_at_any_interval_changes_no_setpoint(policy, text, tmp_path):
    # A month ends, the clocks go forward, readings are lost, and prices are published.
    demand = load(1, "2025-03-22", 11, tz="Europe/Oslo")
    demand.iloc[[180, 181, 230]] = np.nan
    terms = tariff(text).with_prices(prices(demand.index) if text == TWO_PEAKS else None)
    expected = by_hand(site(terms, demand, policy=POLICIES[policy]), demand.iloc[WEEK:])
    controller, path = site(terms, demand, policy=POLICIES[policy]), tmp_path / "site.json"
    for number, (start, kw) in enumerate(demand.iloc[WEEK:].items()):
        if number % 2:
            controller.setpoint()
        controller.save(path)
        controller = prm.SiteController.load(path, policy=POLICIES[policy])
        assert controller.setpoint() == expected[number]
        controller.record(start, kw)
    assert len(set(expected)) > 1


def test_a_file_of_version_1_opens():
    controller = prm.SiteController.load(Path(__file__).with_name("site-controller-1.json"))
    assert controller.next_start == pd.Timestamp("2025-02-02", tz="Europe/Oslo")
    assert controller.battery == BATTERY and controller.state_of_charge == pytest.approx(0.5)
    assert list(controller.peaks_kw.values()) == [300, 20]
    controller.record("2025-02-02T00:00+01:00", 250)
    assert controller.setpoint().discharge_above_kw >= 300


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace('"stored_kwh": 8', '"stored_kwh": 7'), "edited or damaged"),
        (lambda text: text.replace('"version": 1', '"version": 2', 1), "has version 2"),
        (lambda text: "[]", "not a file that"),
    ],
)
def test_a_damaged_file_is_refused(damage, message, tmp_path):
    path = tmp_path / "site.json"
    text = saved(site(), path)
    path.write_text(json.dumps(json.loads(text), indent=2), encoding="utf-8-sig", newline="\r\n")
    assert prm.SiteController.load(path).setpoint() == site().setpoint()
    path.write_text(damage(text))
    with pytest.raises(ValueError, match=message):
        prm.SiteController.load(path)


def test_a_memory_that_cannot_be_saved_leaves_the_old_file(tmp_path):
    def remembers(state):
        state.memory["seen"] = {1, 2}
        return prm.Setpoint(0, 100)

    controller, path = site(policy=remembers), tmp_path / "site.json"
    before = saved(controller, path)
    controller.setpoint()
    with pytest.raises(TypeError, match="memory may hold only what JSON holds"):
        controller.save(path)
    assert path.read_text() == before


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        (("2025-01-26 23:00", 90), "repeated or out of order"),
        (("2025-01-27 00:20", 90), "not the start of an interval"),
        (("2026-01-27 00:00", 90), "more than 180 days"),
        (("2025-01-27 00:00+01:00", 90), "has no time zone"),
        (("27/01/2025", 90), "start must be a time"),
        (("2025-01-27 05:00", math.inf), "demand_kw must be finite"),
        (("2025-01-27 05:00", "90"), "demand_kw must be a number"),
        (("2025-01-27 05:00", 90, 90, 85), "state_of_charge must be a fraction"),
    ],
)
def test_a_bad_reading_changes_nothing(reading, message, tmp_path):
    controller = site()
    before = saved(controller, tmp_path / "a")
    with pytest.raises((TypeError, ValueError), match=message):
        controller.record(*reading)
    assert saved(controller, tmp_path / "b") == before


def test_measurements_replace_the_model():
    controller = site()
    controller.record("2025-01-27 00:00", 400, grid_kw=380)
    assert controller.state_of_charge == pytest.approx(0.75)
    assert [*controller.peaks_kw.values()] == [380]
    for hour, measured, taken in ((1, 1.02, 1), (2, -0.01, 0), (3, 0.4, 0.4)):
        controller.record(f"2025-01-27 0{hour}:00", 60, state_of_charge=measured)
        assert controller.state_of_charge == pytest.approx(taken)


def test_the_backup_reserve_and_the_import_limit():
    battery, demand = prm.Battery(100, 40, reserve=0.3, max_import_kw=150), load()
    greedy = prm.SiteController(battery, tariff(), demand.iloc[:WEEK], policy=lambda _: (0, 0))
    greedy.replay(demand.iloc[WEEK : WEEK + 9])
    assert greedy.state_of_charge == pytest.approx(0.3)
    greedy.record(greedy.next_start, 60, state_of_charge=0.1)
    greedy.record(greedy.next_start, 60)
    assert greedy.state_of_charge == pytest.approx(0.1)
    energy_only = tariff(TWO_PEAKS[TWO_PEAKS.index("energy") :])
    table = prm.SiteController(battery, energy_only, demand.iloc[:WEEK]).replay(demand.iloc[WEEK:])
    assert table.demand_kw.max() > 160 and table.grid_kw.max() == pytest.approx(150)


def test_the_history_is_billed_unless_told_otherwise():
    highest = load().iloc[:WEEK].max()
    assert site().setpoint().discharge_above_kw == highest
    assert site(history_is_billed=False).setpoint().discharge_above_kw < highest


@pytest.mark.parametrize("history", [None, pd.Series(dtype=float), 1, 5, 30])
@pytest.mark.parametrize("text", ["demand = [{price = 10}]", TWO_PEAKS])
def test_it_starts_with_little_history_and_learns(history, text, tmp_path):
    demand, known = load(2, "2025-01-25", 20), history if isinstance(history, int) else 0
    controller = prm.SiteController(
        BATTERY, tariff(text), demand.iloc[:known] if known else history
    )
    controller.save(tmp_path / "site.json")
    controller = prm.SiteController.load(tmp_path / "site.json")
    by_hand(controller, demand.iloc[known:])
    assert next(iter(controller.peaks_kw.values())) < demand.loc["2025-02"].max() - 10


@pytest.mark.parametrize("policy", POLICIES)
def test_with_no_reading_yet_the_battery_does_not_discharge(policy):
    controller = prm.SiteController(BATTERY, tariff(), policy=POLICIES[policy])
    controller.record("2025-01-27 00:00", None)
    assert controller.setpoint().discharge_above_kw == math.inf


def test_days_of_downtime_across_a_month_and_the_autumn_clock_change():
    demand = load(3, "2025-10-14", 30, tz="Europe/Oslo")
    controller = site(tariff(TWO_PEAKS), demand)
    by_hand(controller, demand.iloc[WEEK:].loc[:"2025-10-28"])
    controller.record("2025-11-03T23:00+01:00", None)
    table = controller.replay(demand.loc["2025-11-04":])
    assert table.grid_kw.max() < table.demand_kw.max() - 10


@pytest.mark.filterwarnings("error::prm_lib.site.PolicyWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(("seed", "name"), list(enumerate(prm.billing.example_tariffs())))
def test_no_built_in_policy_fails_on_a_hostile_site(seed, name):
    """It begins in a month's last hours, with export, zeros, spikes, gaps and odd measurements."""
    rng, terms = np.random.default_rng(seed), prm.read_tariff(prm.billing.example_tariffs()[name])
    zone = ["Pacific/Kiritimati", "America/Adak", "Asia/Kathmandu", "America/Havana"][seed % 4]
    times = pd.date_range("2025-10-27 12:00", periods=8 * 24, freq="h", tz=zone)
    demand = pd.Series(rng.choice([0, -30, 50, 60, 900, np.nan], len(times)), times)
    battery = prm.Battery(*rng.choice([[100, 40], [1e-3, 1e3], [1e5, 1], [0, 0]]), 0.5, reserve=0.2)
    for policy in POLICIES.values():
        controller = prm.SiteController(battery, terms, demand.iloc[:100], policy=policy)
        for start, kw in demand.iloc[100:].items():
            low, high = controller.setpoint()
            assert low <= high and 0 <= controller.state_of_charge <= 1 + 1e-9
            controller.record(start, kw, *rng.choice([[None, None], [kw, 0.1], [70, 1.01]]))


@pytest.mark.parametrize(
    ("lost", "last_kw", "stored"), [(1, 110, 65), (2, 110, 60), (1, 60, 72.5), (5, 110, 70)]
)
def test_a_short_gap_counts_the_discharge_that_the_inverter_made(lost, last_kw, stored):
    """At the limit 100, a quarter-hour of 110 kW takes 2.5 kWh, and one of 130 kW takes 7.5."""
    history = pd.Series(50.0, load(days=7, step="15min").index)
    controller = prm.SiteController(BATTERY, 10, history, policy=lambda _: prm.Setpoint(0, 100))
    controller.record(controller.next_start, last_kw)
    controller.setpoint()
    controller.record(controller.next_start + pd.Timedelta(minutes=15 * lost), 130)
    assert 80 * controller.state_of_charge == pytest.approx(stored)


def test_lost_readings_cost_little():
    trace = prm.load_trace("simbench-g2a").loc["2016-02-01":"2016-04-30"]
    history, demand, cuts = trace.loc[:"2016-02-29"], trace.loc["2016-03-01":], []
    for share in (0, 0.01):
        controller, stored, draws = prm.SiteController(prm.Battery(500, 250), 15, history), 500, []
        lost = np.random.default_rng(0).random(len(demand)) < share
        for (start, kw), hidden in zip(demand.items(), lost, strict=True):
            draw, stored = controller.battery.step(stored, kw, controller.setpoint(), 0.25)
            draws.append(draw)
            if not hidden:
                controller.record(start, kw)
        peaks = pd.DataFrame({"before": demand, "after": draws}).resample("MS").max().sum()
        cuts.append(peaks["before"] - peaks["after"])
    assert cuts[1] > 0.95 * cuts[0] > 200


def test_years_do_not_grow_the_state(tmp_path):
    demand, sizes = load(days=3 * 364 + 7).round(), []
    controller = site(tariff(TWO_PEAKS), demand, policy=lambda _: StandingSetpoint(0.0, math.inf))
    for year in range(3):
        controller.replay(demand.iloc[WEEK:].iloc[year * 364 * 24 :].iloc[: 364 * 24])
        sizes.append((len(saved(controller, tmp_path / "a")), len(pickle.dumps(controller._saved))))
    assert sizes[2] == pytest.approx(sizes[1], rel=0.03)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda state: 1 / 0, "ZeroDivisionError"),
        (lambda state: prm.Setpoint(0, math.nan), "contains NaN"),
        (lambda state: None, "returned None"),
        (lambda state: prm.Setpoint(9, 1), "recharges above its discharge limit"),
        (lambda state: state.current, "DayPolicy"),
        (prm.SitePlanner(lambda state, steps: [math.nan] * steps), "the forecast must be finite"),
    ],
)
def test_a_failed_policy_gets_a_safe_limit_live_and_stops_a_replay(policy, message):
    controller = site(policy=policy)
    controller._saved.stored_kwh = 40
    with pytest.warns(PolicyWarning, match=message):
        setpoint = controller.setpoint()
    assert setpoint == site(policy=FixedLimit()).setpoint() and message in controller.fault
    with pytest.raises(ValueError, match=f"failed at 2025-0.*{message}"):
        site(policy=policy).replay(load().iloc[WEEK:])


def test_a_policy_that_needs_the_demand_cannot_run_live():
    with pytest.raises(ValueError, match="must be told the interval's demand"):
        site(policy=prm.CRPursuit()).setpoint()


def arrays_in(thing, seen):
    """Yield every array of floats that can be reached from `thing`."""
    if id(thing) in seen or isinstance(thing, pd.DatetimeIndex | type):
        return
    seen[id(thing)] = thing
    if isinstance(thing, np.ndarray | pd.Series):
        base = getattr(thing, "base", None)
        yield np.asarray(base if isinstance(base, np.ndarray) else thing)
        return
    parts = [*thing.values()] if isinstance(thing, dict) else []
    parts += thing if isinstance(thing, list | tuple) else []
    parts += [getattr(thing, name) for name in getattr(thing, "__slots__", ())]
    for part in [*parts, *getattr(thing, "__dict__", {}).values()]:
        yield from arrays_in(part, seen)


def test_nothing_that_a_policy_is_handed_holds_the_future():
    demand, first_seen = load(days=9), {}
    added = 0 * demand
    demand["2025-01-28 10:00"], added["2025-01-28 18:00"] = 777.0, 7.77

    def spy(state):
        for array in arrays_in(state, {}):
            for secret in (777.0, 7.77):
                if array.dtype == float and (array == secret).any():
                    first_seen.setdefault(secret, str(state.start))
        return prm.Setpoint(0, math.inf)

    site(tariff().with_prices(added), demand, policy=spy).replay(demand.iloc[WEEK:])
    assert first_seen == {7.77: "2025-01-27 13:00:00", 777.0: "2025-01-28 11:00:00"}


def test_prices_given_as_they_come_equal_prices_given_with_the_tariff():
    demand = load(4, "2025-01-22", 13, tz="Europe/Oslo")
    series, terms = prices(load(start="2025-01-22", days=14, tz="Europe/Oslo").index), tariff()
    expected = by_hand(site(terms.with_prices(series), demand), demand.iloc[WEEK:])
    controller, setpoints = site(terms, demand), []
    controller.add_prices(series.loc[:"2025-01-29"])
    for start, kw in demand.iloc[WEEK:].items():
        if start.hour == 13:
            controller.add_prices(series.loc[str(start.date() + pd.Timedelta(days=1))])
        setpoints += by_hand(controller, pd.Series([kw], [start]))
    assert setpoints == expected != by_hand(site(terms, demand), demand.iloc[WEEK:])


@pytest.mark.parametrize("seed", range(3))
def test_lagged_pursuit_keeps_its_share_at_a_site(seed):
    day = np.sort(np.random.default_rng(seed).uniform(100, 200, 24))
    demand = pd.Series(np.append(np.full(24, 100), day), load(start="2025-01-31", days=2).index)
    problem = prm.Problem(capacity=300, slots=24, lower=100, upper=200, max_charge=300)
    policy = DayPolicy(prm.LaggedPursuit(), bounds_kw=(100, 200))
    controller = prm.SiteController(prm.Battery(300), tariff(), demand.iloc[:24], policy=policy)
    by_hand(controller, demand.iloc[24:])
    promised = prm.LaggedPursuit().share(problem) * prm.solve_offline(problem, day).reduction
    assert day.max() - max(controller.peaks_kw.values()) >= promised - 1e-9 > 0


def test_the_tracker_brings_the_average_to_the_limit_with_late_readings():
    demand = [100] * 4 + [260] * 8 + [220] * 3
    for caution, least, most in ((0, 179, 180), (1, 170, 179)):
        tracker = Tracker(prm.Battery(100, 100), prm.Setpoint(0, 180), caution=caution)
        draws = []
        for latest, kw in zip([100, *demand], demand, strict=False):
            draws.append(kw - tracker.power_kw(latest))
            tracker.record(1, draws[-1])
        assert least - 1e-9 <= np.mean(draws) <= most + 1e-9
    with pytest.raises(ValueError, match="make a new Tracker"):
        tracker.record(1, 100)
