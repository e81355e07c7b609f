"""The peak of a response, and how far it lies from the truth."""

import numpy as np

from ..geometry import AZIMUTHS_DEG, SOURCE_AZIMUTH_DEG, angle_between, line_axis_deg

TIE = 2e-6  # of a response's range: several times what rounding in single precision leaves
_PRECEDENCE = (181 - angle_between(AZIMUTHS_DEG, 0)).astype(np.uint8)


def peak_deg(srp: np.ndarray) -> np.ndarray:
    """(6): the azimuths at which responses (..., 360) peak.

    Of separate peaks that are equally high but for rounding, the one nearest 0° is taken. Every
    processor then agrees, and a scene and its mirror image in the x axis get the same error.
    """
    top = srp.max(axis=-1, keepdims=True)
    tied = srp >= top - TIE * (top - srp.min(axis=-1, keepdims=True))
    tied &= (srp >= np.roll(srp, 1, axis=-1)) & (srp >= np.roll(srp, -1, axis=-1))
    return AZIMUTHS_DEG[(tied * _PRECEDENCE).argmax(axis=-1)]


def error_deg(
    azimuth_deg: np.ndarray, mics: np.ndarray, truth_deg: float = SOURCE_AZIMUTH_DEG
) -> np.ndarray:
    """(15): how far azimuths lie from the truth, which by default is the model's.

    A line cannot tell front from back, so it is scored on the angle from its axis.
    """
    axis = line_axis_deg(mics)
    if axis is None:
        return angle_between(azimuth_deg, truth_deg)
    return np.abs(angle_between(azimuth_deg, axis) - angle_between(truth_deg, axis))


def peak_error_deg(srp: np.ndarray, mics: np.ndarray) -> np.ndarray:
    """The errors of the peaks of responses (..., 360)."""
    return error_deg(peak_deg(srp), mics)
