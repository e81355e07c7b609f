"""What a simulation returns."""

from dataclasses import dataclass

import numpy as np

from ..doa.errors import Errors, standard_error


@dataclass(frozen=True, eq=False)
class SimulatedErrors(Errors):
    """Mean errors over the scenarios of a room simulation, and what the room really was."""

    per_scenario: Errors
    """Each scenario's error, along a last axis."""
    standard_error: Errors
    """Of the means; NaN with a single scenario."""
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

    def gain(self, method: str = "auxiliary") -> tuple[np.ndarray, np.ndarray]:
        """The degrees by which `method` beats the conventional one, and their standard error.

        All methods hear the same scenarios, so the standard error is that of paired differences.
        """
        paired = self.per_scenario.conventional - self.per_scenario[method]
        return paired.mean(axis=-1), standard_error(paired)
