"""The memory and the time that pyroomacoustics needs for a room's image sources.

It cannot be interrupted, so an order that is too high must be refused beforehand.

The bytes below are round upper bounds on the growth of peak memory. They were checked with
pyroomacoustics 0.11 in a shoebox of order 60, which has 295,000 images. Each image took 156 bytes
with one frequency band and 303 with seven, and 27 more for each further microphone.
"""

from typing import Any

import numpy as np

BYTES_PER_IMAGE = 130
BYTES_PER_IMAGE_AND_BAND = 40
BYTES_PER_IMAGE_AND_MIC = 30

# What a shoebox's images may take: a round figure that a laptop can spare.
MAX_IMAGE_BYTES = 2e9

# What the microphones of one batch may take on top of that. More batches take longer.
MAX_BATCH_BYTES = 200e6

# In any other shape, time runs out before memory does. pyroomacoustics tries many images that
# turn out to be hidden, and this many take it some ten seconds for each microphone.
MAX_CANDIDATES = 1e8

# Orders are looked at up to this one, which is far beyond any that fits.
ORDERS_CONSIDERED = 100_000


def check_order(room: Any, is_shoebox: bool) -> None:
    """Refuse a room of pyroomacoustics whose `max_order` cannot be computed."""
    if room.max_order < 0:
        raise ValueError("the room's max_order must be 0 or more: rays alone carry no direction")

    orders = np.arange(ORDERS_CONSIDERED, dtype=float)
    if is_shoebox:
        bands = len(room.walls[0].absorption)
        bytes_per_image = BYTES_PER_IMAGE + BYTES_PER_IMAGE_AND_BAND * bands
        fits = _image_count(orders, room.dim) * bytes_per_image <= MAX_IMAGE_BYTES
        reason = f"its image sources would need more than {MAX_IMAGE_BYTES / 1e9:g} GB"
    else:
        # The candidates number growth ** order, which would overflow. So compare logarithms.
        growth = _candidates_per_image(len(room.walls))
        fits = orders * np.log(growth) <= np.log(MAX_CANDIDATES)
        reason = f"pyroomacoustics would try more than {MAX_CANDIDATES:,.0f} image sources"

    highest_order = fits.sum() - 1
    if room.max_order > highest_order:
        raise ValueError(
            f"the room's max_order of {room.max_order} is too high: {reason}. "
            f"Use {highest_order} at most, or a low order with ray tracing"
        )


def most_mics_in_memory(room: Any) -> int:
    """How many microphones a room of pyroomacoustics may be given at once."""
    bytes_per_mic = BYTES_PER_IMAGE_AND_MIC * _image_count(room.max_order, room.dim)
    return max(1, int(MAX_BATCH_BYTES / bytes_per_mic))


def _image_count(order: np.ndarray, dimensions: int) -> np.ndarray:
    """About how many images a shoebox has up to an order.

    They lie within a cube of 2·order + 1 rooms a side. They fill the octahedron in it, which has
    a sixth of its volume. In 2-D they fill a diamond, which has half the area of its square.
    """
    rooms_per_side = 2 * order + 1
    if dimensions == 3:
        return rooms_per_side**3 / 6
    return rooms_per_side**2 / 2


def _candidates_per_image(wall_count: int) -> float:
    """How many images of the next order each image leads to.

    An image is mirrored only in the walls that face it, which are about half of them. For the 8
    walls of an L-shaped room this gives 4.5. Measured there, from order 6 to 10, each further
    order took 3.6 to 4.0 times as long.
    """
    return (wall_count + 1) / 2
