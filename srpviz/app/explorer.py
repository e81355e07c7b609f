"""The explorer as a widget, whose traits are its settings."""

import difflib
import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import anywidget
import traitlets
from traitlets.utils.bunch import Bunch

from .browser import encoding
from .browser.responder import PageResponder
from .panel import Panel, Task
from .settings.parameters import PARAMETERS, Settings, checked
from .state import PageState


class BadSetting(traitlets.TraitError, ValueError):
    """Raised for a value that a setting cannot take."""


class _Setting(traitlets.TraitType):
    """A trait kept in the explorer's dictionary, so that settings that follow change with it."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return obj.settings[self.name]

    def set(self, obj: Any, value: Any) -> None:
        if self.name != "rsnr_db" or value != obj.rsnr_db:  # it may have followed out of its range
            obj.settings = {self.name: value}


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
        self._state = PageState(panels, presets, tasks, height, speech, **settings)
        self._state.on_change = self._notify
        self._responder = PageResponder(lambda *reply: self.send(*reply), self._state)
        super().__init__(_spec=self._state.spec)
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
        return dict(self._state.settings)

    @settings.setter
    def settings(self, changes: Settings) -> None:
        try:
            checked(changes)
        except ValueError as error:
            raise BadSetting(str(error)) from None
        self._state.change(changes, hold_rsnr="drr_db" in changes)

    def figure(self, view: str) -> Any:
        """One of its views at the current settings, finished, as a Plotly `Figure`."""
        recording = {"recording": self._responder.uploads.latest}
        return self._state.renderer.figure(view, self.settings | recording)

    def close(self) -> None:
        if hasattr(self, "_responder"):
            self._responder.jobs.stop_all()
        super().close()

    def _notify(self, old: Settings, new: Settings) -> None:
        with self.hold_sync():
            for name in (name for name in new if new[name] != old[name]):
                change = {"name": name, "old": old[name], "new": new[name]}
                self.notify_change(Bunch(change, owner=self, type="change"))

    def _ipython_display_(self) -> None:
        def figures() -> Any:
            for name in self._state.shown_views():
                with suppress(ValueError):  # no figure, or none at these settings
                    yield self.figure(name)

        self._responder.jobs.start("idle", self._state.prepare)
        self._responder.saved.display(self, figures)
