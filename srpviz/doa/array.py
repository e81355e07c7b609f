"""A microphone array as the estimators see it: its pairs, and how sound reaches them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..equations import coherence
from ..geometry import (
    AZIMUTHS_DEG,
    SPEED_OF_SOUND,
    STRAIGHTNESS,
    angle_between,
    aperture,
    direction,
    distance,
    line_axis_deg,
    pairs,
    wavenumber,
)
from .stft import BIN_FREQUENCIES

WAVENUMBERS = wavenumber(BIN_FREQUENCIES)


@dataclass(frozen=True, eq=False)
class MicArray:
    """Positions (M, 3) in air, and the elevation at which the estimators look around."""

    positions: np.ndarray
    elevation_deg: float = 0.0

    @classmethod
    def at(cls, mics: np.ndarray, speed_of_sound: float = SPEED_OF_SOUND) -> "MicArray":
        """From coordinates (M, 2 or 3). Faster sound is the same as a smaller array."""
        scale = SPEED_OF_SOUND / checks.within("speed_of_sound", speed_of_sound, 200, 6500, "m/s")
        return cls(np.pad(mics, ((0, 0), (0, 3 - mics.shape[1]))) * scale)

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: np.ndarray | list[int]) -> "MicArray":
        return MicArray(self.positions[rows], self.elevation_deg)

    def raised(self, elevation_deg: float | None) -> "MicArray":
        return MicArray(self.positions, elevation_deg or 0.0)

    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        return pairs(len(self))

    @cached_property
    def gaps(self) -> np.ndarray:
        return distance(self.positions[:, None], self.positions)

    @cached_property
    def width(self) -> float:
        """The aperture as seen from above, which is what tells azimuths apart."""
        return aperture(self.positions[:, :2])

    @cached_property
    def axis_deg(self) -> float | None:
        return line_axis_deg(self.positions)

    @cached_property
    def diffuse(self) -> np.ndarray:
        """The coherence of diffuse sound, sinc(k d_ij), of shape (257, M, M)."""
        return coherence(BIN_FREQUENCIES[:, None, None], self.gaps)

    @cached_property
    def angles_deg(self) -> np.ndarray:
        """What it can tell of each azimuth: all of it, or for a line the angle from its axis."""
        return AZIMUTHS_DEG if self.axis_deg is None else angle_between(AZIMUTHS_DEG, self.axis_deg)

    @cached_property
    def even_deg(self) -> np.ndarray:
        """The same on a scale that is equally sharp all over: a line's blurs at its axis."""
        angles = self.angles_deg
        return angles if self.axis_deg is None else np.degrees(1 - np.cos(np.radians(angles)))

    def elevations_deg(self, step: int) -> np.ndarray:
        """Those it can tell apart: none for a line, and only the upward ones for a flat array."""
        extents = np.linalg.svd(self.positions - self.positions.mean(axis=0), compute_uv=False)
        if extents[1] < 2 * STRAIGHTNESS * extents[0]:
            return np.empty(0)
        flat = np.ptp(self.positions[:, 2]) < STRAIGHTNESS * self.width
        upward = np.arange(0.0, 86, step)  # straight overhead there is no azimuth
        return upward if flat else np.append(upward, -upward[1:])

    def leads(self, azimuths_deg: ArrayLike, elevations_deg: ArrayLike) -> np.ndarray:
        """vᵀm, the metres by which a wave reaches each microphone early, (M, ups, azimuths)."""
        centred, up = self.positions - self.positions.mean(axis=0), direction(elevations_deg)
        level = centred[:, :2] @ direction(azimuths_deg).T
        return level[:, None] * up[:, :1] + centred[:, 2:, None] * up[:, 1:]
