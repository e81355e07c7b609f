"""Coordinates in metres from rows of cells, with or without a header."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .columns import Column, under_header, without_header
from .limits import MAX_CELLS, MAX_ROWS, check_size
from .rows import Row
from .units import AXES, Length, metres_per, named_axes, parse_axis, parse_length

# Rows times the longest row's length. This counts the cells that short rows lack, so it leaves room
# for one long comment above many short rows.
_MAX_PADDED_CELLS = 10 * MAX_CELLS

# Among coordinates below this, a microphone at (0, 1) or (0, 1, 2) would be far from all others.
_SMALL_COORDINATE = 0.5

_SUMMARY_WORDS = {"total", "sum", "mean", "average"}


@dataclass(frozen=True, eq=False)
class Table:
    """The coordinates that a reader found. They have not yet been checked as an array."""

    coordinates: np.ndarray  # in metres, with a microphone in each row, or perhaps in each column
    has_unit: bool  # False if metres were only assumed
    is_labelled: bool  # whether names or a header showed that the rows are the microphones


class _Coordinate(NamedTuple):
    """One cell of a table, read as a length."""

    text: str
    length: Length
    name: str  # what messages call it, such as "x"
    row: Row


def read_rows(rows: list[Row], unit: str | None, *, may_have_notes: bool = True) -> Table:
    """The coordinates in a table. `unit` holds wherever the table itself names none.

    With `may_have_notes`, rows of words above and below the positions are passed over.
    """
    check_size(len(rows), MAX_ROWS, "rows")
    longest_row = max((len(row.cells) for row in rows), default=0)
    check_size(len(rows) * longest_row, _MAX_PADDED_CELLS, "cells")

    rows = _without_column_numbers(rows)
    rows = _with_axes_as_columns(rows)
    if not any(row.could_be_position for row in rows):
        raise ValueError("no positions found; each microphone needs a row of 2 or 3 coordinates")

    header, body = _split_at_header(rows)
    body = [row for row in body if not row.is_comment]
    if may_have_notes:
        body = _without_closing_notes(body)

    if header is not None:
        mic_rows, columns = under_header(header, body)
        is_labelled = True
    else:
        mic_rows, columns = without_header(body, unit, may_have_notes=may_have_notes)
        is_labelled = len(mic_rows[0].cells) > len(columns)  # the other cells name or number it

    coordinates = []
    for row in mic_rows:
        coordinates += _read_coordinates(row, columns, unit)
    _check_one_decimal_mark(coordinates)
    has_unit = any(coordinate.length.unit for coordinate in coordinates)
    if has_unit:
        _check_all_have_units(coordinates)

    lengths = [coordinate.length for coordinate in coordinates]
    metres = np.array([length.value * metres_per(length.unit) for length in lengths])
    shape = len(mic_rows), len(columns)
    return Table(metres.reshape(shape), has_unit=has_unit, is_labelled=is_labelled)


def _without_column_numbers(rows: list[Row]) -> list[Row]:
    """Drop the header 0, 1, 2 that pandas writes above columns that have no names."""
    positions = [row for row in rows if row.could_be_position]
    if len(positions) < 3:  # such a header and two microphones
        return rows

    first, *others = positions
    if _is_pandas_header(first, others):
        return [row for row in rows if row is not first]
    return rows


def _is_pandas_header(row: Row, rows_below: list[Row]) -> bool:
    """Whether a row ends in 0, 1, 2 and so on, and is too unlike the others to be a microphone."""
    count = len(row.number_columns)
    column_numbers = [Length(number, unit=None) for number in range(count)]
    if [parse_length(cell) for cell in row.cells[-count:]] != column_numbers:
        return False

    # pandas leaves the heading of its index empty.
    if row.cells[0] == "" and rows_below[0].cells[0] != "":
        return True

    # It writes column numbers as integers, and coordinates as floats.
    cells_below = [cell for below in rows_below for cell in below.cells[-count:]]
    if row.cells[-1].isdecimal() and all("." in cell or "e" in cell for cell in cells_below):
        return True

    lengths = [parse_length(cell) for cell in cells_below]
    return all(length and abs(length.value) < _SMALL_COORDINATE for length in lengths)


def _with_axes_as_columns(rows: list[Row]) -> list[Row]:
    """Transpose a table whose rows are called x, y and z. Any other table stays as it is."""
    content = [row for row in rows if row.cells and not row.is_comment]
    axis_rows = [row for row in content if parse_axis(row.cells[0])]
    row_names = [row.cells[0] for row in axis_rows]
    if not {"x", "y"} <= named_axes(row_names):
        return rows

    width = len(axis_rows[0].cells)
    if any(len(row.cells) != width for row in axis_rows):
        raise ValueError("the rows of x, y and z differ in length")

    # Other rows of that length, such as the microphones' names, belong to the table too.
    grid = [row.cells for row in content if len(row.cells) == width]
    columns = zip(*grid, strict=True)
    return [Row(f"column {number}", list(cells)) for number, cells in enumerate(columns, start=1)]


def _split_at_header(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """The row that names x and y and the rows below it; without one, None and all the rows."""
    position_indices = [index for index, row in enumerate(rows) if row.could_be_position]
    first_position = position_indices[0]
    last_position = position_indices[-1]

    for index, row in enumerate(rows[:last_position]):
        if not row.is_comment and {"x", "y"} <= row.axes:
            return row, rows[index + 1 :]

    # A comment, as `numpy.savetxt` writes one, is the header only if it has a cell for each column.
    width = len(rows[first_position].cells)
    for index, row in enumerate(rows[:first_position]):
        if len(row.cells) == width and {"x", "y"} <= row.axes:
            return row, rows[index + 1 :]

    return None, rows


def _without_closing_notes(rows: list[Row]) -> list[Row]:
    """Drop the last rows for as long as they have no numbers.

    A row that fills as many cells as a position is kept, so that "nan,nan" is refused later.
    """
    last_position = next(row for row in reversed(rows) if row.could_be_position)

    def is_note(row: Row) -> bool:
        filled_cells = [cell for cell in row.cells if cell]
        return not row.number_columns and len(filled_cells) != len(last_position.cells)

    end = len(rows)
    while is_note(rows[end - 1]):
        end -= 1
    return rows[:end]


def _read_coordinates(row: Row, columns: list[Column], unit: str | None) -> list[_Coordinate]:
    """A row's coordinates. A cell's own unit comes first, then its column's, then `unit`."""
    if any(cell.lower().strip(": ") in _SUMMARY_WORDS for cell in row.cells):
        raise ValueError(f"{row.place} looks like a summary and not a microphone; remove it")

    coordinates = []
    for index, column in enumerate(columns):
        name = AXES[index] if len(columns) <= len(AXES) else f"value {index + 1}"
        text = row.cell(column.cell_index)
        length = parse_length(text)
        if length is None:
            content = repr(text[:30]) if text else "empty"
            raise ValueError(f"{row.place}: {name} is {content}, and must be a number")

        if length.unit is None:
            length = Length(length.value, column.unit or unit)
        coordinates.append(_Coordinate(text, length, name, row))
    return coordinates


def _check_one_decimal_mark(coordinates: list[_Coordinate]) -> None:
    """Refuse 1.250 beside 1,5, since one of the two marks may then separate thousands."""
    with_point = [coordinate.text for coordinate in coordinates if "." in coordinate.text]
    with_comma = [coordinate.text for coordinate in coordinates if "," in coordinate.text]
    if with_point and with_comma:
        raise ValueError(f"both {with_point[-1]} and {with_comma[-1]} appear; use one decimal mark")


def _check_all_have_units(coordinates: list[_Coordinate]) -> None:
    """Refuse a coordinate without a unit, unless it is zero, which is the same in any unit."""
    for coordinate in reversed(coordinates):
        if coordinate.length.unit is None and coordinate.length.value != 0:
            raise ValueError(
                f"{coordinate.name} on {coordinate.row.place} has no unit while other values have; "
                "give all of them one"
            )
