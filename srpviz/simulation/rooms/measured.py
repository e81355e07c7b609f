"""A user's measured impulse responses: checking them, and bringing them into the sweep's form."""

import numpy as np
from numpy.typing import ArrayLike

from ..._support import checks
from ...doa.stft import FS, resample
from .responses import Acoustics, decay_time, measure_drr_db

MIN_SAMPLES = 32
MAX_SAMPLES = 500_000_000  # of all responses together
SILENCE = 1e-6  # of the loudest response's peak: −120 dB
ONSET = 0.1  # the share of the peak at which sound has arrived
LEAD = FS // 10  # samples that are kept before the first arrival; a longer latency is cut off
DIRECT = round(0.0025 * FS)  # samples on either side of the arrival that count as direct sound


def prepare(
    responses: ArrayLike, aux: ArrayLike | None, mics: int, fs: float
) -> tuple[np.ndarray, np.ndarray]:
    """The array's responses (S, M, samples) and A's (S, P, samples), at 16 kHz."""
    at_array = _checked("responses", responses)
    if at_array.ndim not in (2, 3) or at_array.shape[-2] != mics:
        hint = " (are its axes swapped?)" * (at_array.ndim > 1 and mics in at_array.shape)
        raise ValueError(
            f"responses must have shape ({mics}, L) or (S, {mics}, L) for {mics} microphones, "
            f"got {at_array.shape}{hint}"
        )
    at_array = at_array.reshape(-1, *at_array.shape[-2:])
    at_aux = at_array[:, :0] if aux is None else _checked("aux", aux)
    if (shape := np.shape(np.array(at_aux, ndmin=3, copy=None)))[:-2] != (len(at_array),):
        forms = f"({len(at_array)}, P, L)" if len(at_array) > 1 else "(P, L)"
        hint = " (are its axes swapped?)" * (len(at_array) > 1 and len(at_array) in at_aux.shape)
        raise ValueError(
            f"aux must have shape {forms} for these responses, got {at_aux.shape}{hint}"
        )
    if shape[1] == at_array.shape[2] != shape[2]:
        raise ValueError(
            f"aux has shape {at_aux.shape}, but time must be last (are its axes swapped?)"
        )
    loudest = np.abs(at_array).max()
    at_array, at_aux = (
        _at_16_khz(name, table, loudest, fs)
        for name, table in (("responses", at_array), ("aux", at_aux.reshape(shape)))
    )
    first = min(_onsets(table).min(initial=table.shape[-1]) for table in (at_array, at_aux))
    return at_array[..., max(first - LEAD, 0) :], at_aux[..., max(first - LEAD, 0) :]


def acoustics_of(at_array: np.ndarray) -> Acoustics:
    """The DRR and the decay of responses (S, M, samples)."""
    rows = at_array.reshape(-1, at_array.shape[-1])
    direct = np.abs(np.arange(rows.shape[1]) - _onsets(rows)[:, None]) <= DIRECT
    return Acoustics(measure_drr_db(rows, rows * direct), decay_time(rows))


def _checked(name: str, value: ArrayLike) -> np.ndarray:
    if isinstance(value, np.ndarray) and value.size > MAX_SAMPLES:
        raise ValueError(f"{name} holds {value.size:,} samples; the limit is {MAX_SAMPLES:,}")
    table = checks.finite(name, value)
    if not table.size or table.size < MIN_SAMPLES or table.shape[-1] < MIN_SAMPLES:
        raise ValueError(
            f"{name} must hold at least {MIN_SAMPLES} samples along its last axis, got shape "
            f"{table.shape}{' (are its axes swapped?)' * (table.ndim > 1 and table.size > 0)}"
        )
    return table


def _at_16_khz(name: str, table: np.ndarray, loudest: float, fs: float) -> np.ndarray:
    for source, row in np.argwhere(np.ptp(table, axis=-1) <= SILENCE * loudest):
        index = f"{source}, {row}" if len(table) > 1 else row
        raise ValueError(f"{name}[{index}] is silent; leave that microphone out")
    if not table.size:
        return table.astype(np.float32)
    return np.array(
        [[resample(row[None] / loudest, fs)[0] for row in s] for s in table], np.float32
    )


def _onsets(table: np.ndarray) -> np.ndarray:
    sizes = np.abs(table)
    return (sizes >= ONSET * sizes.max(axis=-1, keepdims=True)).argmax(axis=-1)
