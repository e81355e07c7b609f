"""Results that print as a short table, in a terminal and in a notebook."""

from html import escape
from typing import Any

import numpy as np

SHOWN_ROWS = 12


class Tabular:
    """A subclass gives `table`, and may give `_heading`, and `_summary` for a shorter table."""

    def table(self) -> dict[str, Any]:
        """Tidy columns of equal length, as `pandas.DataFrame(result.table())` takes them."""
        raise NotImplementedError

    def _heading(self) -> str:
        return type(self).__name__

    def _summary(self) -> dict[str, Any]:
        return self.table()

    def _rows(self) -> list[list[str]]:
        columns = self._summary()
        count = len(next(iter(columns.values())))
        rows = [[_shown(c[n]) for c in columns.values()] for n in range(min(count, SHOWN_ROWS))]
        if count > SHOWN_ROWS:
            rows.append([f"… {count - SHOWN_ROWS:,} more", *[""] * (len(columns) - 1)])
        return [list(columns), *rows]

    def __repr__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)
        return "\n".join([self._heading(), *lines])

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
            for n, row in enumerate(self._rows())
            for tag in ["td" if n else "th"]
        )
        return f"<p>{escape(self._heading())}</p><table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def _shown(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{round(value, 2):zg}"
    return "" if value is None else str(value)
