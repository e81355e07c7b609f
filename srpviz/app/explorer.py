"""The widget, and the description of it that the browser builds the page from."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import anywidget
import traitlets

from .._support import checks
from ..model.distortion import XI
from . import uploads, wire
from .parameters import PARAMETERS, RSNR, checked, defaults
from .presets import PRESETS
from .responder import Responder
from .views import VIEWS

CONTROLS = {**PARAMETERS, "rsnr_db": RSNR}


@dataclass(frozen=True)
class Panel:
    """A tab of the explorer.

    `sliders` names its controls, and `more` those folded under them. `views` lists its columns.
    A column is a view's name or a list of rows; a row is a name or a list of names side by side.
    """

    title: str
    views: Sequence[Any]
    sliders: Sequence[str] = ()
    more: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in [*self.sliders, *self.more]:
            checks.choice("a slider", name, CONTROLS)
        if not list(_flatten(self.views)):
            raise ValueError(f"a panel needs at least one of the views {', '.join(VIEWS)}")
        for name in _flatten(self.views):
            checks.choice("a view", name, VIEWS)


class Explorer(anywidget.AnyWidget):
    """Sliders and live figures. Each `Panel` is a tab, and all tabs share the same settings.

    `presets` adds the one-click cases. `height` is that of the figures in pixels; by default they
    fill the window. `speech` is a folder of recorded talkers for the room. Other keywords are the
    settings to open with, such as `sur_db=0`.
    """

    _esm = wire.script()
    _css = (wire.STATIC / "style.css").read_text("utf-8")
    _spec = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        *panels: Panel,
        presets: bool = False,
        height: int | None = None,
        speech: str | os.PathLike[str] | None = None,
        **settings: Any,
    ) -> None:
        if not panels or not all(isinstance(panel, Panel) for panel in panels):
            raise ValueError("an Explorer takes one Panel or more")
        start = defaults() | checked(settings)
        used = list(dict.fromkeys(_flatten([panel.views for panel in panels])))
        spec = {
            "panels": [_describe(panel) for panel in panels],
            "views": {name: {**vars(VIEWS[name]), "frames": None} for name in used},
            "controls": {name: asdict(control) for name, control in CONTROLS.items()},
            "presets": [asdict(preset) for preset in PRESETS if presets and preset.view in used],
            "start": start,
            "defaults": defaults(),
            "height": height and checks.whole("height", height, 200, 2000),
            "xi": XI,
            "upload": {"most": uploads.MAX_BYTES, "piece": uploads.PIECE},
        }
        super().__init__(_spec=spec)
        folder = None if speech is None else os.path.abspath(os.path.expanduser(speech))
        self._responder = Responder(self.send, [panel.title for panel in panels], folder)
        self.on_msg(lambda _, message, buffers: self._responder.handle(message, buffers))
        self._responder.prepare(start, list(_flatten(panels[0].views)))

    def close(self) -> None:
        if hasattr(self, "_responder"):
            self._responder.stop_all()
        super().close()


def _flatten(views: Any) -> Iterator[Any]:
    if isinstance(views, list | tuple):
        for item in views:
            yield from _flatten(item)
    else:
        yield views


def _describe(panel: Panel) -> dict[str, Any]:
    def listed(item: Any) -> Any:
        return [item] if isinstance(item, str) else item

    def drawn(row: Any) -> list[str]:
        return [name for name in _flatten(row) if VIEWS[name].title]

    columns = [
        [drawn(row) for row in listed(column) if drawn(row)] for column in listed(panel.views)
    ]
    return {
        "title": panel.title,
        "sliders": list(panel.sliders),
        "more": list(panel.more),
        "views": list(dict.fromkeys(_flatten(panel.views))),
        "columns": [column for column in columns if column],
    }
