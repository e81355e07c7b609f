"""The whole explorer: its tabs, the scene that it opens on, and its one-click cases."""

from dataclasses import dataclass
from functools import partial

from ..simulation.defaults import CONDITIONS_DB
from .panel import Panel
from .settings.parameters import Settings

_SCENE = ["spacing", "source_distance", "aux_x", "aux_y", "array"]
_ROOM = ["room_length", "room_width", "room_height", "noise"]
_WORDS = ["detour", "steps", "advice", "verdict"]
PANELS = (
    Panel(
        "Model",
        sliders=["sur_db", "model_duration", "sound", "drr_db", *_SCENE, "orientation_deg"],
        more=["frequency", "rsnr_db", "noise", "smoothing", "method"],
        views=[*_WORDS, "model_map", ["distortion", "phasor", "model_srp", "model_length"]],
    ),
    Panel(
        "Room",
        sliders=["rsnr_db", "drr_db", "sur_db", "duration", *_SCENE],
        more=["method", *_ROOM, "band_low", "band_high", "smoothing", "seed", "scenario"],
        views=["room_map", ["room_errors", "room_srp"]],
    ),
    Panel(
        "Your recording",
        views=[["recording_array", "recording_track"], ["recording_srp", "recording_coherence"]],
    ),
)
SPEECH = {"model_duration": 3, "sound": "speech"}  # the room's signal
OPENING = {"aux_x": -1.7, "aux_y": 0.3, **SPEECH}  # A helps in the model and the room
PAPER, LIMITS = "Brümann & Doclo’s paper", "Where A fails"


@dataclass(frozen=True)
class Preset:
    view: str  # it is offered on the panels that have this view
    group: str
    label: str
    settings: Settings  # all others return to their defaults
    notice: str


def condition(number: int) -> Settings:
    """The settings of the paper's condition 1 or 2."""
    return dict.fromkeys(("drr_db", "rsnr_db"), CONDITIONS_DB[number - 1]) | SPEECH


_on_model, _on_room = partial(Preset, "model_map"), partial(Preset, "room_map")
PRESETS = [
    _on_model(
        PAPER,
        "10 dB",
        {"sur_db": 10, "zoom": "array", **SPEECH},
        "The red ring lies about 20 cm from the array, as the paper reports.",
    ),
    _on_model(
        PAPER,
        "0 dB",
        {"sur_db": 0, "aux_x": 1.2, "aux_y": 0, **SPEECH},
        "Ten times the undesired power pushes the red ring out to about the paper’s 75 cm.",
    ),
    _on_model(
        LIMITS,
        "Too close",
        {"aux_y": 0.1, "zoom": "array", **SPEECH},
        "At 10 cm, A hears nearly the array’s own noise. The detour picks it up twice, and "
        "distorts the phase more than the direct way does.",
    ),
    _on_model(
        LIMITS,
        "Too little signal",
        {"aux_y": 1, "model_duration": 3, "model_shows": "error"},
        "Here A hears the talker faintly, and 3 s are too few to pick that out of the noise. "
        "Slide the signal length to endless, and the loss is gone.",
    ),
    _on_model(
        LIMITS,
        "P_avg misleads",
        {"sur_db": 0, "aux_y": 1},
        "Here A wins at three frequencies in four. Now go to step 2: its peak is a right angle "
        "off, as the distortion that remains pulls toward A.",
    ),
    _on_room(
        PAPER,
        "Condition 1",
        {**condition(1), "aux_y": 1},
        "A mild room. The array does well alone, so A can gain only about a degree, and loses "
        "far more right beside the array.",
    ),
    _on_room(
        PAPER,
        "Condition 2",
        {**condition(2), "aux_y": 1},
        "A hard room. The paper found a gain at most positions; here A helps mainly on the "
        "talker’s side. Try the combined method, under More settings.",
    ),
    _on_room(
        "Try also",
        "Far from the talker",
        SPEECH,
        "A is 2 m from the talker and hears mostly babble, so the detour adds more scatter than "
        "it removes bias. Drag A toward the talker.",
    ),
    _on_room(
        "Try also",
        "Line array",
        {**condition(2), "array": "line", "aux_x": -1.5, "aux_y": 0.5, "room_shows": "gain"},
        "Diffuse sound pulls a line array toward broadside, and A removes that pull. It gains "
        "over much of the room, and most clearly on the talker’s side.",
    ),
]
