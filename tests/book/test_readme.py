"""Every figure in the README's results, against the table or the page that it comes from."""

import re
from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
SECTION = re.search(r"## Results\n(.*?)\n## ", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[
    1
]
BULLETS = dict(re.findall(r"^- \*\*(.*?)\*\*(.*?)(?=^- |\Z)", SECTION, re.DOTALL | re.MULTILINE))


def stored(name):
    return pd.read_csv(files("prm_lib.data") / name, comment="#")


def row(page, start):
    """Return the numbers after the first cell of each table row that begins with `start`."""
    found = re.findall(rf"\| {re.escape(start)}[^|]*\|(.*)", (ROOT / page).read_text("utf-8"))
    return [[float(x) for x in re.findall(r"\d+\.?\d*", line.replace(",", ""))] for line in found]


def figures():
    shares, race = stored("month-shares.csv"), stored("month-race.csv")
    sites = shares[shares["set"] == "sites"]
    commercial = shares[(shares["set"] == "held-out") & shares["trace"].str.startswith("G")]
    metered, synthetic = (each.groupby("policy")["share"].mean() for each in (sites, commercial))
    three = ["controller", "threshold", "fixed"]
    assert sites["trace"].nunique() == 8 and (race["controller"] > race["sam_yesterday"]).all()
    names = ("Furniture shop", "Small school", "Tool maker")
    others = [row("book/tariffs.md", name)[0][0] for name in names]
    trondheim = stored("trading-trondheim.csv").set_index("policy")
    chapter = (ROOT / "book/12-your-tariff.ipynb").read_text("utf-8")
    mpc, best = (
        trondheim["total"]["no_storage"] - int(re.search(rf"Their {name}\W+(\d+)", chapter)[1])
        for name in ("policy", "offline optimum")
    )
    held_out, own = (
        row("book/08-forecasts.ipynb", start)[0]
        for start in ("Held out: 15 SimBench", "Tuning: the traces of Chapter 7")
    )
    days = row("book/speed.md", "Adaptive day ")
    return {
        "The controller": [*metered[three], commercial["trace"].nunique(), *synthetic[three]],
        "Against NREL's System Advisor Model": [len(race)],
        "With the paper's guarantee": [metered["guarded"]],
        "Under six real tariffs": [row("book/tariffs.md", "Mean")[0][0], min(others), max(others)],
        "With hourly prices": [trondheim["share"]["controller"], mpc / best],
        "Without recharging": [held_out[-2], 15, *own[-2:]],
        "The paper's 23% lead": [],
        "An adaptive day": [20, days[0][2], days[1][2], days[1][3], days[0][3]],
    }


def test_every_figure_is_that_of_its_source():
    expected = figures()
    assert list(BULLETS) == list(expected)
    for title, text in BULLETS.items():
        stated = re.findall(r"\d+(?:\.\d+)?", re.sub(r"\[.*?\]\(.*?\)", "", text))
        assert [float(x) for x in stated] == pytest.approx(expected[title], abs=0.00501), title
