"""The scene that the figures of one pair of microphones share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..geometry import direction
from ..model.cross_spectra import direct_path
from ..model.distortion import aux_distortion, distortion
from ..model.settings import Curve


@dataclass(frozen=True)
class PairScene:
    """A pair at one orientation, which hears a talker in diffuse sound. `check_pair` builds it."""

    sur_db: float | Curve
    spacing: float
    source_distance: float
    orientation_deg: float

    @property
    def settings(self) -> dict[str, object]:
        """The keywords for a caption."""
        return {
            "sur_db": self.sur_db,
            "spacing": self.spacing,
            "source_distance": self.source_distance,
            "orientation_deg": self.orientation_deg,
        }

    def ideal(self, frequencies: ArrayLike) -> np.ndarray:
        """exp(−jωτ_ij): the pair's spectrum with the talker alone."""
        m_i = self.spacing / 2 * direction(self.orientation_deg)
        return direct_path(frequencies, m_i, -m_i, self.source_distance)

    def distortion(self, frequencies: ArrayLike) -> np.ndarray:
        """D of (10), which diffuse sound adds to the ideal spectrum."""
        return distortion(
            frequencies,
            sur_db=self.sur_db,
            spacing=self.spacing,
            source_distance=self.source_distance,
        )

    def aux_distortion(self, frequencies: ArrayLike, aux: np.ndarray) -> np.ndarray:
        """D^A of (12), which it adds by way of an A at the position `aux`."""
        return aux_distortion(
            frequencies,
            aux,
            sur_db=self.sur_db,
            spacing=self.spacing,
            source_distance=self.source_distance,
            orientation_deg=self.orientation_deg,
        )


def check_pair(
    *, sur_db: float | Curve, spacing: float, source_distance: float, orientation_deg: float
) -> PairScene:
    """Check that each setting is one value: the model takes arrays, but a figure does not."""
    return PairScene(
        sur_db=sur_db if callable(sur_db) else checks.number("sur_db", sur_db),
        spacing=checks.number("spacing", spacing),
        source_distance=checks.number("source_distance", source_distance),
        orientation_deg=checks.number("orientation_deg", orientation_deg),
    )
