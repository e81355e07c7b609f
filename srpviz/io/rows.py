"""Rows of cells from text, however it is encoded, separated and annotated."""

import codecs
import csv
import re
from dataclasses import dataclass
from functools import cached_property

from .units import METRES, parse_axis, parse_length, stated_units

MAX_TEXT = 200_000  # characters
MAX_ROWS, MAX_CELLS, MAX_LINE = 1000, 10_000, 10_000

_CELL_ERROR = r"[A-Z/0]{3,}[!?]|N/A"  # after a #: a spreadsheet's #DIV/0! is no comment, nor is #1
_COMMENT = re.compile(rf"^[\s\"]*(?:#|%|//)+(?!\d+[,;\t]|{_CELL_ERROR})")
_PLAIN_FORMS = {0xA0: 0x20} | {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"[^"]{0,200}"(?![^,;\t\n])')
_END_COMMENT = re.compile(rf"(?<=\s)(#|//)(?!\d|{_CELL_ERROR}).*")


@dataclass(frozen=True)
class Row:
    place: str  # for messages
    cells: list[str]
    comment: bool = False

    @cached_property
    def numbers(self) -> list[int]:
        """Which cells hold lengths."""
        return [n for n, cell in enumerate(self.cells) if parse_length(cell)]

    @cached_property
    def axes(self) -> set[str]:
        """The axes that its cells name."""
        return {axis[0] for cell in self.cells if (axis := parse_axis(cell))}


def check_size(count: int, most: int, what: str) -> None:
    """Refuse at once what would take long to read, and is far more than a geometry needs."""
    if count > most:
        raise ValueError(
            f"it has more than {most:,} {what}, the limit for a geometry; "
            "save just the positions, as CSV"
        )


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or a Windows code page, which all spell numbers alike."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError("this is not a text file; save the positions as CSV")
    return text


def tidy(text: str) -> str:
    """Undo what editors and pasting do: line ends, full-width and no-break forms, code fences."""
    check_size(len(text), MAX_TEXT, "characters")
    text = re.sub(r"\r\n?", "\n", text).translate(_PLAIN_FORMS)
    return re.sub(r"(?m)^```\w* *$", "", text)


def split_text(text: str) -> tuple[list[Row], str | None]:
    """Cut text into rows of cells. Also returns the unit that a title or a comment states."""
    lines: list[tuple[str, str, bool]] = []
    text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)
    for number, line in enumerate(text.splitlines(), 1):
        comment = bool(_COMMENT.match(line)) and not re.match(r'"?#"?[,;\t]', line)
        content = (_COMMENT if comment else _END_COMMENT).sub("", line)
        if re.search(r"\w", content):
            check_size(len(lines) + 1, MAX_ROWS, "rows")
            check_size(len(content := content.rstrip(" ")), MAX_LINE, "characters in a line")
            lines.append((f"line {number}", content, comment))

    def rows_for(separator: str) -> list[Row]:
        rows = [Row(place, _cells(line, separator), comment) for place, line, comment in lines]
        check_size(sum(len(row.cells) for row in rows), MAX_CELLS, "cells")
        return rows

    def fit(rows: list[Row]) -> tuple[int, int]:
        data = [row for row in rows if not row.comment and len(row.numbers) >= 2]
        return len(data), -sum(
            bool(re.search(r"\d[ ,]+-?\d+[.,]\d", c)) for r in data for c in r.cells
        )

    rows = max(map(rows_for, ";\t|, "), key=fit)
    prose = [
        line
        for (_, line, _), row in zip(lines, rows, strict=True)
        if len(row.axes) < 2 and (row.comment or len(row.numbers) < 2)
    ]
    units = stated_units("\n".join(prose))
    if len({METRES[unit] for unit in units}) > 1:
        raise ValueError(f"its notes name several units ({', '.join(sorted(units))}); keep one")
    return rows, units.pop() if units else None


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells: list[str] = []
        for word in re.findall(r'"[^"]*"|\S+', line):
            if cells and (word[0] in "([" or (word in METRES and parse_length(cells[-1]))):
                cells[-1] += " " + word  # a unit belongs to the name or the number before it
            else:
                cells.append(word.strip('"'))
        return cells
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
