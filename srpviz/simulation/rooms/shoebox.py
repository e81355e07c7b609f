"""Our own fast shoebox: its image sources, and their responses as pyroomacoustics has them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..._support import checks
from ..._support.parallel import checkpoint, thread_map
from ...doa.stft import FS
from ...geometry import SPEED_OF_SOUND
from .responses import Point, Progress, measure_drr_db

SIDES = (1.0, 50.0)
LATENCY = 40  # samples by which every arrival is late, as in pyroomacoustics
_PHASES = 20  # sub-sample steps of the fractional-delay table, likewise

_TAPS = 2 * LATENCY + 1
_SPAN = np.arange(_TAPS * _PHASES)
_DELAY_FILTER = (np.hanning(_TAPS).repeat(_PHASES) * np.sinc(_SPAN / _PHASES - LATENCY)).astype(
    np.float32
)


def check_sides(room: ArrayLike) -> Point:
    if np.shape(np.asarray(room, object)) != (3,):
        raise ValueError(
            f"room must be (x, y, z) in metres or a pyroomacoustics room, got {room!r:.40}"
        )
    x, y, z = sides = checks.finite("room", room).tolist()
    for side in sides:
        checks.within("each side of the room", side, *SIDES, "m")
    return x, y, z


def shoebox_walls(size: Point) -> np.ndarray:
    """Their ends (4, 2, 2), seen from above."""
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size[:2]
    return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


@lru_cache(maxsize=2)
def _image_sources(size: Point, source: Point, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions (3, n) of the images of up to `order` reflections, and how many each took."""
    steps = np.arange(-order, order + 1, dtype=np.int16)  # rooms away, along one axis
    orders = abs(steps)[:, None, None] + abs(steps)[:, None] + abs(steps)
    kept = np.nonzero(orders <= order)
    images = np.empty((3, len(kept[0])), np.float32)
    for axis, (side, place) in enumerate(zip(size, source, strict=True)):
        images[axis] = (steps * side + np.where(steps % 2, side - place, place))[kept[axis]]
    return images, orders[kept]


@dataclass(frozen=True)
class Shoebox:
    """A source in a room whose walls share one pressure reflection coefficient."""

    size: Point
    source: Point
    reflection: float
    order: int

    @property
    def length(self) -> int:
        """Samples in a response: enough for the farthest image."""
        return response_length(self.size, self.order)

    @property
    def t60(self) -> float:
        """Sabine's reverberation time."""
        x, y, z = self.size
        absorption = 2 * (x * y + y * z + x * z) * (1 - self.reflection**2)
        return float(24 * np.log(10) * x * y * z / (SPEED_OF_SOUND * absorption))

    def response(self, mic: np.ndarray) -> np.ndarray:
        """What pyroomacoustics computes with its high-pass filter off, many times sooner."""
        return _remembered(self, tuple(mic))

    def at(self, points: np.ndarray, progress: Progress | None = None) -> "Deferred":
        """The responses at points (n, 3). There is no progress to tell, as they are made later."""
        return Deferred(points, self)

    def responses(self, mics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The responses at microphones (n, 3), and their direct parts: those of order 0."""

        def whole(mic: np.ndarray) -> np.ndarray:
            checkpoint()
            return self.at(mic).read()[0]

        _images_and_gains(self)  # here, so that the threads do not each make them
        source, gain = np.array(self.source, np.float32).reshape(3, 1), np.ones(1, np.float32)
        direct = [_response(source, gain, mic, response_length(self.size, 0)) for mic in mics]
        return np.concatenate(thread_map(whole, list(mics[:, None]))), np.array(direct)

    def drr_db(self, mics: np.ndarray) -> float:
        return measure_drr_db(*self.responses(mics))


@dataclass(frozen=True, eq=False)
class Deferred:
    """`Responses` that are computed when read, so that they cost nothing to keep or to send."""

    points: np.ndarray
    room: Shoebox

    @property
    def shape(self) -> tuple[int, ...]:
        return 1, len(self.points), self.room.length

    def __getitem__(self, rows: np.ndarray | slice) -> "Deferred":
        return Deferred(self.points[rows], self.room)

    def labels(self) -> np.ndarray:
        return np.unique(self._folded(), axis=0, return_inverse=True)[1].ravel()

    def read(self) -> np.ndarray:
        return np.array([[self.room.response(point) for point in self._folded()]])

    def _folded(self) -> np.ndarray:
        """A source midway between the side walls sounds the same at y and at its mirror image."""
        folded, width = np.array(self.points), self.room.size[1]
        if 2 * self.room.source[1] == width:
            folded[:, 1] = np.minimum(folded[:, 1], width - folded[:, 1]).round(9)
        return folded


@lru_cache(maxsize=2)
def _images_and_gains(room: Shoebox) -> tuple[np.ndarray, np.ndarray]:
    images, orders = _image_sources(room.size, room.source, room.order)
    return images, (room.reflection ** np.arange(room.order + 1)).astype(np.float32)[orders]


@lru_cache(maxsize=512)  # a map's responses: 30 MB in the paper's room, and 100 MB at most
def _remembered(room: Shoebox, mic: Point) -> np.ndarray:
    response = _response(*_images_and_gains(room), np.array(mic), room.length)
    response.flags.writeable = False
    return response


def response_length(size: Point, order: int) -> int:
    farthest = order * max(size) + np.linalg.norm(size)
    return 2 * ((int(farthest / SPEED_OF_SOUND * FS) + _TAPS) // 2 + 1)


def _response(images: np.ndarray, gains: np.ndarray, mic: np.ndarray, length: int) -> np.ndarray:
    """Gather the arrivals on a fine time grid, then filter them all at once down to samples."""
    from .shoebox_kernel import arrivals, decimate

    fine = np.zeros((length + _TAPS) * _PHASES, np.float32)
    steps_per_metre = FS * _PHASES / SPEED_OF_SOUND
    arrivals(
        images, gains, np.array(mic, np.float64), steps_per_metre, fine[2 * LATENCY * _PHASES :]
    )
    response = np.empty(length, np.float32)
    decimate(fine, _DELAY_FILTER, _PHASES, response)
    return response
