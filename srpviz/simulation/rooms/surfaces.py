"""A room's walls as plain geometry: what lies inside them, what a ray hits, and their floor plan.

Walls are cut into triangles. A wall of a 2-D room stands for a very tall one, with everything at
z = 0, so that one piece of code serves 2-D and 3-D.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..._support.parallel import blocks, checkpoint, one_blas_thread
from ..._support.progress import report
from ...geometry import in_3d

# pyroomacoustics keeps corners as float32, so they are only this exact, in metres.
ON_WALL = 1e-4

# How far the wall of a 2-D room reaches up and down, in metres: far more than any room is wide.
TALL = 1e4

# Points or rays × triangles that are handled at once. The work arrays then take about 20 MB.
PAIRS_AT_ONCE = 100_000

# A direction that lies in no wall that anybody would build.
_SLANT = np.array([0.53, 0.61, 0.59])


@dataclass(frozen=True, eq=False, kw_only=True)
class Wall:
    """A flat polygon, or in 2-D a line. Its normal should point away from the room's air."""

    corners: np.ndarray  # (n, 2 or 3), in the order from which pyroomacoustics takes the normal
    normal: np.ndarray  # (2 or 3,)
    area: float  # in 2-D, its length
    absorption: np.ndarray  # the share of the energy that it absorbs, for each band
    scattering: np.ndarray
    name: str

    def turned_round(self) -> Self:
        """The same wall, facing the other way."""
        return replace(self, corners=self.corners[::-1], normal=-self.normal)

    def triangles(self) -> np.ndarray:
        """A fan of triangles (n, 3 corners, 3), anticlockwise as seen from where the normal points.

        If the polygon is not convex, some reach beyond it. Others then cover that part once more,
        clockwise, and so cancel it.
        """
        corners = self.corners.astype(float)
        if corners.shape[1] == 2:
            start, end = corners
            corners = np.array([[*start, -TALL], [*end, -TALL], [*end, TALL], [*start, TALL]])

        first = np.broadcast_to(corners[0], corners[2:].shape)
        fan = np.stack([first, corners[1:-1], corners[2:]], axis=1)
        if area_vectors(fan).sum(axis=0) @ in_3d(self.normal) < 0:
            return fan[:, ::-1]
        return fan

    def cut_at(self, height: float) -> np.ndarray:
        """The ends (n, 2) of its pieces in the floor plan at a height. Two in a row make one."""
        starts = self.corners.astype(float)
        if starts.shape[1] == 2:
            return starts

        edges = np.roll(starts, -1, axis=0) - starts
        starts_above = starts[:, 2] > height
        ends_above = starts[:, 2] + edges[:, 2] > height
        passes_through = starts_above != ends_above

        starts = starts[passes_through]
        edges = edges[passes_through]
        rise = height - starts[:, 2:]
        points = starts[:, :2] + edges[:, :2] * rise / edges[:, 2:]

        along_wall = [-self.normal[1], self.normal[0]]
        return points[np.argsort(points @ along_wall)]


class Crossings(NamedTuple):
    """For each of some straight lines, how many walls it crosses."""

    ahead: np.ndarray
    behind: np.ndarray
    at_start: np.ndarray


class Surface:
    """All walls of a room together."""

    def __init__(self, walls: Sequence[Wall]) -> None:
        fans = [wall.triangles() for wall in walls]
        self._triangles = np.concatenate(fans)
        self._first_of_wall = np.cumsum([0] + [len(fan) for fan in fans[:-1]])
        self._points_at_once = max(1, PAIRS_AT_ONCE // len(self._triangles))

        # Each triangle's three edges, as (edge, x y z, triangle), and the plane that it lies in.
        corners = np.moveaxis(self._triangles, 0, -1)
        next_corners = np.roll(corners, -1, axis=0)
        self._edges = np.ascontiguousarray(next_corners - corners)
        self._edge_moments = np.ascontiguousarray(np.cross(corners, next_corners, axis=1))
        self._normals = area_vectors(self._triangles)
        self._levels = np.vecdot(self._triangles[:, 0], self._normals)

    def encloses(self, points: np.ndarray) -> np.ndarray:
        """Whether each of the points (n, 2 or 3) is inside, and not on a wall."""
        points = in_3d(points)
        nudge = ON_WALL * _SLANT  # which takes a point on a wall to the outside, one way or other
        least = np.minimum(self._winding(points + nudge), self._winding(points - nudge))
        return least > 0.5

    def _winding(self, points: np.ndarray) -> np.ndarray:
        """The solid angle of all walls as seen from points (n, 3), as a share of a full sphere.

        It is 1 inside and 0 outside. A crack, or a flat screen that stands free, changes it by
        less than a half. A triangle's solid angle is after Van Oosterom and Strackee (1983).
        """
        windings = np.empty(len(points))
        for block in blocks(len(points), self._points_at_once):
            checkpoint()
            to_corners = self._triangles - points[block, None, None]
            to_corners /= np.linalg.norm(to_corners, axis=-1, keepdims=True)
            a, b, c = np.moveaxis(to_corners, 2, 0)
            volumes = np.vecdot(a, np.cross(b, c))
            closeness = 1 + np.vecdot(a, b) + np.vecdot(b, c) + np.vecdot(c, a)
            solid_angles = 2 * np.arctan2(volumes, closeness)
            windings[block] = solid_angles.sum(axis=1) / (4 * np.pi)
        return windings

    @one_blas_thread()
    def crossings(self, starts: np.ndarray, directions: np.ndarray) -> Crossings:
        """Follow lines from `starts` (n, 3), along their unit `directions` and against them."""
        counts = Crossings(*np.zeros((3, len(starts)), int))
        for block in blocks(len(starts), self._points_at_once):
            checkpoint()
            report(block.start / len(starts))
            metres = self._distances(starts[block], directions[block])
            counts.ahead[block] = self._count_walls(metres > ON_WALL)
            counts.behind[block] = self._count_walls(metres < -ON_WALL)
            counts.at_start[block] = self._count_walls(np.abs(metres) <= ON_WALL)
        return counts

    def _distances(self, starts: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """How far along each line it meets each triangle: (lines, triangles), or NaN for a miss."""
        # A line passes through a triangle if it passes all three edges on the same side.
        moments = np.cross(starts, directions)
        sides = directions @ self._edge_moments + moments @ self._edges
        is_hit = (sides > 0).all(axis=0) | (sides < 0).all(axis=0)

        heights = self._levels - starts @ self._normals.T
        approach = directions @ self._normals.T
        return np.divide(heights, approach, out=np.full(is_hit.shape, np.nan), where=is_hit)

    def _count_walls(self, is_hit: np.ndarray) -> np.ndarray:
        """The walls that each line hits, from its hits (lines, triangles). Two in a fan cancel."""
        hits_by_wall = np.add.reduceat(is_hit, self._first_of_wall, axis=1, dtype=int)
        return (hits_by_wall % 2).sum(axis=1)


def area_vectors(triangles: np.ndarray) -> np.ndarray:
    """The normals (n, 3) of triangles (n, 3 corners, 3), each as long as its triangle's area."""
    a, b, c = np.moveaxis(triangles, 1, 0)
    return np.cross(b - a, c - a) / 2
