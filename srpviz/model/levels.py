"""How the model's SUR relates to a room's DRR and RSNR."""

import numpy as np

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


def rsnr_from_sur(sur_db: float, drr_db: float, source_distance: float) -> float | None:
    """The RSNR in dB that gives `sur_db`; None if reverberation alone rules that out."""
    noise_over_reverberation = 10 ** ((sur_ceiling_db(drr_db, source_distance) - sur_db) / 10) - 1
    if noise_over_reverberation <= 0:
        return None
    return float(10 * np.log10((1 + 10 ** (drr_db / 10)) / noise_over_reverberation))
