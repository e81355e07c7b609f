"""One-click cases, each with a sentence on what to notice."""

from dataclasses import dataclass

from ..geometry import SOURCE_DISTANCE
from ..simulation.defaults import CONDITIONS_DB
from ..simulation.levels import sur_from_rsnr
from .parameters import Settings


@dataclass(frozen=True)
class Preset:
    label: str
    view: str  # it opens the first panel that has this view
    settings: Settings  # all others return to their defaults
    notice: str


def condition(number: int) -> Settings:
    """The settings of the paper's condition 1 or 2."""
    level = CONDITIONS_DB[number - 1]
    return {"drr_db": level, "sur_db": round(sur_from_rsnr(level, level, SOURCE_DISTANCE), 6)}


PRESETS = [
    Preset(
        "Paper: 10 dB",
        "model_map",
        {"sur_db": 10, "zoom": "array"},
        "The red ring lies about 20 cm from the array, as the paper reports. Outside it, A wins "
        "at most frequencies.",
    ),
    Preset(
        "Paper: 0 dB",
        "model_map",
        {"sur_db": 0, "aux_x": 1.2, "aux_y": 0},
        "Ten times the undesired power pushes the red ring out to about the paper’s 75 cm.",
    ),
    Preset(
        "Too close",
        "model_map",
        {"aux_y": 0.1, "zoom": "array"},
        "At 10 cm, A hears nearly the array’s own noise. The detour picks it up twice, and "
        "the peak swings far from the talker.",
    ),
    Preset(
        "Next to the talker",
        "model_map",
        {"sur_db": 0, "aux_x": -1.85, "aux_y": 0.15},
        "Beside the talker, A hears almost clean speech: it wins at nearly every frequency, even "
        "in heavy noise.",
    ),
    Preset(
        "P_avg misleads",
        "model_map",
        {"sur_db": 0, "aux_y": 1},
        "A wins at three frequencies in four, yet its peak is a right angle off: the distortion "
        "that remains pulls toward A. Switch the map to Error.",
    ),
    Preset(
        "Paper: condition 1",
        "room_map",
        {**condition(1), "aux_y": 1},
        "A mild room. The array does well alone, so there is little to gain, and much to lose "
        "right beside it.",
    ),
    Preset(
        "Paper: condition 2",
        "room_map",
        {**condition(2), "aux_y": 1},
        "A hard room. The paper found a gain at most positions; here A helps mainly on the "
        "talker’s side. Try the combined method.",
    ),
    Preset(
        "Line array",
        "room_map",
        {**condition(2), "array": "line", "aux_x": -1, "aux_y": 1, "room_shows": "gain"},
        "Diffuse sound pulls a line array toward broadside, and A removes that pull: it gains at "
        "most positions.",
    ),
]
