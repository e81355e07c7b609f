"""An explorer's views as frames for the browser, as figures and as files."""

import json
import os
import threading
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from cachetools import cached

from ..._support import checks
from ..._support.output import to_csv
from ...plot.drawing import Drawing
from ..browser import encoding
from ..browser.background import release_memory
from ..settings.parameters import Settings, in_words
from . import library_calls
from .base import AUX, REST_MS, Frame, View, aux_of, pick
from .tex import figure_data

_NOT_IN_THE_PAPER = ("sound", "drr_db", "noise", "smoothing", "model_duration", "method")


class Renderer:
    def __init__(self, views: dict[str, View], speech: str | os.PathLike[str] | None) -> None:
        folder = None if speech is None else os.path.abspath(os.path.expanduser(speech))

        @cached({}, condition=threading.Condition())  # a corpus takes seconds to search
        def talkers() -> Any:
            from ...io.speech import find_speech

            return find_speech(folder)

        self.views, self.talkers = views, talkers

    def frames(self, name: str, settings: Settings) -> Iterator[Frame]:
        view = self.views[checks.choice("a view", name, self.views)]
        for frame in view.frames(settings | {"speech": self.talkers}):
            yield frame
            if view.debounce_ms >= REST_MS:
                release_memory()

    def is_model(self, name: str) -> bool:
        """Whether a view needs neither the room, a recording nor a user's code."""
        view = self.views[name]
        return not (view.own or {"speech", "recording"} & {*view.needs})

    def packed(self, frame: Frame, step: int = 0) -> tuple[Any, list[bytes]]:
        """A view's frame number `step` as the browser shows it: JSON and buffers."""
        content = pick(vars(frame), "headline", "warnings", "hints", "progress") | {"step": step}
        if frame.figure is not None:
            content |= {"figure": figure_data(frame.figure), "note": ""}
        elif frame.plot:
            drawing = library_calls.drawing(frame.plot)
            content["figure"] = {"data": drawing.data, "layout": drawing.layout}
            content["note"] = f"{drawing.note} {frame.remark}".strip()
        return encoding.pack(content)

    def figure(self, name: str, settings: Settings, step: int | None = None) -> Any:
        """A view as a Plotly figure: its finished frame, or that of `step`."""
        frame = self._frame(name, settings, step)
        if frame.figure is not None:
            return frame.figure
        drawing, needs = self._drawing(name, settings, frame)
        paper = needs.get("model_shows") == "p_avg"
        if "recording" not in needs and not (paper and name == "model_map"):  # theirs say all
            needs = {k: v for k, v in needs.items() if not (paper and k in _NOT_IN_THE_PAPER)}
            rough = " · rough, not yet finished" * (frame.progress < 1)
            drawing = replace(drawing, caption=in_words(needs) + rough)
        return drawing.figure()

    def file(self, name: str, settings: Settings, step: int, kind: str) -> bytes:
        """A frame as a "csv" file, a "py" file, or Plotly's "json"."""
        if kind == "json":
            return json.dumps(figure_data(self.figure(name, settings, step))).encode()
        frame = self._frame(name, settings, step)
        if kind == "py":
            return library_calls.script(self._call(name, settings, frame)).encode()
        drawing, needs = self._drawing(name, settings, frame)
        if "speech" in needs:
            needs |= {"speech": str(self.talkers().folder or ""), "sur_db": settings["sur_db"]}
        if "recording" in needs:
            needs["recording"] = ", ".join(file.name for file in needs["recording"].args[0].value)
        if not isinstance(needs.get("array", ""), str):
            needs["array"] = json.dumps(needs["array"])
        return to_csv(drawing.numbers, needs).encode(errors="replace")

    def _frame(self, name: str, settings: Settings, step: int | None) -> Frame:
        *_, frame = islice(self.frames(name, settings), None if step is None else step + 1)
        if not self.views[name].title:
            raise ValueError(f"the view {name} has no figure")
        return frame

    def _call(self, name: str, settings: Settings, frame: Frame) -> library_calls.Call:
        """On the page, A is a handle above the map. Elsewhere the map itself must show it."""
        assert frame.plot
        is_map = self.views[name].picks == AUX
        return frame.plot.also(aux=aux_of(settings)) if is_map else frame.plot

    def _drawing(self, name: str, settings: Settings, frame: Frame) -> tuple[Drawing, Settings]:
        needs = {need: settings.get(need) for need in self.views[name].needs}
        return library_calls.drawing(self._call(name, settings, frame)), needs
