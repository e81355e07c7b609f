"""What `locate` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.tabular import Tabular
from ..doa.estimate import DoaEstimate
from ..geometry import SPEED_OF_SOUND
from .talkers import Talker


@dataclass(frozen=True, eq=False, repr=False)
class Location(Tabular):
    """What `locate` found. Its dictionaries are keyed by method and hold those that apply."""

    summary: str
    """The answer in one sentence."""
    best: DoaEstimate
    """The direction of the talker who was heard best; its azimuth is None if there is none."""
    uncertainty_deg: float | None
    """The error of `best` is meant to be within this in 19 takes of 20."""
    talkers: list[Talker]
    """Every source that came and went, the most likely talker first."""
    estimates: dict[str, DoaEstimate]
    """Over all but the pauses; where there is only a steady source, over everything."""
    warnings: list[str]
    aux_offset: float | None
    """Seconds by which the auxiliary signal was late, its way through the air included."""
    aux_drift_ppm: float | None
    """Parts per million by which the auxiliary recorder's clock was fast; None if not known."""
    channels: list[int]
    """The array's channels that were fit for use."""
    mics: np.ndarray
    """The coordinates of `channels`."""
    duration: float
    times: np.ndarray
    """The middles of the spans in `track`, in seconds."""
    track: dict[str, np.ndarray]
    """The azimuth in each span; NaN where there is none, as in a pause."""
    coherence: np.ndarray
    """Complex, (257, C, C) from 0 to 8 kHz, between `channels` and then a usable auxiliary one."""
    speed_of_sound: float = SPEED_OF_SOUND

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of the first release has the methods' angles, but no answer."""
        unknown = dict.fromkeys(["uncertainty_deg", "aux_drift_ppm"]) | {"mics": np.empty((0, 2))}
        best = list(state["estimates"].values())[-1]
        vars(self).update({"summary": f"{best}", "best": best, "talkers": []} | unknown | state)

    def table(self) -> dict[str, Any]:
        """A row for each method; for a line, with the angle from its axis and the mirror image."""
        names = ["method", "azimuth_deg"]
        if any(estimate.mirror_deg is not None for estimate in self.estimates.values()):
            names += ["mirror_deg", "angle_from_axis_deg"]
        return {name: [getattr(e, name) for e in self.estimates.values()] for name in names}

    def _heading(self) -> str:
        return "\n".join([self.summary, *(f"Warning: {text}." for text in self.warnings)])
