"""The form in which a user describes an upload, and the call of `locate` that it stands for.

Channels count from 1, and run on through the files in their order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NotRequired, TypedDict

import numpy as np

import srpviz

from ..._support import checks
from ...geometry import SHAPES, SPEED_OF_SOUND, make_array
from ...io.shapes import BOARDS
from ..settings.parameters import Coordinates, as_coordinates
from ..views.inputs import Recording
from ..views.library_calls import Alias, call

if TYPE_CHECKING:
    from ...io.audio import AudioFile


class Form(TypedDict):
    """The form's fields, as the browser sends them."""

    shape: str  # the name of a shape or of a board, or "table"
    spacing: float  # of a shape, in metres
    table: str  # the microphones' positions as text, if the shape is "table"
    channels: str  # the array's channels, such as "1,2,3"; empty if the user named none
    aux: int  # A's channel, or 0 if there is no A
    speed: NotRequired[float]  # of sound, in metres per second


@dataclass(frozen=True)
class Upload:
    """Audio files that have arrived whole."""

    files: tuple["AudioFile", ...] = ()
    raw: str | None = None  # the format of files without a header, such as "48000:6:s16le"
    setup: str = ""  # code that makes the files, if a script's user does not have them


@dataclass(frozen=True)
class _Array:
    """The array that a form describes."""

    mics: str | Coordinates  # as `locate` takes them: a board's name, or positions in metres
    count: int  # of microphones
    table_channels: tuple[int, ...] | None = None  # if the table of positions names them
    board_channels: tuple[int, ...] | None = None  # among the channels that a board records


def read_form(form: Form, upload: Upload) -> Recording:
    """The recording that a form and its files describe."""
    array = _read_array(form)
    aux_channel = int(form["aux"])

    channels: str | tuple[int, ...] | None = form["channels"].strip()
    if not channels:
        channels = array.table_channels
    if not channels:
        channels = _channels_in_other_files(upload.files, aux_channel, array)

    names = [file.name for file in upload.files]
    locate = call(
        srpviz.locate,
        Alias(upload.files, code=repr(names), setup=upload.setup),
        array.mics,
        aux=aux_channel or None,
        channels=channels,
        raw=upload.raw,
    )
    speed_of_sound = form.get("speed", SPEED_OF_SOUND)
    if speed_of_sound != SPEED_OF_SOUND:
        locate = locate.with_keywords(speed_of_sound=speed_of_sound)
    return Recording(locate.named("found"), tuple(names))


def _read_array(form: Form) -> _Array:
    from ...io.geometry import parse_geometry

    shape = str(form["shape"])
    if shape == "table":
        if not form["table"].strip():
            raise ValueError("now give the geometry: choose one, type positions or read a file")
        geometry = parse_geometry(str(form["table"]), "the table of positions")
        mics = as_coordinates(geometry.mics)
        return _Array(mics, len(mics), table_channels=geometry.channels)

    if shape in SHAPES:
        mics = as_coordinates(make_array(shape, form["spacing"]))
        return _Array(mics, len(mics))

    checks.choice("the geometry", shape, BOARDS)
    board = BOARDS[shape]
    return _Array(shape, len(board.mics_mm), board_channels=board.channels)


def _channels_in_other_files(
    files: Sequence["AudioFile"], aux_channel: int, array: _Array
) -> tuple[int, ...] | None:
    """The array's channels, if they fit the files that do not hold A. None leaves it to `locate`.

    This keeps the second channel of a stereo phone out of the array.
    """
    file_of_channel: dict[int, AudioFile] = {}
    for file in files:
        for _ in range(file.channels):
            file_of_channel[len(file_of_channel) + 1] = file
    if aux_channel not in file_of_channel:
        return None

    aux_file = file_of_channel[aux_channel]
    others = [channel for channel, file in file_of_channel.items() if file is not aux_file]
    if array.board_channels and len(others) >= max(array.board_channels):
        return tuple(others[channel - 1] for channel in array.board_channels)
    if len(others) == array.count:
        return tuple(others)
    return None


def read_geometry_file(data: bytes, name: str) -> dict[str, Any]:
    """The form's fields "table" and "channels" for the content of a geometry file."""
    from ...io.geometry import parse_geometry

    geometry = parse_geometry(data, name)
    channels = ",".join(str(channel) for channel in geometry.channels or ())
    return {"table": as_table(geometry.mics), "channels": channels}


def as_table(mics: np.ndarray) -> str:
    """Positions (M, 2 or 3) in metres as a table to edit, in millimetres to three decimals.

    >>> print(as_table(np.array([[-0.025, 0], [0.025, 1 / 300]])))
    x (mm), y (mm)
    -25, 0
    25, 3.333
    """
    axes = "xyz"[: mics.shape[1]]
    lines = [", ".join(f"{axis} (mm)" for axis in axes)]
    for mic in mics:
        millimetres = [round(1000 * metres, 3) for metres in mic]
        lines.append(", ".join(f"{number:z.9g}" for number in millimetres))
    return "\n".join(lines)
