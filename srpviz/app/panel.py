"""The parts that a notebook builds an explorer from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._support import checks
from .settings.parameters import PARAMETERS, Settings, checked
from .views import VIEWS, View, own_view

# On a panel with the view "steps", a view or control is hidden while any of these settings holds.
_STEP_1, _STEP_2 = {"model_shows": "p_avg"}, {"model_shows": "error"}
HIDDEN: dict[str, Settings] = {
    **dict.fromkeys(["distortion", "phasor", "frequency"], _STEP_2),
    **dict.fromkeys(["verdict", "model_srp", "model_length"], _STEP_1),
    **dict.fromkeys(["model_duration", "sound", "array", "method"], _STEP_1),
    **dict.fromkeys(["drr_db", "rsnr_db", "noise"], _STEP_1 | {"sound": "flat"}),
    "smoothing": _STEP_1 | {"model_duration": None},
}


@dataclass(frozen=True)
class Panel:
    """A tab of the explorer.

    `sliders` names its controls, and `more` those folded under them. `views` lists its columns.
    A column is a view or a list of rows; a row is a view or a list of views side by side.
    A view is a name, or a function from the dictionary of settings to a Plotly figure.
    """

    title: str
    views: Sequence[Any]
    sliders: Sequence[str] = ()
    more: Sequence[str] = ()

    def __post_init__(self) -> None:
        for part in "sliders", "more":
            if isinstance(name := getattr(self, part), str):
                vars(self)[part] = [name] if name else []
        for name in [*self.sliders, *self.more]:
            checks.choice("a slider", name, PARAMETERS)
        if not list(flatten(self.views)):
            raise ValueError(f"a panel needs at least one of the views {', '.join(VIEWS)}")
        for view in flatten(self.views):
            if not callable(view):
                checks.choice("a view", view, VIEWS)


@dataclass(frozen=True)
class Task:
    """A step of a lesson. The student reads `question` and predicts; a button then sets the scene.

    The question is asked with the settings `before`, on top of the explorer's own. The button
    adds `after`, and shows `answer`. Text between ** is bold. `panel` is the title of its tab.
    """

    question: str
    answer: str
    after: Mapping[str, Any]
    before: Mapping[str, Any] = field(default_factory=dict)
    panel: str | None = None

    def __post_init__(self) -> None:
        vars(self).update(after=checked(dict(self.after)), before=checked(dict(self.before)))


def flatten(views: Any) -> Iterator[Any]:
    if isinstance(views, list | tuple):
        for item in views:
            yield from flatten(item)
    else:
        yield views


def shown_views(panel: dict[str, Any], settings: Settings) -> list[str]:
    """Those of an arranged panel's views that belong to its current step."""
    rules = {name: panel["hidden"].get(name, {}).items() for name in panel["views"]}
    return [name for name, rule in rules.items() if all(settings[k] != v for k, v in rule)]


def arrange(panels: Sequence[Panel]) -> tuple[dict[str, View], list[dict[str, Any]]]:
    """The views of `panels` by name, and the panels as the browser builds them."""
    views: dict[str, View] = {}
    names = {}
    for item in dict.fromkeys(flatten([panel.views for panel in panels])):
        name = item
        if callable(item):
            name = getattr(item, "__name__", "")
            name = name if name.isidentifier() else "figure"
            title = name.replace("_", " ").strip().capitalize() or "Figure"
            while name in VIEWS or name in views:
                name += "_"
        names[item], views[name] = name, own_view(item, title) if callable(item) else VIEWS[item]

    def listed(item: Any) -> Any:
        return item if isinstance(item, list | tuple) else [item]

    def drawn(row: Any) -> list[str]:
        return [names[item] for item in flatten(row) if views[names[item]].title]

    def describe(panel: Panel) -> dict[str, Any]:
        columns = [list(filter(None, map(drawn, listed(each)))) for each in listed(panel.views)]
        return {
            "title": panel.title,
            "sliders": list(panel.sliders),
            "more": list(panel.more),
            "views": list(dict.fromkeys(names[item] for item in flatten(panel.views))),
            "columns": list(filter(None, columns)),
            "hidden": HIDDEN if "steps" in flatten(panel.views) else {},
        }

    return views, [describe(panel) for panel in panels]
