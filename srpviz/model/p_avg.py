"""Equation (13): how often the detour through A distorts less, and how far away A must be."""

from __future__ import annotations  # so that `help` shows short types

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import equations
from .._support import checks
from .._support.parallel import blocks, checkpoint, thread_map
from ..geometry import SOURCE_DISTANCE, SPACING, direction, distance, wavenumber
from .distortion import FREQUENCIES, undesired_gain
from .settings import Curve, check_sweep, split_sur

PAIR_ORIENTATIONS_DEG = np.arange(0.0, 180, 10)
SEARCH_RADIUS = 5.0
MAX_POSITIONS = 2_000_000
MAX_SETTINGS = 10_000  # searches for a distance, or pairs of a spacing and a source distance

_AXES = direction(PAIR_ORIENTATIONS_DEG)
_RAYS = direction(np.arange(0, 181, 5))  # the other half is the mirror image
_RADII = np.concatenate([np.arange(0, 0.2, 0.005), np.geomspace(0.2, SEARCH_RADIUS, 131)])


def p_avg(
    aux: ArrayLike,
    *,
    sur_db: ArrayLike | Curve,
    spacing: ArrayLike = SPACING,
    source_distance: ArrayLike = SOURCE_DISTANCE,
) -> np.ndarray:
    """(13): the share of frequencies at which |D^A| < |D|, averaged over the pair's orientations.

    It uses 1025 frequencies from 0 to 8 kHz and 18 orientations from 0° to 170°. `aux` is
    (..., 2), and the result (...). The settings broadcast against that shape. `sur_db` may also
    be a function from frequencies in hertz to decibels.

    >>> p_avg([[0, 0.1], [0, 1]], sur_db=10).round(2).tolist()
    [0.19, 0.94]
    >>> p_avg([0, 1], sur_db=[0, 10]).round(2).tolist()
    [0.75, 0.94]
    """
    from .p_avg_kernel import BLOCK

    aux = checks.positions("aux", aux, MAX_POSITIONS)
    highest, drop = split_sur(sur_db, FREQUENCIES)
    shape, (level, d_ij, d_c) = check_sweep(highest, spacing, source_distance, MAX_POSITIONS, aux)
    points, level = np.broadcast_to(aux, (*shape, 2)).reshape(-1, 2), np.full(shape, level).ravel()

    # The kernel takes one geometry at a time, so the points are grouped by theirs.
    geometries, labels = np.unique(d_ij + 1j * d_c, return_inverse=True)
    if len(geometries) > MAX_SETTINGS:
        raise ValueError(
            f"spacing and source_distance make {len(geometries):,} different pairs of values; "
            f"the limit is {MAX_SETTINGS:,}"
        )
    labels = np.full(shape, labels.reshape(np.broadcast(d_ij, d_c).shape)).ravel()
    groups = np.split(labels.argsort(kind="stable"), np.bincount(labels).cumsum()[:-1])
    shares = np.empty(len(points))

    def fill(rows: np.ndarray) -> None:
        geometry = geometries[labels[rows[0]]]
        shares[rows] = _shares(points[rows], level[rows], drop, geometry.real, geometry.imag)

    thread_map(fill, [rows[block] for rows in groups for block in blocks(len(rows), BLOCK)])
    return shares.reshape(shape)[()]


def _shares(
    points: np.ndarray, sur_db: ArrayLike, drop_db: np.ndarray, d_ij: float, d_c: float
) -> np.ndarray:
    """P_avg at points (n, 2). The SUR lies `drop_db` below `sur_db` at each frequency."""
    from .p_avg_kernel import count_wins

    checkpoint()
    k_1 = wavenumber(FREQUENCIES[1])
    n = np.arange(1, len(FREQUENCIES))
    bound = ((n * equations.coherence(FREQUENCIES[1:], d_ij)) ** 2).astype(np.float32)
    m_i = d_ij / 2 * _AXES
    mics = np.stack([m_i, -m_i], axis=1)[:, :, None]  # (orientation, i or j, 1, xy)
    d_A = distance(points, (-d_c, 0))
    g, growth = undesired_gain(10 ** np.divide(sur_db, 10), d_c, d_A), 10 ** (drop_db / 10)
    to_mics = np.hypot(points[:, 0] - mics[..., 0], points[:, 1] - mics[..., 1])
    delays = (d_A - distance(mics, (-d_c, 0))) * [[1], [-1]]
    wins = count_wins(k_1 * to_mics, k_1 * delays, g, growth[1:], (d_A / d_c) ** 2, bound)
    wins_at_0_hz = d_A * (2 + g * growth[0]) < d_c  # there, every sinc and phasor is 1
    return (wins / len(mics) + wins_at_0_hz) / len(FREQUENCIES)


def min_aux_distance(
    *,
    sur_db: ArrayLike | Curve,
    spacing: ArrayLike = SPACING,
    source_distance: ArrayLike = SOURCE_DISTANCE,
    level: float = 0.5,
) -> Any:
    """The radius beyond which P_avg > `level` in every direction; inf if there is none up to 5 m.

    It searches rays 5° apart in steps of 2.5 % of the radius (5 mm at least), then the last step
    that fails in millimetres. Numbers give a float, and arrays an array of their broadcast shape.

    >>> round(min_aux_distance(sur_db=10), 1)
    0.2
    >>> min_aux_distance(sur_db=[[0], [10]], spacing=[0.05, 0.1]).shape
    (2, 2)
    """
    level = checks.number("level", level)
    highest, drop = split_sur(sur_db, FREQUENCIES)
    shape, settings = check_sweep(highest, spacing, source_distance, MAX_SETTINGS)
    cells = np.stack(np.broadcast_arrays(*settings), axis=-1).reshape(-1, 3).tolist()
    radii = thread_map(lambda cell: _least_radius(level, drop, *cell), cells)
    return np.reshape(radii, shape) if shape else radii[0]


def _least_radius(
    level: float, drop_db: np.ndarray, sur_db: float, d_ij: float, d_c: float
) -> float:
    # Far points need no test. At radius r, each g·s in (12) is at most x = g/(k (r − d_ij/2)).
    # A wins wherever 2x + x² < |D|, and so at enough frequencies if g/(r − d_ij/2) < safe.
    D = np.abs(equations.distortion(FREQUENCIES, sur_db - drop_db, d_ij, d_c))
    winning = wavenumber(FREQUENCIES) * (np.sqrt(1 + D) - 1) / 10 ** (drop_db / 10)
    safe = np.quantile(winning, max(0.995 - level, 0), method="lower")

    def last_failure(radii: np.ndarray) -> int:
        points = radii[:, None, None] * _RAYS
        g = undesired_gain(10 ** (sur_db / 10), d_c, distance(points, (-d_c, 0)))
        rings, rays = np.nonzero(g >= safe * (radii[:, None] - d_ij / 2))
        for block in reversed(blocks(len(rings), 128)):  # from the outside in
            fails = _shares(points[rings[block], rays[block]], sur_db, drop_db, d_ij, d_c) <= level
            if fails.any():
                return int(rings[block][fails].max())
        return -1

    last = last_failure(_RADII)
    if last < 0:
        return 0.0
    if last == len(_RADII) - 1:
        return math.inf
    failing = math.floor(1000 * _RADII[last] + 1e-6)
    millimetres = np.arange(failing + 1, 1000 * _RADII[last + 1])
    return (failing + 2 + last_failure(millimetres / 1000)) / 1000
