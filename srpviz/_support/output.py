"""Tables as comma-separated values (CSV) that any program reads."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

FORMAT_VERSION = 1  # of links, CSV files and the JSON of `locate`

# A spreadsheet would run a text that starts with one of these as a formula.
_FORMULA_SIGNS = ("=", "+", "-", "@")
_CONTROL_CHARACTERS = ("\t", "\r")

Cell = str | float | np.number | None


def to_csv(columns: Mapping[str, Iterable[Cell]], settings: Mapping[str, Any]) -> str:
    """A table with the settings and the format version as further, constant columns."""
    constants = {name: value for name, value in settings.items() if name not in columns}
    constants["format_version"] = FORMAT_VERSION
    constant_cells = [_cell_text(value) for value in constants.values()]

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*columns, *constants])
    for row in zip(*columns.values(), strict=True):
        cells = [_cell_text(value) for value in row]
        writer.writerow(cells + constant_cells)
    return text.getvalue()


def _cell_text(value: Cell) -> str:
    if isinstance(value, str):
        return _as_plain_text(value)
    if value is None or np.isnan(value):
        return ""
    if isinstance(value, int | np.integer):
        return str(value)
    return f"{value:.8g}"


def _as_plain_text(text: str) -> str:
    """The text, with the apostrophe that keeps a spreadsheet from running it, if it needs one."""
    if text.lstrip().startswith(_FORMULA_SIGNS) or text.startswith(_CONTROL_CHARACTERS):
        return "'" + text
    return text
