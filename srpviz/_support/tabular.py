"""Results that print as a short table, in a terminal and in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

SHOWN_ROWS = 12  # so that a printed result fits on a screen with its code

Column = np.ndarray | Sequence[object]
Columns = Mapping[str, Column]


class Tabular:
    """A subclass gives `table`. It may give a `_heading`, and a shorter `_printed_table`."""

    def table(self) -> Columns:
        """Tidy columns of equal length, as `pandas.DataFrame(result.table())` takes them."""
        raise NotImplementedError

    def _heading(self) -> str:
        return type(self).__name__

    def _printed_table(self) -> Columns:
        return self.table()

    def __repr__(self) -> str:
        rows = self._printed_rows()
        widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
        lines = [self._heading()]
        for row in rows:
            cells = [cell.rjust(width) for cell, width in zip(row, widths, strict=True)]
            lines.append("  ".join(cells).rstrip())
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        names, *rows = self._printed_rows()
        head = _html_row(names, "th")
        body = "".join(_html_row(row, "td") for row in rows)
        return f"<p>{escape(self._heading())}</p><table>{head}{body}</table>"

    def _printed_rows(self) -> list[list[str]]:
        """The columns' names, the first rows, and a row that counts the rest."""
        table = self._printed_table()
        columns = list(table.values())
        count = len(columns[0])

        rows = [list(table)]
        for n in range(min(count, SHOWN_ROWS)):
            rows.append([_cell_text(column[n]) for column in columns])
        if count > SHOWN_ROWS:
            empty_cells = [""] * (len(columns) - 1)
            rows.append([f"… {count - SHOWN_ROWS:,} more", *empty_cells])
        return rows


def _html_row(cells: list[str], tag: str) -> str:
    content = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
    return f"<tr>{content}</tr>"


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return ""
    return f"{round(value, 2):zg}"
