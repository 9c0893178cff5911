"""Chapter 11 says that knowing the calendar does not lower a year's bills.

The chapter runs February alone, to keep the build quick. Here its code runs every month.
"""

import nbformat
import numpy as np
from contents import ROOT

import prm_lib as prm


def test_knowing_the_days_left_does_not_help_from_february_to_december():
    cells = nbformat.read(ROOT / "book" / "11-recharging.ipynb", as_version=4).cells
    (start,) = (cell.source for cell in cells if 'load_trace("simbench-g2a")' in cell.source)
    (source,) = (cell.source for cell in cells if "\nmonths = [2]\n" in cell.source)
    names = {"np": np, "prm": prm}
    exec(start, names)
    exec(source.replace("months = [2]", "months = range(2, 13)"), names)
    with_calendar, without = names["reductions"][True], names["reductions"][False]
    assert 1 < without / with_calendar < 1.1
