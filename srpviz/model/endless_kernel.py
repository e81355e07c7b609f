"""Equation (11) for many positions of the auxiliary microphone.

Real and imaginary parts are held in separate float32 rows, so that the processor can work on
several frequencies side by side.
"""

import numpy as np

from .._support.compiled import kernel

REAL = 0
IMAG = 1
_LEAST_STEP = 1e-9  # stands in for a phase step of 0: with A on a microphone, sinc is 0/0
_TINY_POWER = np.float32(1e-30)  # keeps a spectrum that cancels to 0 from dividing by 0


@kernel
def aux_spectra(
    sinc_steps: np.ndarray,
    delay_steps: np.ndarray,
    g: np.ndarray,
    growth: np.ndarray,
    out: np.ndarray,
) -> None:
    """Set `out` to ψ^A_ij for all pairs i > j, from the legs ψ_mA = unit(exp(−jωτ_mA) + g s_m).

    The steps (positions, M) are the phases by which the sinc s_m and the delay advance from one
    frequency to the next. `g` has a value for each position, and is `growth` times as large at each
    frequency. `out` is float32 (positions, pairs, real or imaginary, frequencies).
    """
    position_count, mic_count = sinc_steps.shape
    frequency_count = out.shape[3]
    psi_mA = np.empty((mic_count, 2, frequency_count), np.float32)
    cosines = np.empty(frequency_count, np.float32)
    sines = np.empty(frequency_count, np.float32)

    # At frequency number n and with a step of δ, g s_m = (g/δ) · sin(nδ) · (growth/n).
    growth_over_n = np.empty(frequency_count, np.float32)
    for n in range(frequency_count):
        growth_over_n[n] = growth[n] / max(n, 1)

    for position in range(position_count):
        for mic in range(mic_count):
            step = max(sinc_steps[position, mic], _LEAST_STEP)
            g_over_step = np.float32(g[position] / step)
            _fill_phasors(step, cosines, sines)
            sines[0] = step  # which makes the sinc 1 at 0 Hz

            leg_real = psi_mA[mic, REAL]
            leg_imag = psi_mA[mic, IMAG]
            _fill_phasors(delay_steps[position, mic], leg_real, leg_imag)
            for n in range(frequency_count):
                real = leg_real[n] + g_over_step * sines[n] * growth_over_n[n]
                imag = leg_imag[n]
                weight = np.float32(1) / np.sqrt(real * real + imag * imag + _TINY_POWER)
                leg_real[n] = real * weight
                leg_imag[n] = imag * weight

        pair = 0
        for i in range(mic_count):
            for j in range(i):
                for n in range(frequency_count):  # (8), in which ψ_Aj is the conjugate of ψ_jA
                    i_real = psi_mA[i, REAL, n]
                    i_imag = psi_mA[i, IMAG, n]
                    j_real = psi_mA[j, REAL, n]
                    j_imag = psi_mA[j, IMAG, n]
                    out[position, pair, REAL, n] = i_real * j_real + i_imag * j_imag
                    out[position, pair, IMAG, n] = i_imag * j_real - i_real * j_imag
                pair += 1


@kernel
def _fill_phasors(step: float, cosines: np.ndarray, sines: np.ndarray) -> None:
    """Fill in cos(n·step) and sin(n·step) for n = 0, 1, …, evaluating only those of `step`.

    Each pass turns all the values known so far by their number of steps, which doubles them.
    """
    cosines[0] = 1
    sines[0] = 0
    turn = complex(np.cos(step), np.sin(step))
    known = 1
    while known < len(cosines):
        turn_real = np.float32(turn.real)
        turn_imag = np.float32(turn.imag)
        next_cosines = cosines[known : 2 * known]
        next_sines = sines[known : 2 * known]
        for n in range(len(next_cosines)):
            cosine = cosines[n]
            sine = sines[n]
            next_cosines[n] = cosine * turn_real - sine * turn_imag
            next_sines[n] = cosine * turn_imag + sine * turn_real
        turn *= turn
        known *= 2
