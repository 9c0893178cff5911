import base64
import io
import itertools

import live_explorers
import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image

from prm_lib import widgets
from prm_lib.widgets import Slider, explore, show

TEXT = {"caption": "A caption.", "alt": "A picture."}


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(widgets, "display", lambda output, **options: outputs.append(output))
    monkeypatch.delenv("PRM_EXPLORERS", raising=False)
    return outputs


@pytest.fixture
def static(shown, monkeypatch):
    monkeypatch.setenv("PRM_EXPLORERS", "static")
    return shown


def paint(figure, red=0, blue=0):
    """Fill the figure with a colour, so that a picture tells which values drew it."""
    figure.subplots().set_axis_off()
    figure.set_facecolor((red / 255, 0, blue / 255))
    return f"{red} and {blue}"


def colour(address):
    red, _, blue = Image.open(io.BytesIO(base64.b64decode(address.split(",")[-1]))).getpixel((0, 0))
    return red, blue


def test_static_sliders_pick_the_frame_of_their_values(static, browser):
    reds, blues = [10, 20], [1, 2, 3]
    explore(paint, red=Slider(reds, "Redness", unit="kWh", start=10), blue=blues, **TEXT)
    page = browser.new_page()
    page.set_content(static[0]["text/html"])
    assert colour(page.get_attribute("img", "src")) == colour(static[0]["image/png"]) == (10, 2)
    for (i, red), (j, blue) in itertools.product(enumerate(reds), enumerate(blues)):
        page.get_by_role("slider", name="Redness").fill(str(i))
        page.get_by_role("slider", name="Blue").fill(str(j))
        assert colour(page.get_attribute("img", "src")) == (red, blue)
        assert page.inner_text(".prm-readout") == f"{red} and {blue}"
        assert page.inner_text("label") == f"Redness: {red} kWh"
    assert "Redness: 10 kWh; Blue: 2" in static[0]["text/markdown"]


def test_live_slider_redraws_and_shows_an_error_in_place_of_the_picture(shown):
    explore(paint, red=Slider({"None": 0, "Some": 50, "Too much": 999}), **TEXT)
    slider, view, _ = shown[0].children
    assert (slider.description, slider.value) == ("Red", "Some")
    slider.index = 2
    assert "ValueError" in view.value and "999" in view.value and "<img" not in view.value
    slider.index = 0
    assert colour(BeautifulSoup(view.value, "html.parser").img["src"]) == (0, 0)


@pytest.mark.parametrize(("mode", "start"), [("live", 999), ("static", 0)])
def test_an_error_in_draw_is_raised_with_its_values(shown, monkeypatch, mode, start):
    monkeypatch.setenv("PRM_EXPLORERS", mode)
    with pytest.raises(ValueError, match="'red': 999"):
        explore(paint, red=Slider([0, 999], start=start), **TEXT)
    assert shown == []


def test_too_many_frames_are_refused_before_any_is_drawn(static):
    with pytest.raises(ValueError, match=r"42 frames.*at most 40"):
        explore(pytest.fail, red=range(6), blue=range(7), **TEXT)


def test_in_a_browser_only_the_frames_asked_for_are_drawn(monkeypatch):
    outputs = []
    monkeypatch.setattr(widgets, "display", lambda *output, **options: outputs.append(options))
    monkeypatch.setenv("PRM_EXPLORERS", "browser")
    drawn = []

    def draw(figure, red):
        drawn.append(red)
        return paint(figure, red)

    explore(draw, red=range(100), **TEXT)
    picture = outputs[0]["metadata"]["redraw"]([7])
    assert colour(BeautifulSoup(picture, "html.parser").img["src"]) == (7, 0)
    assert drawn == [50, 7]


def test_text_stays_text(static):
    text = '"></script><u>x'

    def draw(figure, red):
        paint(figure, red)
        return text

    explore(draw, red=Slider({text: 1, "b": 2}, text, start=1), caption=text, alt=text)
    html = BeautifulSoup(static[0]["text/html"], "html.parser")
    assert html.u is None
    assert html.img["alt"] == html.figcaption.text == html.input["aria-label"] == text


def test_caption_tells_mathematics_from_money(shown):
    show(paint, caption=r"$a<b$ costs \$5 or \$6 in `code`.", alt="A picture.")
    caption = BeautifulSoup(shown[0]["text/html"], "html.parser").figcaption
    assert [span.text for span in caption.select(".math")] == [r"\(a<b\)"]
    assert caption.text.endswith("costs $5 or $6 in code.")


def test_start_may_be_the_text_of_a_stop():
    assert "[low]" in repr(Slider({"low": 1, "high": 2}, start="low"))


def test_start_is_found_despite_rounding():
    assert "[0.3]" in repr(Slider(np.arange(1, 4) * 0.1, start=0.3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: show(paint, caption=" ", alt="A picture."), "caption"),
        (lambda: explore(paint, red=[1, 2], caption="A caption.", alt=""), "alt"),
        (lambda: explore(paint, **TEXT), "at least one slider"),
        (lambda: show(lambda figure: None, **TEXT), "figure empty"),
        (lambda: Slider([1]), "two or more"),
        (lambda: Slider([1, 1.0]), "distinct"),
        (lambda: Slider([1, 2], start=3), "start.*got 3"),
    ],
)
def test_bad_input_is_named(shown, call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_an_unknown_mode_is_refused(monkeypatch):
    monkeypatch.setenv("PRM_EXPLORERS", "still")
    with pytest.raises(ValueError, match=r"PRM_EXPLORERS.*'still'"):
        show(paint, **TEXT)


def test_the_notebook_check_notices_a_variable_changed_by_a_later_cell(shown):
    blue = 1
    explore(lambda figure, red: paint(figure, red, blue), red=[1, 2], **TEXT)
    assert len(live_explorers.nudge(shown[0])) == 1
    blue = 2
    with pytest.raises(AssertionError, match="later cells"):
        live_explorers.nudge(shown[0])
