"""Where things stand in the model: an array around the origin, and a talker toward −x."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..doa.steering import check_size
from ..geometry import in_3d, is_pra_array, make_array
from .distortion import FREQUENCIES


@dataclass(frozen=True, eq=False)
class ModelScene:
    """An array and a talker, without walls. `check_scene` builds it from a user's keywords."""

    array: str | ArrayLike  # a shape's name or coordinates, as the user gave them
    spacing: float
    source_distance: float
    mics: np.ndarray  # (M, 3), centred on the origin

    @property
    def source(self) -> np.ndarray:
        """The talker's position, (3,)."""
        return np.array([-self.source_distance, 0, 0])

    @property
    def settings(self) -> dict[str, object]:
        """The keywords that a result keeps of this scene."""
        return {
            "spacing": self.spacing,
            "source_distance": self.source_distance,
            "array": self.array,
        }


def check_scene(*, array: str | ArrayLike, spacing: float, source_distance: float) -> ModelScene:
    """The scene that these keywords of `model_errors` describe."""
    source_distance = checks.number("source_distance", source_distance)
    spacing = checks.number("spacing", spacing)
    mics = in_space(make_array(array, spacing))
    if is_pra_array(array):  # which a result could not save
        array = mics
    check_size(mics, FREQUENCIES)
    return ModelScene(array=array, spacing=spacing, source_distance=source_distance, mics=mics)


def in_space(points: np.ndarray) -> np.ndarray:
    """Points (..., 2 or 3) as rows (n, 3). Those without a height get that of the array, 0."""
    return in_3d(points).reshape(-1, 3)
