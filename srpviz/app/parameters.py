"""The one table of settings. It drives the controls, the links and the checks on both."""

from dataclasses import dataclass
from typing import Any

from .._support import checks
from ..doa.phat import SMOOTHING
from ..doa.stft import BAND
from ..geometry import ARRAY, SHAPES, SOURCE_DISTANCE, SPACING
from ..simulation import defaults as default

Settings = dict[str, Any]


@dataclass(frozen=True)
class Slider:
    label: str
    unit: str
    low: float
    high: float
    step: float
    default: float
    hint: str = ""
    scale: float = 1  # shown value over stored value
    whole: bool = False

    def check(self, name: str, value: Any) -> float:
        if self.whole:
            return checks.whole(name, value, int(self.low), int(self.high))
        unit = self.unit if self.scale == 1 else "m"
        return checks.within(name, value, self.low, self.high, unit)


@dataclass(frozen=True)
class Choice:
    label: str
    options: dict[str, str]  # value: label
    default: str
    hint: str = ""

    def check(self, name: str, value: Any) -> str:
        return checks.choice(name, value, self.options)


_X, _Y, _ = default.CENTER
_WIDTH, _DEPTH, _ = default.ROOM
_LOW, _HIGH = BAND

PARAMETERS: dict[str, Slider | Choice] = {
    "sur_db": Slider("SUR", "dB", -20, 50, 0.5, 10, "Source power over undesired power"),
    "drr_db": Slider("DRR", "dB", -12, 10, 0.1, default.DRR_DB, "Direct sound over reverberation"),
    "spacing": Slider("Spacing", "cm", 0.01, 0.2, 0.005, SPACING, scale=100),
    "source_distance": Slider("Source distance", "m", 0.5, 3.5, 0.1, SOURCE_DISTANCE),
    "aux_x": Slider("Auxiliary x", "m", -_X, _WIDTH - _X, 0.01, 0),
    "aux_y": Slider("Auxiliary y", "m", -_Y, _DEPTH - _Y, 0.01, 0.5),
    "array": Choice("Array", {s: f"{s} ({n} mics)" for s, n in SHAPES.items()}, ARRAY),
    "orientation_deg": Slider("Orientation", "°", 0, 180, 5, 0),
    "frequency": Slider("Frequency", "Hz", 0, 8000, 10, 2000),
    "noise": Choice("Noise", {noise: noise for noise in default.NOISES}, default.NOISE),
    "band_low": Slider("Band from", "Hz", _LOW, _HIGH - 100, 100, _LOW),
    "band_high": Slider("Band up to", "Hz", _LOW + 100, _HIGH, 100, _HIGH),
    "smoothing": Slider("Smoothing λ", "", 0, 0.995, 0.005, SMOOTHING),
    "duration": Slider("Signal length", "s", 0.5, 8, 0.5, default.DURATION),
    "seed": Slider("Seed", "", 0, 9999, 1, default.SEED, whole=True),
    "scenario": Slider("Scenario", "", 0, default.SCENARIOS - 1, 1, 0, whole=True),
    "model_shows": Choice("Map shows", {"p_avg": "P_avg", "error": "Error"}, "p_avg"),
    "room_shows": Choice("Map shows", {"error": "Error", "gain": "Gain"}, "error"),
    "zoom": Choice("Zoom", {"room": "6 m", "array": "2 m"}, "room"),
    "method": Choice(
        "Map method", {"auxiliary": "through A", "combined": "combined (our addition)"}, "auxiliary"
    ),
}

# A control but no setting: at a given DRR and source distance it is another view of sur_db.
RSNR = Slider("RSNR", "dB", -30, 30, 0.1, default.RSNR_DB, "Reverberant speech over noise")


def defaults() -> Settings:
    return {name: parameter.default for name, parameter in PARAMETERS.items()}


def checked(settings: Settings) -> Settings:
    """`settings`, if each is a known one within its range."""
    return {
        name: PARAMETERS[checks.choice("a setting", name, PARAMETERS)].check(name, value)
        for name, value in settings.items()
    }
