"""Arrays that need no file: regular shapes, and boards as their makers give them."""

import re
from typing import NamedTuple

import numpy as np

from .._support import checks
from ..geometry import MAX_MICS, SHAPES, direction, make_array
from .table import Table
from .units import METRES, parse_length


class Board(NamedTuple):
    label: str
    mics_mm: tuple[tuple[float, float], ...]
    channels: tuple[int, ...]  # each microphone's channel in what the board records


BOARDS = {  # docs/files.md names the source of each
    "respeaker-usb": Board(
        "ReSpeaker USB Mic Array or Mic Array v2.0",
        ((-32, 0), (0, -32), (32, 0), (0, 32)),
        (2, 3, 4, 5),
    ),
    "respeaker-xvf3800": Board(
        "reSpeaker XVF3800",
        ((33, -33), (33, 33), (-33, 33), (-33, -33)),
        (3, 4, 5, 6),
    ),
    "matrix-voice": Board(
        "MATRIX Voice",
        (
            *((0, 0), (-38.13, 3.58), (-20.98, 32.04), (11.97, 36.38)),
            *((35.91, 13.32), (32.81, -19.77), (5, -37.97), (-26.57, -27.58)),
        ),
        (1, 2, 3, 4, 5, 6, 7, 8),
    ),
    "matrix-creator": Board(
        "MATRIX Creator",
        (
            *((20.091, -48.504), (-20.091, -48.504), (-48.504, -20.091), (-48.504, 20.091)),
            *((-20.091, 48.504), (20.091, 48.504), (48.504, 20.091), (48.504, -20.091)),
        ),
        (1, 2, 3, 4, 5, 6, 7, 8),
    ),
}


def is_shape(text: str) -> bool:
    return bool(re.fullmatch(rf"({'|'.join(SHAPES)}) *:[^\n\[{{]*", text.strip().lower()))


def from_shape(text: str) -> Table:
    """Positions for SHAPE:COUNT:SIZE. A circle's size is its radius, any other's its spacing."""
    shape, *counts, size = (part.strip() for part in text.lower().split(":"))
    length, free = parse_length(size), shape in ("line", "circle")
    counted = len(counts) == 1 and counts[0].isdecimal()
    if (
        not length
        or not length[1]
        or not (counted if free else counts in ([], [f"{SHAPES[shape]}"]))
    ):
        raise ValueError(
            "a shape is written as circle:6:46.3mm (radius), line:4:40mm, pair:5cm, triangle:5cm "
            "or square:5cm (spacing), with a unit"
        )
    metres = checks.within("a shape's size", length[0] * METRES[length[1]], 0.001, 1.5, "m")
    if not free:
        return Table(metres * make_array(shape, spacing=1), True, True)
    n = np.arange(checks.whole("the number of microphones", int(counts[0]), 2, MAX_MICS))
    points = direction(360 * n / len(n)) if shape == "circle" else np.c_[n - n.mean(), 0 * n]
    return Table(metres * points, True, True)
