"""What a reader should know about a study under a tariff."""

from __future__ import annotations

from collections.abc import Iterator

from ...billing import Tariff, _describe, _margins
from .._compute._tables import NO_STORAGE, OFFLINE, Runs
from . import _hindsight
from ._site import Site


def guarantee(site: Site) -> str:
    """Say which charge the guarantee covers."""
    names = site.covered_names
    if not names:
        return "The guarantee is about a demand charge, and these months have none."
    which = " or ".join(f"“{name}”" for name in names)
    return (
        f"The guarantee covers one charge{' a month' if len(names) > 1 else ''}: {which}. It "
        "does not cover any other charge, or the whole bill."
    )


def hindsight(tariff: Tariff, site: Site) -> str:
    """Say which problem the offline optimum solved."""
    if names := _margins.not_convex(tariff):
        sentence = (
            f"The price of {' and '.join(f'“{name}”' for name in names)} depends on how much is "
            "used, in a way that cannot be planned for exactly (it is not convex). So the offline "
            "optimum plans with the price of the last unit used, repeats that until the price "
            "settles, and keeps the cheapest schedule. The lowest possible bill may be lower still."
        )
    else:
        sentence = "The offline optimum is the schedule with the lowest whole bill."
    if tariff.export.net_metering:
        sentence += " It plans as if each exported kWh earned the first tier's price."
    if len(site.bills) > _hindsight.MOST_BILLS:
        sentence += " It is solved a calendar year at a time, without regard for the years after."
    return sentence


def notes(tariff: Tariff, site: Site, runs: Runs) -> Iterator[str]:
    yield from (f"Not in these bills: {sentence}" for sentence in _describe.left_out(tariff))
    if _margins.not_convex(tariff) or len(site.bills) > _hindsight.MOST_BILLS:
        yield hindsight(tariff, site)
    if (site.demand < 0).any() and not tariff.export:
        yield (
            "The site exports at times. Export earns nothing in these bills, so storing it counts "
            "as a saving. If you are paid for export, the saving on energy is too high."
        )
    first = site.bills[0].period.month
    looking_back = [c for c in tariff.demand if c.ratchet or c.rolling_months > 1 or c.annual]
    if any(
        not charge.earlier_peaks and (first % 12 or not charge.annual) for charge in looking_back
    ):
        yield (
            "The tariff bills on earlier months' peaks too. None from before the end of the "
            "warm-up is counted. In a battery's first year, the peaks from before it was "
            "installed will keep the saving lower."
        )
    if months := int((runs[OFFLINE].bills["minimum"] > 0).sum()):
        plain = int((runs[NO_STORAGE].bills["minimum"] > 0).sum())
        yield (
            f"The minimum charge limits the saving: {plain} of the bills are at it with no "
            f"battery, and {months} with the offline optimum."
        )
