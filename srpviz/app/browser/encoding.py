"""What travels to the browser: arrays as float32 buffers, and plotly.js once, compressed."""

import gzip
import json
import math
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

STATIC = Path(__file__).parents[1] / "static"
STYLE = (STATIC / "style.css").read_text("utf-8")


def script(entry: str) -> str:
    """A widget's JavaScript: the modules in `static`, and the loader that links them."""
    sources = {path.name: path.read_text("utf-8") for path in sorted(STATIC.glob("*.js"))}
    loader = sources.pop("loader.js")
    return f"{loader}\nexport default widget({json.dumps(sources)}, {json.dumps(entry)});"


@cache
def plotly_module() -> bytes:
    """plotly.js as a gzipped module, for a page that has no address to fetch it from."""
    source = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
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
        if isinstance(item, np.ndarray) and item.dtype.kind in "fiub":
            mirrored = item.ndim == 2 and np.array_equal(item, item[::-1])  # then half will do
            if index.setdefault(id(item), len(buffers)) == len(buffers):
                sent = item[: (len(item) + 1) // 2] if mirrored else item
                buffers.append(sent.astype("<f4").tobytes())
            return {"$buffer": index[id(item)], "shape": list(item.shape), "mirrored": mirrored}
        if isinstance(item, np.generic | np.ndarray):
            return walk(item.tolist())
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return walk(value), buffers
