"""A shoebox room: pyroomacoustics' image sources, their responses, and the walls for a DRR."""

import threading
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._support.parallel import checkpoint, thread_map
from ..doa.stft import FS
from ..geometry import SPEED_OF_SOUND

Point = tuple[float, float, float]

ORDERS = (8, 16, 24, 32, 48, 64, 80, 100)  # image sources grow with the cube: 1.4 million at 100
FLOOR = 1e-4  # images are added until reflections alone have weakened them to this: −80 dB
MAX_DRR_DB = 30.0
MAX_RESPONSE = 3 * FS
LATENCY = 40  # samples by which every arrival is late, as in pyroomacoustics
_PHASES = 20  # sub-sample steps of the fractional-delay table, likewise

_TAPS = 2 * LATENCY + 1
_SPAN = np.arange(_TAPS * _PHASES)
_DELAY_FILTER = (np.hanning(_TAPS).repeat(_PHASES) * np.sinc(_SPAN / _PHASES - LATENCY)).astype(
    np.float32
)


_making_images = threading.Lock()  # threads that want the same ones must not each make them


def _image_sources(size: Point, source: Point, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The images' positions (3, n) and orders."""
    with _making_images:
        return _make_images(size, source, order)


@lru_cache(maxsize=2)
def _make_images(size: Point, source: Point, order: int) -> tuple[np.ndarray, np.ndarray]:
    import pyroomacoustics  # slow to import, and the model needs none of it

    room = pyroomacoustics.ShoeBox(size, fs=FS, max_order=order)
    room.add_source(source)
    room.add_microphone(np.divide(size, 2))  # required, though no image depends on it
    room.image_source_model()
    return np.ascontiguousarray(room.sources[0].images, np.float32), room.sources[0].orders


@dataclass(frozen=True)
class Room:
    """A source in a room whose walls share one pressure reflection coefficient."""

    size: Point
    source: Point
    reflection: float
    order: int

    @property
    def length(self) -> int:
        """Samples in a response: enough for the farthest image."""
        return _length(self.size, self.order)

    @property
    def t60(self) -> float:
        """Sabine's reverberation time."""
        x, y, z = self.size
        absorption = 2 * (x * y + y * z + x * z) * (1 - self.reflection**2)
        return float(24 * np.log(10) * x * y * z / (SPEED_OF_SOUND * absorption))

    @cached_property
    def _gains(self) -> np.ndarray:
        _, orders = _image_sources(self.size, self.source, self.order)
        return (self.reflection ** np.arange(self.order + 1)).astype(np.float32)[orders]

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_gains"}

    def response(self, mic: np.ndarray) -> np.ndarray:
        """What pyroomacoustics computes with its high-pass filter off, many times sooner."""
        images, _ = _image_sources(self.size, self.source, self.order)
        return _response(images, self._gains, mic, self.length)

    def responses(self, mics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The responses at microphones (n, 3), and their direct parts: those of order 0."""

        def whole(mic: np.ndarray) -> np.ndarray:
            checkpoint()
            return self.response(mic)

        source, gain = np.array(self.source, np.float32).reshape(3, 1), np.ones(1, np.float32)
        direct = [_response(source, gain, mic, _length(self.size, 0)) for mic in mics]
        return np.array(thread_map(whole, list(mics))), np.array(direct)

    def drr_db(self, mics: np.ndarray) -> float:
        return measure_drr_db(*self.responses(mics))


def measure_drr_db(responses: np.ndarray, direct: np.ndarray) -> float:
    """Direct over reverberant energy: broadband, and summed over the microphones."""
    rest = responses.astype(np.float64)
    rest[:, : direct.shape[1]] -= direct
    return float(10 * np.log10(np.square(direct, dtype=np.float64).sum() / np.square(rest).sum()))


def _length(size: Point, order: int) -> int:
    farthest = order * max(size) + np.linalg.norm(size)
    return 2 * ((int(farthest / SPEED_OF_SOUND * FS) + _TAPS) // 2 + 1)


def _response(images: np.ndarray, gains: np.ndarray, mic: np.ndarray, length: int) -> np.ndarray:
    """Gather the arrivals on a fine time grid, then filter them all at once down to samples."""
    from .room_kernel import arrivals, decimate

    fine = np.zeros((length + _TAPS) * _PHASES, np.float32)
    steps_per_metre = FS * _PHASES / SPEED_OF_SOUND
    arrivals(
        images, gains, np.array(mic, np.float64), steps_per_metre, fine[2 * LATENCY * _PHASES :]
    )
    response = np.empty(length, np.float32)
    decimate(fine, _DELAY_FILTER, _PHASES, response)
    return response


def solve_room(size: Point, source: Point, mics: np.ndarray, drr_db: float) -> Room:
    """The room whose reflection coefficient gives `drr_db` at microphones (n, 3)."""
    from scipy.optimize import brentq

    orders = [order for order in ORDERS if _length(size, order) <= MAX_RESPONSE]
    for order in orders:
        highest = FLOOR ** (1 / order)
        # One microphone shows which orders are not worth trying on all of them.
        room = Room(size, source, highest, order)
        if order != orders[-1] and room.drr_db(mics[:1]) > drr_db + 0.5:
            continue
        if (reached := room.drr_db(mics)) <= drr_db:
            break
    else:
        raise ValueError(
            f"a DRR of {drr_db:g} dB is out of reach: in this room and at this source distance "
            f"drr_db must be from {np.ceil(reached * 10) / 10:g} to {MAX_DRR_DB:g} dB "
            f"(image sources stop at order {order})"
        )

    @lru_cache
    def excess(log_odds: float) -> float:  # DRR is nearly linear in this, so few steps are needed
        if log_odds == top:
            return reached - drr_db
        return room_at(log_odds).drr_db(mics) - drr_db

    def room_at(log_odds: float) -> Room:
        return Room(size, source, float(1 / (1 + np.exp(-log_odds))), order)

    top = float(np.log(highest / (1 - highest)))
    bottom = top - 0.05 - (drr_db - reached) / 4
    while excess(bottom) < 0:
        bottom -= 1
    return room_at(brentq(excess, bottom, top, xtol=1e-3))


def decay_time(responses: np.ndarray) -> float:
    """T60 extrapolated from the Schroeder curve of responses (n, samples), from −5 to −35 dB."""
    remaining = np.square(responses, dtype=np.float64).sum(axis=0)[::-1].cumsum()[::-1]
    level = 10 * np.log10(np.maximum(remaining / remaining[0], 1e-30))
    span = np.flatnonzero((level <= -5) & (level >= -35))
    if len(span) < 2:
        return 0.0
    return float(-60 / np.polyfit(span / FS, level[span], 1)[0])
