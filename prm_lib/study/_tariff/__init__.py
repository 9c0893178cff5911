"""A study under a whole tariff: the offline optimum of the whole bill, and every policy's bills."""

from __future__ import annotations

import os
import reprlib
from dataclasses import replace
from typing import Any

import pandas as pd

from ...billing import Tariff, read_tariff
from .._compute._bills import Run
from .._compute._settings import WHOLE_DAY, Settings
from .._compute._tables import Runs
from . import _notes, _tables
from ._site import Limits, Site


def adopt(tariff: Tariff | str | os.PathLike[str], settings: Settings) -> tuple[Tariff, Settings]:
    """Return the tariff, read if it is a path, and the settings that it implies."""
    if isinstance(tariff, str | os.PathLike):
        tariff = read_tariff(tariff)
    if not isinstance(tariff, Tariff):
        raise TypeError(f"tariff must be a path or from read_tariff, got {reprlib.repr(tariff)}")
    clashes = {
        "window": settings.window not in (None, WHOLE_DAY),
        "weekdays_only": settings.weekdays_only,
        "billing_minutes": settings.billing_minutes not in (15, tariff.interval_minutes),
    }
    for name, clash in clashes.items():
        if clash:
            raise ValueError(f"{name} cannot be given with a tariff, which says what is billed")
    currency = settings.currency or tariff.currency
    return tariff, replace(
        settings, window=WHOLE_DAY, charge_hours="all", recharge=True, currency=currency
    )


def describe(
    tariff: Tariff, site: Site, months: pd.DataFrame, runs: Runs, fixed: Run, limits: Limits
) -> dict[str, Any]:
    """Return the study's fields that a tariff adds or changes. `fixed` is what `limits` did."""
    months, every = _tables.months(site, runs, months), {**runs, _tables.SETTING: fixed}
    bills = pd.concat({name: run.bills for name, run in every.items()}, names=["policy"])
    return {
        "months": months,
        "totals": _tables.totals(months),
        "bills": bills.swaplevel().sort_index(level="month", sort_remaining=False, kind="stable"),
        "peak_levels": _tables.peaks(site, every, limits),
        "tariff": {
            "name": tariff.name,
            "unmodelled": list(tariff.unmodelled),
            "guarantee": _notes.guarantee(site),
            "hindsight": _notes.hindsight(tariff, site),
            "next_levels": [
                {
                    "peak": tariff.demand[number].name,
                    "hours": _tables.hours_in_words(tariff.demand[number].hours[max(limits) % 12]),
                    "level_kw": round(kw, 6),
                }
                for number, kw in site.coming(limits)
            ],
        },
    }
