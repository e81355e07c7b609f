"""What travels to the browser: arrays as float32 buffers, and plotly.js once, compressed."""

import gzip
import math
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..plot.library import plotly_js

STATIC = Path(__file__).with_name("static")
SCRIPTS = ["dom", "connection", "store", "controls", "plot", "card", "recording", "page"]


def script() -> str:
    """The widget's JavaScript. Its files are joined into one module, so they share a scope."""
    return "\n".join((STATIC / f"{name}.js").read_text("utf-8") for name in SCRIPTS)


@cache
def plotly_module() -> bytes:
    """plotly.js as a gzipped module, for a server that does not offer it as a file."""
    source = plotly_js().read_bytes()
    head = b"const module = {exports: {}}, exports = module.exports, define = undefined;\n"
    return gzip.compress(head + source + b"\nexport default module.exports;", 2)


def pack(value: Any) -> tuple[Any, list[bytes]]:
    """`value` as strict JSON, with each array replaced by a reference to a buffer."""
    buffers: list[bytes] = []
    index: dict[int, int] = {}

    def walk(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: walk(child) for key, child in item.items()}
        if isinstance(item, list | tuple):
            return [walk(child) for child in item]
        if isinstance(item, np.ndarray):
            mirrored = item.ndim == 2 and np.array_equal(item, item[::-1])  # then half will do
            if index.setdefault(id(item), len(buffers)) == len(buffers):
                sent = item[: (len(item) + 1) // 2] if mirrored else item
                buffers.append(sent.astype("<f4").tobytes())
            return {"$buffer": index[id(item)], "shape": list(item.shape), "mirrored": mirrored}
        if isinstance(item, np.generic):
            item = item.item()
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return walk(value), buffers
