"""How well the model with a signal of finite length foretells the simulated room.

    python tools/finite_signals.py signs SPEECH_FOLDER
    python tools/finite_signals.py lengths SPEECH_FOLDER

Each prints the figures of a table in docs/paper.md, and takes a few minutes.
"""

import sys
from functools import cache, partial

import numpy as np

import srpviz
from srpviz.doa.peaks import peak_error_deg
from srpviz.doa.phat import SMOOTHING
from srpviz.doa.steering import steering_for
from srpviz.doa.stft import BIN_FREQUENCIES, FS, stft
from srpviz.doa.waves import sinc, wavenumber
from srpviz.geometry import ORIENTATIONS, SPACING, distance, make_array, orientations_deg, rotate
from srpviz.io.speech import find_speech
from srpviz.model.finite import heard_spectra, runs_of_frames
from srpviz.model.levels import sur_from_rsnr
from srpviz.simulation import defaults as default
from srpviz.simulation.floor.grid import layout

ROOMS, POSITIONS = 20, 12
ARRAYS = "triangle", "line", "triangle", "square"
SMOOTHINGS = 0.9, SMOOTHING, 0.999
DURATIONS = 1, 3, 10, 30, 100  # the room simulates up to 30 s


def random_room(number: int) -> tuple[dict, np.ndarray]:
    """The keywords of a scene, and positions of A from its array."""
    rng = np.random.default_rng([2024, number])
    size, d_c = rng.uniform([5, 4, 2.4], [9, 7, 3.2]), rng.uniform(1.2, 3)
    center = rng.uniform([d_c + 0.7, 1, 1.2], [size[0] - 1, size[1] - 1, 1.8])
    scene = {"room": size, "center": center, "source_distance": d_c, "seed": number}
    scene |= {"drr_db": rng.uniform(-8, 1), "rsnr_db": rng.uniform(-15, 0)}
    scene |= {"array": ARRAYS[number % len(ARRAYS)], "duration": default.DURATION}
    return scene, rng.uniform(0.2, size[:2] - 0.2, (POSITIONS, 2)) - center[:2]


def in_room(aux: np.ndarray, scene: dict, speech: str) -> tuple[np.ndarray, ...]:
    """The error without A, the gain through A and its standard error."""
    room = srpviz.simulate_errors(aux, relative=True, speech=speech, methods="auxiliary", **scene)
    return room["conventional"], *room.gain()


def in_model(aux: np.ndarray, scene: dict, **changes) -> tuple[np.ndarray, np.ndarray]:
    """The error without A and the gain through A. Of the room, the model is told only the SUR."""
    sur_db = sur_from_rsnr(scene["rsnr_db"], scene["drr_db"], scene["source_distance"])
    shared = {key: scene[key] for key in ("array", "source_distance", "duration")}
    model = srpviz.model_errors(aux, sur_db=sur_db, **shared | changes)
    return model["conventional"], model.gain()[0]


def spectrum(samples: np.ndarray) -> np.ndarray:
    return np.mean(np.abs(stft(samples)) ** 2, axis=0)


@cache
def babble_spectrum(speech: str) -> np.ndarray:
    talkers = find_speech(speech)
    total = sum(spectrum(talkers.samples(clip)) for clip in range(len(talkers.clips)))
    return total / total.mean()


def in_richer_model(
    aux: np.ndarray, scene: dict, speech: str, fixed_echo: bool
) -> tuple[np.ndarray, np.ndarray]:
    """As `in_model`, but each scenario has the spectrum of a real excerpt, in that of babble.

    Reverberation has the excerpt's spectrum. With `fixed_echo` it is a random filter on the
    talker, diffuse in space but the same in every frame, so that it does not average out.
    """
    talkers, d_c, k = find_speech(speech), scene["source_distance"], wavenumber(BIN_FREQUENCIES)
    array = np.pad(make_array(scene["array"], SPACING), ((0, 0), (0, 1)))
    M, runs = len(array), runs_of_frames(scene["duration"], SMOOTHING)
    echo = 10 ** (-scene["drr_db"] / 10)
    noise = (1 + echo) / 10 ** (scene["rsnr_db"] / 10) * babble_spectrum(speech)[:, None, None]
    rng, errors = np.random.default_rng(0), []
    for angle in np.tile(orientations_deg(array), 48 // ORIENTATIONS):
        mics = rotate(array, angle)
        points = np.array([[*mics, [x, y, 0]] for x, y in aux])[:, None]  # (n, bins, M + 1, 3)
        paths = distance(points, (-d_c, 0, 0))
        heard = (d_c / paths * np.exp(-1j * k[:, None] * paths))[..., None]
        diffuse = sinc(k[:, None, None] * distance(points[..., None, :], points[:, :, None]))
        diffuse += 1e-7 * np.eye(M + 1)
        if fixed_echo:
            white = rng.standard_normal((len(k), M + 1, 1, 2)) @ [1, 1j]
            heard = heard + np.sqrt(echo / 2) * np.linalg.cholesky(diffuse) @ white
        talker = heard @ heard.conj().swapaxes(-1, -2) + (0 if fixed_echo else echo * diffuse)
        own = spectrum(talkers.excerpt(talkers.draw_clip(rng), round(scene["duration"] * FS), rng))
        factors = np.linalg.cholesky(own[:, None, None] / own.mean() * talker + noise * diffuse)
        weights = np.vstack([factors[0, :, :M].transpose(1, 2, 0), factors[:, :, M].swapaxes(1, 2)])
        weights = np.stack([weights.real, weights.imag], axis=2).astype(np.float32, order="C")
        spectra = heard_spectra(rng, weights, runs, SMOOTHING)
        srp = steering_for(array, BIN_FREQUENCIES, np.float32)(spectra, angle)
        errors.append(peak_error_deg(srp, mics))
    alone, *through_aux = np.mean(errors, axis=0)
    return np.full(len(aux), alone), alone - np.array(through_aux)


def signs(speech: str) -> None:
    """In random rooms: how often each model has the sign of the gain, and how far off it is."""
    models = {
        "endless": partial(in_model, duration=None),
        "finite": in_model,
        "finite, with spectra": partial(in_richer_model, speech=speech, fixed_echo=False),
        "… and fixed reverberation": partial(in_richer_model, speech=speech, fixed_echo=True),
    }
    rooms = [random_room(number) for number in range(ROOMS)]
    alone, gain, error = np.hstack([in_room(aux, scene, speech) for scene, aux in rooms])
    clear = np.abs(gain) > 2 * error
    groups = {"all": clear, "gains": clear & (gain > 0), "losses": clear & (gain < 0)}
    shapes = np.repeat([scene["array"] for scene, _ in rooms], POSITIONS)
    groups |= {shape: clear & (shapes == shape) for shape in ARRAYS}
    print(f"| model | {' | '.join(groups)} | off without A | off through A |")
    for name, model in models.items():
        its_alone, its_gain = np.hstack([model(aux, scene) for scene, aux in rooms])
        right = np.sign(its_gain) == np.sign(gain)
        counts = [f"{right[group].sum()} of {group.sum()}" for group in groups.values()]
        gaps = np.abs([its_alone - alone, its_alone - its_gain - (alone - gain)]).mean(axis=1)
        print(f"| {name} | {' | '.join(counts)} | {gaps[0]:.1f}° | {gaps[1]:.1f}° |", flush=True)
    print(f"The room's mean errors: {alone.mean():.1f}° and {np.mean(alone - gain):.1f}°")


def lengths(speech: str) -> None:
    """In the paper's condition 2: the share of positions that gain, and the error without A."""
    aux = layout()[0][15::30] - default.CENTER[:2]
    level = default.CONDITIONS_DB[1]
    scene = {"drr_db": level, "rsnr_db": level, "array": "triangle", "source_distance": 2.0}

    def row(name: str, results: list) -> None:
        cells = (f"{np.mean(gain > 0):.0%} ({alone[0]:.1f}°)" for alone, gain, *_ in results)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)

    print(f"| {len(aux)} positions | {' s | '.join(map(str, DURATIONS))} s |")
    scenes = [scene | {"duration": duration} for duration in DURATIONS]
    row("endless model", [in_model(aux, scenes[0], duration=None)])
    for smoothing in SMOOTHINGS:
        row(f"model, λ = {smoothing}", [in_model(aux, s, smoothing=smoothing) for s in scenes])
        short = [
            s | {"smoothing": smoothing, "scenarios": 60} for s in scenes if s["duration"] <= 30
        ]
        row(f"room, λ = {smoothing}", [in_room(aux, s, speech) for s in short])


if __name__ == "__main__":
    {"signs": signs, "lengths": lengths}[sys.argv[1]](sys.argv[2])
