"""A talker's direction from audio files."""

import os
from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from ..io.audio import AudioFile, StrPath
from ..io.geometry import Geometry, as_geometry
from .analysis import Location, analyse
from .rig import Rig, parse_channels


def locate(
    audio: StrPath | Sequence[StrPath | AudioFile],
    mics: StrPath | ArrayLike | Geometry,
    *,
    aux: int | StrPath | None = None,
    channels: Sequence[int] | str | None = None,
    raw: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> Location:
    """Find a talker's azimuth in a recording of any length, with each method that applies.

    `audio` is one multichannel file or one file per microphone. For files with no header, `raw`
    gives the rate, channels and encoding, as in "48000:6:s16le". `mics` is a geometry file, a shape
    such as "circle:6:46.3mm", a board's name, or coordinates (M, 2 or 3) or (2 or 3, M).

    Channels count from 1. `aux` is a channel or a file, and `channels` lists the array's in the
    order of `mics`, as numbers or as text such as "1-4,6". By default they are those that a board
    or an ODAS configuration names, or else all but the auxiliary one.

    Dead and duplicated channels are left out, inverted ones corrected, and the auxiliary signal's
    offset and drift removed; the result's warnings name them. `progress` is called with the
    seconds read so far.
    """
    geometry = as_geometry(mics)
    paths = [audio] if isinstance(audio, str | os.PathLike) else audio
    files = [path if isinstance(path, AudioFile) else AudioFile(path, raw=raw) for path in paths]
    numbers = parse_channels(channels) if isinstance(channels, str) else channels
    rig = Rig(files, aux, numbers, geometry.channels)
    turned = geometry.transposed()
    if turned and len(geometry.mics) != len(rig.array) == len(turned.mics):
        geometry = turned
        rig.warnings.append(
            f"the geometry's columns were taken as the microphones, since the array has "
            f"{len(rig.array)} channels"
        )
    square = bool(turned) and len(geometry.mics) == geometry.mics.shape[1]
    return analyse(rig, geometry.mics, progress, transposable=square)
