"""Direction errors: scoring a response against the truth, and the results that hold them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import checks
from ..geometry import AZIMUTHS_DEG, SOURCE_AZIMUTH_DEG, angle_between, line_axis_deg


@dataclass(frozen=True, eq=False)
class Errors:
    """Direction errors in degrees, by estimator: `errors.auxiliary` or `errors["auxiliary"]`.

    An index has the leading shape of the positions asked for. So has an attribute, unless its
    estimator does not use the auxiliary microphone, as `conventional`: then there is one value.
    """

    by_method: dict[str, Any]

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("by_method", ()):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return self.by_method[name]

    def __getitem__(self, name: str) -> np.ndarray:
        shape = np.broadcast_shapes(*map(np.shape, self.by_method.values()))
        return np.full(shape, self.by_method[checks.choice("method", name, self.by_method)])[()]


def peak_deg(srp: np.ndarray) -> np.ndarray:
    """(6): the azimuths at which responses (..., 360) peak."""
    return AZIMUTHS_DEG[srp.argmax(axis=-1)]


def error_deg(azimuth_deg: np.ndarray, mics: np.ndarray) -> np.ndarray:
    """(15): how far azimuths lie from the source of the model and the simulation.

    A line cannot tell front from back, so it is scored on the angle from its axis.
    """
    axis = line_axis_deg(mics)
    if axis is None:
        return angle_between(azimuth_deg, SOURCE_AZIMUTH_DEG)
    return np.abs(angle_between(azimuth_deg, axis) - angle_between(SOURCE_AZIMUTH_DEG, axis))


def peak_error_deg(srp: np.ndarray, mics: np.ndarray) -> np.ndarray:
    """The errors of the peaks of responses (..., 360)."""
    return error_deg(peak_deg(srp), mics)


def standard_error(values: np.ndarray) -> np.ndarray:
    """The standard error of the mean along the last axis."""
    count = values.shape[-1]
    if count < 2:
        return np.full(values.shape[:-1], np.nan)[()]
    return values.std(axis=-1, ddof=1) / np.sqrt(count)
