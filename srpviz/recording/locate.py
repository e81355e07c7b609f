"""A talker's direction from audio files."""

import os
from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from .analysis import Location, analyse
from .files.audio import AudioFile, StrPath
from .files.geometry import read_geometry
from .rig import Rig


def locate(
    audio: StrPath | Sequence[StrPath],
    mics: StrPath | ArrayLike,
    *,
    aux: int | StrPath | None = None,
    channels: Sequence[int] | None = None,
    progress: Callable[[float], object] | None = None,
) -> Location:
    """Find a talker's azimuth in a recording of any length, with each method that applies.

    `audio` is one multichannel file or one file per microphone. `mics` is a geometry file or
    coordinates (M, 2 or 3). Channels count from 1. `aux` is a channel or a file, and `channels`
    lists the array's in the order of `mics`: by default, all but the auxiliary one.

    Dead and duplicated channels are left out, inverted ones corrected, and an offset of the
    auxiliary signal of up to 2 s removed; the result's warnings name them. `progress` is called
    with the seconds read so far.
    """
    paths = [audio] if isinstance(audio, str | os.PathLike) else audio
    rig = Rig([AudioFile(path) for path in paths], aux, channels)
    return analyse(
        rig, read_geometry(mics) if isinstance(mics, str | os.PathLike) else mics, progress
    )
