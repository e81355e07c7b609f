"""A figure as plain data, and the step from there to a Plotly `Figure`.

Validating a `Figure` takes longer than computing most of them. So each function of `srpviz.plot`
builds a `Drawing`, which the page sends to the browser as it is.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from html import escape
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np

from ..model.settings import curve_name
from .style import MUTED, Trace, signed

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

P = ParamSpec("P")


def _say_sur(value: Any) -> str:
    """A number, a function of frequency, or the name of one."""
    name = curve_name(value) if callable(value) else value
    if not isinstance(name, str):
        return f"SUR {signed(value)} dB"
    return "SUR by frequency" + f" ({name})" * name.isidentifier()


_PHRASES: dict[str, Callable[[Any], str]] = {
    "sur_db": _say_sur,
    "drr_db": lambda value: f"DRR {signed(value)} dB",
    "rsnr_db": lambda value: f"RSNR {signed(value)} dB",
    "room": lambda sides: f"room {' × '.join(f'{side:g}' for side in sides)} m",
    "acoustics": str,
    "array": lambda value: value if isinstance(value, str) else f"{len(value)} microphones",
    "spacing": lambda value: f"spacing {100 * value:g} cm",
    "source_distance": lambda value: f"talker {value:g} m away",
    "aux": lambda point: f"A at ({signed(point[0], 2)}, {signed(point[1], 2)}) m",
    "orientation_deg": lambda value: f"orientation {value:g}°",
    "frequency": lambda value: f"{value:g} Hz",
    "duration": lambda value: f"{value:g} s of signal" if value else "endless signal",
    "smoothing": lambda value: f"smoothing {value:g}",
    "noise": lambda value: f"{value} noise",
    "speech": lambda folder: "recorded talkers" if folder else "synthetic talkers",
    "scenarios": lambda value: f"{value} scenario{'s' * (value != 1)}",
    "seed": lambda value: f"seed {value}",
}
_SAID_OF_NONE = ("duration", "speech")


def describe(settings: Mapping[str, Any]) -> str:
    """Keywords of the library in words.

    >>> describe({"spacing": 0.05, "sur_db": 10})
    'SUR 10.0 dB · spacing 5 cm'
    """
    known = {name for name, value in settings.items() if value is not None or name in _SAID_OF_NONE}
    return " · ".join(say(settings[name]) for name, say in _PHRASES.items() if name in known)


@dataclass(frozen=True, eq=False)
class Drawing:
    title: str
    data: list[Trace]
    layout: dict[str, Any]
    numbers: dict[str, Any] = field(default_factory=dict)  # what is drawn, as columns
    caption: str = ""  # the settings, under the title
    note: str = ""  # what to read from it, for the page

    def heading(self) -> dict[str, Any]:
        """The layout's title, with the caption in it.

        Plotly places a subtitle by measuring the title, which fails in a cell that is out of view.
        """
        small = f'<br><span style="font-size:12px;color:{MUTED}">{{}}</span>'
        lines = (small.format(escape(line)) for line in textwrap.wrap(self.caption, 90))
        pad = {"l": 12, "t": 28 if self.caption else 16}  # Plotly lifts a title of several lines
        place = {"x": 0, "y": 1, "yanchor": "top", "pad": pad}
        return {"text": self.title + "".join(lines), "font": {"size": 17}, **place}

    def figure(self) -> "Figure":
        from plotly.graph_objects import Figure

        top = 80 + 22 * len(textwrap.wrap(self.caption, 90))
        square = "scaleanchor" in self.layout["yaxis"]
        layout = self.layout | {
            "title": self.heading(),
            "margin": self.layout["margin"] | {"t": top},
            "height": top + (420 if square else 300) + 90 * ("sliders" in self.layout),
            "template": "none",
        }
        return Figure(self.data, layout)


def as_figure(draw: Callable[P, Drawing]) -> Callable[P, "Figure"]:
    """Make `draw` return a Plotly `Figure`. Its `Drawing` stays at hand as `__wrapped__`."""

    @wraps(draw)
    def plot(*args: P.args, **keywords: P.kwargs) -> "Figure":
        return draw(*args, **keywords).figure()

    bare = [p.replace(annotation=p.empty) for p in inspect.signature(draw).parameters.values()]
    vars(plot)["__signature__"] = inspect.Signature(bare, return_annotation="Figure")  # for `help`
    return plot


def with_slider(draw: Callable[..., Drawing], settings: dict[str, Any]) -> Drawing:
    """`draw(**settings)`. A list for one setting adds a slider over its values."""
    listed = [name for name, value in settings.items() if not callable(value) and np.ndim(value)]
    if not listed:
        return draw(**settings)
    name, values = listed[0], np.asarray(settings[listed[0]])
    if len(listed) > 1 or values.ndim > 1 or not 1 <= len(values) <= 100:
        raise ValueError(
            f"one setting may be a flat list of 1 to 100 values; got lists for {', '.join(listed)}"
        )
    drawings = [draw(**settings | {name: value}) for value in values.tolist()]
    first, say = drawings[0], _PHRASES[name]
    steps = [
        {"label": say(value), "method": "update", "args": _changes(drawing)}
        for value, drawing in zip(values.tolist(), drawings, strict=True)
    ]
    slider = {"steps": steps, "pad": {"t": 45}, "font": {"size": 12}}
    caption = " · ".join(part for part in first.caption.split(" · ") if part != say(values[0]))
    return Drawing(first.title, first.data, first.layout | {"sliders": [slider]}, caption=caption)


def _changes(drawing: Drawing) -> list[dict[str, Any]]:
    """What a slider's step sets in the traces and the layout. Five decimals keep a page small."""

    def plain(values: Any) -> Any:
        if not isinstance(values, np.ndarray):
            return values
        return (values.round(5) if values.dtype.kind == "f" else values).tolist()

    keys = [key for key in ("x", "y", "z", "text") if any(key in trace for trace in drawing.data)]
    data = {key: [plain(trace.get(key)) for trace in drawing.data] for key in keys}
    return [data, {"annotations": drawing.layout.get("annotations", [])}]
