"""Coordinates from NumPy, MATLAB and Excel files. Nothing in them is unpickled or run."""

import csv
import io
import json
import struct
import subprocess
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np

from .rows import MAX_ROWS, check_size, split_text, tidy
from .table import Table, read_rows
from .units import METRES, find_unit

MAX_UNPACKED = 10_000_000
MAX_PARTS, MAX_SHEETS, MAX_COLUMNS = 500, 20, 100
MAX_SHEET_TAGS, MAX_OTHER_TAGS = 40_000, 8000  # XML tags; openpyxl takes far longer over a style
_MATLAB_COMPRESSED = 15
_MATLAB_READER = """
import io, json, math, sys
from scipy.io import loadmat, whosmat
file = io.BytesIO(sys.stdin.buffer.read())
numbers = ("double", "single", "int", "uint")
small = [(name, kind) for name, shape, kind in whosmat(file) if math.prod(shape) <= 3000]
names = [name for name, kind in small if kind.startswith(numbers)]
variables = loadmat(file, variable_names=names)
print(json.dumps({n: variables[n].tolist() for n in names if variables[n].dtype.kind in "fiu"}))
"""


def from_binary(data: bytes) -> Table | None:
    """The positions in one of these formats; None for any other."""
    if data.startswith(b"\x93NUMPY"):
        with _reading("NumPy"):
            arrays = {"": np.load(io.BytesIO(data), allow_pickle=False)}
    elif data.startswith(b"MATLAB 7.3"):
        raise ValueError("MATLAB's version 7.3 is not read; save it with the option -v7")
    elif data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI"):
        with _reading("MATLAB"):
            size = _matlab_size(data)
        check_size(size, MAX_UNPACKED, "bytes when unpacked")
        with _reading("MATLAB"):
            arrays = _matlab_arrays(data)
    elif data.startswith(b"PK\3\4"):
        with _reading("Excel or NumPy"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            names = archive.namelist()
        check_size(size, MAX_UNPACKED, "bytes when unpacked")
        check_size(len(names), MAX_PARTS, "parts")
        if not all(name.endswith(".npy") for name in names):
            return _from_workbook(data)
        with _reading("NumPy"), np.load(io.BytesIO(data), allow_pickle=False) as saved:
            arrays = {name: np.asarray(array) for name, array in saved.items()}
    else:
        return None
    return _from_arrays(arrays)


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """These libraries meet a damaged file with nearly every kind of exception."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        cause = "it holds Python objects" if "pickle" in str(error) else str(error)[:80]
        raise ValueError(
            f"this cannot be read as a file of {kind} ({cause}); save plain numbers, or CSV"
        ) from None


def _could_be_positions(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and min(shape) in (2, 3) and max(shape) <= MAX_ROWS


def _from_arrays(arrays: dict[str, np.ndarray]) -> Table:
    names = [n for n, a in arrays.items() if a.dtype.kind in "fiu" and _could_be_positions(a.shape)]
    if len(names) != 1:
        found = f"several ({', '.join(names)[:60]})" if names else "none"
        raise ValueError(f"it must hold one array of M × 2 or M × 3 numbers, and has {found}")
    unit = find_unit(names[0]) if "_" in names[0] else None  # a matrix called M has no unit
    with np.errstate(all="ignore"):
        return Table(arrays[names[0]].astype(float) * METRES[unit or "m"], bool(unit), False)


def _matlab_size(data: bytes) -> int:
    """What its compressed variables unpack to, counted until that is past the limit."""
    start, size = 128, 0
    while start + 8 <= len(data) and size <= MAX_UNPACKED:
        kind, length = struct.unpack_from("<II" if data[126:128] == b"IM" else ">II", data, start)
        start += 8 + length
        if kind == _MATLAB_COMPRESSED:
            size += len(
                zlib.decompressobj().decompress(data[start - length : start], MAX_UNPACKED + 1)
            )
    return size


def _matlab_arrays(data: bytes) -> dict[str, np.ndarray]:
    """Read in a process of its own, because a damaged file can crash SciPy's reader."""
    command = [sys.executable, "-P", "-c", _MATLAB_READER]
    done = subprocess.run(command, input=data, capture_output=True, timeout=60)
    if done.returncode:
        raise ValueError("it is damaged")
    return {name: np.array(rows) for name, rows in json.loads(done.stdout).items()}


def _short(cell: object) -> object:
    return cell[:200] if isinstance(cell, str) else cell  # many cells can share one long text


def _from_workbook(data: bytes) -> Table:
    """The one sheet that holds positions, read as its CSV would be."""
    import openpyxl

    with _reading("Excel"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if "/media/" not in name}
    tags = {name: part.count(b"<") for name, part in parts.items()}
    in_sheets = sum(count for name, count in tags.items() if "/worksheets/" in name)
    check_size(in_sheets, MAX_SHEET_TAGS, "XML tags in its sheets")
    check_size(sum(tags.values()) - in_sheets, MAX_OTHER_TAGS, "XML tags for styles and texts")
    check_size(sum(part.count(b"sheetId=") for part in parts.values()), MAX_SHEETS, "sheets")
    texts = {}
    with (
        _reading("Excel"),
        closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book,
    ):
        for sheet in book.worksheets:
            rows = list(sheet.iter_rows(1, MAX_ROWS, 1, MAX_COLUMNS, values_only=True))
            used = [n for n in range(MAX_COLUMNS) if any(row[n] is not None for row in rows)]
            text = io.StringIO()
            csv.writer(text, delimiter=";").writerows(
                [_short(row[n]) for n in used] for row in rows
            )
            texts[sheet.title] = text.getvalue()
    tables, errors = {}, []
    for title, content in texts.items():
        try:
            tables[title] = read_rows(*split_text(tidy(content)))
        except ValueError as error:
            errors.append(f"sheet {title!r}: {error}")
    if len(tables) > 1:
        raise ValueError(f"several sheets hold positions ({', '.join(tables)[:60]}); keep one")
    if not tables:
        raise ValueError(errors[0] if errors else "the workbook has no sheet")
    return tables.popitem()[1]
