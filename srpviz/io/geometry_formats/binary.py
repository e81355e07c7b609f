"""Coordinates from NumPy, MATLAB and Excel files. Nothing in them is unpickled or run."""

import io
import zipfile

import numpy as np

from .limits import MAX_ROWS, MAX_UNPACKED_BYTES, check_size, reading_as
from .matlab import is_matlab, read_matlab
from .table import Table
from .units import metres_per, unit_in_name
from .workbook import from_workbook

# The bytes with which these files start.
_NPY_SIGNATURE = b"\x93NUMPY"
_ZIP_SIGNATURE = b"PK\3\4"  # both .npz and .xlsx are ZIP archives

_MAX_ZIP_MEMBERS = 500  # a round limit; a workbook with one sheet has about ten


def from_binary(data: bytes) -> Table | None:
    """The positions in a .npy, .npz, .mat or .xlsx file; None for any other content."""
    if data.startswith(_NPY_SIGNATURE):
        with reading_as("NumPy"):
            array = np.load(io.BytesIO(data), allow_pickle=False)
        return _from_arrays({"": array})

    if is_matlab(data):
        return _from_arrays(read_matlab(data))

    if data.startswith(_ZIP_SIGNATURE):
        return _from_zip(data)

    return None


def _from_zip(data: bytes) -> Table:
    """The positions in a ZIP archive, which is NumPy's if it holds only .npy files."""
    with reading_as("Excel or NumPy"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    unpacked_size = sum(member.file_size for member in members)
    check_size(unpacked_size, MAX_UNPACKED_BYTES, "bytes when unpacked")
    check_size(len(members), _MAX_ZIP_MEMBERS, "parts")

    if not all(member.filename.endswith(".npy") for member in members):
        return from_workbook(data)

    with reading_as("NumPy"), np.load(io.BytesIO(data), allow_pickle=False) as saved:
        arrays = {name: np.asarray(array) for name, array in saved.items()}
    return _from_arrays(arrays)


def _from_arrays(arrays: dict[str, np.ndarray]) -> Table:
    """The one array that could hold positions, in the unit that its name ends in."""
    names = [name for name, array in arrays.items() if _could_be_positions(array)]
    if len(names) != 1:
        how_many = f"several ({', '.join(names)[:60]})" if names else "none"
        raise ValueError(f"it must hold one array of M × 2 or M × 3 numbers, and has {how_many}")
    name = names[0]

    # "mics_mm" has a unit, but a matrix that is just called M does not.
    unit = unit_in_name(name) if "_" in name else None
    with np.errstate(all="ignore"):  # what is not finite is refused later, with a message
        metres = arrays[name].astype(float) * metres_per(unit)
    return Table(metres, has_unit=unit is not None, is_labelled=False)


def _could_be_positions(array: np.ndarray) -> bool:
    """Whether an array is a matrix of real numbers whose shorter side is 2 or 3 long."""
    is_real = array.dtype.kind in "fiu"  # floats, integers or unsigned integers
    if not is_real or array.ndim != 2:
        return False
    return min(array.shape) in (2, 3) and max(array.shape) <= MAX_ROWS
