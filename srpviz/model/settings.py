"""Checks the model's settings where they may be arrays, for sweeps."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks


def check_sweep(
    sur_db: ArrayLike,
    spacing: ArrayLike,
    source_distance: ArrayLike,
    most: int,
    aux: np.ndarray | None = None,
    each: int = 1,
) -> tuple[tuple[int, ...], list[np.ndarray]]:
    """The shape to which the settings and positions broadcast, and the linear SUR, d_ij and d_c.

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
    level, d_ij, d_c = values.values()
    return shape, [np.asarray(value) for value in (10 ** (level / 10), d_ij, d_c)]


def _numbers(name: str, value: ArrayLike) -> float | np.ndarray:
    """A number or an array of them, within the limits listed for `name`."""
    if isinstance(value, str) or not np.iterable(value):
        return checks.number(name, value)
    values = checks.finite(name, value)
    for extreme in (values.min(), values.max()) if values.size else ():
        checks.number(name, extreme)
    return values
