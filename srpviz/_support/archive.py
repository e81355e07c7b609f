"""Nested plain values in a NumPy archive, without pickle: a JSON text that names its arrays."""

import io
import json
import re
import zipfile
from pathlib import Path, PurePath
from typing import Any, BinaryIO

import numpy as np

MAX_BYTES = 4e9  # unpacked


def pack(value: Any, **beside: Any) -> bytes:
    """An .npz file of `value`, with the arrays `beside` under their own names."""
    arrays: dict[str, Any] = {}

    def encode(item: Any, key: str) -> Any:
        if item is None or type(item) in (bool, int, float, str):
            return item
        if isinstance(item, dict):
            return {"dict": {name: encode(part, f"{key}.{name}") for name, part in item.items()}}
        if isinstance(item, list | tuple):
            parts = [encode(part, f"{key}.{n}") for n, part in enumerate(item)]
            return {"list" if isinstance(item, list) else "tuple": parts}
        if isinstance(item, PurePath):
            return {"path": str(item)}
        key = re.sub(r"[^\w.]", "_", key) + f".{len(arrays)}"  # users name their estimators
        arrays[key] = np.asarray(item)
        if arrays[key].dtype.hasobject:
            raise ValueError(f"{key} cannot be saved without pickle: {item!r:.60}")
        return {"number" if isinstance(item, np.generic) else "array": key}

    text, file = json.dumps(encode(value, "result")), io.BytesIO()
    np.savez_compressed(file, contents=text, **arrays, **beside)
    return file.getvalue()


def read_arrays(file: BinaryIO) -> dict[str, np.ndarray]:
    """All arrays of an .npz file."""
    with zipfile.ZipFile(file) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise ValueError(f"it unpacks to more than {MAX_BYTES / 1e9:g} GB")
        names = (name for name in archive.namelist() if name.endswith(".npy"))
        return {name[:-4]: np.load(io.BytesIO(archive.read(name))) for name in names}


def unpack(arrays: dict[str, np.ndarray]) -> Any:
    """The value that `pack` put into them."""

    def decode(item: Any) -> Any:
        if not isinstance(item, dict):
            return item
        ((kind, content),) = item.items()
        if kind == "dict":
            return {name: decode(part) for name, part in content.items()}
        if kind in ("list", "tuple"):
            return (list if kind == "list" else tuple)(map(decode, content))
        if kind == "path":
            return Path(content)
        return arrays[content][()] if kind == "number" else arrays[content]

    return decode(json.loads(str(arrays["contents"])))
