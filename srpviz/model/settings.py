"""Checks of the model's settings, which may be arrays, and of an SUR that depends on frequency."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks

Curve = Callable[[np.ndarray], ArrayLike]  # from frequencies in hertz to decibels


def curve_name(curve: Curve) -> str:
    """The name of a function, or of the class of any other callable."""
    return getattr(curve, "__name__", type(curve).__name__)


def split_sur(sur_db: ArrayLike | Curve, frequencies: np.ndarray) -> tuple[ArrayLike, np.ndarray]:
    """The highest SUR, and the decibels by which it is lower at each of the `frequencies`.

    In this form, numbers and functions of frequency take the same path through the model. Numbers
    are their own highest value, and drop by 0 dB everywhere.
    """
    if not callable(sur_db):
        return sur_db, np.zeros(frequencies.shape)

    levels_db = _evaluate(sur_db, frequencies.ravel())
    lowest_allowed, _, _ = checks.LIMITS["sur_db"]
    highest_db = levels_db.max(initial=lowest_allowed)  # there may be no frequencies at all
    drop_db = highest_db - levels_db
    return highest_db, drop_db.reshape(frequencies.shape)


def _evaluate(curve: Curve, frequencies: np.ndarray) -> np.ndarray:
    """Call a user's function on frequencies (F,), and check that it gives an SUR for each."""
    subject = f"sur_db's function {curve_name(curve)}"
    try:
        with np.errstate(all="ignore"):  # values that are not finite are refused below
            returned = np.asarray(curve(frequencies.copy()))
    except Exception as error:
        raise ValueError(f"{subject} failed on an array of frequencies: {error!r}") from error

    is_real = returned.dtype.kind in "iuf"  # integer, unsigned or float
    if not is_real or returned.shape not in ((), frequencies.shape):
        raise ValueError(
            f"{subject} must return a real number of dB for each frequency, "
            f"of shape {frequencies.shape}; got {returned.dtype} of shape {returned.shape}"
        )

    levels_db = np.full(frequencies.shape, returned, float)
    low, high, _ = checks.LIMITS["sur_db"]
    allowed = (low <= levels_db) & (levels_db <= high)
    if not allowed.all():
        first = np.flatnonzero(~allowed)[0]
        raise ValueError(
            f"{subject} gave {levels_db[first]:g} at {frequencies[first]:g} Hz, "
            f"outside {low} to {high} dB"
        )
    return levels_db


@dataclass(frozen=True, eq=False)
class Sweep:
    """Checked settings. Each is an array that broadcasts to `shape`, as A's positions do."""

    shape: tuple[int, ...]
    sur_db: np.ndarray
    spacing: np.ndarray
    source_distance: np.ndarray


def check_sweep(
    sur_db: ArrayLike,
    spacing: ArrayLike,
    source_distance: ArrayLike,
    *,
    max_values: int,
    aux: np.ndarray | None = None,
    values_per_cell: int = 1,
) -> Sweep:
    """Check that the settings and the positions `aux` (..., 2) broadcast to one shape.

    The result will hold `values_per_cell` values for each element of that shape, and may hold
    `max_values` in all.
    """
    sur_db = _check_numbers("sur_db", sur_db)
    spacing = _check_numbers("spacing", spacing)
    source_distance = _check_numbers("source_distance", source_distance)

    shapes = {
        "sur_db": sur_db.shape,
        "spacing": spacing.shape,
        "source_distance": source_distance.shape,
    }
    if aux is not None:
        shapes["the positions in aux"] = aux.shape[:-1]
    shape = _common_shape(shapes)

    count = math.prod(shape) * values_per_cell
    if count > max_values:
        raise ValueError(f"the result would hold {count:,} values; the limit is {max_values:,}")
    return Sweep(shape, sur_db, spacing, source_distance)


def _check_numbers(name: str, value: ArrayLike) -> np.ndarray:
    """A number or an array of them, within the limits listed for `name`."""
    if isinstance(value, str) or not np.iterable(value):
        return np.asarray(checks.number(name, value))

    values = checks.finite(name, value)
    if values.size:
        checks.number(name, values.min())
        checks.number(name, values.max())
    return values


def _common_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    """The shape to which all `shapes` broadcast. If there is none, the error lists them by name."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(
            f"these shapes do not broadcast: {listed}. For every combination, give each its own "
            "axis, as in sur_db=[[0], [10]], spacing=[0.05, 0.1, 0.2]"
        ) from None
