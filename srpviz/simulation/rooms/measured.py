"""A user's measured impulse responses: checking them, and bringing them into the sweep's form.

In shapes, S counts the sources, M the array's microphones, P the positions of A and L the samples.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..._support import checks
from ...doa.stft import FS, resample
from .responses import Acoustics, measure_drr_db, measure_t60

# A last axis that is shorter than this more likely counts microphones than samples.
MIN_SAMPLES = 32

# The most samples of all responses together. They take 4 GB as float64.
MAX_SAMPLES = 500_000_000

# A response is silent if it varies by less than this share of the array's highest peak: −120 dB.
SILENCE = 1e-6

# Sound has arrived when a response first reaches this share of its own peak: −20 dB.
ONSET = 0.1

# The samples that are kept before the first arrival, 0.1 s. A longer latency is cut off, or it
# would push the speech out of a short scenario.
MAX_LATENCY = FS // 10

# The samples on either side of an arrival that count as direct sound, 2.5 ms.
DIRECT_HALF_WIDTH = round(0.0025 * FS)

SWAPPED_HINT = " (are its axes swapped?)"


def prepare(
    responses: ArrayLike, aux: ArrayLike | None, mic_count: int, fs: float
) -> tuple[np.ndarray, np.ndarray]:
    """Check the responses, and return the array's (S, M, L) and A's (S, P, L), at 16 kHz.

    Both are scaled by one factor and lose the same latency. Without `aux`, P is 0.
    """
    at_array = _check_array_responses(responses, mic_count)
    at_aux = at_array[:, :0] if aux is None else _check_aux_responses(aux, at_array)

    peak = np.abs(at_array).max()
    _check_not_silent("responses", at_array, peak)
    _check_not_silent("aux", at_aux, peak)
    at_array = _scale_and_resample(at_array, peak, fs)
    at_aux = _scale_and_resample(at_aux, peak, fs)

    first_arrival = min(_first_arrival(at_array), _first_arrival(at_aux))
    start = max(first_arrival - MAX_LATENCY, 0)
    return at_array[..., start:], at_aux[..., start:]


def acoustics_of(at_array: np.ndarray) -> Acoustics:
    """The direct-to-reverberant ratio and the decay of responses (S, M, L)."""
    length = at_array.shape[-1]
    responses = at_array.reshape(-1, length)
    is_direct = np.abs(np.arange(length) - _onsets(responses)[:, None]) <= DIRECT_HALF_WIDTH
    return Acoustics(
        drr_db=measure_drr_db(responses, responses * is_direct),
        t60_measured=measure_t60(responses),
    )


def _check_array_responses(value: ArrayLike, mic_count: int) -> np.ndarray:
    """Return responses of shape (M, L) or (S, M, L) as (S, M, L)."""
    responses = _check_samples("responses", value)
    if responses.ndim not in (2, 3) or responses.shape[-2] != mic_count:
        message = (
            f"responses must have shape ({mic_count}, L) or (S, {mic_count}, L) "
            f"for {mic_count} microphones, got {responses.shape}"
        )
        if responses.ndim > 1 and mic_count in responses.shape:
            message += SWAPPED_HINT
        raise ValueError(message)
    return responses.reshape(-1, mic_count, responses.shape[-1])


def _check_aux_responses(value: ArrayLike, at_array: np.ndarray) -> np.ndarray:
    """Return responses of shape (L,), (P, L) or (S, P, L) as (S, P, L), with the array's S."""
    source_count, _, array_length = at_array.shape
    given = _check_samples("aux", value)
    responses = np.array(given, ndmin=3, copy=None)

    if responses.ndim != 3 or len(responses) != source_count:
        wanted = f"({source_count}, P, L)" if source_count > 1 else "(P, L)"
        message = f"aux must have shape {wanted} for these responses, got {given.shape}"
        if source_count > 1 and source_count in given.shape:
            message += SWAPPED_HINT
        raise ValueError(message)

    _, position_count, length = responses.shape
    if position_count == array_length and length != array_length:
        raise ValueError(f"aux has shape {given.shape}, but time must be last{SWAPPED_HINT}")
    return responses


def _check_samples(name: str, value: ArrayLike) -> np.ndarray:
    """Return an array of finite numbers whose last axis is long enough to be time."""
    if isinstance(value, np.ndarray) and value.size > MAX_SAMPLES:
        raise ValueError(f"{name} holds {value.size:,} samples; the limit is {MAX_SAMPLES:,}")

    samples = checks.finite(name, value)
    if samples.size < MIN_SAMPLES or samples.shape[-1] < MIN_SAMPLES:
        message = (
            f"{name} must hold at least {MIN_SAMPLES} samples along its last axis, "
            f"got shape {samples.shape}"
        )
        if samples.ndim > 1 and samples.size > 0:
            message += SWAPPED_HINT
        raise ValueError(message)
    return samples


def _check_not_silent(name: str, responses: np.ndarray, peak: float) -> None:
    """Refuse responses (S, n, L) of which one is silent, compared with `peak`."""
    is_silent = np.ptp(responses, axis=-1) <= SILENCE * peak
    if is_silent.any():
        source, mic = np.argwhere(is_silent)[0]
        index = f"{source}, {mic}" if len(responses) > 1 else f"{mic}"
        raise ValueError(f"{name}[{index}] is silent; leave that microphone out")


def _scale_and_resample(responses: np.ndarray, peak: float, fs: float) -> np.ndarray:
    """Responses (S, n, L) divided by `peak`, at 16 kHz and as float32."""
    if not responses.size:
        return responses.astype(np.float32)

    by_source = []
    for from_source in responses:
        by_source.append([resample(response[None] / peak, fs)[0] for response in from_source])
    return np.array(by_source, np.float32)


def _first_arrival(responses: np.ndarray) -> int:
    """The earliest onset of responses (S, n, L), or L if there are none."""
    return _onsets(responses).min(initial=responses.shape[-1])


def _onsets(responses: np.ndarray) -> np.ndarray:
    """The sample at which sound arrives in each of the responses (..., L)."""
    magnitudes = np.abs(responses)
    has_arrived = magnitudes >= ONSET * magnitudes.max(axis=-1, keepdims=True)
    return has_arrived.argmax(axis=-1)
