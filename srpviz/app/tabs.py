"""Panels as the browser builds them: each view has a name, and a place in a column and a row."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from .panel import Layout, Panel, flatten
from .settings.parameters import ByName
from .settings.values import Settings
from .views import VIEWS, OwnFunction, View, own_view

_IN_STEP_1 = {"model_shows": "p_avg"}
_IN_STEP_2 = {"model_shows": "error"}
_IN_STEP_1_OR_IF_FLAT = _IN_STEP_1 | {"sound": "flat"}
_IN_STEP_1_OR_IF_ENDLESS = {**_IN_STEP_1, "model_duration": None}

# On a panel with the view "steps", these views and controls show only where they move something.
# Each is hidden while any one of the settings beside it has the value that is given there.
HIDDEN: dict[str, ByName] = {
    "distortion": _IN_STEP_2,
    "phasor": _IN_STEP_2,
    "frequency": _IN_STEP_2,
    "verdict": _IN_STEP_1,
    "model_srp": _IN_STEP_1,
    "model_length": _IN_STEP_1,
    "model_duration": _IN_STEP_1,
    "sound": _IN_STEP_1,
    "array": _IN_STEP_1,
    "method": _IN_STEP_1,
    "drr_db": _IN_STEP_1_OR_IF_FLAT,
    "rsnr_db": _IN_STEP_1_OR_IF_FLAT,
    "noise": _IN_STEP_1_OR_IF_FLAT,
    "smoothing": _IN_STEP_1_OR_IF_ENDLESS,
}


@dataclass(frozen=True)
class Tab:
    """A `Panel` in names alone. The browser receives these fields."""

    title: str
    sliders: list[str]
    more: list[str]
    views: list[str]  # all of them, each once
    columns: list[list[list[str]]]  # the views that have a figure, by column and then by row
    hidden: dict[str, ByName]  # `HIDDEN`, or nothing

    def shows(self, name: str, settings: Settings) -> bool:
        """Whether one of its views or controls is in sight at these settings."""
        for setting, hiding_value in self.hidden.get(name, {}).items():
            if getattr(settings, setting) == hiding_value:
                return False
        return True

    def shown_views(self, settings: Settings) -> list[str]:
        """The names of its views that are in sight at these settings."""
        return [name for name in self.views if self.shows(name, settings)]


def arrange(panels: Sequence[Panel]) -> tuple[dict[str, View], list[Tab]]:
    """The views of all `panels` by name, and a tab for each panel."""
    views: dict[str, View] = {}
    names: dict[Layout, str] = {}  # of each view as the panels give it: a name, or a function
    for item in flatten([panel.views for panel in panels]):
        if item in names:
            continue
        if callable(item):
            name, view = _name_own_view(item, taken={*VIEWS, *views})
        else:
            name = str(item)
            view = VIEWS[name]
        names[item] = name
        views[name] = view

    return views, [_tab(panel, names, views) for panel in panels]


def _name_own_view(function: OwnFunction, taken: Collection[str]) -> tuple[str, View]:
    """A free name for a user's function, and its view. `my_curve` gets the title "My curve"."""
    name = getattr(function, "__name__", "")
    if not name.isidentifier():  # as for a lambda or a partial
        name = "figure"
    title = name.replace("_", " ").strip().capitalize() or "Figure"

    while name in taken:
        name += "_"
    return name, own_view(function, title)


def _tab(panel: Panel, names: dict[Layout, str], views: dict[str, View]) -> Tab:
    # A view without a figure takes no place, so a row or a column may be left empty and dropped.
    columns = []
    for column in _parts(panel.views):
        rows = []
        for row in _parts(column):
            row_names = [names[item] for item in flatten(row)]
            figures = [name for name in row_names if views[name].title]
            if figures:
                rows.append(figures)
        if rows:
            columns.append(rows)

    all_names = [names[item] for item in flatten(panel.views)]
    return Tab(
        title=panel.title,
        sliders=list(panel.sliders),
        more=list(panel.more),
        views=list(dict.fromkeys(all_names)),
        columns=columns,
        hidden=HIDDEN if "steps" in all_names else {},
    )


def _parts(layout: Layout) -> Sequence[Layout]:
    """The items of a list. A single view counts as a list of one."""
    if isinstance(layout, list | tuple):
        return layout
    return [layout]
