"""Makes sure that a room's walls face the right way and leave no hole.

pyroomacoustics reflects sound only on the side that a wall's normal points away from. Many
programs export meshes with the normals toward the inside, or mixed, and such walls are then simply
silent. So lines are drawn through random points of every wall. On the side of the room's air, a
line crosses an odd number of further walls on its way out.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support.progress import ignore, part, report, reporting_to
from ...geometry import in_3d
from .surfaces import Surface, Wall, area_vectors

# The lines are shared out by area. This many measure a hole of 1 % to a sixth of its size.
LINES = 4000
LEAST_LINES_PER_WALL = 3  # so that even the smallest wall has a majority

# More of the surface than this must not be missing. The cracks of a scan stay far below it, and
# they take about as little from the echo. A door is about 2 % of a living room's surface.
MAX_OPEN_SHARE = 0.01


class _Lines(NamedTuple):
    """Lines through the walls. Each starts on a wall, and runs to the side of its normal."""

    starts: np.ndarray  # (n, 3)
    directions: np.ndarray  # (n, 3)
    wall_numbers: np.ndarray  # (n,)

    def share_by_wall(self, is_so: np.ndarray) -> np.ndarray:
        """The share of each wall's lines of which something holds."""
        return np.bincount(self.wall_numbers, is_so) / np.bincount(self.wall_numbers)


def without_repeats(walls: Sequence[Wall]) -> list[Wall]:
    """The walls, with one of each that a program has exported twice.

    A screen may well have a wall for each of its sides. But if all walls come in such pairs, the
    mesh was exported as two-sided, and one of each pair is enough.
    """
    by_corners: dict[frozenset[tuple[float, ...]], list[Wall]] = defaultdict(list)
    kept = []
    for wall in walls:
        twins = by_corners[frozenset(tuple(corner) for corner in wall.corners)]
        if not any(twin.normal @ wall.normal > 0 for twin in twins):
            twins.append(wall)
            kept.append(wall)

    if all(len(twins) == 2 for twins in by_corners.values()):
        return [twins[0] for twins in by_corners.values()]
    return kept


def facing_outward(walls: Sequence[Wall]) -> list[Wall]:
    """The walls, with those turned round whose normal points into the air. Holes are refused."""
    areas = np.array([wall.area for wall in walls])
    with part(0, 0.5):
        lines = _draw_lines(walls, areas)
    with part(0.5, 1):
        crossings = Surface(walls).crossings(lines.starts, lines.directions)

    has_air_ahead = lines.share_by_wall(crossings.ahead % 2 == 1) > 0.5
    has_air_behind = lines.share_by_wall(crossings.behind % 2 == 1) > 0.5
    is_backward = has_air_ahead & ~has_air_behind
    is_right = has_air_behind & ~has_air_ahead

    # A screen has air on both sides, and the floor under a cupboard on neither. They follow the
    # majority, since a program exports all walls alike.
    if areas[is_backward].sum() > areas[is_right].sum():
        is_backward = ~is_right

    toward_air = np.where(is_backward[lines.wall_numbers], crossings.ahead, crossings.behind)
    is_uncovered = crossings.at_start <= 1  # which is the line's own wall
    _check_closed(lines, escapes=(toward_air == 0) & is_uncovered, areas=areas)

    return [
        wall.turned_round() if backward else wall
        for wall, backward in zip(walls, is_backward, strict=True)
    ]


def _check_closed(lines: _Lines, escapes: np.ndarray, areas: np.ndarray) -> None:
    """Refuse walls between which too much of the sound `escapes`."""
    escaping_by_wall = lines.share_by_wall(escapes)

    # A wall that sees no other lies outside, like the foot of a pillar that pierces the floor.
    is_in_room = escaping_by_wall < 1
    open_share = 1.0
    if is_in_room.any():
        open_share = np.average(escaping_by_wall[is_in_room], weights=areas[is_in_room])

    if open_share > MAX_OPEN_SHARE:
        raise ValueError(
            f"the room has a hole: about {open_share:.0%} of the sound that leaves a wall meets no "
            "other. Close the mesh. Fill an opening that is meant with a wall of absorption 1"
        )


def _draw_lines(walls: Sequence[Wall], areas: np.ndarray) -> _Lines:
    """Lines through random points of the walls. They are the same on every run."""
    rng = np.random.default_rng(0)
    counts = np.maximum(np.round(LINES * areas / areas.sum()), LEAST_LINES_PER_WALL).astype(int)
    wall_numbers = np.repeat(np.arange(len(walls)), counts)

    starts: list[np.ndarray] = []
    for wall, count in zip(walls, counts, strict=True):
        report(len(starts) / len(walls))
        with reporting_to(ignore):
            starts.append(_points_on(wall, count, rng))

    # A normal plus a random unit vector is spread as diffuse sound is when it leaves a wall.
    normals = _unit(np.array([wall.normal for wall in walls], float))[wall_numbers]
    directions = _unit(normals + _unit(rng.normal(size=normals.shape)))
    return _Lines(np.concatenate(starts), in_3d(directions), wall_numbers)


def _points_on(wall: Wall, count: int, rng: np.random.Generator) -> np.ndarray:
    """Random points (count, 3), evenly spread over a wall."""
    if wall.corners.shape[1] == 2:
        start, end = wall.corners
        return in_3d(start + rng.random((count, 1)) * (end - start))

    triangles = wall.triangles()
    areas = np.linalg.norm(area_vectors(triangles), axis=1)
    normal = _unit(wall.normal.astype(float))

    points = np.empty((0, 3))
    while len(points) < count:
        chosen = rng.choice(triangles, count, p=areas / areas.sum())
        weights = rng.dirichlet(np.ones(3), count)  # of the three corners
        candidates = np.einsum("nc,ncx->nx", weights, chosen)
        if len(triangles) > 1:  # the fan of an L-shaped floor reaches beyond the floor
            crossings = Surface([wall]).crossings(candidates, np.tile(normal, (count, 1)))
            candidates = candidates[crossings.ahead + crossings.behind + crossings.at_start > 0]
        points = np.concatenate([points, candidates])
    return points[:count]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
