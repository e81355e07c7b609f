"""The scene of a simulation: its keywords checked, and where the array and the talker stand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..doa.steering import check_size
from ..doa.stft import BIN_FREQUENCIES, FS
from ..geometry import (
    ARRAY,
    ORIENTATIONS,
    SOURCE_DISTANCE,
    SPACING,
    distance,
    make_array,
    orientations_deg,
    rotate,
)
from . import defaults as default
from .rooms.pra_room import PraRoom, is_pra_room
from .rooms.responses import Acoustics, Point, Responses
from .rooms.shoebox import Shoebox, check_sides, shoebox_walls
from .rooms.walls import MAX_DRR_DB, MAX_T60, solve_shoebox
from .sounds.scenario import Pose, Sounds

MAX_POSITIONS = 20_000
CLEARANCE = 0.01  # metres between a microphone and the source, where the level is unbounded


@dataclass(frozen=True, kw_only=True)
class Scene(Sounds):
    """Everything that decides a scenario, but for its number and the auxiliary position.

    It takes the keywords of `simulate_errors`, checks them, and keeps them in a hashable form.
    """

    drr_db: float | None = None  # for our shoebox, exactly one of these two is kept
    t60: float | None = None
    room: Any = default.ROOM  # kept as its sides, or as a PraRoom
    center: Point = default.CENTER
    array: Any = ARRAY  # kept as points around the origin
    spacing: float = SPACING
    source: Point | None = None
    source_distance: float = SOURCE_DISTANCE

    def __post_init__(self) -> None:
        super().__post_init__()
        mics = make_array(self.array, self.spacing)
        check_size(mics, BIN_FREQUENCIES)
        vars(self).update(
            center=_triple("center", self.center, default.CENTER[2]),
            spacing=float(self.spacing),
            source_distance=checks.number("source_distance", self.source_distance),
            array=tuple(_triple("array", mic, 0) for mic in mics),
        )
        vars(self).update(self._checked_source())
        vars(self).update(self._checked_room())
        self.check_clear("a microphone of the array", self.all_mics())
        what = "the source" if self.source else "the source, source_distance from the array,"
        self._check_inside(what, np.array([self.talker]))

    def _checked_source(self) -> dict[str, Any]:
        if self.source is None:
            return {}
        source = _triple("source", self.source, self.center[2])
        away = round(float(distance(source, self.center)), 3)
        if self.source_distance not in (SOURCE_DISTANCE, away):
            raise ValueError("source and source_distance both place the talker; give only one")
        across = distance(source[:2], self.center[:2])  # right above the array it has no azimuth
        checks.within(
            "the source's distance seen from above", across, *checks.LIMITS["source_distance"]
        )
        return {"source": source, "source_distance": away}

    def _checked_room(self) -> dict[str, Any]:
        given = [name for name in ("drr_db", "t60") if getattr(self, name) is not None]
        if is_pra_room(self.room):
            if given:
                raise ValueError(
                    f"{given[0]} cannot be set in a pyroomacoustics room: it follows from the "
                    "room's materials, and the result reports it"
                )
            return {"room": PraRoom(self.room, self.talker, self.seed)}
        if len(given) == 2:
            raise ValueError("drr_db and t60 both set the walls; give only one of them")
        room = {"room": check_sides(self.room)}
        if self.t60 is not None:
            return room | {"t60": checks.within("t60", self.t60, 0.01, MAX_T60, "s")}
        drr_db = default.DRR_DB if self.drr_db is None else self.drr_db
        return room | {"drr_db": checks.within("drr_db", drr_db, -30, MAX_DRR_DB, "dB")}

    @property
    def is_plain(self) -> bool:
        """Whether the room is our own shoebox."""
        return not isinstance(self.room, PraRoom)

    @property
    def settings(self) -> dict[str, Any]:
        """Its keywords as plain data. A user's room is told in words, and by its walls."""
        settings = super().settings
        if self.source is None:
            del settings["source"]
        if not self.is_plain:
            settings["acoustics"] = str(settings.pop("room"))
            settings |= {"walls": walls} if len(walls := self.walls()) else {}
        return settings

    @property
    def fs(self) -> float:
        """The rate at which the room is simulated."""
        return FS if self.is_plain else self.room.fs

    @property
    def talker(self) -> Point:
        x, y, z = self.center
        return self.source or (x - self.source_distance, y, z)

    @property
    def azimuth_deg(self) -> float:
        x, y, _ = np.subtract(self.talker, self.center)
        return round(float(np.degrees(np.arctan2(y, x))), 9) % 360

    def walls(self) -> np.ndarray:
        """Their ends (n, 2, 2), at the array's height."""
        return shoebox_walls(self.room) if self.is_plain else self.room.walls(self.center[2])

    @cached_property
    def _orientations_deg(self) -> np.ndarray:
        return orientations_deg(np.array(self.array))

    def orientation_deg(self, scenario: int) -> float:
        """Scenarios stride through the orientations, so that even the first few are spread out."""
        return float(self._orientations_deg[5 * scenario % ORIENTATIONS])

    def mics(self, scenario: int) -> np.ndarray:
        """The array (M, 3) in room coordinates."""
        return rotate(np.array(self.array), self.orientation_deg(scenario)) + self.center

    def all_mics(self) -> np.ndarray:
        """The microphones of all orientations, (12·M, 3)."""
        return np.concatenate([self.mics(scenario) for scenario in range(ORIENTATIONS)])

    def solved(self) -> Shoebox | PraRoom:
        """The room with the talker in it, whose `at(points)` gives the responses there."""
        return self._shoebox()[0] if self.is_plain else self.room

    def pose(self, scenario: int, responses: Responses) -> Pose:
        return Pose(
            responses, self.azimuth_deg, np.array(self.array), self.orientation_deg(scenario)
        )

    def poses(self) -> tuple[list[Pose], Acoustics]:
        """The array in each orientation, and what the room is like there."""
        mics, count = self.all_mics(), len(self.array)
        if self.is_plain:
            room, acoustics = self._shoebox()
            heard: Responses = room.at(mics)
        else:
            heard, acoustics = self.room.at_array(mics)
        turns = range(ORIENTATIONS)
        return [self.pose(n, heard[n * count : (n + 1) * count]) for n in turns], acoustics

    def _shoebox(self) -> tuple[Shoebox, Acoustics]:
        return solve_shoebox(self.room, self.talker, self.all_mics(), self.drr_db, self.t60)

    def place(
        self, aux: ArrayLike, most: int = MAX_POSITIONS, relative: bool = False
    ) -> np.ndarray:
        """Check auxiliary positions (..., 2 or 3), and give them as room coordinates (..., 3)."""
        if not isinstance(relative, bool | np.bool_):
            raise ValueError(f"relative must be True or False, got {relative!r:.40}")
        given = checks.positions("aux", aux, most, (2, 3))
        points, axes = np.full((*given.shape[:-1], 3), self.center), given.shape[-1]
        points[..., :axes] = given + self.center[:axes] if relative else given
        try:
            self.check_clear("the auxiliary microphone", points.reshape(-1, 3))
        except ValueError as error:
            if relative:
                raise
            hint = f"With relative=True, aux counts from the array, at {_point(self.center)}"
            raise ValueError(f"{error}. {hint}") from None
        return points

    def check_clear(self, what: str, points: np.ndarray) -> None:
        """Refuse microphones (n, 3) outside the room or on the source."""
        self._check_inside(what, points)
        if np.any(distance(points, self.talker) < CLEARANCE):
            raise ValueError(
                f"{what} is on the source at {_point(self.talker)}; "
                f"it must be at least {CLEARANCE:g} m away"
            )

    def _check_inside(self, what: str, points: np.ndarray) -> None:
        if self.is_plain:
            inside = np.all((points > 0) & (points < self.room), axis=1)
            bounds = "0 < x < {:g}, 0 < y < {:g} and 0 < z < {:g} m".format(*self.room)
            advice = f"in room coordinates it must have {bounds}"
        elif self.room.is_flat and np.any(np.abs(points[:, 2] - self.center[2]) > 1e-9):
            raise ValueError(f"{what} has a height of its own, but the room is 2-D; give (x, y)")
        else:
            inside = self.room.contains(points)
            advice = "see center=, source= and, for positions of A, srpviz.room_grid"
        for point in points[~inside]:
            raise ValueError(f"{what} is outside the room, at {_point(point)}; {advice}")


def _triple(name: str, value: ArrayLike, height: float) -> Point:
    """(x, y, z), where z may be left out."""
    point = checks.finite(name, value)
    if point.shape not in ((2,), (3,)):
        raise ValueError(f"{name} must be (x, y) or (x, y, z) in metres, got shape {point.shape}")
    x, y, z = np.append(point, height)[:3].tolist()
    return x, y, z


def _point(point: Any) -> str:
    return "(" + ", ".join(f"{value:.4g}" for value in point) + ")"
