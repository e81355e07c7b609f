"""The walls that give a room the direct-to-reverberant ratio or the T60 asked for."""

import math
import threading
from functools import lru_cache

import numpy as np

from ..._support.checks import OutOfReach
from ...doa.stft import FS
from .responses import Acoustics, Point, decay_time, measure_drr_db
from .shoebox import Shoebox, response_length

ORDERS = (8, 16, 24, 32, 48, 64, 80, 100)  # image sources grow with the cube: 1.4 million at 100
FLOOR = 1e-4  # images are added until reflections alone have weakened them to this: −80 dB
MAX_DRR_DB = 30.0
MAX_T60 = 10.0
MAX_RESPONSE = 3 * FS

_solving = threading.Lock()  # views that need the same room wait for one solution


def solve_shoebox(
    size: Point, source: Point, mics: np.ndarray, drr_db: float | None, t60: float | None
) -> tuple[Shoebox, Acoustics]:
    """The room with one of the two values at microphones (n, 3). The last few are remembered."""
    with _solving:
        return _solve(size, source, tuple(map(tuple, mics)), drr_db, t60)


@lru_cache(maxsize=64)
def _solve(
    size: Point, source: Point, mics: tuple[Point, ...], drr_db: float, t60: float | None
) -> tuple[Shoebox, Acoustics]:
    points = np.array(mics)
    room = room_for_t60(size, source, t60) if t60 else room_for_drr(size, source, points, drr_db)
    whole, direct = room.responses(points)
    return room, Acoustics(
        measure_drr_db(whole, direct), decay_time(whole), room.t60, room.reflection
    )


def _orders(size: Point) -> list[int]:
    return [order for order in ORDERS if response_length(size, order) <= MAX_RESPONSE]


def room_for_t60(size: Point, source: Point, t60: float) -> Shoebox:
    """The room whose reverberation time is `t60` by Sabine's formula."""
    dead = Shoebox(size, source, 0.0, 0).t60  # with walls that absorb everything
    reflection = math.sqrt(max(1 - dead / t60, 0))
    for order in _orders(size):
        if 0 < reflection <= FLOOR ** (1 / order):
            return Shoebox(size, source, reflection, order)
    lowest = math.floor(100 * dead + 1) / 100
    highest = math.floor(100 * Shoebox(size, source, FLOOR ** (1 / order), order).t60) / 100
    message = (
        f"a T60 of {t60:g} s is out of reach: in this room t60 must be from {lowest:g} to "
        f"{highest:g} s (image sources stop at order {order})"
    )
    raise OutOfReach(message, "t60", lowest, highest)


def room_for_drr(size: Point, source: Point, mics: np.ndarray, drr_db: float) -> Shoebox:
    """The room whose reflection coefficient gives `drr_db` at microphones (n, 3)."""
    from scipy.optimize import brentq

    orders = _orders(size)
    for order in orders:
        highest = FLOOR ** (1 / order)
        # One microphone shows which orders are not worth trying on all of them.
        room = Shoebox(size, source, highest, order)
        if order != orders[-1] and room.drr_db(mics[:1]) > drr_db + 0.5:
            continue
        if (reached := room.drr_db(mics)) <= drr_db:
            break
    else:
        lowest = math.ceil(reached * 10) / 10
        message = (
            f"a DRR of {drr_db:g} dB is out of reach: in this room and at this source distance "
            f"drr_db must be from {lowest:g} to {MAX_DRR_DB:g} dB "
            f"(image sources stop at order {order})"
        )
        raise OutOfReach(message, "drr_db", lowest, MAX_DRR_DB)

    @lru_cache
    def excess(log_odds: float) -> float:  # DRR is nearly linear in this, so few steps are needed
        if log_odds == top:
            return reached - drr_db
        return room_at(log_odds).drr_db(mics) - drr_db

    def room_at(log_odds: float) -> Shoebox:
        return Shoebox(size, source, float(1 / (1 + np.exp(-log_odds))), order)

    top = float(np.log(highest / (1 - highest)))
    bottom = top - 0.05 - (drr_db - reached) / 4
    while excess(bottom) < 0:
        bottom -= 1
    return room_at(brentq(excess, bottom, top, xtol=1e-3))
