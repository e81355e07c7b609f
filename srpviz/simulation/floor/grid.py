"""Auxiliary positions over a room's floor, and the zones they fall into in the paper's room.

The paper gives their number, 601, and says that they are denser near the array. Here its floor is
cut into 21 × 21 cells of 29 cm, and the 20 cells around the array into 3 × 3 each. Any other floor
gets about as many cells, nearly square.
"""

from functools import lru_cache

import numpy as np

from ...geometry import distance
from ..defaults import CENTER, ROOM

CELLS = 21
SPLIT = 3
DENSE = 0.107  # cells are split this near the array, as a share of a square floor's side
NEAR_ARRAY = 0.5
NEAR_WALL = 0.5

Pair = tuple[float, ...]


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
