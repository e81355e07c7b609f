"""The settings of a simulation, checked, and the room that they call for."""

import threading
from dataclasses import dataclass, fields
from functools import lru_cache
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
from ..io.speech import Speech, find_speech
from . import defaults as default
from .rooms.shoebox import Point, Room, decay_time, measure_drr_db
from .rooms.walls import MAX_DRR_DB, MAX_T60, room_for_drr, room_for_t60

MAX_POSITIONS = 20_000
ROOM_SIDES = (1.0, 50.0)
CLEARANCE = 0.01  # metres between a microphone and the source, where the level is unbounded


@dataclass(frozen=True, kw_only=True)
class Scene:
    """Everything that decides a scenario, but for its number and the auxiliary position.

    It takes the keywords of `simulate_errors`, checks them, and keeps them in a hashable form.
    """

    drr_db: float | None = None  # exactly one of these two is kept
    t60: float | None = None
    rsnr_db: float = default.RSNR_DB
    speech: Any = None  # kept as a Speech
    seed: int = default.SEED
    room: Point = default.ROOM
    center: Point = default.CENTER
    array: Any = ARRAY  # kept as points around the origin
    spacing: float = SPACING
    source_distance: float = SOURCE_DISTANCE
    noise: str = default.NOISE
    duration: float = default.DURATION

    def __post_init__(self) -> None:
        mics = make_array(self.array, self.spacing)
        check_size(mics, BIN_FREQUENCIES)
        vars(self).update(
            room=_triple("room", self.room),
            center=_triple("center", self.center, height=default.CENTER[2]),
            spacing=float(self.spacing),
            source_distance=checks.number("source_distance", self.source_distance),
            array=tuple(_triple("array", mic, height=0) for mic in mics),
            **_reverberation(self.drr_db, self.t60),
            rsnr_db=checks.number("rsnr_db", self.rsnr_db),
            speech=self.speech if isinstance(self.speech, Speech) else find_speech(self.speech),
            noise=checks.choice("noise", self.noise, default.NOISES),
            duration=checks.number("duration", self.duration),
            seed=checks.whole("seed", self.seed, 0, checks.MAX_SEED),
        )
        for side in self.room:
            checks.within("each side of the room", side, *ROOM_SIDES, "m")
        self.check_clear("a microphone of the array", self.all_mics())
        source = np.array([self.source])
        _check_inside("the source, source_distance from the array,", source, self.room)
        if self.noise == "babble" and not self.speech.others(0):
            raise ValueError(
                "babble needs at least 2 speech files and the folder holds 1; "
                'add another, or use noise="pink" or "white"'
            )

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> "Scene":
        """The scene that a function's arguments describe."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    @property
    def settings(self) -> dict[str, Any]:
        """Its keywords, with the speech as its folder."""
        return {f.name: getattr(self, f.name) for f in fields(self)} | {
            "speech": self.speech.folder
        }

    @property
    def length(self) -> int:
        """The samples in a signal."""
        return round(self.duration * FS)

    @property
    def source(self) -> Point:
        x, y, z = self.center
        return x - self.source_distance, y, z

    def orientation_deg(self, scenario: int) -> float:
        """Scenarios stride through the orientations, so that even the first few are spread out."""
        return float(_orientations(self.array)[5 * scenario % ORIENTATIONS])

    def mics(self, scenario: int) -> np.ndarray:
        """The array (M, 3) in room coordinates."""
        return rotate(np.array(self.array), self.orientation_deg(scenario)) + self.center

    def all_mics(self) -> np.ndarray:
        """The microphones of all orientations, (12·M, 3)."""
        return np.concatenate([self.mics(scenario) for scenario in range(ORIENTATIONS)])

    def place(
        self, aux: ArrayLike, most: int = MAX_POSITIONS, relative: bool = False
    ) -> np.ndarray:
        """Check auxiliary positions (..., 2 or 3), and give them as room coordinates (..., 3)."""
        if not isinstance(relative, bool | np.bool_):
            raise ValueError(f"relative must be True or False, got {relative!r:.40}")
        given = checks.finite("aux", aux)
        if given.shape[-1:] not in ((2,), (3,)):
            hint = " (transposed?)" if given.shape[:1] in ((2,), (3,)) else ""
            raise ValueError(f"aux must have shape (..., 2) or (..., 3), got {given.shape}{hint}")
        checks.positions("aux", given[..., :2], most)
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
        _check_inside(what, points, self.room)
        if np.any(distance(points, self.source) < CLEARANCE):
            raise ValueError(
                f"{what} is on the source at {_point(self.source)}; "
                f"it must be at least {CLEARANCE:g} m away"
            )


@dataclass(frozen=True, eq=False)
class Acoustics:
    """A solved room, and what was measured on the array's responses in it."""

    room: Room
    drr_db: float
    t60_measured: float


_solving = threading.Lock()  # views that need the same room wait for one solution


def acoustics(scene: Scene) -> Acoustics:
    """Solve the scene's room. The last few are remembered, whatever the noise and the speech."""
    mics = tuple(map(tuple, scene.all_mics()))
    with _solving:
        return _solve(scene.room, scene.source, mics, scene.drr_db, scene.t60)


@lru_cache(maxsize=64)
def _solve(
    size: Point, source: Point, mics: tuple[Point, ...], drr_db: float, t60: float | None
) -> Acoustics:
    points = np.array(mics)
    room = room_for_t60(size, source, t60) if t60 else room_for_drr(size, source, points, drr_db)
    responses, direct = room.responses(points)
    return Acoustics(room, measure_drr_db(responses, direct), decay_time(responses))


@lru_cache(maxsize=8)
def _orientations(array: tuple[Point, ...]) -> np.ndarray:
    return orientations_deg(np.array(array))


def _reverberation(drr_db: float | None, t60: float | None) -> dict[str, float]:
    if t60 is None:
        drr_db = default.DRR_DB if drr_db is None else drr_db
        return {"drr_db": checks.within("drr_db", drr_db, -30, MAX_DRR_DB, "dB")}
    if drr_db is not None:
        raise ValueError("drr_db and t60 both set the walls; give only one of them")
    return {"t60": checks.within("t60", t60, 0.01, MAX_T60, "s")}


def _triple(name: str, value: ArrayLike, height: float | None = None) -> Point:
    """(x, y, z). Given a `height`, z may be left out."""
    point = checks.finite(name, value)
    if point.shape == (2,) and height is not None:
        point = np.append(point, height)
    if point.shape != (3,):
        forms = "(x, y, z)" if height is None else "(x, y) or (x, y, z)"
        raise ValueError(f"{name} must be {forms} in metres, got shape {point.shape}")
    return float(point[0]), float(point[1]), float(point[2])


def _check_inside(what: str, points: np.ndarray, size: Point) -> None:
    outside = points[np.any((points <= 0) | (points >= size), axis=1)]
    if len(outside):
        raise ValueError(
            f"{what} is outside the room, at {_point(outside[0])}; in room coordinates it "
            f"must have 0 < x < {size[0]:g}, 0 < y < {size[1]:g} and 0 < z < {size[2]:g} m"
        )


def _point(point: Any) -> str:
    return "(" + ", ".join(f"{value:.4g}" for value in point) + ")"
