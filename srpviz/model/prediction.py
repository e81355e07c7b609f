"""The direction error that the model predicts: equations (10) and (11) put into (4)."""

from __future__ import annotations  # so that `help` shows short types

import threading
from inspect import signature
from os import PathLike
from typing import Any

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import ArrayLike

from .._support import checks
from .._support.parallel import blocks, checkpoint, thread_map
from ..doa.estimators import PHAT_WITH_AUX, mixed
from ..doa.peaks import peak_error_deg
from ..doa.phat import SMOOTHING
from ..doa.steering import check_size, steering_for
from ..doa.stft import BIN_FREQUENCIES
from ..equations import aux_spectrum, spectrum
from ..geometry import (
    ARRAY,
    SOURCE_DISTANCE,
    SPACING,
    distance,
    make_array,
    orientations_deg,
    pairs,
    rotate,
    wavenumber,
)
from ..results import ByMethod, Errors, SampledErrors
from .distortion import FREQUENCIES, cross_spectrum, undesired_gain
from .finite import Scenarios
from .settings import Curve, curve_name, split_sur
from .sound import LONGEST_SPEECH, Sound

MAX_POSITIONS = 200_000
SCENARIOS = 48
SPEECH_SCENARIOS = 120  # a few excerpts fail badly, so that the mean needs more
DRAWS = 12  # scenarios that one picture can hold
MAX_SAMPLES = 5_000_000  # positions × scenarios
LONGEST = 600  # seconds of flat sound
_BLOCK = 48


def model_errors(
    aux: ArrayLike,
    *,
    sur_db: float | Curve | None = None,
    drr_db: float | None = None,
    rsnr_db: float | None = None,
    speech: str | PathLike[str] | None = None,
    noise: str = "babble",
    spacing: float = SPACING,
    source_distance: float = SOURCE_DISTANCE,
    array: str | ArrayLike = ARRAY,
    duration: float | None = None,
    smoothing: float = SMOOTHING,
    seed: int = 0,
    scenarios: int | None = None,
) -> Errors:
    """The mean error in degrees that the distortions cause, over 12 orientations of the array.

    `aux` is (..., 2), relative to the array's centre. `array` is "pair", "line", "triangle",
    "square", "circle" or (M, 2 or 3) coordinates. A line is scored on the angle from its axis.
    `sur_db` is a number, or a function from frequencies in hertz to decibels.

    >>> errors = model_errors([0, 1], sur_db=0)
    >>> round(errors.conventional), round(errors.auxiliary)
    (19, 88)

    That is the paper's model, whose signal is endless. Given a `duration` of up to 600 seconds,
    the estimators hear only that much, with `smoothing` as λ in (14). The errors are then means
    over random `scenarios` drawn from `seed`, and have a `standard_error`. Every method and
    position hears the same scenarios, and a position's result does not depend on the others.

    >>> [bool(model_errors([0, 1], sur_db=10, duration=t).gain()[0] > 0) for t in (None, 3)]
    [True, False]

    `drr_db` and `rsnr_db`, in place of `sur_db`, replace the paper's flat sound by up to 30 s of
    speech in `noise`, and then the errors have the size of a room's. They mean what they do in
    `simulate_errors`, as does `speech`, a folder of talkers in place of the built-in ones.
    There are 48 scenarios by default, and 120 with speech.
    """
    drawn, settings = scenarios_for(locals())
    if drawn.duration is None and sur_db is not None:
        return Prediction(sur_db, spacing, source_distance, array).errors(aux)
    scenarios = settings["scenarios"]
    aux = checks.positions("aux", aux, min(MAX_POSITIONS, MAX_SAMPLES // scenarios))
    alone, through_aux = drawn.errors(np.pad(aux.reshape(-1, 2), ((0, 0), (0, 1))), scenarios)
    each = {"conventional": alone}
    each |= {name: e.reshape(*aux.shape[:-1], scenarios) for name, e in through_aux.items()}
    means = {name: errors.mean(axis=-1) for name, errors in each.items()}
    return SampledErrors(means, aux, settings, ByMethod(each))


def scenarios_for(given: dict[str, Any]) -> tuple[Scenarios, dict[str, Any]]:
    """The scenarios that all keywords of `model_errors` describe, and those keywords, checked."""
    sur_db, room = given["sur_db"], [given[key] for key in ("drr_db", "rsnr_db", "speech", "noise")]
    said = [value is not None for value in room[:3]] + [room[3] != "babble"]
    if (sur_db is None and not all(said[:2])) or (sur_db is not None and any(said)):
        raise ValueError(
            "give either sur_db, for the paper's flat sound, or both drr_db and rsnr_db, for "
            "speech in noise; speech and noise go only with those two"
        )
    scene = given["spacing"], given["source_distance"], given["array"]
    model = Prediction(0 if sur_db is None else sur_db, *scene)
    settings, longest, usual = dict(model.settings), LONGEST, SCENARIOS
    sound: Sound | np.ndarray = model.sur[np.isin(FREQUENCIES, BIN_FREQUENCIES)]
    if sur_db is None:
        del settings["sur_db"]
        settings |= (sound := Sound(*room)).settings
        longest, usual = LONGEST_SPEECH, SPEECH_SCENARIOS
    if (seconds := given["duration"]) is not None:
        seconds = checks.within("duration", seconds, 0.1, longest, "s")
    smoothing = checks.number("smoothing", given["smoothing"])
    seed = checks.whole("seed", given["seed"], 0, checks.MAX_SEED)
    count = usual if given["scenarios"] is None else given["scenarios"]
    settings["scenarios"] = checks.whole("scenarios", count, 1, checks.MAX_SCENARIOS)
    settings |= {"duration": seconds, "smoothing": smoothing, "seed": seed}
    return Scenarios(model.mics, model.d_c, sound, seconds, smoothing, seed), settings


def model_srp(
    aux: ArrayLike,
    *,
    sur_db: float | Curve,
    spacing: float = SPACING,
    source_distance: float = SOURCE_DISTANCE,
    array: str | ArrayLike = ARRAY,
    orientation_deg: float = 0.0,
) -> dict[str, np.ndarray]:
    """Each method's predicted SRP function at 0°, 1°, … 359°, for one position (x, y) of `aux`.

    The source is at 180°. A value of 1 is a perfect match on every pair and frequency.
    """
    prediction = Prediction(sur_db, spacing, source_distance, array)
    point = checks.positions("aux", aux, 1).reshape(2)
    return prediction.srp(point, checks.number("orientation_deg", orientation_deg))


def model_draws(
    aux: ArrayLike, orientation_deg: float, model: dict[str, Any]
) -> tuple[dict[str, np.ndarray], np.ndarray, dict[str, Any]]:
    """Each method's SRP functions (scenarios, 360) at one orientation, the array, the settings."""
    given = signature(model_errors).bind(aux, **model)
    given.apply_defaults()
    drawn, settings = scenarios_for(given.arguments | {"scenarios": model.get("scenarios", DRAWS)})
    point = checks.positions("aux", aux, 1).reshape(2)
    angle = checks.number("orientation_deg", orientation_deg)
    numbers = range(settings["scenarios"] if drawn.duration or "noise" in settings else 1)
    sums = np.vstack(list(drawn.spectra(np.append(point, 0)[None], angle, numbers)))
    srps = steering_for(drawn.array, BIN_FREQUENCIES, np.float32)(sums, angle)
    srps /= len(drawn.runs) * sums[0, :, 0].size
    settings |= {"aux": point, "orientation_deg": angle, "scenarios": len(numbers)}
    return mixed(srps[::2], srps[1::2]), drawn.array, settings


class Prediction:
    """The model for one array, source distance and SUR."""

    def __init__(
        self, sur_db: float | Curve, spacing: float, source_distance: float, array: str | ArrayLike
    ) -> None:
        highest, drop = split_sur(sur_db, FREQUENCIES)
        levels = checks.number("sur_db", highest) - drop
        self.sur = 10 ** (levels / 10)  # at each frequency
        self.d_c = checks.number("source_distance", source_distance)
        spacing = checks.number("spacing", spacing)
        self.settings: dict[str, Any] = {"sur_db": float(highest), "spacing": spacing}
        if callable(sur_db):  # kept as data, so that the result can be saved
            self.settings |= {"sur_db": curve_name(sur_db), "sur_db_by_frequency": levels}
        self.settings |= {"source_distance": self.d_c, "array": array}
        mics = make_array(array, spacing)
        self.mics = np.pad(mics, ((0, 0), (0, 3 - mics.shape[1])))
        self.source = np.array([-self.d_c, 0, 0])
        self.i, self.j = pairs(len(mics))
        check_size(self.mics, FREQUENCIES)
        self.steering = steering_for(self.mics, FREQUENCIES, np.float32)

    def conventional_spectra(self, mics: np.ndarray) -> np.ndarray:
        """(10): ψ_ij = unit(exp(−jωτ_ij) + D_ij), of shape (pairs, F)."""
        gain = undesired_gain(self.sur, self.d_c, self.d_c)
        m_i, m_j = mics[self.i, None], mics[self.j, None]
        return spectrum(cross_spectrum(FREQUENCIES, m_i, m_j, gain, self.d_c))

    def aux_spectra(self, mics: np.ndarray, aux: np.ndarray) -> np.ndarray:
        """(11) written as (8): ψ^A_ij = ψ_iA ψ_Aj, of shape (pairs, F)."""
        aux = np.append(aux, 0)
        g = undesired_gain(self.sur, self.d_c, distance(aux, self.source))
        psi_mA = spectrum(cross_spectrum(FREQUENCIES, mics[:, None], aux, g, self.d_c))
        return aux_spectrum(psi_mA[self.i], psi_mA[self.j].conj())

    def srp(self, aux: np.ndarray, orientation_deg: float) -> dict[str, np.ndarray]:
        """Each method's SRP function, as a mean over pairs and frequencies."""
        mics = rotate(self.mics, orientation_deg)
        spectra = np.array([self.conventional_spectra(mics), self.aux_spectra(mics, aux)])
        return mixed(*self.steering(spectra, orientation_deg).astype(np.float64) / spectra[0].size)

    def errors(self, aux: ArrayLike) -> Errors:
        """Mean errors over the orientations."""
        from .prediction_kernel import aux_spectra

        aux = checks.positions("aux", aux, MAX_POSITIONS)
        points = np.pad(aux.reshape(-1, 2), ((0, 0), (0, 1)))
        k_1 = wavenumber(FREQUENCIES[1])
        turns = _turns(self)

        def block_errors(block: slice) -> np.ndarray:
            checkpoint()
            d_A = distance(points[block], self.source)
            g = undesired_gain(self.sur[0], self.d_c, d_A)
            spectra = np.empty((len(g), len(self.i), 2, len(FREQUENCIES)), np.float32)
            errors = []
            for angle, mics, conventional in turns:
                to_mics = distance(points[block, None], mics)
                delays = d_A[:, None] - distance(mics, self.source)
                aux_spectra(k_1 * to_mics, k_1 * delays, g, self.sur[0] / self.sur, spectra)
                srps = mixed(conventional, self.steering(spectra, angle))
                errors.append(
                    peak_error_deg(np.stack([srps[name] for name in PHAT_WITH_AUX]), mics)
                )
            return np.mean(errors, axis=0)

        parts = thread_map(block_errors, blocks(len(points), _BLOCK))
        means = np.concatenate([np.empty((len(PHAT_WITH_AUX), 0)), *parts], axis=1)
        alone = float(np.mean([peak_error_deg(srp, mics) for _, mics, srp in turns]))
        means = means.reshape(len(PHAT_WITH_AUX), *aux.shape[:-1])
        through_aux = zip(PHAT_WITH_AUX, means, strict=True)
        return Errors({"conventional": alone, **dict(through_aux)}, aux, self.settings)


@cached(LRUCache(2), lambda m: (m.sur.tobytes(), m.d_c, m.mics.tobytes()), threading.Lock())
def _turns(model: Prediction) -> list[tuple[float, np.ndarray, np.ndarray]]:
    """Each orientation, with its array and conventional SRP function. They outlast a drag of A."""
    turned = {angle: rotate(model.mics, angle) for angle in orientations_deg(model.mics)}
    return [
        (angle, mics, model.steering(model.conventional_spectra(mics)[None], angle)[0])
        for angle, mics in turned.items()
    ]
