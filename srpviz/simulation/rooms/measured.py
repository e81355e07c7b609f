"""A user's measured impulse responses in the sweep's form: at 16 kHz, and without their noise.

In shapes, S counts the sources, M the array's microphones, P the positions of A and L the samples.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._support.parallel import checkpoint
from ...doa.stft import FS, resample
from .measured_input import check_array_responses, check_aux_responses, is_one_response
from .noise_floor import DIRECT_HALF_WIDTH, Floor, decay_above_floor, find_floor, without_offset
from .responses import Acoustics, measure_drr_db, measure_t60

# A response is silent if it varies by less than this share of the array's highest peak: −120 dB.
SILENCE = 1e-6

# Sound has arrived when a response first reaches this share of its own peak: −20 dB.
ONSET = 0.1

# The samples that are kept before the first arrival, 0.1 s. A longer latency is cut off, or it
# would push the speech out of a short scenario.
MAX_LATENCY = FS // 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurement:
    """Responses that are ready for the sweep. All have one scale, and have lost one latency."""

    at_array: np.ndarray  # (S, M, L)
    at_aux: np.ndarray  # (S, P, L); without A, P is 0
    is_one_aux_response: bool  # whether A's was given as (L,), without an axis for positions
    acoustics: Acoustics
    floor_settings: dict[str, Any]  # what a result records of the noise floor, if there is one

    @property
    def in_words(self) -> str:
        floor = self.floor_settings
        if not floor:
            return "measured responses"

        words = (
            f"measured responses, used for the {floor['decay_seconds']:.2f} s until they meet "
            f"their noise floor, {-floor['noise_floor_db']:.0f} dB below the peak"
        )
        from_db, to_db = floor["t60_fit_db"]
        if np.isnan(from_db):
            return f"{words} (too little range for a T60, and some echo may be lost in it)"
        return f"{words} (T60 from {from_db - to_db:.0f} dB of decay)"


def prepare(responses: ArrayLike, aux: ArrayLike | None, mic_count: int, fs: float) -> Measurement:
    """Check a user's responses, and keep of each only what rises above its noise floor."""
    at_array, by_mic_first = check_array_responses(responses, mic_count)
    at_aux = at_array[:, :0]
    if aux is not None:
        at_aux = check_aux_responses(aux, at_array, by_mic_first)

    peak = np.abs(at_array).max()
    _check_not_silent("responses", at_array, peak)
    _check_not_silent("aux", at_aux, peak)
    at_array, floors = _cleaned(at_array, peak, fs)
    at_aux, _ = _cleaned(at_aux, peak, fs)
    acoustics, floor_settings = _acoustics_of(at_array.reshape(len(floors), -1), floors)

    first_arrival = min(_onsets(at_array).min(), _onsets(at_aux).min(initial=at_array.shape[-1]))
    start = max(first_arrival - MAX_LATENCY, 0)
    return Measurement(
        at_array=_until_silence(at_array[..., start:], floors),
        at_aux=_until_silence(at_aux[..., start:], floors),
        is_one_aux_response=aux is not None and is_one_response(aux),
        acoustics=acoustics,
        floor_settings=floor_settings,
    )


def _check_not_silent(name: str, responses: np.ndarray, peak: float) -> None:
    """Refuse responses (S, n, L) of which one is silent, compared with `peak`."""
    is_silent = np.ptp(responses, axis=-1) <= SILENCE * peak
    if is_silent.any():
        source, mic = np.argwhere(is_silent)[0]
        index = f"{source}, {mic}" if len(responses) > 1 else f"{mic}"
        raise ValueError(f"{name}[{index}] is silent; leave that microphone out")


def _cleaned(
    responses: np.ndarray, peak: float, fs: float
) -> tuple[np.ndarray, list[Floor | None]]:
    """Responses (S, n, L) divided by `peak`, at 16 kHz and as float32; and each one's floor."""
    if not responses.size:
        return responses.astype(np.float32), []

    rows = []
    floors = []
    for from_source in responses:
        for response in from_source:
            checkpoint()
            row, floor = _cleaned_response(response / peak, fs)
            rows.append(row)
            floors.append(floor)
    return np.array(rows, np.float32).reshape(*responses.shape[:2], -1), floors


def _cleaned_response(response: np.ndarray, fs: float) -> tuple[np.ndarray, Floor | None]:
    """One response at 16 kHz without its offset, and with zeros in place of its floor."""
    # Zeros at its end were only added to it, and would be mistaken for the end of a decay.
    recorded = len(np.trim_zeros(response, "b"))
    response[:recorded] = without_offset(response[:recorded])
    response = resample(response[None], fs)[0]

    floor = find_floor(response[: int(recorded * FS / fs)])
    if floor is not None:
        response[: floor.sound_start] = 0
        response[floor.sound_end :] = 0
    return response, floor


def _until_silence(responses: np.ndarray, floors: list[Floor | None]) -> np.ndarray:
    """Responses (S, n, L) without the zeros that stand for their floors, which only cost time."""
    if not responses.size or not any(floors):
        return responses
    length = np.flatnonzero(responses.any(axis=(0, 1)))[-1] + 1
    return responses[..., :length]


def _acoustics_of(
    responses: np.ndarray, floors: list[Floor | None]
) -> tuple[Acoustics, dict[str, Any]]:
    """The DRR and the decay of responses (n, L), and what a result records of their floors."""
    onsets = _onsets(responses)
    is_direct = np.abs(np.arange(responses.shape[1]) - onsets[:, None]) <= DIRECT_HALF_WIDTH
    drr_db = measure_drr_db(responses, responses * is_direct)
    if not any(floors):
        return Acoustics(drr_db=drr_db, t60_measured=measure_t60(responses)), {}

    levels_db = []
    seconds = []
    for response, onset, floor in zip(responses, onsets, floors, strict=True):
        if floor is not None:
            levels_db.append(10 * np.log10(floor.power / np.square(response).max()))
            seconds.append((floor.sound_end - onset) / FS)

    decay = decay_above_floor(responses, floors)
    settings = {
        "noise_floor_db": float(np.median(levels_db)),
        "decay_seconds": float(np.median(seconds)),
        "t60_fit_db": (decay.from_db, decay.to_db),
    }
    return Acoustics(drr_db=drr_db, t60_measured=decay.t60), settings


def _onsets(responses: np.ndarray) -> np.ndarray:
    """The sample at which sound arrives in each of the responses (..., L)."""
    magnitudes = np.abs(responses)
    has_arrived = magnitudes >= ONSET * magnitudes.max(axis=-1, keepdims=True)
    return has_arrived.argmax(axis=-1)
