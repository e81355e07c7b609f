"""What a view is: a function from settings to frames, and how the page should treat it."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from textwrap import dedent
from typing import Any

from ...plot.style import Figure
from ..parameters import Settings


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture of a view. A view that refines in place gives several."""

    figure: Figure | None = None
    note: str = ""  # under the figure
    headline: str = ""  # above all the panel's figures
    warnings: tuple[str, ...] = ()
    numbers: dict[str, Any] = field(default_factory=dict)  # columns, for the CSV
    code: str = ""  # Python that computes `numbers`
    progress: float = 1.0


Frames = Generator[Frame | float, None, None]  # a bare number reports progress


@dataclass(frozen=True)
class View:
    title: str  # empty for a view that only writes a headline
    needs: tuple[str, ...]  # the settings it depends on
    frames: Callable[[Settings], Frames]
    switches: tuple[str, ...] = ()  # choices shown beside its title
    picks: tuple[str, ...] = ()  # the settings that a click or drag sets, along x and y
    patient: bool = False  # too costly to follow a moving hand, so it waits for a pause
    speaks: bool = False  # whether it writes a headline
    listen: bool = False
    grow: float = 1.0  # its share of a column's height


def snippet(body: str, imports: str = "") -> str:
    """A script that computes `numbers` with the public interface and prints them."""
    return (
        f"import numpy as np\n{imports}import srpviz\n\n{dedent(body).strip()}\n"
        "for name, column in numbers.items():\n    print(name, np.asarray(column))\n"
    )


def pick(settings: Settings, *names: str) -> Settings:
    return {name: settings[name] for name in names}


def signed(value: float, digits: int = 1) -> str:
    """A number with a true minus sign, and no negative zero."""
    return f"{value:z.{digits}f}".replace("-", "−")
