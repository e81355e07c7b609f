"""Sound as phasors: what the estimators, the model and the simulation all build on."""

import numpy as np
from numpy.typing import ArrayLike

from ..geometry import SPEED_OF_SOUND


def sinc(x: np.ndarray) -> np.ndarray:
    """sin(x)/x: the coherence of diffuse sound at x = k d. NumPy's sinc has a factor π inside."""
    return np.sinc(x / np.pi)


def wavenumber(frequencies: ArrayLike) -> np.ndarray:
    """k = ω/ν."""
    return 2 * np.pi * np.asarray(frequencies) / SPEED_OF_SOUND
