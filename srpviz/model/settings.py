"""Checks the model's settings, which may be arrays, and the SUR a function of frequency."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks

Curve = Callable[[np.ndarray], ArrayLike]  # from frequencies in hertz to decibels


def curve_name(curve: Curve) -> str:
    return getattr(curve, "__name__", type(curve).__name__)


def split_sur(sur_db: ArrayLike | Curve, frequencies: np.ndarray) -> tuple[Any, np.ndarray]:
    """The highest SUR, and the decibels by which it is lower at each of the `frequencies`."""
    if not callable(sur_db):
        return sur_db, np.zeros(frequencies.shape)
    what, f = f"sur_db's function {curve_name(sur_db)}", frequencies.ravel()
    try:
        with np.errstate(all="ignore"):  # what is not finite is named below
            values = np.asarray(sur_db(f.copy()))
    except Exception as error:
        raise ValueError(f"{what} failed on an array of frequencies: {error!r}") from error
    if values.dtype.kind not in "iuf" or values.shape not in ((), f.shape):
        raise ValueError(
            f"{what} must return a real number of dB for each frequency, of shape {f.shape}; "
            f"got {values.dtype} of shape {values.shape}"
        )
    (low, high, _), values = checks.LIMITS["sur_db"], np.full(f.shape, values, float)
    for n in np.flatnonzero(~((low <= values) & (values <= high))):
        raise ValueError(f"{what} gave {values[n]:g} at {f[n]:g} Hz, outside {low} to {high} dB")
    highest = values.max(initial=low)
    return highest, (highest - values).reshape(frequencies.shape)


def check_sweep(
    sur_db: ArrayLike,
    spacing: ArrayLike,
    source_distance: ArrayLike,
    most: int,
    aux: np.ndarray | None = None,
    each: int = 1,
) -> tuple[tuple[int, ...], list[np.ndarray]]:
    """The shape to which the settings and positions broadcast, and `sur_db`, d_ij and d_c.

    The result may hold `most` values, with `each` of them for each element of that shape.
    """
    given = {"sur_db": sur_db, "spacing": spacing, "source_distance": source_distance}
    values = {name: _numbers(name, value) for name, value in given.items()}
    shapes = {name: np.shape(value) for name, value in values.items()}
    if aux is not None:
        shapes["the positions in aux"] = aux.shape[:-1]
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(
            f"these shapes do not broadcast: {listed}. For every combination, give each its own "
            "axis, as in sur_db=[[0], [10]], spacing=[0.05, 0.1, 0.2]"
        ) from None
    if (count := math.prod(shape) * each) > most:
        raise ValueError(f"the result would hold {count:,} values; the limit is {most:,}")
    return shape, [np.asarray(value) for value in values.values()]


def _numbers(name: str, value: ArrayLike) -> float | np.ndarray:
    """A number or an array of them, within the limits listed for `name`."""
    if isinstance(value, str) or not np.iterable(value):
        return checks.number(name, value)
    values = checks.finite(name, value)
    for extreme in (values.min(), values.max()) if values.size else ():
        checks.number(name, extreme)
    return values
