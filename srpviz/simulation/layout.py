"""The 601 auxiliary positions of the paper's room, and the zones they fall into.

The paper gives their number and says that they are denser near the array. Here the floor is cut
into 21 × 21 cells of 29 cm, and the 20 cells around the array into 3 × 3 each.
"""

from functools import cache

import numpy as np

from ..geometry import distance
from .defaults import CENTER, ROOM

CELLS = 21
SPLIT = 3
NEAR_ARRAY = 0.5
NEAR_WALL = 0.5


@cache
def layout() -> tuple[np.ndarray, np.ndarray]:
    """The positions (601, 2), and which of them each pixel of a 63 × 63 image [y, x] shows."""
    pixels = CELLS * SPLIT
    row, column = np.indices((pixels, pixels))
    fine = np.stack([column, row], axis=-1)
    coarse = fine // SPLIT * SPLIT + SPLIT // 2
    pitch = ROOM[0] / pixels
    near = np.abs((coarse + 0.5) * pitch - CENTER[:2]).max(axis=-1) < 2.25 * SPLIT * pitch
    shown = np.where(near[..., None], fine, coarse).reshape(-1, 2)
    cells, index = np.unique(shown, axis=0, return_inverse=True)
    return (cells + 0.5) * pitch, index.reshape(pixels, pixels)


@cache
def sparse_layout() -> np.ndarray:
    """For a rough map: the index of the position that stands in for each of the 601.

    One position in each 3 × 3 block of cells is kept, of the large cells and of the small ones.
    """
    positions, cells = layout()
    small = np.bincount(cells.ravel()) == 1
    block = np.where(small, SPLIT, SPLIT**2)[:, None] * ROOM[0] / len(cells)
    middles = (positions // block + 0.5) * block
    apart = distance(middles[:, None], positions[None]) + ROOM[0] * (small[:, None] != small)
    return apart.argmin(axis=1)


def pixel_centres() -> np.ndarray:
    """The middles of the image's pixels along either wall."""
    return (np.arange(CELLS * SPLIT) + 0.5) * ROOM[0] / (CELLS * SPLIT)


def zones(points: np.ndarray) -> dict[str, np.ndarray]:
    """Which positions (n, 2) are within 0.5 m of the array, within 0.5 m of a wall, or neither."""
    array = distance(points, CENTER[:2]) < NEAR_ARRAY
    walls = np.minimum(points, ROOM[:2] - points).min(axis=1) < NEAR_WALL
    return {"near the array": array, "near a wall": walls, "elsewhere": ~(array | walls)}
