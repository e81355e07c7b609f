"""Auxiliary positions over a room's floor: an even grid, and the paper's layout with its zones.

The paper gives their number, 601, and says that they are denser near the array. Here its floor is
cut into 21 × 21 cells of 29 cm, and the 20 cells around the array into 3 × 3 each. Any other floor
gets about as many cells, nearly square.
"""

from __future__ import annotations  # so that `help` shows short types

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._support import checks
from ...geometry import distance, is_enclosed
from ..defaults import CENTER, ROOM
from ..rooms.pra_room import cross_section, is_pra_room
from ..rooms.shoebox import check_sides, shoebox_walls
from ..scene import CLEARANCE, MAX_POSITIONS

CELLS = 21
SPLIT = 3
DENSE = 0.107  # cells are split this near the array, as a share of a square floor's side
NEAR_ARRAY = 0.5
NEAR_WALL = 0.5

Pair = tuple[float, ...]


def room_grid(
    room: Any = ROOM,
    step: float = 0.3,
    *,
    margin: float = 0.1,
    height: float | None = None,
    source: ArrayLike | None = None,
) -> np.ndarray:
    """Positions (n, 2) for `simulate_errors`, `step` metres apart and `margin` from any wall.

    `room` is a shoebox's sides or a room of pyroomacoustics. With a `height` the positions are
    (n, 3), which a room with sloping walls needs. One that falls on `source` is left out.

    >>> room_grid((2, 1, 2.4), step=1).tolist()
    [[0.5, 0.5], [1.5, 0.5]]
    """
    step, margin = (
        checks.within("step", step, 0.01, 50, "m"),
        checks.within("margin", margin, 0.001, 50, "m"),
    )
    heights = [] if height is None else [checks.within("height", height, -100, 100, "m")]
    if is_pra_room(room):
        walls = cross_section(room, heights[0] if heights else room.get_bbox()[-1].mean())
    else:
        walls = shoebox_walls(check_sides(room))
    if not len(walls):
        raise ValueError(f"the room has no walls at a height of {height:g} m")
    low, high = walls.min(axis=(0, 1)), walls.max(axis=(0, 1))
    counts = np.maximum((high - low - 2 * margin) / step + 1e-9, 0).astype(int) + 1
    if counts.prod() > 10 * MAX_POSITIONS:
        raise ValueError(f"a step of {step:g} m makes {counts.prod():,} positions; raise it")
    cells = np.indices(counts[::-1]).reshape(2, -1)[::-1].T
    points = ((low + high) / 2 + step * (cells - (counts - 1) / 2)).round(9)
    kept = is_clear(points, walls, margin - 1e-9)
    if source is not None:
        talker = checks.positions("source", source, 1, (2, 3)).ravel()[:2]
        kept &= distance(points, talker) > CLEARANCE
    if not kept.any():
        raise ValueError("no position fits into the room; lower step or margin")
    return np.hstack([points[kept], np.tile(heights, (kept.sum(), 1))])


def is_clear(points: np.ndarray, walls: np.ndarray, margin: float) -> np.ndarray:
    """Whether points (n, 2) lie inside walls (w, 2, 2), and `margin` from each."""
    clear = is_enclosed(points, walls)
    for start, end in walls[distance(walls[:, 0], walls[:, 1]) > 0]:
        along = np.clip((points - start) @ (end - start) / distance(end, start) ** 2, 0, 1)
        clear &= distance(points, start + along[:, None] * (end - start)) >= margin
    return clear


@lru_cache(maxsize=4)
def layout(
    floor: Pair = ROOM[:2], center: Pair = CENTER[:2], cells: int = CELLS
) -> tuple[np.ndarray, np.ndarray]:
    """The positions (n, 2), and which of them each pixel of an image [y, x] shows.

    A pixel is a small cell, so the paper's room has 63 × 63. One row lies midway between the walls.
    """
    along = cells * np.sqrt(np.divide(floor, floor[::-1]))
    pixels = SPLIT * (2 * (along // 2).astype(int) + 1)
    row, column = np.indices(pixels[::-1])
    fine = np.stack([column, row], axis=-1)
    coarse = fine // SPLIT * SPLIT + SPLIT // 2
    pitch = floor / pixels
    near = np.abs((coarse + 0.5) * pitch - center).max(axis=-1) < DENSE * np.sqrt(np.prod(floor))
    shown = np.where(near[..., None], fine, coarse).reshape(-1, 2)
    kept, index = np.unique(shown, axis=0, return_inverse=True)
    return (kept + 0.5) * pitch, index.reshape(row.shape)


def rough_layout(image: np.ndarray) -> np.ndarray:
    """A layout's positions for a rough map: the middle one of each 3 × 3, large cells or small."""
    rough = np.zeros(image.max() + 1, bool)
    rough[image[SPLIT // 2 :: SPLIT, SPLIT // 2 :: SPLIT]] = True
    rough &= np.bincount(image.ravel()) == 1
    row, column = (side // 2 % SPLIT**2 for side in image.shape)
    rough[image[row :: SPLIT**2, column :: SPLIT**2]] = True
    return rough


def zones(points: np.ndarray) -> dict[str, np.ndarray]:
    """Which positions (n, 2) are within 0.5 m of the array, within 0.5 m of a wall, or neither."""
    array = distance(points, CENTER[:2]) < NEAR_ARRAY
    walls = np.minimum(points, ROOM[:2] - points).min(axis=1) < NEAR_WALL
    return {"near the array": array, "near a wall": walls, "elsewhere": ~(array | walls)}
