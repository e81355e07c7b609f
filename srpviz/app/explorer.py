"""The explorer: settings as traits, and the description that the browser builds the page from."""

import difflib
import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import anywidget
import traitlets
from traitlets.utils.bunch import Bunch

from .._support import checks
from .browser import encoding, snapshot, uploads
from .browser.responder import Request, ViewResponder
from .panel import Panel, Task, arrange
from .presets import OPENING, PANELS, PRESETS
from .settings import links
from .settings.parameters import PARAMETERS, Settings, changed, defaults
from .views.rendering import Pictures


class BadSetting(traitlets.TraitError, ValueError):
    """Raised for a value that a setting cannot take."""


class _Setting(traitlets.TraitType):
    """A trait kept in the explorer's dictionary, so that settings that follow change with it."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return obj._settings[self.name]

    def set(self, obj: Any, value: Any) -> None:
        if self.name != "rsnr_db" or value != obj.rsnr_db:  # it may have followed out of its range
            obj._change({self.name: value}, hold_rsnr=self.name == "drr_db")


_Traits: Any = type(
    "_Traits", (anywidget.AnyWidget,), {name: _Setting().tag(sync=True) for name in PARAMETERS}
)


class Explorer(_Traits):
    """Sliders and live figures. Without panels, it is the whole explorer of the page.

    Each `Panel` is a tab, and all tabs share the same settings. `presets` adds the one-click
    cases, and `tasks` the steps of a lesson. `height` is that of the figures in pixels; by default
    they fill the window. `speech` is a folder of recorded talkers for the room. Other keywords are
    the settings to open with, such as `sur_db=0`.

    Each setting is a trait: `explorer.sur_db = 0` moves the slider, a slider changes the trait,
    and `observe` and `ipywidgets.link` work.
    """

    _esm = encoding.script("page.js")
    _css = encoding.STYLE
    _spec = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        *panels: Panel,
        presets: bool | None = None,
        tasks: Sequence[Task] = (),
        height: int | None = None,
        speech: str | os.PathLike[str] | None = None,
        **settings: Any,
    ) -> None:
        if not all(isinstance(panel, Panel) for panel in panels):
            raise ValueError("an Explorer takes Panels, or none for the whole explorer")
        views, arranged = arrange(panels or PANELS)
        self._titles = [panel["title"] for panel in arranged]
        for task in tasks:
            checks.choice("a task's panel", task.panel or self._titles[0], self._titles)
        self._given = changed(defaults(), settings)
        self._start = self._given if panels else changed(changed(defaults(), OPENING), settings)
        steps = [self._describe(task) for task in tasks]
        self._settings = steps[0]["before"] if steps else self._start
        self._panel, self._opened = (tasks and tasks[0].panel) or self._titles[0], False
        offered = PRESETS if presets or (presets is None and not panels) else []
        spec = {
            "panels": arranged,
            "views": {name: {**vars(view), "frames": None} for name, view in views.items()},
            "controls": {name: asdict(control) for name, control in PARAMETERS.items()},
            "presets": [
                asdict(preset) | {"settings": changed(defaults(), preset.settings)}
                for preset in offered
                if preset.view in views
            ],
            "tasks": steps,
            "start": self._settings,
            "whole": not panels,
            "height": height and checks.whole("height", height, 200, 2000),
            "upload": uploads.OFFER,
        }
        folder = None if speech is None else os.path.abspath(os.path.expanduser(speech))
        self._responder = _Responder(self, Pictures(views, folder))
        self._saved = snapshot.SavedView()
        super().__init__(_spec=spec)
        self.on_msg(lambda _, message, buffers: self._responder.handle(message, buffers))

    def __setattr__(self, name: str, value: Any) -> None:
        if not (name.startswith("_") or name in vars(self) or hasattr(type(self), name)) and (
            meant := difflib.get_close_matches(name, PARAMETERS)
        ):
            message = f"{name} is no setting, so nothing moves; did you mean {' or '.join(meant)}?"
            warnings.warn(message, stacklevel=2)
        super().__setattr__(name, value)

    @property
    def settings(self) -> Settings:
        """A copy of all settings. Assign a dictionary to change several at once."""
        return dict(self._settings)

    @settings.setter
    def settings(self, changes: Settings) -> None:
        self._change(changes, hold_rsnr="drr_db" in changes)

    def figure(self, view: str) -> Any:
        """One of its views at the current settings, finished, as a Plotly `Figure`."""
        recording = {"recording": self._responder.uploads.latest}
        return self._responder.pictures.figure(view, self._settings | recording)

    def close(self) -> None:
        if hasattr(self, "_responder"):
            self._responder.jobs.stop_all()
        super().close()

    def _change(self, changes: Settings, hold_rsnr: bool = False) -> None:
        try:
            old, new = self._settings, changed(self._settings, changes, hold_rsnr)
        except ValueError as error:
            raise BadSetting(str(error)) from None
        self._settings = new
        with self.hold_sync():
            for name in (name for name in new if new[name] != old[name]):
                change = {"name": name, "old": old[name], "new": new[name]}
                self.notify_change(Bunch(change, owner=self, type="change"))

    def _describe(self, task: Task) -> dict[str, Any]:
        before = changed(self._start, dict(task.before), hold_rsnr="drr_db" in task.before)
        after = changed(before, dict(task.after), hold_rsnr="drr_db" in task.after)
        return asdict(task) | {"before": before, "after": after}

    def _open(self, query: str) -> dict[str, Any]:
        """Take on the settings in the page's address, once: a later display changes nothing."""
        notices: list[str] = []
        if not self._opened:
            self._opened = True
            settings, panel, notices = links.read_query(query, self._titles)
            # What a link leaves out is as released, and not the opening scene.
            if links.is_link(query):
                self._change(changed(self._given, settings))
            self._panel = panel or self._panel
        return {"settings": self._settings, "panel": self._panel, "notices": notices}

    def _ipython_display_(self) -> None:
        views = self._spec["panels"][0]["views"]

        def figures() -> Any:
            for name in views:
                with suppress(ValueError):  # no figure, or none at these settings
                    yield self.figure(name)

        self._responder.prepare(views, self._settings)
        self._saved.display(self, figures)


class _Responder(ViewResponder):
    """Also answers what concerns the explorer's own settings."""

    def __init__(self, explorer: Explorer, pictures: Pictures) -> None:
        super().__init__(lambda *reply: explorer.send(*reply), pictures)
        self._explorer = explorer

    def on_open(self, request: Request) -> None:
        request.reply(**self._explorer._open(request["query"]))

    def on_set(self, request: Request) -> None:
        explorer = self._explorer
        explorer._panel = request["panel"]
        explorer._change(request["changes"], request["holdRsnr"])
        request.reply(settings=explorer._settings, query=self._query())

    def on_link(self, request: Request) -> None:
        request.reply(link=links.share_link(request["address"], request["base"], self._query()))

    def on_snapshot(self, request: Request) -> None:
        self._explorer._saved.update(request["pictures"], request["headline"])
        request.reply()

    def _query(self) -> str:
        return links.write_query(self._explorer._settings, self._explorer._panel)
