"""Equations (12) and (13) for many positions of A at once.

Frequencies are evenly spaced, so each sinusoid in (12) goes from one frequency to the next by a
fixed turn in the complex plane, and the loops evaluate no sine. The loop across positions lies
inside that over frequencies, so that the processor can work on several positions side by side.

At frequency number n, write S = n·s for each sinc, E_i = exp(−jωτ_iA) and E_j = exp(−jωτ_Aj).
Multiplied by n d_A/(g d_c) and squared, the test |D^A| < |D| becomes

    (d_A/d_c)² · |S_i E_j + S_j E_i + (g/n) S_i S_j|²  <  (n sinc(k d_ij))².

The factor in front is called `scale` here, and the right side `bound`.
"""

import math

import numpy as np

from .._support.compiled import kernel

LANES = 64  # positions side by side; a constant, so that the compiler knows every stride
BLOCK = 8 * LANES  # positions worth handing to a thread
UNROLL = 4  # frequencies handled while a position's phasors stay in the processor's registers
_LEAST_STEP = 1e-9  # stands in for a phase step of 0, where sinc is 0/0

MIC_I = 0
MIC_J = 1
REAL = 0
IMAG = 1

# All that the kernel keeps for LANES positions at one orientation. As the fields of one record,
# these lie at fixed offsets, from which the compiler can tell that they do not overlap.
_PHASORS = (2, 2, LANES)  # (MIC_I or MIC_J, REAL or IMAG, lane)
_STATE = np.dtype(
    [
        ("sinc", np.float32, _PHASORS),  # the imaginary part is S
        ("sinc_turn", np.float32, _PHASORS),
        ("delay", np.float32, _PHASORS),  # E
        ("delay_turn", np.float32, _PHASORS),
        ("g", np.float32, LANES),
        ("scale", np.float32, LANES),
        ("wins", np.float32, LANES),
    ]
)


def count_wins(
    *,
    sinc_steps: np.ndarray,
    delay_steps: np.ndarray,
    g: np.ndarray,
    growth: np.ndarray,
    scale: np.ndarray,
    bound: np.ndarray,
) -> np.ndarray:
    """Count, for each position, the orientations and frequencies n ≥ 1 at which |D^A| < |D|.

    The steps (orientations, i or j, positions) are the phases by which the sincs and the delays
    advance from one frequency to the next. `g` and `scale` have a value for each position, and
    `growth` and `bound` for each n from 1. `growth` multiplies g, as the SUR may vary with n.
    """
    sinc_steps = _in_lanes(np.maximum(sinc_steps, _LEAST_STEP))
    groups, orientations = sinc_steps.shape[:2]

    states = np.zeros((groups, orientations), _STATE)
    # After n turns by δ, a phasor of length 1/δ has the imaginary part sin(nδ)/δ = n·sinc(nδ).
    states["sinc"][..., REAL, :] = 1 / sinc_steps
    states["delay"][..., REAL, :] = 1
    states["sinc_turn"] = _turns(sinc_steps)
    states["delay_turn"] = _turns(_in_lanes(delay_steps))
    states["g"] = _in_lanes(g)[:, None]
    states["scale"] = _in_lanes(scale)[:, None]

    growth_over_n = growth / np.arange(1, len(growth) + 1)
    _sweep_frequencies(states.ravel(), growth_over_n.astype(np.float32), bound.astype(np.float32))

    wins = states["wins"].sum(axis=1).ravel()
    return wins[: len(g)].astype(np.float64)


def _in_lanes(values: np.ndarray) -> np.ndarray:
    """Regroup values (..., positions) as float32 (groups, ..., LANES). Ones fill the last group."""
    *shape, count = values.shape
    groups = math.ceil(count / LANES)
    padded = np.ones((*shape, groups * LANES), np.float32)
    padded[..., :count] = values
    grouped = padded.reshape(*shape, groups, LANES)
    return np.ascontiguousarray(np.moveaxis(grouped, -2, 0))


def _turns(phase_steps: np.ndarray) -> np.ndarray:
    """exp(jδ) for phase steps δ (..., LANES), as (..., REAL or IMAG, LANES)."""
    return np.stack([np.cos(phase_steps), np.sin(phase_steps)], axis=-2)


@kernel
def _sweep_frequencies(states: np.ndarray, growth_over_n: np.ndarray, bound: np.ndarray) -> None:
    """Turn the phasors of each state through all frequencies, and count its wins."""
    # The loops work on a copy. Memory that Numba allocates is aligned for the processor's widest
    # instructions, and the compiler knows that it overlaps no argument.
    scratch = np.empty(1, _STATE)
    for number in range(len(states)):
        scratch[0] = states[number]
        state = scratch[0]
        sinc = state["sinc"]
        sinc_turn = state["sinc_turn"]
        delay = state["delay"]
        delay_turn = state["delay_turn"]

        for batch in range(len(bound) // UNROLL):
            for lane in range(LANES):
                sinc_i = complex(sinc[MIC_I, REAL, lane], sinc[MIC_I, IMAG, lane])
                sinc_j = complex(sinc[MIC_J, REAL, lane], sinc[MIC_J, IMAG, lane])
                E_i = complex(delay[MIC_I, REAL, lane], delay[MIC_I, IMAG, lane])
                E_j = complex(delay[MIC_J, REAL, lane], delay[MIC_J, IMAG, lane])
                wins = state["wins"][lane]

                for step in range(UNROLL):
                    sinc_i *= complex(sinc_turn[MIC_I, REAL, lane], sinc_turn[MIC_I, IMAG, lane])
                    sinc_j *= complex(sinc_turn[MIC_J, REAL, lane], sinc_turn[MIC_J, IMAG, lane])
                    E_i *= complex(delay_turn[MIC_I, REAL, lane], delay_turn[MIC_I, IMAG, lane])
                    E_j *= complex(delay_turn[MIC_J, REAL, lane], delay_turn[MIC_J, IMAG, lane])
                    S_i = sinc_i.imag
                    S_j = sinc_j.imag

                    # An unsigned index spares the test for a negative one.
                    index = np.uint64(batch * UNROLL + step)
                    g_over_n = state["g"][lane] * growth_over_n[index]
                    real = S_i * (E_j.real + g_over_n * S_j) + S_j * E_i.real
                    imag = S_i * E_j.imag + S_j * E_i.imag
                    power = (real * real + imag * imag) * state["scale"][lane]
                    wins += np.float32(1) if power < bound[index] else np.float32(0)

                sinc[MIC_I, REAL, lane] = sinc_i.real
                sinc[MIC_I, IMAG, lane] = sinc_i.imag
                sinc[MIC_J, REAL, lane] = sinc_j.real
                sinc[MIC_J, IMAG, lane] = sinc_j.imag
                delay[MIC_I, REAL, lane] = E_i.real
                delay[MIC_I, IMAG, lane] = E_i.imag
                delay[MIC_J, REAL, lane] = E_j.real
                delay[MIC_J, IMAG, lane] = E_j.imag
                state["wins"][lane] = wins

        for lane in range(LANES):
            states[number]["wins"][lane] = state["wins"][lane]
