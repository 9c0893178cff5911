"""Figures and explorers that work in a notebook, on the website and in the PDF.

Both take a function ``draw(figure, **values)`` that draws on an empty Matplotlib figure and
depends on nothing but its arguments. Labelled artists are gathered into one legend under the
panels. If ``draw`` returns a string, it is shown under the picture.

In a notebook an explorer is *live*: moving a slider calls ``draw``. With the environment variable
``PRM_EXPLORERS=static``, which the book's build sets, every frame is drawn at once and the
sliders need no kernel. With ``PRM_EXPLORERS=browser``, which a page's Run button sets, the page
asks for each frame as a slider moves.
"""

import base64
import itertools
import math
import os
import traceback
from collections.abc import Callable, Iterable, Mapping
from html import escape
from numbers import Real
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from prm_lib._drawing import _figure_html
from prm_lib._drawing._frames import HEIGHT, Frame, draw_frame

__all__ = ["Slider", "explore", "show"]

_MAX_FRAMES = 40


class Slider:
    """The stops of one slider.

    Parameters
    ----------
    values
        Two or more numbers or strings, or a mapping from the text of each stop to any value.
    label
        Plain text that names the slider. The default is the name of its argument.
    unit
        Shown after the value.
    start
        The value shown first, and in the PDF, or its text. The default is the middle one.

    Examples
    --------
    >>> Slider([100, 200, 400], "Capacity", unit="kWh", start=400)
    <Slider: 100 kWh, 200 kWh, [400 kWh]>
    """

    def __init__(
        self,
        values: Iterable[Any] | Mapping[str, Any],
        label: str = "",
        *,
        unit: str = "",
        start: Any = None,
    ) -> None:
        self._values = list(values.values() if isinstance(values, Mapping) else values)
        names = values if isinstance(values, Mapping) else self._values
        self._texts = [f"{_text(name)} {unit}".strip() for name in names]
        self._label = label
        if len(self._texts) < 2 or len(set(self._texts)) < len(self._texts):
            raise ValueError(f"values must be two or more distinct stops; got {self._texts}")
        self._start = len(self._values) // 2 if start is None else self._position(start)

    def __repr__(self) -> str:
        stops = (f"[{text}]" if i == self._start else text for i, text in enumerate(self._texts))
        return f"<Slider: {', '.join(stops)}>"

    def _position(self, start: Any) -> int:
        for position, value in enumerate(self._values):
            if isinstance(value, Real) and isinstance(start, Real):
                if math.isclose(value, start):
                    return position
            elif value is start or (isinstance(value, str | tuple) and value == start):
                return position
        if isinstance(start, str) and start in self._texts:
            return self._texts.index(start)
        raise ValueError(f"start must be one of the values {self._texts}; got {start!r}")


def show(
    draw: Callable[[Figure], object], /, *, caption: str, alt: str, height: float = HEIGHT
) -> None:
    """Display ``draw(figure)`` as a captioned figure.

    Parameters
    ----------
    draw
        Draws on the figure that it is given.
    caption
        What the reader should see. It may hold TeX between dollar signs and code in backticks.
    alt
        What the picture shows, for a reader who cannot see it.
    height
        In inches. The width is always 5.6, so that the figure reads on a phone too.
    """
    _require_text(caption=caption, alt=alt)
    frame = draw_frame(draw, {}, height)
    _publish(_figure_html.still(frame, caption, alt), frame, caption)


def explore(
    draw: Callable[..., object],
    /,
    *,
    caption: str,
    alt: str,
    height: float = HEIGHT,
    **sliders: Slider | Iterable[Any],
) -> None:
    """Display ``draw(figure, **values)`` with a slider for each value.

    Parameters
    ----------
    draw
        Draws on the figure that it is given. An error in it is raised, or, once the sliders are
        live, shown in place of the picture.
    caption, alt, height
        As for :func:`show`.
    **sliders
        For each further argument of ``draw``, a :class:`Slider` or a list of values. A static
        explorer draws every combination, and refuses more than 40.

    Examples
    --------
    >>> def draw(figure, power):
    ...     figure.subplots().plot([x**power for x in range(9)])
    >>> explore(draw, power=[1, 2, 3], caption="Powers grow.", alt="A rising curve.")
    VBox(...)
    """
    _require_text(caption=caption, alt=alt)
    if not sliders:
        raise ValueError("explore needs at least one slider; for a still figure use show")
    stops = {name: s if isinstance(s, Slider) else Slider(s) for name, s in sliders.items()}
    controls = [
        _figure_html.Control(s._label or name.replace("_", " ").capitalize(), s._texts, s._start)
        for name, s in stops.items()
    ]

    def frame_at(positions: Iterable[int]) -> Frame:
        values = {name: s._values[i] for (name, s), i in zip(stops.items(), positions, strict=True)}
        try:
            return draw_frame(draw, values, height)
        except Exception as error:
            error.add_note(f"while drawing with {values}")
            raise

    explorers = {"live": _explore_live, "static": _explore_static, "browser": _explore_in_browser}
    explorers[_mode()](frame_at, controls, caption, alt)


def _explore_static(
    frame_at: Callable[[Iterable[int]], Frame],
    controls: list[_figure_html.Control],
    caption: str,
    alt: str,
) -> None:
    count = math.prod(len(control.texts) for control in controls)
    if count > _MAX_FRAMES:
        raise ValueError(f"the sliders make {count} frames; a page takes at most {_MAX_FRAMES}")
    grid = itertools.product(*(range(len(control.texts)) for control in controls))
    frames = {positions: frame_at(positions) for positions in grid}
    first = frames[tuple(control.start for control in controls)]
    html = _figure_html.explorer(list(frames.values()), first, controls, caption, alt)
    settings = "; ".join(f"{control.label}: {control.texts[control.start]}" for control in controls)
    _publish(html, first, caption, f"(A still of the explorer. {settings}.)")


def _explore_in_browser(
    frame_at: Callable[[Iterable[int]], Frame],
    controls: list[_figure_html.Control],
    caption: str,
    alt: str,
) -> None:
    def redraw(positions: Iterable[int]) -> str:
        return _figure_html.picture(frame_at(positions), alt)

    first = frame_at(control.start for control in controls)
    html = _figure_html.bare_explorer(first, controls, caption, alt)
    # The page's shell is in this process, so the function itself can travel with the output.
    display({"text/html": html, "text/plain": caption}, metadata={"redraw": redraw}, raw=True)


def _explore_live(
    frame_at: Callable[[Iterable[int]], Frame],
    controls: list[_figure_html.Control],
    caption: str,
    alt: str,
) -> None:
    import ipywidgets  # slow to load, and of no use without a kernel

    view = ipywidgets.HTML(_figure_html.picture(frame_at(c.start for c in controls), alt))
    sliders = [
        ipywidgets.SelectionSlider(
            options=control.texts,
            index=control.start,
            description=control.label,
            style={"description_width": "initial"},
            layout={"width": "98%"},
        )
        for control in controls
    ]

    def redraw(_change: object) -> None:
        try:
            view.value = _figure_html.picture(frame_at(slider.index for slider in sliders), alt)
        except Exception:
            # An error raised in a callback would only reach the log console.
            view.value = f'<pre role="alert">{escape(traceback.format_exc())}</pre>'

    for slider in sliders:
        slider.observe(redraw, "index")
    text = f'<div style="line-height:1.4">{_figure_html.caption_text(caption)}</div>'
    parts = [*sliders, view, ipywidgets.HTMLMath(text)]
    box = ipywidgets.VBox(parts, layout={"max_width": _figure_html.MAX_WIDTH})
    box.add_class("prm-explorer")
    display(box)


def _publish(html: str, frame: Frame, caption: str, note: str = "") -> None:
    bundle = {"text/html": html, "text/plain": caption}
    if _mode() == "static":
        # The PDF is made from these two.
        plain = "".join(
            f"\\{c}" if c in "\\`*_$<>[]{}" else c for c in f"{note} {frame.readout}".rstrip()
        )
        bundle["image/png"] = base64.b64encode(frame.encode("png")).decode()
        bundle["text/markdown"] = f"{caption} {plain}"
    display(bundle, raw=True)


def _mode() -> str:
    mode = os.environ.get("PRM_EXPLORERS") or "live"
    if mode not in ("live", "static", "browser"):
        raise ValueError(f"PRM_EXPLORERS must be 'live', 'static' or 'browser'; got {mode!r}")
    return mode


def _is_static() -> bool:
    """Say whether the output must do without ipywidgets."""
    return _mode() != "live"


def _require_text(**texts: str) -> None:
    for name, text in texts.items():
        if not isinstance(text, str) or not text.strip():
            raise ValueError(f"{name} must be a sentence about the figure; got {text!r}")


def _text(value: object) -> str:
    return (
        f"{float(value):g}"
        if isinstance(value, Real) and not isinstance(value, bool)
        else str(value)
    )
