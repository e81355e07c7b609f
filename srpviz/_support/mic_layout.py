"""Whether a small table of coordinates has a microphone in each row, or in each column.

srpviz wants a row for each, and pyroomacoustics makes a column for each. With two or three
microphones the shape cannot tell which was meant. The numbers mostly can, because an array that
is read the wrong way seldom looks like one.
"""

import numpy as np

SHAPES_OF_BOTH_READINGS = [(2, 2), (2, 3), (3, 2), (3, 3)]

# Coordinates count as equal if they differ by less than this share of the array's extent. It
# allows for numbers that were rounded to three digits.
TOLERANCE = 0.01

# Read the wrong way, an array that stands somewhere in a room is about as large as the room.
# A reading counts as the compact one if it is smaller by this round factor.
COMPACT_FACTOR = 2


def may_be_columns(table: np.ndarray) -> bool:
    """Whether a table whose shape fits both readings may well hold a microphone in each column."""
    if table.shape not in SHAPES_OF_BOTH_READINGS:
        return False
    if table.shape == table.T.shape and np.allclose(table, table.T):  # both readings agree
        return False

    by_rows = _signs_of_an_array(table, other_reading=table.T)
    by_columns = _signs_of_an_array(table.T, other_reading=table)
    return by_columns >= by_rows


def _signs_of_an_array(mics: np.ndarray, other_reading: np.ndarray) -> int:
    """Score the ways in which points (M, 2 or 3) look like an array that somebody would build."""
    spreads = np.ptp(mics, axis=0)  # along x, y and perhaps z
    extent = np.linalg.norm(spreads)
    is_constant = spreads <= TOLERANCE * extent
    gaps = np.linalg.norm(mics - np.roll(mics, 1, axis=0), axis=1)
    if gaps.min() <= TOLERANCE * extent:  # two microphones in one place
        return 0

    is_level = mics.shape[1] == 2 or is_constant[2]
    follows_an_axis = is_constant[:2].any()
    is_compact = COMPACT_FACTOR * extent < np.linalg.norm(np.ptp(other_reading, axis=0))

    # People count from the array's centre or its first microphone, and less often from another.
    is_centred = np.linalg.norm(mics.mean(axis=0)) <= TOLERANCE * extent
    is_at_origin = np.linalg.norm(mics, axis=1) <= TOLERANCE * extent

    strong_signs = [is_level, is_centred or is_at_origin[0]]
    weak_signs = [follows_an_axis, is_compact, is_at_origin[1:].any() and not is_centred]
    return 2 * strong_signs.count(True) + weak_signs.count(True)
