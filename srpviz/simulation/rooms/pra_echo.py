"""How much of a room's echo its `max_order` cuts off.

Each reflection keeps the share 1 − α of the energy, where α is the walls' mean absorption. So in a
diffuse field, (1 − α)ⁿ of the echo comes from the orders above n. A room that absorbs unevenly has
some paths that last longer, so it misses rather more.
"""

import numpy as np

from .pra_blueprint import Blueprint

# With more than this share of the echo missing, the decay breaks off within 17 dB. In an L-shaped
# room, 3 % missing raised the DRR by half a decibel, and shortened the measured T60 by a quarter.
NOTABLE_SHARE = 0.02

# An order is advised at which only this share is missing, −25 dB.
ADVISED_SHARE = 0.003

# Walls that absorb nothing have an endless echo. This stands in for them, so that it has a size.
LEAST_ABSORPTION = 1e-3


def missing_share(blueprint: Blueprint, order: int) -> float:
    """The share of the echo's energy that image sources up to `order` leave out."""
    absorption = np.average(
        [wall.absorption for wall in blueprint.walls],
        weights=[wall.area for wall in blueprint.walls],
        axis=0,
    )
    absorption = np.clip(absorption, LEAST_ABSORPTION, 1 - LEAST_ABSORPTION)  # for each band
    kept = 1 - absorption
    echo_energy = kept / absorption  # the sum over all orders
    return float(np.average(kept**order, weights=echo_energy))


def is_cut_off(blueprint: Blueprint) -> bool:
    """Whether a notable part of the echo is missing, unless the user wanted none at all."""
    if blueprint.ray_count > 0 or blueprint.max_order == 0:
        return False
    return missing_share(blueprint, blueprint.max_order) > NOTABLE_SHARE


def cut_off_warning(blueprint: Blueprint, highest_quick_order: int) -> str:
    """What is missing, and what to do about it."""
    share = missing_share(blueprint, blueprint.max_order)
    problem = (
        f"the room's max_order of {blueprint.max_order} cuts off about {share:.0%} of its echo, "
        "so the errors are those of a drier room"
    )
    for order in range(blueprint.max_order + 1, highest_quick_order + 1):
        if missing_share(blueprint, order) <= ADVISED_SHARE:
            return f"{problem}. Raise max_order to {order}"
    return (
        f"{problem}. An order that holds it all would take too long. Add the rest with "
        "ray_tracing=True, or give the walls the absorption that furniture adds"
    )
