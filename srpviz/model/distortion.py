"""The distortion that diffuse sound adds to a pair's SRP-PHAT spectrum: equations (10) to (12).

After K. Brümann and S. Doclo, "Steered Response Power-Based Direction-of-Arrival Estimation
Exploiting an Auxiliary Microphone", EUSIPCO 2024, arXiv:2409.01776.

Where the paper is silent: the pair's centre is the origin, the source is at (−d_c, 0), microphone
i lies toward the orientation angle and j opposite, and delays come from true path lengths.

`sur_db`, `spacing` and `source_distance` may be arrays. They broadcast against each other and the
leading shape of `aux`. Frequencies do not broadcast: they add the last axes of a result.
`sur_db` may also be a function from an array of frequencies in hertz to decibels.
"""

from __future__ import annotations  # so that `help` shows short types

import numpy as np
from numpy.typing import ArrayLike

from .. import equations
from .._support import checks
from ..doa.stft import FS
from ..geometry import SOURCE_DISTANCE, SPACING, direction, distance, wavenumber
from .settings import Curve, check_sweep, split_sur

FREQUENCIES = np.linspace(0, FS / 2, 1025)
MAX_VALUES = 20_000_000  # of one result


def undesired_gain(sur: ArrayLike, d_a: ArrayLike, d_b: ArrayLike) -> np.ndarray:
    """ξ² d_a d_b/SUR: undesired over direct power, for microphones d_a and d_b from the source.

    For the pair (i, j) both distances are d_c. For a leg through A it is the paper's g.
    """
    return equations.XI**2 * np.multiply(d_a, d_b) / np.asarray(sur)


def distortion(
    frequencies: ArrayLike,
    *,
    sur_db: ArrayLike | Curve,
    spacing: ArrayLike = SPACING,
    source_distance: ArrayLike = SOURCE_DISTANCE,
) -> np.ndarray:
    """(10): D_ij = (ξ d_c)²/SUR · sinc(k d_ij).

    The result is real, (..., F): the broadcast shape of the settings, then that of `frequencies`.

    >>> distortion([0, 2000], sur_db=10).round(1).tolist()
    [63.2, 33.3]
    >>> distortion([0, 2000], sur_db=[0, 10, 20]).shape
    (3, 2)
    """
    f = checks.frequencies(frequencies)
    highest, drop = split_sur(sur_db, f)
    _, settings = check_sweep(highest, spacing, source_distance, MAX_VALUES, each=f.size)
    level, d_ij, d_c = (x.reshape(x.shape + (1,) * f.ndim) for x in settings)
    return equations.distortion(f, level - drop, d_ij, d_c)


def aux_distortion(
    frequencies: ArrayLike,
    aux: ArrayLike,
    *,
    sur_db: ArrayLike | Curve,
    spacing: ArrayLike = SPACING,
    source_distance: ArrayLike = SOURCE_DISTANCE,
    orientation_deg: float = 0.0,
) -> np.ndarray:
    """(12): D^A_ij = g [s_i exp(−jωτ_Aj) + s_j exp(−jωτ_iA)] + g² s_i s_j.

    Here g = ξ² d_c d_A/SUR and s_i = sinc(k d_Ai). `aux` is (..., 2), and the settings broadcast
    against its leading shape. `frequencies` is (F,), and the result is complex, (..., F).
    """
    f = checks.frequencies(frequencies)
    aux = checks.positions("aux", aux, MAX_VALUES // max(f.size, 1))
    highest, drop = split_sur(sur_db, f)
    _, settings = check_sweep(highest, spacing, source_distance, MAX_VALUES, aux, each=f.size)
    level, d_ij, d_c = (x.reshape(x.shape + (1,) * f.ndim) for x in settings)
    m_A = aux.reshape(*aux.shape[:-1], *[1] * f.ndim, 2)
    m_i = d_ij[..., None] / 2 * direction(checks.number("orientation_deg", orientation_deg))
    return equations.aux_distortion(f, level - drop, m_i, -m_i, m_A, d_c)


def direct_path(
    frequencies: ArrayLike, m_i: np.ndarray, m_j: np.ndarray, source_distance: float
) -> np.ndarray:
    """exp(−jωτ_ij): the spectrum of the pair (m_i, m_j) if there were no undesired sound."""
    source = np.zeros(m_i.shape[-1])
    source[0] = -source_distance
    return np.exp(-1j * wavenumber(frequencies) * (distance(m_i, source) - distance(m_j, source)))


def cross_spectrum(
    f: ArrayLike, m_i: np.ndarray, m_j: np.ndarray, gain: ArrayLike, d_c: float, direct: bool = True
) -> np.ndarray:
    """E{Y_i Y_j*} over the direct sound's power, given the pair's `undesired_gain`.

    PHAT turns it into ψ_ij of (10). With A in place of j it gives ψ_iA, a factor of (11).
    Without the `direct` sound, it is that of the undesired sound alone.
    """
    diffuse = equations.coherence(f, distance(m_i, m_j)) * np.asarray(gain)
    return direct_path(f, m_i, m_j, d_c) + diffuse if direct else diffuse + 0j
