"""How often the page's staged map has another sign than a full run at the same positions.

    python tools/survey_accuracy.py SPEECH_FOLDER [SCENE...]

It prints the rows of the table in docs/simulation.md. The survey's constants were chosen on other
seeds and, but for the first scene, in other scenes.
"""

import sys

import numpy as np

import srpviz
from srpviz.simulation.floor.survey import STAGES, Survey, survey
from srpviz.simulation.scene import SceneKeywords, make_scene

METHODS = ("auxiliary", "combined")


def print_row(title: str, staged: Survey, full_gain: np.ndarray) -> None:
    """Compare a finished map with the gains that all scenarios give at its positions."""
    has_other_sign = staged.gain * full_gain < 0
    cells = [
        title,
        f"{staged.scenarios.mean():.0f}",
        f"{staged.decided.sum()} of {len(staged.offsets)}",
        str(np.sum(has_other_sign & staged.decided)),
        str(np.sum(has_other_sign & ~staged.decided)),
    ]
    print("|", " | ".join(cells), "|", flush=True)


def main(speech: str, *names: str) -> None:
    scenes: dict[str, SceneKeywords] = {
        "The paper's condition 2": {"drr_db": -7.2, "rsnr_db": -7.2, "seed": 1},
        "Condition 1, recorded speech": {"speech": speech, "seed": 2},
        "A square in pink noise": {"array": "square", "noise": "pink", "rsnr_db": -5, "seed": 3},
        "A pair off centre, 7 × 4 × 3 m": {"array": "pair", "room": (7, 4, 3), "center": (4, 1.5)},
    }
    for name in names or scenes:
        keywords = scenes[name]
        scene = make_scene(**keywords)
        maps = {method: survey(scene, STAGES - 1, method=method) for method in METHODS}

        offsets = maps["auxiliary"].offsets  # the same for both methods
        full = srpviz.simulate_errors(offsets, relative=True, methods=METHODS, **keywords)
        for method, staged in maps.items():
            full_gain, _ = full.gain(method)
            print_row(f"{name}, {method}", staged, full_gain)


if __name__ == "__main__":
    main(*sys.argv[1:])
