"""A talker's direction from audio files."""

from __future__ import annotations  # so that `help` shows short types

import os
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._support.parallel import one_blas_thread
from ..doa.array import MicArray
from ..geometry import SPEED_OF_SOUND, check_mics
from ..io.audio import AudioFile, StrPath
from ..io.geometry import Geometry, as_geometry
from .answer import conclude
from .location import Location
from .measure import measure
from .rig import Rig, parse_channels
from .wiring import wiring_warnings


@one_blas_thread()
def locate(
    audio: StrPath | Sequence[StrPath | AudioFile],
    mics: StrPath | ArrayLike | Geometry,
    *,
    aux: int | StrPath | None = None,
    channels: Sequence[int] | str | None = None,
    raw: str | None = None,
    speed_of_sound: float = SPEED_OF_SOUND,
    progress: Callable[[float], object] | None = None,
) -> Location:
    """Find a talker's direction in a recording of any length, with each method that applies.

    `audio` is one multichannel file or one file per microphone. For files with no header, `raw`
    gives the rate, channels and encoding, as in "48000:6:s16le". `mics` is a geometry file, a shape
    such as "circle:6:46.3mm", a board's name, or coordinates (M, 2 or 3) or (2 or 3, M).

    Channels count from 1. `aux` is a channel or a file, and `channels` lists the array's in the
    order of `mics`, as numbers or as text such as "1-4,6". By default they are those that a board
    or an ODAS configuration names, or else all but the auxiliary one.

    Dead and duplicated channels are left out, inverted ones corrected, and the auxiliary signal's
    offset and drift removed; the result's warnings name them. `progress` is called with the
    seconds read so far. `speed_of_sound` is in m/s: about 1480 for hydrophones.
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
    if len(mics := check_mics(geometry.mics)) != len(rig.array):
        raise ValueError(
            f"the geometry has {len(mics)} microphones but the array has {len(rig.array)} "
            "channels; name the auxiliary channel or choose the array's channels, and give one "
            "row for each of the array's, none for the auxiliary microphone"
        )
    found = measure(rig, MicArray.at(mics, speed_of_sound), progress or (lambda seconds: None))
    answer, used = conclude(found), [rig.numbers[n] for n in found.rows]
    square = turned and len(mics) == mics.shape[1]
    transposed = MicArray.at(mics.T, speed_of_sound)[found.rows] if square else None
    wiring = wiring_warnings(found, used, transposed)
    damage = dict.fromkeys(channel.file.damage for channel in rig.channels if channel.file.damage)
    return Location(
        summary=answer.summary,
        best=answer.best,
        uncertainty_deg=answer.uncertainty_deg,
        talkers=answer.talkers,
        estimates=answer.estimates,
        warnings=[*rig.warnings, *damage, *found.warnings, *wiring, *answer.warnings],
        aux_offset=found.alignment.offset if found.alignment else None,
        aux_drift_ppm=found.alignment.drift_ppm if found.alignment else None,
        channels=used,
        mics=mics[found.rows],
        duration=found.duration,
        times=np.array([(span.start + span.end) / 2 for span in found.spans]),
        track=answer.track,
        coherence=found.coherence,
        speed_of_sound=float(speed_of_sound),
    )
