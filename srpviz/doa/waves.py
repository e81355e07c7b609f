"""Sound as phasors: what the estimators, the model and the simulation all build on."""

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..geometry import SPEED_OF_SOUND


def sinc(x: np.ndarray) -> np.ndarray:
    """sin(x)/x: the coherence of diffuse sound at x = k d. NumPy's sinc has a factor π inside."""
    return np.sinc(x / np.pi)


def unit(z: np.ndarray) -> np.ndarray:
    """z/|z|, and 0 where z is 0."""
    return z / np.where(z == 0, 1, np.abs(z))


def wavenumber(frequencies: ArrayLike) -> np.ndarray:
    """k = ω/ν."""
    frequencies = checks.finite("frequencies", frequencies)
    if np.any(frequencies < 0):
        raise ValueError(f"frequencies must be 0 Hz or more, got {frequencies.min():g}")
    return 2 * np.pi * frequencies / SPEED_OF_SOUND
