"""The planner's parts against independent programs, and the bills that must not rise."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from site_cases import BATTERY, TWO_PEAKS, load, tariff

import prm_lib as prm
from prm_lib.site._trading import Market, best_plan

ENERGY = "energy = [{price = 0.1}]\n"


def saving(terms, demand, battery, days=14, **options):
    start = demand.index[0] + pd.Timedelta(days=days)
    history, policy = demand[demand.index < start], prm.SitePlanner(**options)
    site = prm.SiteController(battery, terms, history, policy=policy, history_is_billed=False)
    table = site.replay(demand[start:])
    return (terms.bill(table.demand_kw) - terms.bill(table.grid_kw)).sum(), table


@pytest.mark.parametrize("seed", range(6))
def test_the_trading_plan_gains_what_a_linear_program_does(seed):
    rng, n = np.random.default_rng(seed), 30
    battery = prm.Battery(100, 40, 0.8, wear_cost=0.02 * (seed % 2))
    demand, price = rng.uniform(-30, 70, n), rng.uniform(0.06, 0.4, n)
    plan = best_plan(battery, 1, Market(demand, np.full(n, 80.0), price, np.full(n, 0.05)))
    # The variables: discharge, purchase and stored surplus. What is left is worth a cheap refill.
    left, sums, surplus = price.min() / 0.8, np.tri(n), (-demand).clip(0)
    used = np.hstack([sums, -0.8 * sums, -0.8 * sums])
    cost = np.r_[battery.wear_cost - price, price, [0.05] * n] + left * used[-1]
    most = np.r_[demand.clip(0, 40), (80 - demand).clip(0, 40) - surplus, surplus]
    best = linprog(cost, [*used, *-used], [80] * n + [0] * n, bounds=[(0, kw) for kw in most])
    assert plan.gain == pytest.approx(80 * left - best.fun, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_limit_is_the_offline_optimum_of_a_given_forecast(seed):
    history = pd.Series(10.0, load(days=7).index)
    day = np.random.default_rng(seed).uniform(100, 140, 12)
    planner = prm.SitePlanner(lambda state, steps: day, needs_demand=True, spend=1)
    setpoint = prm.SiteController(BATTERY, tariff(), history, policy=planner).setpoint(day[0])
    limits = {"max_discharge": 40, "max_charge": 40, "efficiency": 0.8}
    problem = prm.Problem(capacity=80, slots=12, lower=0, upper=200, **limits)
    assert setpoint.discharge_above_kw == pytest.approx(prm.solve_offline(problem, day).peak, 1e-3)


@pytest.mark.parametrize("told", [False, True])
def test_a_cheap_peak_is_raised_when_the_night_pays_for_it(told):
    # Each kW more costs 2, and buys 4 kWh more on each of 30 nights at 0.25 less.
    text = 'demand = [{price = 2}]\nenergy = [{price = 0.1, hours = "01:00-05:00"}, {price = 0.35}]'
    flat = pd.Series(100.0, load(start="2025-03-18", days=44).index)
    saved, _ = saving(tariff(text), flat, prm.Battery(100, 50), needs_demand=told)
    assert saved["total"] > 0.95 * (30 * 25 - 50)
    expensive, _ = saving(tariff(text.replace("= 2", "= 40")), flat, prm.Battery(100, 50))
    assert expensive["flat_demand"] > -40 and expensive["total"] >= 0


@pytest.mark.parametrize("told", [False, True])
def test_a_flat_peak_whose_losses_cost_more_is_left_alone(told):
    demand = pd.Series(60.0, load(start="2025-05-18", days=44).index)
    demand["2025-06-01":] = 135
    terms = tariff(ENERGY + 'demand = [{price = 9, hours = "22:00-06:00"}]')
    saved, _ = saving(terms, demand, prm.Battery(2000, 250, 0.5), needs_demand=told)
    assert saved["total"] == 0


def test_a_peak_under_the_ratchet_floor_is_shaved_for_later_bills():
    demand = pd.Series(200.0, load(start="2016-06-17", days=106).index)
    demand[(demand.index.hour == 15) & (demand.index.month <= 7)] = 700
    rule = 'ratchet = {share = 0.8, months = 11}, earlier_peaks_kw = {"2015-08" = 1000}'
    saved, _ = saving(tariff(f"demand = [{{price = 12, {rule}}}]"), demand, prm.Battery(500, 250))
    assert saved["flat_demand"] == pytest.approx(2 * 12 * 0.8 * 250)


def test_room_is_made_for_the_sun():
    demand = pd.Series(20.0, load(start="2025-05-18", days=24).index)
    demand[demand.index.hour.isin(range(9, 17))] = -30
    terms = tariff("energy = [{price = 0.2}]\ndemand = [{price = 1}]")
    assert saving(terms, demand, BATTERY)[0]["energy"] > 0.9 * 10 * 80 * 0.2
    assert saving(terms, demand, BATTERY, trade=False)[0]["energy"] < 0.6 * 10 * 80 * 0.2


def test_a_cycle_must_pay_for_its_wear():
    terms = tariff(TWO_PEAKS[TWO_PEAKS.index("energy") :])  # A kWh gains 0.3 - 0.1 / 0.8 = 0.175.
    cheap, costly = (prm.Battery(100, 40, 0.8, wear_cost=cost) for cost in (0.17, 0.18))
    assert saving(terms, load(), cheap)[0]["total"] > 0.95 * 4 * 80 * 0.175
    assert saving(terms, load(), costly)[0]["total"] == 0


def test_a_site_that_shuts_down_gets_no_peak_from_recharging():
    demand = pd.Series(100.0, load(days=15).index)
    demand["2025-01-31 21:00":], demand["2025-02-01":] = 150, 10
    for told in (False, True):
        _, table = saving(tariff(), demand, BATTERY, days=7, needs_demand=told)
        assert table.stored_kwh["2025-01-31 23:00"] < 70
        assert table.grid_kw.loc["2025-02"].max() == 10


@pytest.mark.parametrize("lost", [[-2], [-3, -2], [-1]])
def test_an_unusual_day_stays_unusual_when_it_loses_a_reading(lost):
    history = pd.Series(50.0, load(days=29, step="15min").index)
    history.iloc[-12:] = 90
    forecasts = []

    def spy(state):
        forecasts.append(prm.site.similar_days(state, 16))
        return prm.Setpoint(0, np.inf)

    for readings in history, history.mask(history.index.isin(history.index[lost])):
        prm.SiteController(BATTERY, tariff(minutes=15), readings, policy=spy).setpoint()
    assert forecasts[0].min() > 70
    np.testing.assert_allclose(forecasts[1], forecasts[0], atol=1.5)
