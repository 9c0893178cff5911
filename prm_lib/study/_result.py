"""A finished study, and its forms as JSON and CSV."""

from __future__ import annotations

import datetime as dt
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._compute._findings import Findings
from ._present import _pages

FORMAT = "prm_lib.study"
VERSION = 1
TARIFF_VERSION = 2  # Its charges are whole bills, which a reader of version 1 would misread.
_DECIMALS = 6
_TABLES = "totals months days sizing levels payback bills peak_levels year power"
_FLOWS = ("discharge_kw", "recharge_kw", "grid_kw", "stored_kwh")
_FIRST_POLICIES = ("guarded", "adaptive", "pursuit", "threshold", "equal", "offline")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")  # How text starts that a spreadsheet would run.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study(Findings):
    """The result of :func:`run_study`. Print it for the answer in words.

    :ref:`command-line` describes every column.

    Attributes
    ----------
    name : str
        The site or file.
    source : dict
        What was read, as headings and plain text.
    settings : dict
        The battery, the tariff and the window that was used.
    warm_up : tuple of datetime.date
        The first and the last day that were used only as history.
    notes : tuple of str
        What to know before trusting the figures.
    cautions : tuple of str
        Those of the notes that may make the headline wrong, such as a doubtful price.
    totals : pandas.DataFrame
        One row a policy.
    months : pandas.DataFrame
        One row for each month and policy.
    days : pandas.DataFrame
        One row a window: its bounds, and whether demand stayed within them.
    sizing : pandas.DataFrame
        Each policy's total saving, one row a battery.
    schedule : pandas.DataFrame
        One row an interval.
    advice : dict
        The headline figures: the kW cut, a year's saving and cycles, the payback, the net present
        value and the best size.
    year : pandas.DataFrame
        One row for each kind of charge: a year's amount before and after the battery.
    levels : pandas.DataFrame
        One row a month: a fixed demand limit, set from earlier days alone, and what it saved. The
        best limit, which is known only afterwards, stands beside it.
    payback : pandas.DataFrame
        One row a battery: its cost, a year's saving, and the payback in years.
    power : pandas.DataFrame
        One row for each power limit that was tried with this capacity, and a year's saving. Other
        limits are tried only if the battery's cost is given.
    bills : pandas.DataFrame
        With a tariff, one row for each month and policy, and one column for each kind of charge.
    peak_levels : pandas.DataFrame
        With a tariff, one row for each month and priced peak: its hours, its demand limit, and its
        kW under each policy.
    tariff : dict
        With a tariff, its name, what is not modelled, what the guarantee covers, what the offline
        optimum solved, and the demand limits for the coming month. See :ref:`tariffs`.
    terms : Tariff or None
        The tariff itself.
    """

    def __repr__(self) -> str:
        return _pages.summary_text(self)

    def _repr_html_(self) -> str:
        return _pages.summary_html(self)

    @property
    def _version(self) -> int:
        return TARIFF_VERSION if self.tariff else VERSION

    def to_html(self, *, boxes: Mapping[str, str] | None = None) -> str:
        """Return the report: one page that needs no other file and no network.

        A form gives its labels as `boxes`, such as ``{"battery_cost": "Installed cost"}``. The
        report then names those boxes, where it would otherwise name flags of ``prm study``.
        """
        return _pages.report(self, boxes)

    def to_json(self) -> str:
        """Return everything but the schedule as versioned JSON."""
        record = {
            "format": FORMAT,
            "version": self._version,
            "name": self.name,
            "source": dict(self.source),
            "settings": dict(self.settings),
            "warm_up": {"first": str(self.warm_up[0]), "last": str(self.warm_up[1])},
            "notes": self.notes,
            "cautions": self.cautions,
            **{name: _records(getattr(self, name)) for name in _TABLES.split()},
            "advice": {name: _plain(value) for name, value in self.advice.items()},
            "tariff": dict(self.tariff),
        }
        return json.dumps(record, indent=1, allow_nan=False) + "\n"

    def to_csv(self) -> str:
        """Return the schedule as CSV. A missing reading is an empty cell."""
        table = self.schedule.astype({"in_window": int, "billed": int})
        table = table.assign(version=self._version)
        # A program may count on the places of released columns, so a policy that did not run keeps
        # its columns, empty.
        places = ["month", "in_window", "billed", "demand_kw", *_columns(*_FIRST_POLICIES)]
        places += ["version", *(_columns("planner") if self.settings["recharge"] else [])]
        places += [name for name in table.columns if name not in places]
        names = [f"'{name}" if _FORMULA.match(name) else name for name in ["start", *places]]
        header = pd.DataFrame(columns=[name.replace("\r", "\n") for name in names])
        cells = [_cells(table[name]) if name in table else [""] * len(table) for name in places]
        rows = zip(
            map(dt.datetime.isoformat, pd.DatetimeIndex(table.index).to_pydatetime()),
            *cells,
            strict=True,
        )
        lines = "".join(",".join(row) + "\n" for row in rows)
        return header.to_csv(index=False, lineterminator="\n") + lines


def _cells(column: pd.Series[Any]) -> list[str]:
    """Most values repeat, so writing each only once is several times quicker."""
    if column.dtype == float:
        column = column.round(_DECIMALS) + 0.0  # + 0.0 turns -0.0 into 0.0.
    codes, distinct = column.factorize()  # NaN has the code -1.
    return list(np.array([*map(str, distinct.tolist()), ""], object)[codes])


def _columns(*policies: str) -> list[str]:
    return [f"{policy}_{flow}" for policy in policies for flow in _FLOWS]


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    rows = table.reset_index().to_dict("records")
    return [{column: _plain(value) for column, value in row.items()} for row in rows]


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else float(np.round(value, _DECIMALS)) + 0.0
    return value.isoformat() if isinstance(value, dt.date) else value
