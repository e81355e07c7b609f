"""A user's room of pyroomacoustics. All work is done on copies, so theirs stays as it was."""

import copy
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._support.parallel import blocks, checkpoint
from ...doa.stft import resample
from ..placement import Placement, Point
from .pra_cost import check_order, most_mics_in_memory
from .responses import Acoustics, Progress, Responses, StoredResponses, measure_drr_db, measure_t60
from .room import Room, RoomLike

# The most positions of A in one batch. pyroomacoustics finds the images anew for each batch, which
# speaks for large ones. But a batch reports no progress, and cannot be interrupted.
POINTS_PER_BATCH = 50

# pyroomacoustics keeps corners as float32. Rounding them to this many decimals gives back the
# numbers that the user typed.
CORNER_DECIMALS = 5

# The settings and the random generator of pyroomacoustics are global, so threads take turns.
_in_use = threading.Lock()


@dataclass(frozen=True, eq=False)
class PraRoom(Room):
    """A room of pyroomacoustics in 2-D or 3-D. Its own sources and microphones are ignored."""

    original: Any  # the user's `pra.Room`, which is only read
    seed: int  # for ray tracing and randomised images

    @staticmethod
    def accepts(room: RoomLike) -> bool:
        """Go by the names of its classes, which spares the slow import of pyroomacoustics."""
        return any(base.__module__ == "pyroomacoustics.room" for base in type(room).__mro__)

    @classmethod
    def from_keywords(
        cls, room: RoomLike, *, drr_db: float | None, t60: float | None, seed: int
    ) -> Self:
        for name, value in ("drr_db", drr_db), ("t60", t60):
            if value is not None:
                raise ValueError(
                    f"{name} cannot be set in a pyroomacoustics room: it follows from the "
                    "room's materials, and the result reports it"
                )
        return cls(room, seed)

    def inside(self, points: np.ndarray) -> np.ndarray:
        points = points[:, : self.original.dim]
        if self.is_open:
            return np.ones(len(points), bool)
        if self._is_shoebox:
            return np.all((points > 0) & (points < self.original.shoebox_dim), axis=1)
        with _our_settings():  # `is_inside` draws random numbers
            inside = [self.original.is_inside(point, include_borders=False) for point in points]
        return np.array(inside, bool)

    def walls(self, height: float | None = None) -> np.ndarray:
        if height is None:
            height = self.original.get_bbox()[-1].mean()

        if self.is_flat:
            ends = [wall.corners.T for wall in self.original.walls]
        else:
            ends = []
            for wall in self.original.walls:
                ends.extend(_cut_wall(wall, height))
        return np.array(ends, float).reshape(-1, 2, 2).round(CORNER_DECIMALS)

    def responses(
        self, placement: Placement, points: np.ndarray, progress: Progress | None = None
    ) -> Responses:
        batch_size = min(POINTS_PER_BATCH, most_mics_in_memory(self.original))
        responses = []
        for batch in blocks(len(points), batch_size):
            with self._copy_with(placement.talker, points[batch]) as room:
                responses += _render(room)
            if progress:
                progress(batch.stop / len(points))
        return StoredResponses(points, _stack(responses)[None])

    def acoustics(self, placement: Placement) -> tuple[Responses, Acoustics]:
        mics = placement.all_mics()
        whole_rows = []
        direct_rows = []
        # In one batch where memory allows, as randomised images may differ from batch to batch.
        for batch in blocks(len(mics), most_mics_in_memory(self.original)):
            with self._copy_with(placement.talker, mics[batch]) as room:
                whole_rows += _render(room)
                _keep_direct_sound_only(room)
                direct_rows += _render(room)

        responses = _stack(whole_rows)
        if not responses.any(axis=1).all():
            raise ValueError("no sound reaches the array; move it, or raise the room's max_order")
        direct = _stack(direct_rows)[:, : responses.shape[1]]

        with np.errstate(divide="ignore"):  # the walls may absorb nothing
            t60 = float(self.original.rt60_theory())
        acoustics = Acoustics(
            drr_db=measure_drr_db(responses, direct), t60_measured=measure_t60(responses), t60=t60
        )
        return StoredResponses(mics, responses[None]), acoustics

    def settings(self, height: float) -> dict[str, Any]:
        """The room cannot be saved with a result, so it is recorded in words and by its walls."""
        method = f"{self.original.dim}-D, order {self.original.max_order}"
        if self.original.simulator_state["rt_needed"]:
            method += ", ray tracing"

        settings: dict[str, Any] = {
            "drr_db": None,
            "t60": None,
            "acoustics": f"a pyroomacoustics room ({method})",
        }
        walls = self.walls(height)
        if len(walls) and not self.is_open:
            settings["walls"] = walls
        return settings

    @property
    def speed_of_sound(self) -> float:
        return float(self.original.c)

    @property
    def fs(self) -> float:
        return float(self.original.fs)

    @property
    def is_flat(self) -> bool:
        return self.original.dim == 2

    @property
    def is_open(self) -> bool:
        """An anechoic room is open. pyroomacoustics builds it as a dummy shoebox."""
        import pyroomacoustics as pra

        return isinstance(self.original, pra.AnechoicRoom)

    def check_cost(self) -> None:
        check_order(self.original, self._is_shoebox)

    @property
    def _is_shoebox(self) -> bool:
        import pyroomacoustics as pra

        return isinstance(self.original, pra.ShoeBox)

    @contextmanager
    def _copy_with(self, talker: Point, mics: np.ndarray) -> Iterator[Any]:
        """A copy of the room with the talker and microphones (n, 3) in it, ready for `_render`."""
        import pyroomacoustics as pra

        checkpoint()
        with _our_settings():
            room = self._empty_copy()

            # Randomised images get the same seed in every batch.
            pra.random.seed(self.seed)
            room.add_source(talker[: room.dim])
            room.add_microphone_array(mics[:, : room.dim].T)
            room.image_source_model()

            # Rays get a seed of their own in each batch, made from the bits of its coordinates.
            pra.random.seed([self.seed, *mics.ravel().view(np.uint32)])
            yield room

    def _empty_copy(self) -> Any:
        """The room without its sources and microphones."""
        room = copy.copy(self.original)
        room.sources = []
        room.mic_array = None
        room.simulator_state = room.simulator_state | {"ism_done": False, "rt_done": False}

        # Its compiled engine cannot be copied, so the copy gets a new one.
        if self._is_shoebox:
            walls = [room.get_wall_by_name(name) for name in room.wall_names]
            absorption = np.transpose([wall.absorption for wall in walls])
            scattering = np.transpose([wall.scatter for wall in walls])
            room._init_room_engine(room.shoebox_dim, absorption, scattering)
        else:
            room._init_room_engine()
        return room


@contextmanager
def _our_settings() -> Iterator[None]:
    """Inside, pyroomacoustics has a fixed seed and, like our shoebox, no high-pass filter.

    The user's setting and random generator are put back afterwards.
    """
    import pyroomacoustics as pra

    with _in_use:
        users_high_pass = pra.constants.get("rir_hpf_enable")
        users_generator = pra.random.get_rng()
        pra.constants.set("rir_hpf_enable", False)
        pra.random.seed(0)
        try:
            yield
        finally:
            pra.constants.set("rir_hpf_enable", users_high_pass)
            # The compiled part has a second generator, whose state cannot be read. It gets a seed
            # from a copy of the user's, so that theirs does not advance.
            compiled_seed = int(copy.deepcopy(users_generator).integers(2**63))
            pra.random.seed(users_generator, compiled_seed)


def _render(room: Any) -> list[np.ndarray]:
    """The response at each of a room's microphones, at 16 kHz. Their lengths differ."""
    room.compute_rir()
    return [resample(np.array(rir, np.float32), float(room.fs))[0] for rir in room.rir]


def _keep_direct_sound_only(room: Any) -> None:
    """Hide every reflection of a room's one source from its microphones, and trace no rays."""
    is_visible = room.visibility[0] > 0
    is_direct = room.sources[0].orders == 0
    room.visibility[0] = is_visible & is_direct
    room.simulator_state["rt_needed"] = False


def _stack(responses: list[np.ndarray]) -> np.ndarray:
    """Responses as one array (n, samples), with zeros after the shorter ones."""
    length = max((len(response) for response in responses), default=1)
    stacked = np.zeros((len(responses), length), np.float32)
    for row, response in zip(stacked, responses, strict=True):
        row[: len(response)] = response
    return stacked


def _cut_wall(wall: Any, height: float) -> np.ndarray:
    """The points (n, 2) at which the edges of a 3-D wall pass through a height.

    They are sorted along the wall, so each two in a row are the ends of one piece of it.
    """
    starts = wall.corners.T.astype(float)
    edges = np.roll(starts, -1, axis=0) - starts
    starts_above = starts[:, 2] > height
    ends_above = starts[:, 2] + edges[:, 2] > height
    passes_through = starts_above != ends_above

    starts = starts[passes_through]
    edges = edges[passes_through]
    rise = height - starts[:, 2:]
    points = starts[:, :2] + edges[:, :2] * rise / edges[:, 2:]

    along_wall = [-wall.normal[1], wall.normal[0]]
    return points[np.argsort(points @ along_wall)]
