"""Writing results: CSV that any program reads, and files that are replaced all or not at all."""

import csv
import io
import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

FORMAT_VERSION = 1


def to_csv(columns: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    """A table with the settings and the format version as further, constant columns."""
    constant = {name: value for name, value in settings.items() if name not in columns}
    constant["format_version"] = FORMAT_VERSION
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*columns, *constant])
    tail = [_cell(value) for value in constant.values()]
    writer.writerows([*map(_cell, row), *tail] for row in zip(*columns.values(), strict=True))
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        formula = value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r")
        return "'" + value if formula else value
    if value is None or np.isnan(value):
        return ""
    return str(value) if isinstance(value, int | np.integer) else f"{value:.8g}"


def replace_files(folder: Path, texts: Mapping[str, str | bytes]) -> None:
    """Write `texts` into `folder`. If that fails or is interrupted, the earlier files stay."""
    staging = Path(tempfile.mkdtemp(prefix=".srpviz-", dir=folder))
    started = []
    try:
        for name, text in texts.items():
            with open(staging / name, "wb") as file:
                file.write(text.encode(errors="replace") if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
            if (folder / name).exists():
                shutil.copy2(folder / name, staging / f"{name}.old")
        for name in texts:
            started.append(name)
            os.replace(staging / name, folder / name)
    except BaseException:
        for name in started:
            if (staging / name).exists():
                continue  # it never left
            if (staging / f"{name}.old").exists():
                os.replace(staging / f"{name}.old", folder / name)
            else:
                (folder / name).unlink()
        shutil.rmtree(staging)
        raise
    shutil.rmtree(staging)
