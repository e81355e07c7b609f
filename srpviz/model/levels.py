"""How the model's SUR relates to a room's DRR and RSNR."""

import numpy as np

from .._support.checks import OutOfReach
from ..equations import XI


def sur_ceiling_db(drr_db: float, source_distance: float) -> float:
    """The SUR that reverberation leaves when there is no noise at all."""
    return float(drr_db + 20 * np.log10(XI * source_distance))


def sur_from_rsnr(rsnr_db: float, drr_db: float, source_distance: float) -> float:
    """Direct over undesired power at the array, referred back to the source, in dB.

    >>> round(sur_from_rsnr(-1.4, -1.4, 2.0), 1)
    21.3
    """
    noise_over_reverberation = (1 + 10 ** (drr_db / 10)) / 10 ** (rsnr_db / 10)
    return float(
        sur_ceiling_db(drr_db, source_distance) - 10 * np.log10(1 + noise_over_reverberation)
    )


def rsnr_from_sur(sur_db: float, drr_db: float, source_distance: float) -> float:
    """The noise level, as an RSNR in dB, that gives `sur_db` in a room with `drr_db`."""
    ceiling = sur_ceiling_db(drr_db, source_distance)
    if sur_db >= ceiling:
        message = (
            f"reverberation alone rules out an SUR of {sur_db:.1f} dB: with a DRR of {drr_db:g} dB "
            f"at {source_distance:g} m, SUR must be below {ceiling:.1f} dB"
        )
        raise OutOfReach(message, "sur_db", -np.inf, ceiling)
    noise_over_reverberation = 10 ** ((ceiling - sur_db) / 10) - 1
    return float(10 * np.log10((1 + 10 ** (drr_db / 10)) / noise_over_reverberation))
