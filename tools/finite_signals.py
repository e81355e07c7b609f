"""How well the model with a signal of finite length foretells the simulated room.

    python tools/finite_signals.py signs [SPEECH_FOLDER]
    python tools/finite_signals.py lengths [SPEECH_FOLDER]

Each prints the figures of a table in docs/model.md, and takes a few minutes.
"""

import sys
from functools import partial

import numpy as np

import srpviz
from srpviz.doa.phat import SMOOTHING
from srpviz.model.levels import sur_from_rsnr
from srpviz.simulation import defaults as default
from srpviz.simulation.floor.grid import layout

ROOMS, POSITIONS = 40, 12
SEED = 2025  # the model's form was chosen on the rooms of 2024
ARRAYS = "triangle", "line", "triangle", "square"
SMOOTHINGS = 0.9, SMOOTHING, 0.999
DURATIONS = 1, 3, 10, 30, 100  # the room simulates up to 30 s


def random_room(number: int) -> tuple[dict, np.ndarray]:
    """The keywords of a scene, and positions of A from its array."""
    rng = np.random.default_rng([SEED, number])
    size, d_c = rng.uniform([5, 4, 2.4], [9, 7, 3.2]), rng.uniform(1.2, 3)
    center = rng.uniform([d_c + 0.7, 1, 1.2], [size[0] - 1, size[1] - 1, 1.8])
    scene = {"room": size, "center": center, "source_distance": d_c, "seed": number}
    scene |= {"drr_db": rng.uniform(-8, 1), "rsnr_db": rng.uniform(-15, 0)}
    scene |= {"array": ARRAYS[number % len(ARRAYS)], "duration": default.DURATION}
    return scene, rng.uniform(0.2, size[:2] - 0.2, (POSITIONS, 2)) - center[:2]


def in_room(aux: np.ndarray, scene: dict, speech: str | None) -> tuple[np.ndarray, ...]:
    """The error without A, the gain through A and its standard error."""
    room = srpviz.simulate_errors(aux, relative=True, speech=speech, methods="auxiliary", **scene)
    return room["conventional"], *room.gain()


def in_model(aux: np.ndarray, scene: dict, flat: bool, **changes) -> tuple[np.ndarray, np.ndarray]:
    """The error without A and the gain through A. Of the room, the model is told only levels."""
    levels = {key: scene[key] for key in ("rsnr_db", "drr_db")}
    if flat:
        levels = {"sur_db": sur_from_rsnr(*levels.values(), scene["source_distance"])}
    shared = {key: scene[key] for key in ("array", "source_distance", "duration")}
    model = srpviz.model_errors(aux, **levels, **shared | changes)
    return model["conventional"], model.gain()[0]


def signs(speech: str | None = None) -> None:
    """In random rooms: how often each model has the sign of the gain, and how far off it is."""
    spoken = partial(in_model, flat=False, speech=speech)
    models = {
        "flat, endless": partial(in_model, flat=True, duration=None),
        "flat": partial(in_model, flat=True),
        **{f"speech, seed {seed}": partial(spoken, seed=seed) for seed in range(3)},
    }
    if speech:
        models["speech, but the built-in talkers"] = partial(spoken, speech=None)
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


def lengths(speech: str | None = None) -> None:
    """In the paper's condition 2: the share of positions that gain, and the error without A."""
    aux = layout()[0][15::30] - default.CENTER[:2]
    level = default.CONDITIONS_DB[1]
    scene = {"drr_db": level, "rsnr_db": level, "array": "triangle", "source_distance": 2.0}

    def row(name: str, results: list) -> None:
        cells = (f"{np.mean(gain > 0):.0%} ({alone[0]:.1f}°)" for alone, gain, *_ in results)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)

    print(f"| {len(aux)} positions | {' s | '.join(map(str, DURATIONS))} s |")
    scenes = [scene | {"duration": duration} for duration in DURATIONS]
    row("endless model", [in_model(aux, scenes[0], True, duration=None)])
    for smoothing in SMOOTHINGS:
        short = [s for s in scenes if s["duration"] <= 30]
        model = partial(in_model, aux, smoothing=smoothing)
        row(f"flat, λ = {smoothing}", [model(s, True) for s in scenes])
        row(f"speech, λ = {smoothing}", [model(s, False, speech=speech) for s in short])
        run = {"smoothing": smoothing, "scenarios": 60}
        row(f"room, λ = {smoothing}", [in_room(aux, s | run, speech) for s in short])


if __name__ == "__main__":
    {"signs": signs, "lengths": lengths}[sys.argv[1]](*sys.argv[2:])
