"""A user's room of pyroomacoustics. All work is done on copies, so theirs stays as it was."""

import copy
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._support.parallel import blocks, checkpoint
from ...doa.stft import resample
from .responses import Acoustics, Point, Progress, Stored, decay_time, measure_drr_db

POINTS_AT_ONCE = 50  # pyroomacoustics finds the images anew each time, and cannot be interrupted
MAX_BYTES = 2e9  # for a shoebox's image sources
BATCH_BYTES = 200e6  # for what they need at each microphone
MAX_CANDIDATES = 1e8  # images that it would try in another room: some ten seconds for each point

_in_use = threading.Lock()


def is_pra_room(room: object) -> bool:
    """Whether this is one, found out without importing pyroomacoustics."""
    return any(kind.__module__ == "pyroomacoustics.room" for kind in type(room).__mro__)


class PraRoom:
    """A source in such a room. `seed` decides what is random in it."""

    def __init__(self, room: Any, source: Point, seed: int) -> None:
        import pyroomacoustics as pra

        self._room, self._source, self._seed = room, source, seed
        self._is_box, self._is_open = (
            isinstance(room, pra.ShoeBox),
            isinstance(room, pra.AnechoicRoom),
        )
        self.fs, self.is_flat = float(room.fs), room.dim == 2
        self._most_points = self._check_order()

    def __str__(self) -> str:
        tracing = ", ray tracing" * self._room.simulator_state["rt_needed"]
        return f"a pyroomacoustics room ({self._room.dim}-D, order {self._room.max_order}{tracing})"

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Whether points (n, 3) are inside, and not on a wall."""
        points = points[:, : self._room.dim]
        if self._is_box:
            return self._is_open | np.all((points > 0) & (points < self._room.shoebox_dim), axis=1)
        with _borrowed():
            return np.array([self._room.is_inside(point, False) for point in points], bool)

    def walls(self, height: float) -> np.ndarray:
        return np.empty((0, 2, 2)) if self._is_open else cross_section(self._room, height)

    def at(self, points: np.ndarray, progress: Progress | None = None) -> Stored:
        """The responses at points (n, 3). `progress` is told the share that is done."""
        found: list[np.ndarray] = []
        for block in blocks(len(points), min(POINTS_AT_ONCE, self._most_points)):
            found += self._compute(points[block])[0]
            if progress:
                progress(block.stop / len(points))
        return Stored(points, _stacked(found)[None])

    def at_array(self, mics: np.ndarray) -> tuple[Stored, Acoustics]:
        """The same, and what they say of the room."""
        # In one batch where memory allows, as randomised images may differ from batch to batch.
        parts = [self._compute(mics[b], True) for b in blocks(len(mics), self._most_points)]
        whole, direct = (_stacked([row for part in parts for row in part[n]]) for n in (0, 1))
        if not whole.any(axis=1).all():
            raise ValueError("no sound reaches the array; move it, or raise the room's max_order")
        with np.errstate(divide="ignore"):
            t60 = float(self._room.rt60_theory())
        drr_db = measure_drr_db(whole, direct[:, : whole.shape[1]])
        return Stored(mics, whole[None]), Acoustics(drr_db, decay_time(whole), t60)

    def _compute(self, points: np.ndarray, direct: bool = False) -> list[list[np.ndarray]]:
        """The responses at some points and, if asked for, their parts of order 0."""
        checkpoint()
        with _borrowed() as pra:
            room = self._empty_copy()
            pra.random.seed(self._seed)  # the same randomised images at all points
            room.add_source(self._source[: room.dim])
            room.add_microphone_array(points[:, : room.dim].T)
            room.image_source_model()
            pra.random.seed([self._seed, *points.ravel().view(np.uint32)])  # but their own rays
            parts = [self._render(room)]
            if direct:
                room.visibility[0] = (room.visibility[0] > 0) & (room.sources[0].orders == 0)
                room.simulator_state["rt_needed"] = False
                parts.append(self._render(room))
        return parts

    def _render(self, room: Any) -> list[np.ndarray]:
        room.compute_rir()
        return [resample(np.array(rir, np.float32), self.fs)[0] for rir in room.rir]

    def _empty_copy(self) -> Any:
        """The room without its sources and microphones. Its compiled engine cannot be copied."""
        room = copy.copy(self._room)
        room.sources, room.mic_array = [], None
        room.simulator_state = room.simulator_state | {"ism_done": False, "rt_done": False}
        if self._is_box:
            walls = [room.get_wall_by_name(name) for name in room.wall_names]
            tables = ([getattr(wall, name) for wall in walls] for name in ("absorption", "scatter"))
            room._init_room_engine(room.shoebox_dim, *map(np.transpose, tables))
        else:
            room._init_room_engine()
        return room

    def _check_order(self) -> int:
        """Refuse an order that cannot be computed. Say how many points fit into memory at once."""
        room, order = self._room, self._room.max_order
        if order < 0:
            raise ValueError(
                "the room's max_order must be 0 or more: rays alone carry no direction"
            )
        orders = np.arange(1e5)
        images = (2 * orders + 1) ** room.dim / (6 if room.dim == 3 else 2)
        if self._is_box:
            fits = images * (130 + 40 * len(room.walls[0].absorption)) <= MAX_BYTES
            reason = f"its image sources would need more than {MAX_BYTES / 1e9:g} GB"
        else:  # each image is mirrored in a little over half of the walls
            fits = orders * np.log(len(room.walls) / 2 + 0.5) <= np.log(MAX_CANDIDATES)
            reason = f"pyroomacoustics would try more than {MAX_CANDIDATES:,.0f} image sources"
        if order >= fits.sum():
            raise ValueError(
                f"the room's max_order of {order} is too high: {reason}. Use {fits.sum() - 1} at "
                "most, or a low order with ray tracing"
            )
        return max(1, int(BATCH_BYTES / (30 * images[order])))


def cross_section(room: Any, height: float) -> np.ndarray:
    """The ends (n, 2, 2) of the lines in which the walls cut the plane at that height."""
    if room.dim == 2:
        return np.array([wall.corners.T for wall in room.walls], float).round(5)
    ends: list[np.ndarray] = []
    for wall in room.walls:
        start = wall.corners.T.astype(float)
        step = np.roll(start, -1, axis=0) - start
        cut = (start[:, 2] > height) != (start[:, 2] + step[:, 2] > height)
        places = start[cut, :2] + step[cut, :2] * (height - start[cut, 2:]) / step[cut, 2:]
        ends += list(places[np.argsort(places @ [-wall.normal[1], wall.normal[0]])])
    return np.reshape(ends, (-1, 2, 2)).round(5)


@contextmanager
def _borrowed() -> Iterator[Any]:
    """pyroomacoustics without its high-pass filter. Its settings and generator are put back."""
    import pyroomacoustics as pra

    with _in_use:
        filtered, theirs = pra.constants.get("rir_hpf_enable"), pra.random.get_rng()
        pra.constants.set("rir_hpf_enable", False)
        pra.random.seed(0)
        try:
            yield pra
        finally:
            pra.constants.set("rir_hpf_enable", filtered)
            # The state of its compiled part cannot be read, so that gets a seed from theirs.
            pra.random.seed(theirs, int(copy.deepcopy(theirs).integers(2**63)))


def _stacked(responses: list[np.ndarray]) -> np.ndarray:
    table = np.zeros((len(responses), max(map(len, responses), default=1)), np.float32)
    for row, response in zip(table, responses, strict=True):
        row[: len(response)] = response
    return table
