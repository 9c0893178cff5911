"""The report's first screen, on a site whose bills can be worked by hand."""

import io
import json
import re
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from report_reader import HOSTILE, Page
from sites import flat

import prm_lib as prm
from prm_lib.billing import TariffWarning
from prm_lib.meter import inspect_meter
from prm_lib.study._present import _pages
from prm_lib.study._replay import Replay

SHARED = Path(__file__).parents[3] / "shared"
BLANK = "\N{EN DASH}"
ALL_HOURS = '[[demand]]\nname = "Capacity"\nprice = 10\n'
EVENING = '[[demand]]\nname = "Evening"\nprice = 5\nhours = "18:00-19:00"\n'
ENERGY = "[[energy]]\nprice = 0.1\n"


@pytest.fixture(autouse=True)
def _no_pictures(request, monkeypatch):
    """Drawing takes most of a report's time, and most of these tests read only its words."""
    if "drawn" not in request.node.name:
        monkeypatch.setattr(_pages, "_picture", lambda *_: "data:,")


def tariff(*parts):
    return prm.read_tariff(io.StringIO("version = 1\ninterval_minutes = 60\n" + "".join(parts)))


def run(start="2024-01-29", end="2024-03-01", **options):
    """Each day draws 100 kW, but 180 at 13:00 and 150 at 18:00. 20 kWh cut 20 kW off both."""
    load = flat(start, end, step="h")
    load[load.index.hour == 13], load[load.index.hour == 18] = 180, 150
    defaults = {"capacity_kwh": 20, "power_kw": 20, "warm_up_days": 3, "sizing": False}
    return prm.run_study(load, **{**defaults, **options})


def short(**options):
    return run(end="2024-02-03", **options)


@cache
def whole_tariff():
    parts = ('currency = "$"\nfixed = 50\n', ALL_HOURS, EVENING, ENERGY)
    return run(tariff=tariff(*parts), capacity_kwh=40, battery_cost=9000)


def everything_said(study):
    return " ".join(f"{Page(study.to_html()).text} {study}".split())


def test_the_first_screen_answers_a_manager():
    page = Page(whole_tariff().to_html())
    for words in [
        "would have saved $3,600 a year",
        "Saved a year$3,600$300 in a whole month",
        "Monthly peak cut20.0 kW",
        "Payback2.5 years",
        "Cycles a year365",
        "Net present value$27,000over 10 years",
        "The highest billed demand was 180.0 kW",
        "scaled from 1 monthly bill",
        "The readings miss a season: there is no whole bill for Mar-Jan",
    ]:
        assert words in page.first_screen
    assert "limit would have saved $3,600 a year, and paid back in 2.5 years" in page.text
    # A year with this February has 366 days, each of 2,530 kWh.
    assert page.rows("bill") == [
        "Charge | Before | After | Saved",
        "Demand, all hours | $21,600 | $19,200 | $2,400",
        "Demand, by time of day | $9,000 | $7,800 | $1,200",
        "Energy | $92,598 | $92,598 | $0",
        "Fixed | $600 | $600 | $0",
        "Total | $123,798 | $120,198 | $3,600",
    ]
    assert not re.search(r"pursuit|guard|ratio|bounds", page.first_screen, re.IGNORECASE)


def test_each_level_comes_with_its_hours_and_for_the_month_to_come():
    page = Page(whole_tariff().to_html())
    assert page.rows("levels") == [
        "Month | All hours | Limit A | Saved",
        "Feb 2024 | 160.0 | 130.0 | $300",
        "Mar 2024 | 160.0 | 130.0 | to come",
    ]
    assert "Limit A applies to every day 18:00-19:00, for “Evening”" in page.text
    assert "For Mar 2024, set 160.0 kW and 130.0 kW (every day 18:00" in everything_said(
        whole_tariff()
    )


def test_a_charge_that_begins_next_month_has_a_level_for_it():
    page = Page(short(tariff=tariff(ALL_HOURS, EVENING, "months = [3]\n")).to_html())
    assert [row.split(" | ")[2] for row in page.rows("levels")] == ["Limit A", BLANK, "130.0"]


def test_a_level_under_a_step_is_not_rounded_up_into_it():
    steps = "[[demand]]\nsteps = [{ from_kw = 0, amount = 1 }, { from_kw = 170, amount = 900 }]\n"
    assert Page(short(tariff=tariff(steps)).to_html()).rows("levels")[1] == "Feb 2024 | 169.9 | 899"


def test_the_range_over_months_and_the_best_size():
    prices = "[[demand]]\nprice = [1, 10, 30, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n"
    study = run("2024-02-25", "2024-03-02", tariff=tariff(prices), sizing=True, battery_cost=100)
    text = Page(study.to_html()).first_screen
    assert "Saved a year2,400200 in a whole month" in text
    assert "Best size60 kWh60 kW; highest net present value; none larger was tried" in text
    assert "The readings cover no whole month" in text


def test_a_tariff_with_no_demand_charge_has_no_level():
    study = short(tariff=tariff(ENERGY))
    page = Page(study.to_html())
    assert "levels" not in page.tables and "no demand limit to set" in page.text
    assert not re.search(r"\bnan\b|\bNone\b", everything_said(study))


def test_a_tariffs_text_stays_text_and_what_is_not_modelled_is_named():
    texts = f"name = '{HOSTILE}'\ncurrency = '<i>'\nnot_modelled = ['<b id=x>reactive power']\n"
    study = short(tariff=tariff(texts, EVENING.replace("Evening", "<img src=x>")))
    report, summary = Page(study.to_html()), Page(study._repr_html_())
    for page in report, summary:
        assert not page.tags & {"script", "i"} and "x" not in page.links
        assert all(text in page.text for text in (HOSTILE, "<b id=x>reactive power", "<img src=x>"))
    assert "The bills leave out part of the tariff" in report.first_screen
    assert "The guarantee covers one charge: “<img src=x>”" in report.text
    assert "<" not in study.to_csv()


@pytest.mark.parametrize(
    "options",
    [
        {"demand_charge": 10, "charge_hours": "all"},
        {"demand_charge": 10, "charge_hours": "all", "window": "01:00-24:00", "power_kw": 1},
        {"demand_charge": 10, "charge_hours": "all", "window": "02:00-03:00"},
        {"demand_charge": 10, "charge_hours": "all", "recharge": True},
        {"demand_charge": 10, "charge_hours": "all", "recharge": True, "window": "13:00-14:00"},
        {"demand_charge": 10, "window": "00:00-24:00"},
        {"tariff": tariff(ALL_HOURS)},
        {"tariff": tariff(EVENING)},
    ],
)
def test_with_all_hours_billed_or_a_tariff_there_is_no_word_of_a_window(options):
    assert not re.findall(
        r"(?i).{0,30}(?:window|\bnan\b).{0,30}", everything_said(short(**options))
    )


def test_a_study_without_recharging_says_so_and_claims_no_limit_on_real_batteries():
    plain, recharging = (
        short(demand_charge=10, window="13:00-14:00", recharge=each) for each in (False, True)
    )
    for text in Page(plain.to_html()).first_screen, " ".join(str(plain).split()):
        assert "never spends energy that was recharged the same day" in text
        assert "For figures that a real battery can reach, add --recharge" in text
    assert not re.search(r"(?i)no (real )?(controller|policy) can", everything_said(plain))
    assert "--recharge" not in everything_said(recharging)


def test_a_cost_gives_a_payback_in_the_summary_without_recharging_too():
    study = short(demand_charge=10, window="13:00-14:00", battery_cost=6000)
    assert "Payback: 2.5 years" in str(study)
    assert "needs --battery-cost" in Page(short(demand_charge=10).to_html()).first_screen


def test_the_controller_leads_and_the_policies_that_know_more_are_named():
    page, said = Page(whole_tariff().to_html()), everything_said(whole_tariff())
    assert "for the controller, which sets its limits before each interval" in page.first_screen
    told = "Planner, Guarded planner, Adaptive, CR-Pursuit and Equal discharge are told each"
    assert told in said
    assert page.text.count("It is told each interval's demand before it decides") == 5


def test_a_users_policies_are_drawn_and_their_names_stay_text():
    def hold(state):
        return prm.Setpoint(165, 165)

    names = [HOSTILE, "=1+1", "_$x^$", 'two\nlines, "quoted"', "電池"]
    options = {"demand_charge": 10, "charge_hours": "all", "include": []}
    study = short(policies=dict.fromkeys(names, hold), **options)
    for page in Page(study.to_html()), Page(study._repr_html_()):
        assert "script" not in page.tags and HOSTILE in page.text and "Planner" not in page.text
    assert Page(study.to_html()).rows("totals")[4] == "=1+1 | 1,650 | 150 | 75% | 75%"
    assert "guarantee" not in str(study)
    csv = pd.read_csv(io.StringIO(study.to_csv()))
    assert csv["'=1+1_grid_kw"].max() == csv[f"{names[3]}_grid_kw"].max() == 165
    assert csv["guarded_grid_kw"].isna().all() and list(csv).index("version") == 29
    assert [row["policy"] for row in json.loads(study.to_json())["totals"]][2:-1] == names


def test_a_size_that_failed_is_a_dash(monkeypatch):
    def replay(self, name, storage, whole=Replay.__call__):
        if storage.battery.capacity_kwh == 60:
            raise prm.SolverError("no optimum")
        return whole(self, name, storage)

    monkeypatch.setattr(Replay, "__call__", replay)
    study = short(demand_charge=10, charge_hours="all", recharge=True, include=[], sizing=True)
    page = Page(study.to_html())
    assert page.rows("sizing")[1].endswith(f"400 | {BLANK}")
    assert study.advice["best_capacity_kwh"] == 40 and "nan" not in page.text.split()


def test_power_is_searched_apart_from_capacity():
    """Each kW is worth 120 a year, and two years of 1 are worth 0.8 + 0.64."""
    options = {"demand_charge": 10, "window": "13:00-14:00", "recharge": True, "include": []}
    options |= {"battery_cost": 1000, "life_years": 2, "discount_rate": 0.25}
    study = short(capacity_kwh=100, sizing=True, **options)
    assert Page(study.to_html()).rows("power") == [
        "Power (kW) | Saved a year | Value against 20 kW",
        "10 | 1,200 | -1,728",
        "20 | 2,400 | 0",
        "40 | 4,800 | 3,456",
    ]


def test_a_form_gets_its_boxes_named_and_no_flag():
    study = short(demand_charge=10, window="13:00-14:00", recharge=True)
    boxes = {"battery_cost": "<i>Cost", "window": "Billed hours"}
    page = Page(study.to_html(boxes=boxes))
    assert "needs “<i>Cost”" in page.text and "run again with “Billed hours” empty" in page.text
    assert "--" not in page.text and "i" not in page.tags
    opening = Page(_pages.report(study, boxes, brief=True))
    assert set(opening.tables) == {"bill", "levels"} and "Best sizeTo come" in opening.text


def test_billed_hours_lead_to_no_claim_about_a_study_that_was_not_run():
    said = everything_said(short(demand_charge=10, window="18:00-19:00", recharge=True))
    assert "If your tariff counts all hours, these figures do not apply" in said
    assert "saves nothing" not in said


def test_a_limit_that_loses_money_is_not_recommended():
    """Demand falls after January, so refilling up to January's limit sets February's peak."""
    load = flat("2024-01-29", "2024-02-04", step="h")
    load["2024-02":] = 50
    load["2024-01-31 23:00"] = 150
    load[load.index.hour == 13] += 10
    load["2024-01-30 13:00"] = 120
    load["2024-01-31 22:00"] = 150
    options = {"demand_charge": 10, "charge_hours": "all", "recharge": True, "sizing": False}
    study = prm.run_study(load, capacity_kwh=20, warm_up_days=2, **options)
    assert study.advice["level_saving_per_year"] < 0
    said = everything_said(study)
    assert "so none is recommended" in said and not re.search("Mar 2024|to come", said)


def test_channels_that_were_added_up_show_wherever_the_result_does():
    load = flat("2024-02-01", "2024-02-04", step="h").rename_axis("Start")
    file = io.BytesIO(pd.DataFrame({"North (kW)": load, "South (kW)": load}).to_csv().encode())
    record = inspect_meter(file, column=["North (kW)", "South (kW)"])
    study = prm.run_study(record, capacity_kwh=1, demand_charge=1, warm_up_days=1, sizing=False)
    (sentence,) = record.sums
    assert sentence in json.loads(study.to_json())["cautions"]
    for text in Page(study.to_html()).first_screen, Page(study._repr_html_()).text, str(study):
        assert sentence in " ".join(text.split())


@pytest.mark.parametrize("version", [1, 2])
def test_a_reader_of_a_released_file_finds_everything_in_its_place(version):
    """The files are what release 7847fc9 wrote for the same study."""

    def fields(value, path=""):
        if isinstance(value, dict):
            return {path}.union(*(fields(each, f"{path}/{key}") for key, each in value.items()))
        return {path} | (fields(value[0], path) if isinstance(value, list) and value else set())

    load = flat("2024-01-31", "2024-02-02", step="h")
    load[load.index.hour == 13] = 180
    options = {"capacity_kwh": 20, "power_kw": 20, "warm_up_days": 1, "battery_cost": 6000}
    if version == 1:
        options |= {"demand_charge": 10, "window": "13:00-14:00"}
    else:
        options |= {"tariff": tariff("[[demand]]\nprice = 10\n")}
    study = prm.run_study(load, sizing=False, **options)
    folder = Path(__file__).with_name("released")
    old, new = (
        json.loads((folder / f"study-{version}.json").read_text()),
        json.loads(study.to_json()),
    )
    assert fields(old) - fields(new) == set()
    assert new["version"] == version and new["totals"][0]["charge"] == old["totals"][0]["charge"]
    old, new = (
        pd.read_csv(folder / f"schedule-{version}.csv"),
        pd.read_csv(io.StringIO(study.to_csv())),
    )
    assert list(new)[: old.columns.size] == list(old)
    same = ["start", "month", "in_window", "billed", "demand_kw", "version"]
    assert new[same].equals(old[same])


def test_the_version_rises_only_where_a_tariff_changes_the_meaning_of_a_charge():
    def stored(study):
        return json.loads(study.to_json()), pd.read_csv(io.StringIO(study.to_csv()))

    old_record, old_csv = stored(short(demand_charge=10))
    for study, version in (short(demand_charge=10, recharge=True), 1), (whole_tariff(), 2):
        record, csv = stored(study)
        assert (record["version"], *set(csv.version)) == (version, version)
        assert list(csv)[: len(old_csv.columns)] == list(old_csv)
        for table in "totals", "months", "days":
            assert set(old_record[table][0]) <= set(record[table][0])


def test_the_manual_names_every_stored_field():
    book = Path(__file__).parents[2] / "book"
    manual = "".join((book / page).read_text("utf-8") for page in ("command-line.md", "tariffs.md"))
    record = json.loads(whole_tariff().to_json())
    sized = json.loads(short(demand_charge=10, sizing=True).to_json())
    names = {*record, *record["advice"], *record["tariff"], *sized["payback"][0]}
    for table in "totals", "months", "days", "levels", "bills":
        names |= set(record[table][0])
    assert [name for name in sorted(names) if f"`{name}`" not in manual] == []


def test_a_real_export_under_a_real_tariff_is_drawn():
    export = SHARED / "exports" / "pge_green_button.csv"
    if not export.exists():
        pytest.skip("the real exports in ../shared are absent")
    load = prm.read_meter(export).loc["2025-01-27":"2025-02-03"]
    with pytest.warns(TariffWarning):
        real = prm.read_tariff(SHARED / "tariffs" / "urdb_entergy_ar_pst.json")
    study = prm.run_study(load, tariff=real, capacity_kwh=10, warm_up_days=3, sizing=False)
    page = Page(study.to_html())
    assert "This tariff expired on 2019-01-31" in page.first_screen
    assert not re.search(r"energyattrs|demandattrs|period \d", page.text)
    before = real.bill(load.loc["2025-01-30":])["total"].sum()
    shown = page.tables["months"][-1][1][0]
    assert float(re.sub(r"[$,]", "", shown)) == pytest.approx(before, abs=0.5)


def test_the_drawn_report_fits_a_desktop_a_phone_and_a_sheet_of_paper(browser):
    html, page = whole_tariff().to_html(), browser.new_page()
    too_wide = """selector => [...document.querySelectorAll(selector)]
        .filter(node => node.scrollWidth > node.clientWidth + 1).map(node => node.outerHTML)"""
    bottom = "selector => document.querySelector(selector).getBoundingClientRect().bottom"
    # The width, the height, and what must be on the first screen.
    for media, width, height, first in [
        ("screen", 1280, 800, ".pair"),
        ("screen", 375, 667, "#worst-day img"),
        ("screen", 320, 667, "h1"),
        ("print", 688, 1017, ".pair"),  # A4, less the margins.
    ]:
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": height})
        page.set_content(html)
        assert page.evaluate(too_wide, "html, .fit") == []
        assert page.evaluate(bottom, first) <= height
    page.close()
