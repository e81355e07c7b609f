"""Coordinates from rows of cells, with or without a header."""

from typing import NamedTuple

import numpy as np

from .rows import MAX_CELLS, MAX_ROWS, Row, check_size
from .units import METRES, parse_axis, parse_length, words

_SUMMARIES = {"total", "sum", "mean", "average"}
_CHANNEL = {"channel", "ch", "chan"}
_NUMBERING = {"mic", "microphone", "id", "index", "no", "nr", "number"}
_POLAR = {"r", "radius", "azimuth", "az", "theta", "phi", "angle", "elevation", "distance"}
_ADD_HEADER = "add a header such as name, x (mm), y (mm)"


class Table(NamedTuple):
    mics: np.ndarray  # in metres
    has_unit: bool
    labelled: bool  # whether anything showed which way round the rows and columns are


def read_rows(rows: list[Row], unit: str | None, titles: bool = True) -> Table:
    """The coordinates in a table. `unit` holds where none is named."""
    check_size(len(rows), MAX_ROWS, "rows")
    check_size(
        len(rows) * max((len(row.cells) for row in rows), default=0), 10 * MAX_CELLS, "cells"
    )
    rows = _axes_as_columns(_without_column_numbers(rows))
    body = [n for n, row in enumerate(rows) if not row.comment and len(row.numbers) >= 2]
    if not body:
        raise ValueError("no positions found; each microphone needs a row of 2 or 3 coordinates")
    heads = [n for n, row in enumerate(rows[: body[-1]]) if {"x", "y"} <= row.axes]
    heads = [n for n in heads if not rows[n].comment] or [
        n for n in heads if n < body[0] and len(rows[n].cells) == len(rows[body[0]].cells)
    ]
    data = [row for row in rows[heads[0] + 1 if heads else 0 :] if not row.comment]
    while (
        titles
        and not data[-1].numbers
        and sum(map(bool, data[-1].cells)) != len(rows[body[-1]].cells)
    ):
        data.pop()  # a closing note
    if heads:
        data, columns, units = _under_header(rows[heads[0]], data)
    else:
        data, columns = _without_header(data, titles, unit)
        units = [None] * len(columns)
    labelled = bool(heads) or len(columns) < len(data[0].cells)
    return Table(*_coordinates(data, columns, units, unit), labelled)


def _without_column_numbers(rows: list[Row]) -> list[Row]:
    """Drop the header 0, 1, 2 that pandas writes, unless it could well be a microphone."""
    data = [row for row in rows if not row.comment and len(row.numbers) >= 2]
    if len(data) < 3:
        return rows
    first, count = data[0], len(data[0].numbers)
    if [parse_length(cell) for cell in first.cells[-count:]] != [(n, None) for n in range(count)]:
        return rows
    below = [cell for row in data[1:] for cell in row.cells[-count:]]
    under_an_index = first.cells[0] == "" and data[1].cells[0] != ""
    floats = first.cells[-1].isdecimal() and all("." in cell or "e" in cell for cell in below)
    small = all((length := parse_length(cell)) and abs(length[0]) < 0.5 for cell in below)
    return [row for row in rows if row is not first] if under_an_index or floats or small else rows


def _axes_as_columns(rows: list[Row]) -> list[Row]:
    """Turn a table whose rows are called x, y and z."""
    named = [row for row in rows if not row.comment and row.cells and parse_axis(row.cells[0])]
    if not {"x", "y"} <= Row("", [row.cells[0] for row in named]).axes:
        return rows
    width = len(named[0].cells)
    if any(len(row.cells) != width for row in named):
        raise ValueError("the rows of x, y and z differ in length")
    lines = [row.cells for row in rows if not row.comment and len(row.cells) == width]
    return [Row(f"column {n}", list(cells)) for n, cells in enumerate(zip(*lines, strict=True), 1)]


def _under_header(header: Row, data: list[Row]) -> tuple[list[Row], list[int], list[str | None]]:
    found: dict[str, tuple[int, str | None]] = {}
    for column, name in enumerate(header.cells):
        if axis := parse_axis(name):
            if axis[0] in found:
                raise ValueError(f"{header.place} has two columns for {axis[0]}; keep one")
            found[axis[0]] = column, axis[1]
    for name in header.cells:
        if "z" not in found and "z" in words(name):
            raise ValueError(
                f"the column {name!r} is not understood; call it z (m), z (cm) or z (mm)"
            )
    columns, units = (list(part) for part in zip(*(found[a] for a in sorted(found)), strict=True))
    below = [" ".join(words(cell)) for cell in data[0].cells]
    if all(column < len(below) and below[column] in METRES for column in columns):
        units, data = [below[column] for column in columns], data[1:]  # a row of units

    width, kept = len(header.cells), []
    for row in data:
        extra = len(row.cells) - width
        if extra > 0 and parse_length(row.cells[0]):
            raise ValueError(
                f"{row.place} has {len(row.cells)} values under {width} headings; "
                "with decimal commas, separate the columns by semicolons"
            )
        if row.cells != header.cells:
            # Extra cells in front are a name with spaces, or one that has no heading.
            kept.append(Row(row.place, row.cells[max(extra, 0) :]))
            if extra > 1 and min(columns) > 0 and len(row.numbers) > width:
                raise ValueError(f"{row.place} has {len(row.cells)} values under {width} headings")
    for column, name in enumerate(header.cells):
        if words(name) in (["unit"], ["units"]):
            kept = [_with_unit(row, columns, column) for row in kept]
            break
    return _in_channel_order(header, kept), columns, units


def _with_unit(row: Row, columns: list[int], unit_column: int) -> Row:
    unit = "".join(row.cells[unit_column : unit_column + 1])
    return Row(row.place, [f"{c} {unit}" if n in columns else c for n, c in enumerate(row.cells)])


def _in_channel_order(header: Row, data: list[Row]) -> list[Row]:
    """Sort by a column of channels. Other numbering that is out of order could mean anything."""
    for names in (_CHANNEL, _NUMBERING):
        for column, name in enumerate(header.cells):
            cells = ["".join(row.cells[column : column + 1]) for row in data]
            if not names & set(words(name)) or not all(cell.isdecimal() for cell in cells):
                continue
            numbers = [int(cell) for cell in cells]
            if parse_axis(name) or (names is _NUMBERING and numbers == sorted(numbers)):
                continue
            if names is _NUMBERING:
                raise ValueError(
                    f"the column {name!r} is out of order; sort the rows as the channels are, "
                    "or call the column channel"
                )
            if len(set(numbers)) < len(numbers):
                raise ValueError(f"the column {name!r} names a channel twice")
            return [data[n] for n in np.argsort(numbers)]
    return data


def _without_header(data: list[Row], titles: bool, unit: str | None) -> tuple[list[Row], list[int]]:
    shape = max((row.numbers for row in data[::-1]), key=lambda numbers: len(numbers) >= 2)
    width = len(data[-1].cells)
    while titles and data[0].numbers != shape and 2 * len(data[0].numbers) < len(data[0].cells):
        title = data.pop(0)
        names = set(words(" ".join(title.cells)))
        if len(title.cells) == width and (title.axes or names & (_POLAR | {"x", "y"})):
            raise ValueError(
                f"the header on {title.place} is not understood; the columns must be Cartesian "
                "and called x, y and z, with m, cm or mm as their unit"
            )
    for row in data:
        if row.numbers != shape:
            raise ValueError(
                f"{row.place} ({', '.join(row.cells)[:60]}) is unlike the last row, which has "
                f"{len(shape)} numbers; mend it, or {_ADD_HEADER}"
            )
    first = [row.cells[shape[0]] for row in data]
    counts = [[str(n) for n in range(start, start + len(data))] for start in (0, 1)]
    if len(shape) >= 3 and first in counts:
        if len(shape) == 3 and (len(data) < 3 or METRES[unit or "m"] != 1):
            raise ValueError(f"the first column could be numbering or x; {_ADD_HEADER}")
        shape = shape[1:]
    rows_are_axes = len(data) in (2, 3) and (len(shape) == width or first == counts[0])
    if len(shape) > 3 and not rows_are_axes:
        raise ValueError(
            f"rows have {len(shape)} numbers; give each microphone a row of its own with 2 or 3 "
            f"coordinates, or {_ADD_HEADER}"
        )
    return data, shape


def _coordinates(
    data: list[Row], columns: list[int], units: list[str | None], stated: str | None
) -> tuple[np.ndarray, bool]:
    names = "xyz" if len(columns) <= 3 else [f"value {n + 1}" for n in range(len(columns))]
    mics, marks, bare, named = np.empty((len(data), len(columns))), {}, None, False
    for n, row in enumerate(data):
        if _SUMMARIES & {cell.lower().strip(": ") for cell in row.cells}:
            raise ValueError(f"{row.place} looks like a summary and not a microphone; remove it")
        for axis, (column, column_unit) in enumerate(zip(columns, units, strict=True)):
            cell = "".join(row.cells[column : column + 1])
            if not (length := parse_length(cell)):
                found = repr(cell[:30]) if cell else "empty"
                raise ValueError(f"{row.place}: {names[axis]} is {found}, and must be a number")
            value, unit = length[0], length[1] or column_unit or stated
            mics[n, axis] = value * METRES[unit or "m"]
            marks.update({mark: cell for mark in ".," if mark in cell})
            named |= bool(unit)
            if value and not unit:
                bare = f"{names[axis]} on {row.place}"
    if len(marks) > 1:
        raise ValueError(f"both {marks['.']} and {marks[',']} appear; use one decimal mark")
    if named and bare:
        raise ValueError(f"{bare} has no unit while other values have; give all of them one")
    return mics, named
