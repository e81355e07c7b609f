"""How much of a room's echo its `max_order` cuts off.

Each reflection keeps the share 1 − α of the energy, where α is the mean absorption of the walls
that the sound meets. So (1 − α)ⁿ of it is left after n reflections. In a room with right angles,
sound keeps meeting the same walls, and α depends on its direction: between a carpet and a soft
ceiling, level sound lasts far longer than the rest. So the shares are averaged over directions.
"""

from functools import lru_cache

import numpy as np

from .pra_blueprint import Blueprint

# With more than this share of the echo missing, the decay breaks off within 17 dB. In an L-shaped
# room, 3 % missing raised the DRR by half a decibel, and shortened the measured T60 by a quarter.
NOTABLE_SHARE = 0.02

# An order is advised at which only this share is missing, −25 dB.
ADVISED_SHARE = 0.003

# Walls that absorb nothing have an endless echo. This stands in for them, so that it has a size.
LEAST_ABSORPTION = 1e-3

DIRECTIONS = 2000  # random ones, of which some dozens are level within a degree


def missing_share(blueprint: Blueprint, order: int) -> float:
    """The share of the echo's energy that image sources up to `order` leave out."""
    kept, echo_energy = _by_direction(blueprint)
    return float(np.average(kept**order, weights=echo_energy))


@lru_cache(maxsize=1)
def _by_direction(blueprint: Blueprint) -> tuple[np.ndarray, np.ndarray]:
    """What a reflection keeps, and the energy of all reflections: each (directions, bands)."""
    directions = np.random.default_rng(0).normal(size=(DIRECTIONS, blueprint.dimensions))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)

    # Sound meets a wall as often as the wall looks large from its direction.
    meetings = np.zeros((DIRECTIONS, 1))
    absorbed = np.zeros((DIRECTIONS, len(blueprint.walls[0].absorption)))
    for wall in blueprint.walls:
        cosines = directions @ wall.normal / np.linalg.norm(wall.normal)
        seen_area = wall.area * np.abs(cosines)[:, None]
        meetings += seen_area
        absorbed += seen_area * wall.absorption

    absorption = np.clip(absorbed / meetings, LEAST_ABSORPTION, 1 - LEAST_ABSORPTION)
    kept = 1 - absorption
    sum_over_orders = kept / absorption
    return kept, sum_over_orders / meetings  # sound that meets few walls stays long in the air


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
