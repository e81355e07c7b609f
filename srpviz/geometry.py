"""Arrays, directions and angles. Azimuth runs counter-clockwise from +x."""

import numpy as np
from numpy.typing import ArrayLike

from . import equations
from ._support import checks

SPEED_OF_SOUND = equations.NU
ARRAY, SPACING, SOURCE_DISTANCE = "triangle", 0.05, 2.0  # the paper's

AZIMUTHS_DEG = np.arange(360.0)
AZIMUTHS_DEG.flags.writeable = False
SOURCE_AZIMUTH_DEG = 180.0  # in the model and in the room, the source lies toward −x

SHAPES = {"pair": 2, "line": 4, "triangle": 3, "square": 4, "circle": 6}  # microphones in each
ORIENTATIONS = 12
MAX_MICS = 64
MAX_ARRAY_MICS = 16  # for the model and the simulation
MAX_APERTURE = 3.0
STRAIGHTNESS = 0.02  # a line's microphones stray from its axis by less than this share of it

angle_between = equations.error_deg


def direction(azimuth_deg: ArrayLike) -> np.ndarray:
    """Unit vectors v = (cos θ, sin θ), of shape (..., 2)."""
    theta = np.radians(azimuth_deg)
    return np.stack([np.cos(theta), np.sin(theta)], axis=-1)


def wavenumber(frequencies: ArrayLike) -> np.ndarray:
    """k = ω/ν."""
    return 2 * np.pi * np.asarray(frequencies) / SPEED_OF_SOUND


def distance(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """Distance between points, along the last axis."""
    return np.linalg.norm(np.subtract(a, b), axis=-1)


def pairs(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The indices (i, j) of all pairs with i > j."""
    i, j = np.tril_indices(count, -1)
    return i, j


def aperture(mics: np.ndarray) -> float:
    """The largest distance between two microphones."""
    return float(distance(mics[:, None], mics[None]).max())


def rotate(points: np.ndarray, angle_deg: float) -> np.ndarray:
    """Turn (M, 2 or 3) points counter-clockwise about the vertical axis."""
    cos, sin = direction(angle_deg)
    turned = points.copy()
    turned[:, :2] = points[:, :2] @ np.array([[cos, sin], [-sin, cos]])
    return turned


def is_enclosed(points: np.ndarray, walls: np.ndarray) -> np.ndarray:
    """Whether points (..., 2) lie inside walls (n, 2, 2): a ray then crosses an odd number."""
    inside, (x, y) = np.zeros(points.shape[:-1], bool), np.moveaxis(points, -1, 0)
    for (x_0, y_0), (x_1, y_1) in walls[walls[:, 0, 1] != walls[:, 1, 1]]:
        inside ^= ((y_0 > y) != (y_1 > y)) & (x < x_0 + (y - y_0) * (x_1 - x_0) / (y_1 - y_0))
    return inside


def check_mics(value: ArrayLike, name: str = "mics", most: int = MAX_MICS) -> np.ndarray:
    """Return microphone coordinates of shape (M, 2 or 3) that can tell azimuths apart."""
    mics = checks.finite(name, value)
    if mics.ndim != 2 or mics.shape[1] not in (2, 3):
        hint = " (transposed?)" if mics.ndim == 2 and len(mics) in (2, 3) else ""
        raise ValueError(f"{name} must have shape (M, 2) or (M, 3), got {mics.shape}{hint}")
    if not 2 <= len(mics) <= most:
        raise ValueError(f"{name} must hold 2 to {most} microphones, got {len(mics)}")
    i, j = pairs(len(mics))
    gaps = distance(mics[i], mics[j])
    if gaps.min() < 1e-6:
        same = gaps.argmin()
        raise ValueError(
            f"microphones {j[same] + 1} and {i[same] + 1} of {name} are in the same place"
        )
    if gaps.max() > MAX_APERTURE:
        raise ValueError(
            f"{name} spans {gaps.max():g} m and the limit is {MAX_APERTURE:g} m; "
            "coordinates must be in metres"
        )
    if aperture(mics[:, :2]) < 1e-4:
        raise ValueError(f"{name} is a vertical line, which cannot tell azimuths apart")
    return mics


def make_array(array: str | ArrayLike, spacing: float) -> np.ndarray:
    """Coordinates around the origin, for a named shape or for (M, 2 or 3) coordinates.

    `spacing` is the distance between neighbours of a named shape. A pair or a line runs along +x;
    the other shapes have their first microphone on +x.

    >>> make_array("pair", 0.05).tolist()
    [[-0.025, 0.0], [0.025, 0.0]]
    """
    spacing = checks.number("spacing", spacing)
    if not isinstance(array, str):
        mics = check_mics(array, "array", MAX_ARRAY_MICS)
        return mics - mics.mean(axis=0)
    count = SHAPES[checks.choice("array", array, SHAPES)]
    if array in ("pair", "line"):
        return np.stack([(np.arange(count) - (count - 1) / 2) * spacing, np.zeros(count)], axis=1)
    return spacing / (2 * np.sin(np.pi / count)) * direction(360 * np.arange(count) / count)


def line_axis_deg(mics: np.ndarray) -> float | None:
    """The azimuth of the axis, first microphone to last, if seen from above they form a line."""
    flat = mics[:, :2] - mics[:, :2].mean(axis=0)
    along, across = np.linalg.svd(flat, full_matrices=False)[2]
    if np.abs(flat @ across).max() > STRAIGHTNESS * np.ptp(flat @ along):
        return None
    if (flat[-1] - flat[0]) @ along < 0:
        along = -along
    return round(float(np.degrees(np.arctan2(along[1], along[0]))), 6) % 360


def orientations_deg(mics: np.ndarray) -> np.ndarray:
    """Twelve orientations spread over the smallest turn that maps a centred array onto itself.

    >>> orientations_deg(make_array("triangle", 0.05))[[0, 1, -1]].tolist()
    [0.0, 10.0, 110.0]
    """
    tolerance = 1e-3 * aperture(mics)
    folds = max(
        n
        for n in range(1, len(mics) + 1)
        if distance(rotate(mics, 360 / n)[:, None], mics[None]).min(axis=1).max() < tolerance
    )
    return np.arange(ORIENTATIONS) * 360 / (folds * ORIENTATIONS)
