"""Microphone positions from the files that people keep them in, or from a shape or a board."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..geometry import aperture, check_mics
from .audio import StrPath
from .binary import from_binary
from .rows import decode, split_text, tidy
from .shapes import BOARDS, from_shape, is_shape
from .table import Table, read_rows
from .trees import from_brackets, from_odas, from_xml

MAX_BYTES = 1_000_000
WIDEST_UNITLESS = 1.5  # a wider array without a unit is more likely in millimetres or centimetres
NARROWEST = 0.004


@dataclass(frozen=True, eq=False)
class Geometry:
    """An array's microphones, and what its description says about their channels."""

    mics: np.ndarray  # (M, 2 or 3), in metres
    channels: tuple[int, ...] | None = None  # each microphone's channel, counted from 1
    transposable: bool = False  # nothing told whether the rows or the columns are microphones

    def transposed(self) -> "Geometry | None":
        """The other reading of unlabelled numbers, if that is an array too."""
        try:
            mics = check_mics(self.mics.T)
        except ValueError:
            return None
        return replace(self, mics=mics) if self.transposable else None


def read_geometry(path: StrPath) -> np.ndarray:
    """Read microphone positions, (M, 2) or (M, 3) in metres.

    `path` is a table, JSON, YAML, a NumPy, MATLAB or Excel file, Acoular's XML or an ODAS
    configuration; the format is found from the content. It may also be a shape such as
    "circle:6:46.3mm", or a board's name. Whatever could be read in two ways raises a ValueError
    that says how to settle it.

    >>> read_geometry("line:3:4cm").tolist()
    [[-0.04, 0.0], [0.0, 0.0], [0.04, 0.0]]
    """
    return as_geometry(Path(path)).mics


def as_geometry(mics: Geometry | StrPath | ArrayLike) -> Geometry:
    """The geometry in a file, a shape, a board's name or an array of coordinates."""
    if isinstance(mics, Geometry):
        return mics
    if not isinstance(mics, str | os.PathLike):
        return _oriented(checks.finite("mics", mics), "mics", labelled=False)
    path = Path(mics)
    try:
        with path.open("rb") as file:
            return parse_geometry(file.read(MAX_BYTES + 1), path.name)
    except OSError as error:
        if is_shape(str(path)) or _board(str(path)):
            return parse_geometry(str(path), str(path))
        others = f"; shapes look like circle:6:46.3mm, and the boards are {', '.join(BOARDS)}"
        hint = "" if path.suffix.lstrip(".").isalpha() or len(path.parts) > 1 else others
        raise ValueError(f"cannot read {path.name}: {error.strerror}{hint}") from None


def parse_geometry(data: bytes | str, name: str) -> Geometry:
    """The geometry in a file's content, a shape or a board's name. Messages call it `name`."""
    try:
        if len(data) > MAX_BYTES:
            raise ValueError(f"a geometry may be {MAX_BYTES // 10**6} MB at most")
        if isinstance(data, bytes) and (table := from_binary(data)):
            return _checked(table)
        return _from_text((data if isinstance(data, str) else decode(data)).lstrip("\ufeff"))
    except RecursionError:
        raise ValueError(f"{name}: its lists are nested too deeply to be positions") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _from_text(text: str) -> Geometry:
    text = tidy(text)
    if board := _board(text):
        return Geometry(np.array(BOARDS[board].mics_mm) / 1000, BOARDS[board].channels)
    if is_shape(text):
        return _checked(from_shape(text))
    if text.lstrip().startswith("<"):
        return _checked(from_xml(text))
    if re.search(r"\bmics\s*[=:]\s*\(", text):
        table, channels = from_odas(text)
        return replace(_checked(table), channels=channels)
    return _checked(from_brackets(text) or read_rows(*split_text(text)))


def _board(text: str) -> str | None:
    name = re.sub(r"[\s_]+", "-", text.strip().lower())
    return name if name in BOARDS else None


def _checked(table: Table) -> Geometry:
    mics = checks.finite("the array", table.mics)
    return _oriented(mics, "the array", table.labelled, table.has_unit)


def _oriented(
    mics: np.ndarray, name: str, labelled: bool, has_unit: bool | None = None
) -> Geometry:
    """Rows are microphones, unless only the columns can be, as in pyroomacoustics' 3 × M."""

    def check(points: np.ndarray) -> np.ndarray:
        if np.abs(points).max(initial=0) > 1e9:
            raise ValueError(f"{name} has coordinates that are far too large")
        if has_unit is not None and 2 <= len(points) <= 1000:
            _check_scale(aperture(points), has_unit)
        return check_mics(points, name)

    if mics.ndim == 2 and len(mics) in (2, 3) and mics.shape[1] > 3:
        return Geometry(check(mics.T))
    either_way = not labelled and mics.ndim == 2 and {*mics.shape} <= {2, 3}
    try:
        return Geometry(check(mics), transposable=either_way)
    except ValueError as error:
        try:
            turned = check(mics.T) if either_way else None
        except ValueError:
            turned = None
        if turned is None:
            raise
        if turned.shape == mics.shape:
            raise ValueError(f"{error}; if its columns are the microphones, transpose it") from None
        return Geometry(turned)


def _check_scale(span: float, has_unit: bool) -> None:
    if not has_unit and span > WIDEST_UNITLESS:
        raise ValueError(
            f"the values have no unit and span {span:g}, which looks like millimetres or "
            "centimetres; name the unit in a header such as x (mm), y (mm), or give metres "
            "(the auxiliary microphone needs no row)"
        )
    if 0 < span < NARROWEST:
        raise ValueError(f"the array spans only {span * 1000:.3g} mm; check the unit")
