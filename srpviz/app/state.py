"""An explorer without its widget: its settings, its tab, and its description for the browser."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from .._support import checks
from .browser import uploads
from .panel import Panel, Task, arrange, shown_views
from .presets import OPENING, PANELS, PRESETS
from .settings import links
from .settings.parameters import PARAMETERS, Settings, changed, defaults
from .views.rendering import Renderer
from .views.tex import as_text


class PageState:
    """Takes the arguments of `Explorer`. The browser builds the page from `spec`."""

    def __init__(
        self,
        panels: Sequence[Panel] = (),
        presets: bool | None = None,
        tasks: Sequence[Task] = (),
        height: int | None = None,
        speech: str | os.PathLike[str] | None = None,
        /,
        **settings: Any,
    ) -> None:
        if not all(isinstance(panel, Panel) for panel in panels):
            raise ValueError("an Explorer takes Panels, or none for the whole explorer")
        views, arranged = arrange(panels or PANELS)
        self._titles = [panel["title"] for panel in arranged]
        for task in tasks:
            checks.choice("a task's panel", task.panel or self._titles[0], self._titles)
        self._given, self._opened = changed(defaults(), settings), False
        start = self._given if panels else changed(changed(defaults(), OPENING), settings)
        steps = [_describe(task, start) for task in tasks]
        self.settings: Settings = steps[0]["before"] if steps else start
        self.panel = (tasks and tasks[0].panel) or self._titles[0]
        self.on_change: Callable[[Settings, Settings], None] = lambda old, new: None
        self.renderer = Renderer(views, speech)
        offered = PRESETS if presets or (presets is None and not panels) else []
        self.spec: dict[str, Any] = {
            "panels": arranged,
            "views": {name: {**vars(view), "frames": None} for name, view in views.items()},
            "controls": {name: asdict(control) for name, control in PARAMETERS.items()},
            "presets": [
                asdict(preset) | {"settings": changed(defaults(), preset.settings)}
                for preset in offered
                if preset.view in views
            ],
            "tasks": steps,
            "start": self.settings,
            "whole": not panels,
            "height": height and checks.whole("height", height, 200, 2000),
            "upload": uploads.OFFER,
        }

    def change(self, changes: Settings, hold_rsnr: bool = False) -> None:
        old, self.settings = self.settings, changed(self.settings, changes, hold_rsnr)
        self.on_change(old, self.settings)

    def open(self, query: str) -> dict[str, Any]:
        """Take on the settings in the page's address, once: a later display changes nothing."""
        notices: list[str] = []
        if not self._opened:
            self._opened = True
            settings, panel, notices = links.read_query(query, self._titles)
            # What a link leaves out is as released, and not the opening scene.
            if links.is_link(query):
                self.change(changed(self._given, settings))
            self.panel = panel or self.panel
        return {"settings": self.settings, "panel": self.panel, "notices": notices}

    def shown_views(self) -> list[str]:
        return shown_views(self.spec["panels"][self._titles.index(self.panel)], self.settings)

    def prepare(self) -> None:
        """Load what the model's views need, by computing them while the browser still loads."""
        for name in filter(self.renderer.is_model, self.shown_views()):
            with suppress(ValueError):  # the browser's own request will be told
                self.renderer.packed(next(self.renderer.frames(name, self.settings)))

    @property
    def query(self) -> str:
        return links.write_query(self.settings, self.panel)


def _describe(task: Task, start: Settings) -> dict[str, Any]:
    before = changed(start, dict(task.before), hold_rsnr="drr_db" in task.before)
    after = changed(before, dict(task.after), hold_rsnr="drr_db" in task.after)
    texts = {"question": as_text(task.question), "answer": as_text(task.answer)}
    return asdict(task) | texts | {"before": before, "after": after}
