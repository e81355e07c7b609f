"""Argument checks. Each raises a ValueError that names the cause and what is allowed."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

# name: (lowest, highest, unit)
LIMITS = {
    "sur_db": (-40, 80, "dB"),
    "spacing": (0.001, 1, "m"),
    "source_distance": (0.1, 50, "m"),
    "orientation_deg": (-360, 360, "degrees"),
    "level": (0, 1, ""),
    "rsnr_db": (-60, 60, "dB"),
    "smoothing": (0, 0.9999, ""),
    "duration": (0.1, 30, "s"),
    "fs": (8000, 192_000, "Hz"),
}
MAX_COORDINATE = 100.0
MAX_SCENARIOS = 2400
MAX_SEED = 2**32 - 1


class OutOfReach(ValueError):
    """This room cannot have the `setting` asked for, only values from `lowest` to `highest`."""

    def __init__(self, message: str, setting: str, lowest: float, highest: float) -> None:
        super().__init__(message, setting, lowest, highest)  # all of them, so that it pickles
        self.setting, self.lowest, self.highest = setting, lowest, highest

    def __str__(self) -> str:
        return self.args[0]


def within(name: str, value: Any, low: float, high: float, unit: str = "") -> float:
    """Return `value` as a float in [low, high]."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or value < low or not value <= high:
        allowed = f"{low:g} to {high:g} {unit}".strip()
        raise ValueError(f"{name} must be a number from {allowed}, got {_shown(value)}")
    return float(value)


def number(name: str, value: Any) -> float:
    """Return `value` as a float within the limits listed for `name`."""
    return within(name, value, *LIMITS[name])


def whole(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}, got {_shown(value)}")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}, got {_shown(value)}")
    return value


def finite(name: str, value: ArrayLike) -> np.ndarray:
    """Return `value` as a float64 array without NaN or infinity."""
    try:
        if np.iscomplexobj(value):
            raise TypeError
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a regular array of real numbers") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but contains NaN or infinity")
    return array


def frequencies(value: ArrayLike) -> np.ndarray:
    """Return `value` as an array of frequencies in hertz."""
    hertz = finite("frequencies", value)
    if np.any(hertz < 0):
        raise ValueError(f"frequencies must be 0 Hz or more, got {hertz.min():g}")
    return hertz


def positions(name: str, value: ArrayLike, most: int, sizes: tuple[int, ...] = (2,)) -> np.ndarray:
    """Return `value` as at most `most` points, whose last axis has one of the `sizes`."""
    points = finite(name, value)
    if not points.ndim or points.shape[-1] not in sizes:
        shapes = " or ".join(f"(..., {size})" for size in sizes)
        hint = " (transposed?)" if points.ndim and len(points) in sizes else ""
        raise ValueError(f"{name} must have shape {shapes}, got {points.shape}{hint}")
    if (count := points[..., 0].size) > most:
        raise ValueError(f"{name} has {count:,} positions; the limit is {most:,}")
    if np.abs(points[..., :2]).max(initial=0) > MAX_COORDINATE:
        raise ValueError(f"{name} must lie within ±{MAX_COORDINATE:g} m; are they in metres?")
    return points


def _shown(value: Any) -> str:
    text = str(value) if isinstance(value, Real) else repr(value)
    return text if len(text) <= 40 else text[:39] + "…"
