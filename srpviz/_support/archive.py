"""Nested plain values in a NumPy archive, without pickle.

The archive's entry "contents" is JSON. Numbers, texts and None stand in it as they are. Everything
else is an object with one key, which names its kind: {"tuple": [1, 2]}. For an array, the value is
the name of the entry that holds it.
"""

import io
import json
import re
import zipfile
from pathlib import Path, PurePath
from typing import Any, BinaryIO

import numpy as np

MAX_BYTES = 4e9  # unpacked; a small file must not be able to fill a laptop's memory
MAX_LABEL_BYTES = 1000  # NumPy's header of 128 bytes, and a number or a word

Json = Any


def pack(value: object, labels: dict[str, int | str]) -> bytes:
    """An .npz file of `value`. Its `labels` can be read without unpacking the rest."""
    arrays: dict[str, np.ndarray] = {}
    contents = json.dumps(_encode(value, "result", arrays))
    entries: dict[str, Any] = {"contents": contents, **arrays, **labels}
    file = io.BytesIO()
    np.savez_compressed(file, **entries)
    return file.getvalue()


def _encode(value: object, place: str, arrays: dict[str, np.ndarray]) -> Json:
    """`value` as JSON. Its arrays are added to `arrays`, under names that start with `place`."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, dict):
        items = {key: _encode(item, f"{place}.{key}", arrays) for key, item in value.items()}
        return {"dict": items}
    if isinstance(value, list | tuple):
        kind = "list" if isinstance(value, list) else "tuple"
        return {kind: [_encode(item, f"{place}.{n}", arrays) for n, item in enumerate(value)]}
    if isinstance(value, PurePath):
        return {"path": str(value)}

    safe_place = re.sub(r"[^\w.]", "_", place)  # it may hold the name of a user's estimator
    name = f"{safe_place}.{len(arrays)}"
    arrays[name] = np.asarray(value)
    if arrays[name].dtype.hasobject:
        raise ValueError(f"{name} cannot be saved without pickle: {value!r:.60}")
    kind = "number" if isinstance(value, np.generic) else "array"
    return {kind: name}


class Reader:
    """Reads what `pack` wrote. It unpacks only the entries that it is asked for."""

    def __init__(self, file: BinaryIO) -> None:
        self._zip = zipfile.ZipFile(file)

    def label(self, name: str) -> int | str | None:
        """One of the archive's labels, or None if it has no such label."""
        if f"{name}.npy" not in self._zip.namelist():
            return None
        if self._zip.getinfo(f"{name}.npy").file_size > MAX_LABEL_BYTES:
            return None
        return self._array(name).item()

    def value(self) -> Any:
        """The value that was packed."""
        if sum(entry.file_size for entry in self._zip.infolist()) > MAX_BYTES:
            raise ValueError(f"it unpacks to more than {MAX_BYTES / 1e9:g} GB")
        return self._decode(json.loads(str(self._array("contents"))))

    def _decode(self, encoded: Json) -> object:
        if not isinstance(encoded, dict):
            return encoded
        [(kind, content)] = encoded.items()
        if kind == "dict":
            return {key: self._decode(item) for key, item in content.items()}
        if kind == "list":
            return [self._decode(item) for item in content]
        if kind == "tuple":
            return tuple(self._decode(item) for item in content)
        if kind == "path":
            return Path(content)
        if kind == "number":
            return self._array(content)[()]  # a NumPy scalar again
        return self._array(content)

    def _array(self, name: str) -> np.ndarray:
        entry = self._zip.read(f"{name}.npy")  # whole, so that its checksum is checked
        return np.load(io.BytesIO(entry), allow_pickle=False)
