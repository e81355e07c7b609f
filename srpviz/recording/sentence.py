"""The one sentence that says where the talkers are."""

import numpy as np

from ..doa.estimate import DoaEstimate, scored_angle
from .uncertainty import UNSURE_DEG

RAISED_DEG = 35.0  # a lower elevation is not said, as echoes can raise a level talker nearly so far


def describe_talkers(
    best: DoaEstimate, offsets_deg: np.ndarray, equals: list[DoaEstimate], weaker: list[DoaEstimate]
) -> str:
    """Say where the talker is, who may be at any of `offsets_deg` from `best`.

    `equals` are the other sources that are about as likely to be the talker, and `weaker` the rest.
    """
    uncertainty_deg = np.abs(offsets_deg).max()
    if uncertainty_deg > UNSURE_DEG:
        subject = "The direction"
        place = _as_range(best, offsets_deg)
    else:
        subject = "The talker"
        place = _as_angle(best, uncertainty_deg)

    if equals:
        others = "one" if len(equals) == 1 else "others"
        sentence = (
            f"There are {len(equals) + 1} talkers, about equally likely to be the main one: "
            f"one {place}, and {others} at {_list_angles(equals)}"
        )
    else:
        sentence = f"{subject} is {place}"

    if weaker:
        sentence += f"; other sound comes from {_list_angles(weaker)}"
    return sentence + "."


def _as_angle(best: DoaEstimate, uncertainty_deg: float) -> str:
    place = f"at {best}, give or take {uncertainty_deg:.0f}°"
    elevation_deg = best.elevation_deg or 0
    if abs(elevation_deg) >= RAISED_DEG:
        side = "up" if elevation_deg > 0 else "down"
        place += f", and about {abs(elevation_deg):.0f}° {side}"
    return place


def _as_range(best: DoaEstimate, offsets_deg: np.ndarray) -> str:
    angle_deg = scored_angle(best) or 0
    low_deg = (angle_deg + offsets_deg.min()) % 360
    high_deg = (angle_deg + offsets_deg.max()) % 360
    sense = "counter-clockwise" if best.mirror_deg is None else "from the array's axis"
    return f"unsure, between {low_deg:.0f}° and {high_deg:.0f}° {sense}"


def _list_angles(estimates: list[DoaEstimate]) -> str:
    return " and ".join(f"{scored_angle(estimate):.0f}°" for estimate in estimates)
