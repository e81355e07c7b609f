"""Which rows of a table are microphones and which columns are coordinates.

`under_header` decides that by the columns' names, and `without_header` by where the numbers stand.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .rows import Row
from .units import METRES_PER_UNIT, metres_per, parse_axis, parse_length, words

# Words in the heading of a column that gives each microphone's channel.
_CHANNEL_WORDS = {"channel", "ch", "chan"}
# Words in the heading of a column that numbers the microphones in some other way.
_NUMBERING_WORDS = {"mic", "microphone", "id", "index", "no", "nr", "number"}
# Words in the headings of polar coordinates, which are not read.
_POLAR_WORDS = {"r", "radius", "azimuth", "az", "theta", "phi", "angle", "elevation", "distance"}

_ADD_HEADER = "add a header such as name, x (mm), y (mm)"


class Column(NamedTuple):
    """A column of coordinates."""

    cell_index: int
    unit: str | None = None  # as its heading gives it


def under_header(header: Row, rows: list[Row]) -> tuple[list[Row], list[Column]]:
    """The microphones' rows in the order of their channels, and the columns of x, y and any z."""
    columns = _axis_columns(header)

    # The units may have a row of their own, just below the header.
    below_header = [" ".join(words(rows[0].cell(column.cell_index))) for column in columns]
    if all(text in METRES_PER_UNIT for text in below_header):
        columns = [
            Column(column.cell_index, unit)
            for column, unit in zip(columns, below_header, strict=True)
        ]
        rows = rows[1:]

    rows = [row for row in rows if row.cells != header.cells]  # the header may be repeated
    rows = [_aligned_with_header(row, header, columns) for row in rows]

    # Or the units may have a column of their own.
    for index, heading in enumerate(header.cells):
        if words(heading) in (["unit"], ["units"]):
            rows = [_with_unit_in_cells(row, columns, row.cell(index)) for row in rows]
            break

    return _in_channel_order(header, rows), columns


def _axis_columns(header: Row) -> list[Column]:
    """The columns that a header calls x, y and z, in that order."""
    by_letter: dict[str, Column] = {}
    for index, heading in enumerate(header.cells):
        axis = parse_axis(heading)
        if axis is None:
            continue
        if axis.letter in by_letter:
            raise ValueError(f"{header.place} has two columns for {axis.letter}; keep one")
        by_letter[axis.letter] = Column(index, axis.unit)

    # An array may be flat, so a z with an unknown unit would otherwise be dropped in silence.
    if "z" not in by_letter:
        for heading in header.cells:
            if "z" in words(heading):
                raise ValueError(
                    f"the column {heading!r} is not understood; call it z (m), z (cm) or z (mm)"
                )

    return [by_letter[letter] for letter in sorted(by_letter)]


def _aligned_with_header(row: Row, header: Row, columns: list[Column]) -> Row:
    """Cut a row that is longer than the header to the header's width, by dropping its first cells.

    Those are a name that has no heading, or one that was split at its spaces, such as "Mic 1".
    """
    width = len(header.cells)
    surplus = len(row.cells) - width
    if surplus <= 0:
        return row

    mismatch = f"{row.place} has {len(row.cells)} values under {width} headings"
    if parse_length(row.cells[0]):
        raise ValueError(f"{mismatch}; with decimal commas, separate the columns by semicolons")

    # With more numbers than headings, it is the numbers that were split, and not the name.
    name_has_heading = all(column.cell_index > 0 for column in columns)
    if surplus > 1 and name_has_heading and len(row.number_columns) > width:
        raise ValueError(mismatch)

    return Row(row.place, row.cells[surplus:])


def _with_unit_in_cells(row: Row, columns: list[Column], unit: str) -> Row:
    """A row with `unit` written after each of its coordinates."""
    cells = list(row.cells)
    for column in columns:
        if column.cell_index < len(cells):
            cells[column.cell_index] += f" {unit}"
    return Row(row.place, cells)


def _in_channel_order(header: Row, rows: list[Row]) -> list[Row]:
    """Sort the rows by a column of channels, if there is one.

    Any other numbering must be in order already. If it is not, either the rows or the numbers
    could be meant as the order of the channels.
    """
    channel_columns = _whole_number_columns(header, rows, _CHANNEL_WORDS)
    first_column = next(channel_columns, None)
    if first_column is not None:
        heading, channels = first_column
        if len(set(channels)) < len(channels):
            raise ValueError(f"the column {heading!r} names a channel twice")
        return [rows[index] for index in np.argsort(channels)]

    for heading, numbers in _whole_number_columns(header, rows, _NUMBERING_WORDS):
        if numbers != sorted(numbers):
            raise ValueError(
                f"the column {heading!r} is out of order; sort the rows as the channels are, "
                "or call the column channel"
            )
    return rows


def _whole_number_columns(
    header: Row, rows: list[Row], keywords: set[str]
) -> Iterator[tuple[str, list[int]]]:
    """The heading and values of each column of whole numbers whose heading has a keyword."""
    for index, heading in enumerate(header.cells):
        if keywords.isdisjoint(words(heading)):
            continue

        cells = [row.cell(index) for row in rows]
        if all(cell.isdecimal() for cell in cells):
            numbers = [int(cell) for cell in cells]
            if not parse_axis(heading):  # "mic x" has a keyword, but is a coordinate
                yield heading, numbers


def without_header(
    rows: list[Row], unit: str | None, *, may_have_notes: bool
) -> tuple[list[Row], list[Column]]:
    """The microphones' rows and the columns of their coordinates, if no header names them.

    The last position is the pattern: every row must have numbers in the same columns as it has.
    """
    last_position = next(row for row in reversed(rows) if row.could_be_position)
    indices = last_position.number_columns
    width = len(rows[-1].cells)

    if may_have_notes:
        rows = _without_titles(rows, indices)
    for row in rows:
        if row.number_columns != indices:
            raise ValueError(
                f"{row.place} ({', '.join(row.cells)[:60]}) is unlike the last row, which has "
                f"{len(indices)} numbers; mend it, or {_ADD_HEADER}"
            )

    first_column = [row.cells[indices[0]] for row in rows]
    counts_from_0 = _counts_up(first_column, start=0)
    counts_from_1 = _counts_up(first_column, start=1)
    if len(indices) >= 3 and (counts_from_0 or counts_from_1):
        # As an x in metres, 0, 1, 2 would be too wide for a compact array. But 0, 1 would not be,
        # and neither would 0, 1, 2 in a smaller unit.
        could_be_x = len(rows) < 3 or metres_per(unit) != 1
        if len(indices) == 3 and could_be_x:
            raise ValueError(f"the first column could be numbering or x; {_ADD_HEADER}")
        indices = indices[1:]

    # Two or three long rows are x, y and z if they hold only numbers, or have pandas' index.
    rows_are_axes = len(rows) in (2, 3) and (len(indices) == width or counts_from_0)
    if len(indices) > 3 and not rows_are_axes:
        raise ValueError(
            f"rows have {len(indices)} numbers; give each microphone a row of its own with 2 or 3 "
            f"coordinates, or {_ADD_HEADER}"
        )

    return rows, [Column(index) for index in indices]


def _without_titles(rows: list[Row], number_columns: list[int]) -> list[Row]:
    """Drop the first rows for as long as they are mostly words and unlike the positions."""
    width = len(rows[-1].cells)

    start = 0
    while _is_title(rows[start], number_columns):
        title = rows[start]
        if len(title.cells) == width and _names_coordinates(title):
            raise ValueError(
                f"the header on {title.place} is not understood; the columns must be Cartesian "
                "and called x, y and z, with m, cm or mm as their unit"
            )
        start += 1
    return rows[start:]


def _is_title(row: Row, number_columns: list[int]) -> bool:
    """Whether a row is mostly words, and lacks the positions' pattern of `number_columns`."""
    is_mostly_words = len(row.number_columns) < len(row.cells) / 2
    return is_mostly_words and row.number_columns != number_columns


def _names_coordinates(row: Row) -> bool:
    """Whether a row looks like a header: of polar coordinates, or of axes in an unknown unit."""
    row_words = set(words(" ".join(row.cells)))
    coordinate_words = _POLAR_WORDS | {"x", "y"}
    return bool(row.axes) or not row_words.isdisjoint(coordinate_words)


def _counts_up(cells: list[str], start: int) -> bool:
    """Whether the cells read `start`, `start` + 1, and so on."""
    return cells == [str(number) for number in range(start, start + len(cells))]
