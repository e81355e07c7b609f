"""Every notebook runs, and the lessons' answers are what their sliders give."""

import re

import nbclient
import nbformat
import pytest

from srpviz import app
from srpviz.app.explorer import CONTROLS
from srpviz.app.parameters import Slider, checked, defaults
from srpviz.app.views import VIEWS
from srpviz.cli.notebooks import folder
from srpviz.simulation.levels import sur_from_rsnr

NOTEBOOKS = sorted(path.stem for path in folder().glob("*.ipynb"))
LESSONS = [f"lesson-{number}" for number in range(1, 5)]
BY_LABEL = {control.label: name for name, control in CONTROLS.items()}


def read(name):
    return nbformat.read(folder() / f"{name}.ipynb", 4)


def tasks_of(lesson):
    """For each task: its moves as (control, value), and the bold parts of its answer."""
    text = next(cell.source for cell in read(lesson).cells if "**Task 1.**" in cell.source)
    for question, answer in re.findall(
        r"\*\*Task \d\.\*\*(.*?)<details>(.*?)</details>", text, re.S
    ):
        moves = []
        for label, value in re.findall(r"\*\*([^*]+)\*\* to \*\*([^*]+)\*\*", question):
            control = CONTROLS[name := BY_LABEL[label]]
            if isinstance(control, Slider):
                value = float(value.removesuffix(control.unit).replace("−", "-")) / control.scale
            moves.append((name, value))
        yield moves, re.findall(r"\*\*([^*]+)\*\*", answer)


def mentions(text, claim):
    return re.search(rf"(?<![\d.]){re.escape(claim)}(?!\d)", text)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_is_stored_without_outputs_and_runs(name, tmp_path):
    notebook = read(name)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    assert code[-1].outputs
    assert not [
        output for cell in code for output in cell.outputs if output.get("name") == "stderr"
    ]


@pytest.mark.parametrize("lesson", LESSONS)
def test_the_answers_are_what_the_moves_give(lesson, monkeypatch):
    opened = []
    monkeypatch.setattr(
        app, "Explorer", lambda panel, height, **start: opened.extend([panel, start])
    )
    exec(next(cell.source for cell in read(lesson).cells if cell.cell_type == "code"), {})
    panel, start = opened

    def page_text(settings):
        frames = [
            list(VIEWS[view].frames(settings))[-1] for view in panel.views if "map" not in view
        ]
        return " ".join(f"{frame.headline} {frame.note}" for frame in frames)

    tasks = list(tasks_of(lesson))
    assert len(tasks) == 3
    for moves, claims in tasks:
        settings = defaults() | checked(start) | {"speech": None}
        seen = page_text(settings)
        for name, value in moves:
            assert name in panel.sliders
            if name == "rsnr_db":
                name, value = (
                    "sur_db",
                    sur_from_rsnr(value, settings["drr_db"], settings["source_distance"]),
                )
            settings |= checked({name: value})
            seen += page_text(settings)
        assert moves
        assert claims
        assert [claim for claim in claims if not mentions(seen, claim)] == [], seen
