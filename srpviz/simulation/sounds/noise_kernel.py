"""The weighted sums by which `noise.py` mixes its inputs, in one pass over them."""

import numpy as np

from ..._support.compiled import kernel


@kernel
def mix(weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """Spectra (outputs, frames, bins), from inputs (inputs, frames, bins).

    In each bin, an output is the sum of the inputs times its real weights (outputs, inputs, bins).
    """
    output_count, input_count, bins = weights.shape
    frames = inputs.shape[1]
    outputs = np.zeros((output_count, frames, bins), inputs.dtype)
    for frame in range(frames):
        for i in range(output_count):
            for j in range(input_count):
                for k in range(bins):
                    outputs[i, frame, k] += weights[i, j, k] * inputs[j, frame, k]
    return outputs
