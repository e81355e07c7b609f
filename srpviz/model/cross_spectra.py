"""The expected cross-spectrum of two microphones that hear a point source in diffuse sound.

The source is at (−d_c, 0). Positions have their coordinates along the last axis, and their other
axes broadcast against the frequencies.
"""

import numpy as np
from numpy.typing import ArrayLike

from .. import equations
from ..geometry import distance, wavenumber


def undesired_gain(sur: ArrayLike, d_a: ArrayLike, d_b: ArrayLike) -> np.ndarray:
    """ξ² d_a d_b/SUR: undesired over direct power, for microphones d_a and d_b from the source.

    `sur` is a ratio of powers, not decibels. For the pair (i, j) both distances are d_c. For a leg
    through A the result is the paper's g.
    """
    return equations.XI**2 * np.multiply(d_a, d_b) / np.asarray(sur)


def direct_path(
    frequencies: ArrayLike, m_i: np.ndarray, m_j: np.ndarray, source_distance: float
) -> np.ndarray:
    """exp(−jωτ_ij): the spectrum of the pair (m_i, m_j) if there were no undesired sound."""
    source = np.zeros(m_i.shape[-1])
    source[0] = -source_distance
    path_difference = distance(m_i, source) - distance(m_j, source)
    return np.exp(-1j * wavenumber(frequencies) * path_difference)


def cross_spectrum(
    frequencies: ArrayLike,
    m_i: np.ndarray,
    m_j: np.ndarray,
    gain: ArrayLike,
    source_distance: float,
) -> np.ndarray:
    """E{Y_i Y_j*} over the direct sound's power, given the pair's `undesired_gain`.

    PHAT turns it into ψ_ij of (10). With A in place of j it gives ψ_iA, a factor of (11).
    """
    diffuse = equations.coherence(frequencies, distance(m_i, m_j)) * np.asarray(gain)
    return direct_path(frequencies, m_i, m_j, source_distance) + diffuse
