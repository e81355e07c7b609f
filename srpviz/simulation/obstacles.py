"""Positions of A that a cupboard, raked seats or a low ceiling block at the array's height.

A grid over the floor does not know how high the array will be. So where one of its positions is
blocked there, A moves straight up or down to the nearest air, as a real microphone would.
"""

import numpy as np

from .._support.warn import warn
from .rooms.room import Room

HEIGHT_STEP = 0.1  # metres; A ends up at most this far from what blocks it


def clear_of_obstacles(points: np.ndarray, room: Room) -> np.ndarray:
    """Points (..., 3) of one height, of which the blocked have moved. A warning counts those.

    One that has no air above or below it stays as it was given, for the caller to refuse.
    """
    if room.obstacle_z_range is None:
        return points
    moved = points.reshape(-1, 3).copy()
    blocked = np.flatnonzero(~room.inside(moved))
    if not len(blocked):
        return points

    still_blocked = blocked
    for height in _heights_to_try(room.obstacle_z_range, nearest_to=moved[0, 2]):
        moved[still_blocked, 2] = height
        still_blocked = still_blocked[~room.inside(moved[still_blocked])]

    if len(still_blocked):
        moved[still_blocked] = points.reshape(-1, 3)[still_blocked]
        return moved.reshape(points.shape)

    warn(
        f"{len(blocked)} of {len(moved)} positions of A are blocked at the array's height, so A "
        "stands above or below the obstacle there; the result's heights say where. To leave them "
        "out, give room_grid the array's height"
    )
    return moved.reshape(points.shape)


def _heights_to_try(heights: tuple[float, float], nearest_to: float) -> np.ndarray:
    """Steps over the room's height, the nearest first. One is its middle, as for `room_grid`."""
    lowest, highest = heights
    middle = (lowest + highest) / 2
    count = int((highest - middle) / HEIGHT_STEP)
    steps = middle + HEIGHT_STEP * np.arange(-count, count + 1)
    return steps[np.argsort(np.abs(steps - nearest_to), kind="stable")]
