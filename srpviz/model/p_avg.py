"""Equation (13): how often the detour through A distorts less, and how far away A must be."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.parallel import blocks, thread_map
from ..doa.waves import sinc, wavenumber
from ..geometry import SOURCE_DISTANCE, SPACING, direction, distance
from .distortion import FREQUENCIES, check_model, undesired_gain

PAIR_ORIENTATIONS_DEG = np.arange(0.0, 180, 10)
SEARCH_RADIUS = 5.0
MAX_POSITIONS = 2_000_000


def p_avg(
    aux: ArrayLike,
    *,
    sur_db: float,
    spacing: float = SPACING,
    source_distance: float = SOURCE_DISTANCE,
) -> np.ndarray:
    """(13): the share of frequencies at which |D^A| < |D|, averaged over the pair's orientations.

    It uses 1025 frequencies from 0 to 8 kHz and 18 orientations from 0° to 170°. `aux` is
    (..., 2), and the result (...).

    >>> p_avg([[0, 0.1], [0, 1]], sur_db=10).round(2).tolist()
    [0.19, 0.94]
    """
    from . import p_avg_kernel as fast

    sur, d_ij, d_c = check_model(sur_db, spacing, source_distance)
    aux = checks.positions("aux", aux, MAX_POSITIONS)
    points = aux.reshape(-1, 2)
    k_1 = wavenumber(FREQUENCIES[1])
    n = np.arange(1, len(FREQUENCIES))
    bound = ((n * sinc(n * k_1 * d_ij)) ** 2).astype(np.float32)
    m_i = d_ij / 2 * direction(PAIR_ORIENTATIONS_DEG)
    mics = np.stack([m_i, -m_i], axis=1)[:, :, None]  # (orientation, i or j, 1, xy)
    d_mics = distance(mics, (-d_c, 0))

    def share(block: slice) -> np.ndarray:
        d_A = distance(points[block], (-d_c, 0))
        g = undesired_gain(sur, d_c, d_A)
        to_mics = np.hypot(points[block, 0] - mics[..., 0], points[block, 1] - mics[..., 1])
        delays = (d_A - d_mics) * [[1], [-1]]
        wins = fast.count_wins(k_1 * to_mics, k_1 * delays, g, (d_A / d_c) ** 2, bound)
        wins_at_0_hz = d_A * (2 + g) < d_c  # there, every sinc and phasor is 1
        return (wins / len(mics) + wins_at_0_hz) / len(FREQUENCIES)

    shares = thread_map(share, blocks(len(points), fast.BLOCK))
    return np.concatenate([np.empty(0), *shares]).reshape(aux.shape[:-1])[()]


def min_aux_distance(
    *,
    sur_db: float,
    spacing: float = SPACING,
    source_distance: float = SOURCE_DISTANCE,
    level: float = 0.5,
) -> float:
    """The radius beyond which P_avg > `level` in every direction; inf if there is none up to 5 m.

    It searches rays 5° apart in steps of 2.5 % of the radius (5 mm at least), then the last step
    that fails in millimetres.

    >>> round(min_aux_distance(sur_db=10), 1)
    0.2
    """
    level = checks.number("level", level)
    rays = direction(np.arange(0, 181, 5))  # the other half is the mirror image

    def last_failure(radii: np.ndarray) -> int:
        worst = p_avg(
            radii[:, None, None] * rays,
            sur_db=sur_db,
            spacing=spacing,
            source_distance=source_distance,
        ).min(axis=1)
        return int(np.flatnonzero(worst <= level).max(initial=-1))

    radii = np.concatenate([np.arange(0, 0.2, 0.005), np.geomspace(0.2, SEARCH_RADIUS, 131)])
    last = last_failure(radii)
    if last < 0:
        return 0.0
    if last == len(radii) - 1:
        return math.inf
    failing = math.floor(1000 * radii[last] + 1e-6)
    millimetres = np.arange(failing + 1, 1000 * radii[last + 1])
    return (failing + 2 + last_failure(millimetres / 1000)) / 1000
