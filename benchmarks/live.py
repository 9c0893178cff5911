"""The site controller at a real site: lost readings, power commands, and speed.

    python benchmarks/live.py [--parts missing tracker speed]

``missing`` hides 1% of the readings from the controller, five times at random for each site, while
the inverter goes on holding its last setpoint. No state of charge is measured. ``tracker`` runs a
battery that takes only power commands on the one-minute load of the EPFL charging sessions, with
each reading a minute late. It gives the share of the ideal inverter's reduction that is kept.
``speed`` is in CPU time.

The run fails if lost readings cost 5% of the saving at any site as a mean of its five trials, or in
the first trial at one of `SINGLE_TRIAL_SITES`. Other single trials may cost more, and are printed.
The run also fails if a year takes more than twice the time of SAM's dispatch on yesterday's load,
if ten years take more than 11 times one, or if a live step, with its file, takes 20 ms.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from _sites import SHARED, SITES, STEEL, battery_for, traces

import prm_lib as prm
from prm_lib.site import Tracker, _limits, _timetable

WARM_UP = 14 * 96
SINGLE_TRIAL_SITES = ("jpl", STEEL, *SITES[::2])


def controller(trace: pd.Series[float]) -> prm.SiteController:
    battery = prm.Battery(**battery_for(trace))
    return prm.SiteController(battery, 15, trace.iloc[:WARM_UP], history_is_billed=False)


def reduction(demand: pd.Series[float], draws: list[float]) -> float:
    before, after = (each.resample("MS").max() for each in (demand, pd.Series(draws, demand.index)))
    return float((before - after).sum())


def with_lost_readings(trace: pd.Series[float], share: float, seed: int) -> float:
    site, load, draws = controller(trace), trace.iloc[WARM_UP:], []
    stored, lost = site.battery.usable_kwh, np.random.default_rng(seed).random(len(load)) < share
    for start, demand, hidden in zip(load.index, load, lost, strict=True):
        draw, stored = site.battery.step(stored, demand, site.setpoint(), 0.25)
        draws.append(draw)
        if not hidden:
            site.record(start, demand)
    return reduction(load, draws)


def missing() -> bool:
    losses, passed = [], True
    for name, trace in traces("jpl", STEEL, *SITES):
        trace = prm.billing.billing_demand(trace)
        whole = controller(trace).replay(load := trace.iloc[WARM_UP:])["grid_kw"].tolist()
        kept = np.array([with_lost_readings(trace, 0.01, seed) for seed in range(5)])
        losses.append(1 - kept / reduction(load, whole))
        print(f"{name:22} loses", *(f"{loss:6.1%}" for loss in losses[-1]), flush=True)
        passed &= name not in SINGLE_TRIAL_SITES or bool(losses[-1][0] < 0.05)
    by_site = np.mean(losses, axis=1)
    print(f"The mean loss is {by_site.mean():.1%}, and {by_site.max():.1%} at the worst site.")
    print(f"Single trials lose from {np.min(losses):.1%} to {np.max(losses):.1%}.")
    return passed and bool(by_site.max() < 0.05)


def tracked(minutes: pd.Series[float], trace: pd.Series[float], caution: float) -> float:
    """Return the reduction with power commands. Energy that the site does not use is lost."""
    site, load, draws = controller(trace), trace.iloc[WARM_UP:], []
    battery, stored, latest = site.battery, site.battery.usable_kwh, 0.0
    for start, readings in zip(
        load.index, minutes.to_numpy().reshape(-1, 15)[WARM_UP:], strict=True
    ):
        tracker, drawn = Tracker(battery, site.setpoint(), caution=caution), 0.0
        if np.isnan(readings).any():
            draws.append(np.nan)
            site.record(start, None)
            continue
        for demand in readings.tolist():
            room = (battery.usable_kwh - stored) / battery.efficiency
            power = min(max(tracker.power_kw(latest), -60 * room), 60 * stored)
            stored -= power / 60 * (1 if power > 0 else battery.efficiency)
            tracker.record(1, grid := max(demand - power, 0.0))
            drawn, latest = drawn + grid / 15, demand
        draws.append(drawn)
        site.record(start, readings.mean(), drawn, stored / battery.usable_kwh)
    return reduction(load, draws)


def tracker() -> bool:
    if not (path := SHARED / "exports/ev_sessions_epfl.xlsx").exists():
        print(f"Skipping the tracker: {path} is absent.")
        return True
    minutes = prm.meter.inspect_sessions(path, interval_minutes=1, outage_hours=36).series
    first, last = minutes.index[0].ceil("D"), minutes.index[-1].floor("D")
    minutes = minutes.reindex(pd.date_range(first, last, freq="min", inclusive="left"))
    trace = pd.Series(minutes.to_numpy().reshape(-1, 15).mean(axis=1), minutes.index[::15])
    ideal = reduction(
        load := trace.iloc[WARM_UP:], controller(trace).replay(load)["grid_kw"].tolist()
    )
    for caution in (0, 0.5, 1):
        kept = tracked(minutes, trace, caution) / ideal
        print(f"With caution {caution}, the tracker keeps {kept:.0%}.", flush=True)
    return True


def seconds(work: Callable[[], object]) -> float:
    for cache in (_limits._solved, _timetable._shared):  # No run may gain from an earlier one.
        cache.cache_clear()
    start = time.process_time()
    work()
    return time.process_time() - start


def speed() -> bool:
    values = prm.load_trace("simbench-g2a").to_numpy()[: 365 * 96]
    year = pd.Series(values, pd.date_range("2018", periods=len(values), freq="15min"))  # As SAM's.
    decade = np.resize(year.to_numpy()[: 364 * 96], 3640 * 96 + 96)
    decade *= np.random.default_rng(0).normal(1, 0.02, len(decade))
    decade = pd.Series(decade, pd.date_range(year.index[0], periods=len(decade), freq="15min"))
    one, ten = (
        seconds(lambda load=load: controller(load).replay(load.iloc[WARM_UP:]))  # type: ignore[misc]
        for load in (decade.iloc[: 364 * 96 + WARM_UP], decade)
    )
    print(f"A year takes {one:.2f} s, and ten years {ten / one:.1f} times as long.")
    passed = ten <= 11 * one

    site, steps = controller(year), []
    site.replay(year.iloc[WARM_UP : 58 * 96])
    with tempfile.TemporaryDirectory() as folder:
        for start, demand in year.iloc[58 * 96 : 63 * 96].items():  # A month ends in these days.
            begun = time.process_time()
            site.record(start, demand)  # type: ignore[arg-type]
            site.setpoint()
            site.save(path := Path(folder, "site.json"))
            steps.append(1000 * (time.process_time() - begun))
        size = path.stat().st_size / 1000
    print(
        f"A live step takes {np.median(steps):.1f} ms, and at most {max(steps):.1f} ms."
        f" Its file has {size:.0f} kB."
    )
    passed &= max(steps) < 20

    sys.path.insert(0, str(SHARED))
    try:
        import race_sam  # type: ignore[import-not-found]
    except ImportError as error:
        print(f"Skipping SAM: it needs NREL-PySAM and {SHARED / 'race_sam.py'} ({error}).")
        return passed
    size = (year.max() / 4, year.max() / 1.6)
    runs = [
        (
            seconds(lambda: race_sam.run_sam(year.to_numpy(), *size, 1)),
            seconds(lambda: controller(year).replay(year.iloc[WARM_UP:])),
        )
        for _ in range(5)
    ]
    sam, one = np.median(runs, axis=0)
    print(f"In the median of five, SAM takes {sam:.2f} s and we take {one / sam:.2f} times that.")
    return passed and bool(one <= 2 * sam)


def main() -> int:
    parts = {"missing": missing, "tracker": tracker, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    passed = [parts[name]() for name in parser.parse_args().parts]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
