"""What the sweep knows of a room: the impulse responses at some points, sampled at 16 kHz."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...doa.stft import FS

Point = tuple[float, float, float]
Progress = Callable[[float], object]


class Responses(Protocol):
    """The responses from each source to some points."""

    @property
    def points(self) -> np.ndarray:
        """(n, 3); NaN where a point's place is not known."""

    @property
    def shape(self) -> tuple[int, ...]:
        """(sources, n, samples)."""

    def __getitem__(self, rows: np.ndarray | slice) -> "Responses":
        """Those at some of the points. It holds no more than a worker needs."""

    def labels(self) -> np.ndarray:
        """A number for each point. Points with the same number have the same responses."""

    def read(self) -> np.ndarray:
        """The samples, as float32."""


@dataclass(frozen=True, eq=False)
class Stored:
    """`Responses` that were measured, or computed beforehand."""

    points: np.ndarray
    samples: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.samples.shape

    def __getitem__(self, rows: np.ndarray | slice) -> "Stored":
        return Stored(self.points[rows], self.samples[:, rows])

    def labels(self) -> np.ndarray:
        return np.arange(len(self.points))

    def read(self) -> np.ndarray:
        return self.samples


@dataclass(frozen=True, eq=False)
class Acoustics:
    """What a room is like at the array. NaN stands for what it has no single value of."""

    drr_db: float
    t60_measured: float
    t60: float = np.nan
    reflection: float = np.nan


def measure_drr_db(responses: np.ndarray, direct: np.ndarray) -> float:
    """Direct over reverberant energy: broadband, and summed over the microphones."""
    rest = responses.astype(np.float64)
    rest[:, : direct.shape[1]] -= direct
    with np.errstate(divide="ignore"):  # there may be no echo, or no direct sound
        ratio = np.square(direct, dtype=np.float64).sum() / np.square(rest).sum()
        return float(10 * np.log10(ratio))


def decay_time(responses: np.ndarray) -> float:
    """T60 extrapolated from the Schroeder curve of responses (n, samples), from −5 to −35 dB."""
    remaining = np.square(responses, dtype=np.float64).sum(axis=0)[::-1].cumsum()[::-1]
    level = 10 * np.log10(np.maximum(remaining / remaining[0], 1e-30))
    span = np.flatnonzero((level <= -5) & (level >= -35))
    if len(span) < 2 or level[span[0]] == level[span[-1]]:
        return 0.0
    return float(-60 / np.polyfit(span / FS, level[span], 1)[0])
