"""What a view is: a function from settings to frames, and how the page should treat it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from ...doa.estimators import ESTIMATORS
from ...model.levels import sur_ceiling_db
from ...plot.style import signed
from ...results import Errors
from ..settings.parameters import PARAMETERS, Settings
from .library_calls import Alias, Call, call

AUX = ("aux_x", "aux_y")
MODEL = ("sur_db", "spacing", "source_distance")
REST_MS = 300  # how long a costly view waits for a moving hand to rest


@dataclass(frozen=True, eq=False)
class Frame:
    """One state of a view. A view that refines in place gives several."""

    plot: Call | None = None  # of `srpviz.plot`
    headline: str = ""  # above all the panel's figures
    remark: str = ""  # under the figure, after its own note
    warnings: tuple[str, ...] = ()
    hints: dict[str, Any] = field(default_factory=dict)  # by slider: its "text", and a mark "at"
    progress: float = 1.0
    figure: Any = None  # a user's own, in place of `plot`


@dataclass(frozen=True)
class View:
    title: str  # empty for a view without a figure
    needs: tuple[str, ...]  # the settings it depends on
    frames: Callable[[Settings], Iterable[Frame]]
    switches: tuple[str, ...] = ()  # choices shown beside its title
    picks: tuple[str, ...] = ()  # the settings that a click or drag sets, along x and y
    debounce_ms: int = 0
    instant: bool = False  # it takes milliseconds, so a thread would only delay it
    has_headline: bool = False
    listen: bool = False
    own: bool = False  # a user's: its figure is shown as it is


def own_view(function: Callable[[Settings], Any], title: str) -> View:
    """The view of a user's function from settings to a figure."""

    def frames(settings: Settings) -> Iterable[Frame]:
        from plotly.graph_objects import Figure

        try:
            figure = function(pick(settings, *PARAMETERS))
        except Exception as error:
            raise ValueError(f"the view “{title}” failed: {error!r}") from error
        if not isinstance(figure, Figure):
            kind = type(figure).__name__
            raise ValueError(f"the view “{title}” must return a Plotly Figure, not a {kind}")
        yield Frame(figure=figure)

    return View(title, tuple(PARAMETERS), frames, own=True)


def plot(function: str, *args: Any, **keywords: Any) -> Call:
    return call(f"srpviz.plot.{function}", *args, **keywords)


def pick(settings: Settings, *names: str) -> Settings:
    return {name: settings[name] for name in names}


def aux_of(settings: Settings) -> tuple[float, float]:
    return settings["aux_x"], settings["aux_y"]


def talkers_of(settings: Settings) -> Alias:
    speech = settings["speech"]()
    return Alias(speech, repr(speech.folder and str(speech.folder)))


def noise_level(settings: Settings) -> float:
    """The RSNR, if the SUR and the DRR leave one."""
    if settings["rsnr_db"] is None or settings["rsnr_db"] > 60:
        ceiling = sur_ceiling_db(settings["drr_db"], settings["source_distance"])
        raise ValueError(
            f"the echo alone keeps the SUR below {signed(ceiling)} dB in this room. "
            "Lower the SUR, or raise the DRR"
        )
    if settings["rsnr_db"] < -60:
        raise ValueError("this is more noise than the room can simulate. Raise the RSNR")
    return settings["rsnr_db"]


def verdict(errors: Errors, method: str) -> str:
    """Whether A helps at one position, and the errors that say so."""
    gain, spread = errors.gain(method)
    effect = "helps" if gain > 0 else "hurts"
    if abs(gain) <= max(2 * spread, 0.05):
        effect = "makes no clear difference"
    with_aux = f"{errors[method]:.1f}° {ESTIMATORS[method].label}"
    return f"A {effect}: the error is {with_aux} and {errors.conventional:.1f}° without it"
