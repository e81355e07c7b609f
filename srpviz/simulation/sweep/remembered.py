"""What the array alone yields in a scenario. It holds wherever A is, so later sweeps reuse it.

The page starts a sweep each time that A is moved, and a study may call `simulate_errors` once for
each position.
"""

from collections.abc import Callable, Hashable

from ..._support.cache import Arguments, Result, array_cache
from ..sounds.scenario import Scenario

# This holds the default scenarios, for up to eight microphones.
CACHE_BYTES = 8e6


def _key(scenario: Scenario, *settings: Hashable, **derived: object) -> Hashable:
    """All that a scenario is drawn from. The scenario itself is too large to be kept."""
    return scenario.sounds, scenario.pose.fingerprint, scenario.number, settings


def remembered(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Keep the latest results of `function(scenario, *settings)`. A caller must not change one.

    Keywords are not compared, so they may only pass on what follows from the other arguments.
    """
    return array_cache(CACHE_BYTES, key=_key)(function)
