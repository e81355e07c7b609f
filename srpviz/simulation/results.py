"""What a simulation returns."""

from dataclasses import dataclass

import numpy as np

from ..doa.errors import SampledErrors


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedErrors(SampledErrors):
    """Mean errors over the scenarios of a room simulation, and what the room really was."""

    orientations_deg: np.ndarray
    """The array's orientation in each scenario."""
    drr_db: float
    rsnr_db: float
    sur_db: float
    """What the obtained DRR and RSNR imply."""
    t60: float
    """Sabine's reverberation time, in seconds."""
    t60_measured: float
    """Extrapolated from the decay of the array's responses between −5 and −35 dB."""
    reflection: float
    """The walls' pressure reflection coefficient."""
