"""Cutting text into rows of cells, however they are separated and annotated."""

import csv
import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .limits import MAX_CELLS, MAX_LINE_LENGTH, MAX_ROWS, check_size
from .units import METRES_PER_UNIT, metres_per, named_axes, parse_length, stated_units

_SEPARATORS = (";", "\t", "|", ",", " ")  # of those that fit equally well, the first is taken

# What follows the # of a spreadsheet's error value, such as #DIV/0! or #N/A.
_ERROR_VALUE = r"[A-Z/0]{3,}[!?]|N/A"

# The marks at the start of a line that is a comment.
_COMMENT_MARK = re.compile(
    rf"""
    ^ [\s"]*
    (?: \# | % | // )+
    (?! \d+ [,;\t] | {_ERROR_VALUE} )   # "#1," names a microphone, and #DIV/0! is a value
    """,
    re.VERBOSE,
)

# A header whose first column is called #, for "number".
_NUMBER_SIGN_HEADING = re.compile(r'"?#"?[,;\t]')

# A comment that follows the values of a line. Again, #1 and #DIV/0! are none.
_TRAILING_COMMENT = re.compile(rf"(?<=\s)(?:#|//)(?!\d|{_ERROR_VALUE}).*")

# A short cell in quotes, which may hold a line break, as a heading on two lines does.
_QUOTED_CELL = re.compile(
    r"""
    (?<! [^,;\t\n] )    # at the start of the text, or after a separator
    " [^"]{0,200} "
    (?! [^,;\t\n] )     # at the end of the text, or before a separator
    """,
    re.VERBOSE,
)

_TWO_NUMBERS = re.compile(r"\d[ ,]+-?\d+[.,]\d")  # as in "0.1 0.2", which is more than one cell
_WORD_OR_QUOTE = re.compile(r'"[^"]*"|\S+')
_LETTER_OR_DIGIT = re.compile(r"\w")


@dataclass(frozen=True)
class Row:
    """One row of a table, with its cells still as text."""

    place: str  # what messages call it, such as "line 3"
    cells: list[str]
    is_comment: bool = False

    @cached_property
    def number_columns(self) -> list[int]:
        """The indices of the cells that hold numbers, with or without a unit."""
        return [column for column, cell in enumerate(self.cells) if parse_length(cell)]

    @cached_property
    def axes(self) -> set[str]:
        """Which of x, y and z its cells name."""
        return named_axes(self.cells)

    @property
    def could_be_position(self) -> bool:
        """Whether it has numbers enough for a microphone."""
        return not self.is_comment and len(self.number_columns) >= 2

    def cell(self, column: int) -> str:
        """The text in a column, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


class _Line(NamedTuple):
    """A line of text. A comment has lost its marks, and any other line its trailing comment."""

    number: int  # counted from 1
    text: str
    is_comment: bool


def split_text(text: str) -> tuple[list[Row], str | None]:
    """Cut text into rows of cells. Also returns the unit that a title or a comment states."""
    lines = _lines_with_content(text)
    readings = (_split_lines(lines, separator) for separator in _SEPARATORS)
    rows = max(readings, key=_separator_score)
    return rows, _unit_in_notes(lines, rows)


def _lines_with_content(text: str) -> list[_Line]:
    """The lines that are not blank. Comments are kept, since they may hold the header or a unit."""
    text = _QUOTED_CELL.sub(lambda cell: cell.group().replace("\n", " "), text)

    lines: list[_Line] = []
    for number, line in enumerate(text.splitlines(), start=1):
        is_comment = bool(_COMMENT_MARK.match(line)) and not _NUMBER_SIGN_HEADING.match(line)
        unwanted = _COMMENT_MARK if is_comment else _TRAILING_COMMENT
        content = unwanted.sub("", line).rstrip(" ")
        if not _LETTER_OR_DIGIT.search(content):
            continue

        lines.append(_Line(number, content, is_comment))
        check_size(len(lines), MAX_ROWS, "rows")
        check_size(len(content), MAX_LINE_LENGTH, "characters in a line")
    return lines


def _split_lines(lines: list[_Line], separator: str) -> list[Row]:
    """The rows that the lines give with one separator."""
    rows = []
    for line in lines:
        if separator == " ":
            cells = _split_at_spaces(line.text)
        else:
            cells = _split_csv(line.text, separator)
        rows.append(Row(f"line {line.number}", cells, is_comment=line.is_comment))

    check_size(sum(len(row.cells) for row in rows), MAX_CELLS, "cells")
    return rows


def _split_at_spaces(line: str) -> list[str]:
    """The cells between spaces. A unit stays with what it follows, as in "x (mm)" or "25 mm"."""
    cells: list[str] = []
    for word in _WORD_OR_QUOTE.findall(line):
        if cells and _continues_cell(word, cells[-1]):
            cells[-1] += " " + word
        else:
            cells.append(word.strip('"'))
    return cells


def _continues_cell(word: str, cell: str) -> bool:
    """Whether `word` opens a bracket, or is the unit of the number in the cell before it."""
    if word.startswith(("(", "[")):
        return True
    return word in METRES_PER_UNIT and parse_length(cell) is not None


def _split_csv(line: str, separator: str) -> list[str]:
    """The cells between separators, without quotes, and without empty cells at the end."""
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]

    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _separator_score(rows: list[Row]) -> tuple[int, int]:
    """How well a separator fits: by the most positions, then by the fewest cells left uncut."""
    positions = [row for row in rows if row.could_be_position]
    cells = [cell for row in positions for cell in row.cells]
    uncut_cells = [cell for cell in cells if _TWO_NUMBERS.search(cell)]
    return len(positions), -len(uncut_cells)


def _unit_in_notes(lines: list[_Line], rows: list[Row]) -> str | None:
    """The unit that is stated in the lines that are neither a header nor a position, if any."""
    notes = []
    for line, row in zip(lines, rows, strict=True):
        is_header = len(row.axes) >= 2
        if not is_header and not row.could_be_position:
            notes.append(line.text)

    units = stated_units(notes)
    scales = {metres_per(unit) for unit in units}  # "mm" and "millimetres" agree
    if len(scales) > 1:
        raise ValueError(f"its notes name several units ({', '.join(sorted(units))}); keep one")
    return units.pop() if units else None
