"""Other readings of the paper's condition 2, to see whether any makes A gain at most positions.

    python tools/paper_readings.py SPEECH_FOLDER [READING...]

Each reading changes one thing, and runs 3 seeds of 120 scenarios at every tenth of the 601
positions. It prints a row of the table in docs/paper.md. Needs the `readings` extra.
"""

import sys
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft
from scipy.optimize import brentq
from scipy.signal import fftconvolve

from srpviz._support.parallel import thread_map
from srpviz.doa.peaks import peak_error_deg
from srpviz.doa.phat import SMOOTHING, PhatSums
from srpviz.doa.steering import Steering
from srpviz.doa.stft import BAND, BIN_FREQUENCIES, FS, in_band, stft
from srpviz.geometry import ARRAY, ORIENTATIONS, SOURCE_DISTANCE, SPEED_OF_SOUND, distance, pairs
from srpviz.model.levels import rsnr_from_sur
from srpviz.simulation import defaults as default
from srpviz.simulation.floor.grid import layout
from srpviz.simulation.rooms.responses import measure_drr_db
from srpviz.simulation.scene import Scene
from srpviz.simulation.sounds import noise, scenario

LEVEL_DB = default.CONDITIONS_DB[1]
STATED_DB = rsnr_from_sur(0, LEVEL_DB, SOURCE_DISTANCE)  # the RSNR that an SUR of 0 dB needs
SEEDS = 3
POSITIONS = layout()[0][::10]


@dataclass(frozen=True)
class Reading:
    talkers: int = noise.BABBLE_TALKERS
    noise: str = "babble"
    mixing: str = "cholesky"
    active_level: bool = False
    generator: bool = False
    rsnr_db: float = LEVEL_DB
    smoothing: float = SMOOTHING
    band: tuple[float, float] = BAND
    array: str = ARRAY
    duration: float = default.DURATION


READINGS = {
    "as in srpviz": Reading(),
    "4 talkers per babble input": Reading(talkers=4),
    "2 talkers per babble input": Reading(talkers=2),
    "1 talker per babble input": Reading(talkers=1),
    "1 talker per input, eigenvector mixing": Reading(talkers=1, mixing="eigen"),
    "1 talker per input, SUR 0 dB": Reading(talkers=1, rsnr_db=STATED_DB),
    "Cholesky mixing with A first": Reading(mixing="aux first"),
    "eigenvector mixing": Reading(mixing="eigen"),
    "level of active speech only": Reading(active_level=True),
    "Habets' RIR generator, high-pass on": Reading(generator=True),
    "noise raised to the stated SUR of 0 dB": Reading(rsnr_db=STATED_DB),
    "pink noise": Reading(noise="pink"),
    "white noise": Reading(noise="white"),
    "no noise": Reading(rsnr_db=60),
    "A's noise independent of the array's": Reading(mixing="independent"),
    "no noise at A": Reading(mixing="quiet"),
    "signals of 8 s": Reading(duration=8),
    "smoothing 0.9999": Reading(smoothing=0.9999),
    "band 0 to 4 kHz": Reading(band=(0, 4000)),
    "pair": Reading(array="pair"),
    "line": Reading(array="line"),
    "square": Reading(array="square"),
}


@cache
def generator_responses(size, source, mics, points):
    """Responses from Habets' generator, with its default high-pass filter, solved for the DRR."""
    import rir_generator

    def responses(where, beta, order=-1):
        options = {"beta": [beta] * 6, "nsample": FS // 2, "order": order}
        speed = SPEED_OF_SOUND
        return rir_generator.generate(speed, FS, where, source, size, **options).T

    def excess(beta):
        return measure_drr_db(responses(mics[:3], beta), responses(mics[:3], beta, 0)) - LEVEL_DB

    beta = brentq(excess, 0.75, 0.95, xtol=1e-3)
    print(f"(the generator's reflection coefficient is {beta:.3f})", file=sys.stderr)
    return responses(mics, beta).astype(np.float32), responses(points, beta).astype(np.float32)


def mixing_matrices(mics: np.ndarray, aux: np.ndarray, kind: str) -> np.ndarray:
    """C (257, M + 1, M + 1) with C Cᵀ the coherence of the array's microphones and then A."""
    points = np.vstack([mics, aux])
    coherence = noise.coherence(distance(points[:, None], points[None])) + 1e-9 * np.eye(
        len(points)
    )
    if kind == "independent":
        coherence[:, -1, :-1] = coherence[:, :-1, -1] = 0
    if kind == "eigen":
        values, vectors = np.linalg.eigh(coherence)
        return vectors * np.sqrt(np.maximum(values, 0))[:, None]
    if kind == "aux first":
        return np.linalg.cholesky(coherence[:, ::-1, ::-1])[:, ::-1]
    factor = np.linalg.cholesky(coherence)
    if kind == "quiet":
        factor[:, -1] = 0
    return factor


def active_share(spectra: np.ndarray) -> float:
    """The share of frames within 15.9 dB of the active level, the margin of ITU-T P.56."""
    energy = np.sum(np.abs(spectra) ** 2, axis=(0, 2))
    share = 1.0
    for _ in range(10):
        share = np.mean(energy > energy.mean() / share * 10**-1.59)
    return share


def errors(scene: Scene, reading: Reading) -> np.ndarray:
    """Mean errors (conventional or auxiliary, positions). Each position has its own baseline."""
    points, count = scene.place(POSITIONS), len(scene.array)
    if reading.generator:
        where = (tuple(map(tuple, p)) for p in (scene.all_mics(), points))
        at_array, at_aux = generator_responses(scene.room, scene.talker, *where)
    else:
        room = scene.solved()
        at_array, at_aux = room.responses(scene.all_mics())[0], room.responses(points)[0]
    at_array = at_array.reshape(ORIENTATIONS, count, -1)
    transfers = scenario.transfer(at_aux, scene.length)
    steering = Steering(np.array(scene.array), BIN_FREQUENCIES, np.float64)

    @cache
    def mixings(orientation: int) -> list[np.ndarray]:
        mics = scene.mics(orientation)
        return [mixing_matrices(mics, p, reading.mixing).astype(np.float32) for p in points]

    def run(number: int) -> np.ndarray:
        rng = np.random.default_rng([scene.seed, number])
        clip = scene.speech.draw_clip(rng)
        excerpt = scene.speech.excerpt(clip, scene.length, rng)
        speech = stft(
            fftconvolve(at_array[number % ORIENTATIONS], excerpt[None])[:, : scene.length]
        )
        source = fft.rfft(excerpt, 2 * transfers.shape[-1] - 2)
        if reading.noise == "babble":
            others = scene.speech.others(clip)
            inputs = noise.babble_inputs(
                scene.speech, others, count + 1, scene.length, rng, reading.talkers
            )
        else:
            inputs = noise.gaussian_inputs(reading.noise, count + 1, scene.length, rng)
        by_bin = np.ascontiguousarray(inputs.transpose(2, 0, 1)).view(np.float32)
        wanted = scenario.power(speech) / 10 ** (reading.rsnr_db / 10)
        wanted /= active_share(speech) if reading.active_level else 1

        spectra = []
        for mixing, transfer in zip(mixings(number % ORIENTATIONS), transfers, strict=True):
            heard = (mixing @ by_bin).view(np.complex64).transpose(1, 2, 0).copy()
            heard *= np.float32(np.sqrt(wanted / scenario.power(heard[:count])))
            heard[:count] += speech
            heard[count] += scenario.hear(source, transfer, scene.length)
            spectra += list(PhatSums(count, count + 1, reading.smoothing)(heard)[:, *pairs(count)])
        srp = steering(np.array(spectra) * in_band(reading.band), scene.orientation_deg(number))
        return peak_error_deg(srp, scene.mics(number)).reshape(-1, 2).T

    return np.mean(thread_map(run, range(default.SCENARIOS)), axis=0)


def main(speech: str, *names: str) -> None:
    for name in names or READINGS:
        reading = READINGS[name]
        varied = "rsnr_db", "array", "noise", "duration"
        settings = {key: getattr(reading, key) for key in varied}
        scenes = (Scene(drr_db=LEVEL_DB, speech=speech, seed=n, **settings) for n in range(SEEDS))
        runs = np.array([errors(scene, reading) for scene in scenes])
        conventional, auxiliary = runs.mean(axis=0)
        by_seed = np.mean(runs[:, 1] < runs[:, 0], axis=1)
        print(
            f"| {name} | {conventional.mean():.1f}° | {np.median(auxiliary):.1f}° | "
            f"{np.mean(auxiliary < conventional):.0%} "
            f"({by_seed.min():.0%} to {by_seed.max():.0%}) |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
