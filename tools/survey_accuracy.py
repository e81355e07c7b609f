"""How often the page's staged map has another sign than a full run at the same positions.

    python tools/survey_accuracy.py SPEECH_FOLDER [SCENE...]

It prints the rows of the table in docs/simulation.md. The survey's constants were chosen on other
seeds and, but for the first scene, in other scenes.
"""

import sys

import numpy as np

import srpviz
from srpviz.simulation.floor.survey import STAGES, survey
from srpviz.simulation.scene import Scene

METHODS = ("auxiliary", "combined")


def main(speech: str, *names: str) -> None:
    scenes = {
        "The paper's condition 2": {"drr_db": -7.2, "rsnr_db": -7.2, "seed": 1},
        "Condition 1, recorded speech": {"speech": speech, "seed": 2},
        "A square in pink noise": {"array": "square", "noise": "pink", "rsnr_db": -5, "seed": 3},
        "A pair off centre, 7 × 4 × 3 m": {"array": "pair", "room": (7, 4, 3), "center": (4, 1.5)},
    }
    for name in names or scenes:
        settings = scenes[name]
        maps = {m: [survey(Scene(**settings), n, method=m) for n in range(STAGES)] for m in METHODS}
        offsets = maps[METHODS[0]][-1].offsets
        full = srpviz.simulate_errors(offsets, relative=True, methods=METHODS, **settings)
        for method, stages in maps.items():
            last, gain = stages[-1], full.gain(method)[0]
            opposite = last.gain * gain < 0
            cells = (
                f"{last.scenarios.mean():.0f}",
                f"{last.decided.sum()} of {len(offsets)}",
                np.sum(opposite & last.decided),
                np.sum(opposite & ~last.decided),
            )
            print(f"| {name}, {method}", *cells, sep=" | ", end=" |\n", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
