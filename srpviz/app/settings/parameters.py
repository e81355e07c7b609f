"""The one table of settings. It drives the traits, the controls, the links and their checks."""

from dataclasses import dataclass
from typing import Any

from ..._support import checks
from ...doa.estimators import ESTIMATORS, PHAT_WITH_AUX
from ...doa.phat import SMOOTHING
from ...doa.stft import BAND
from ...geometry import ARRAY, MAX_ARRAY_MICS, SHAPES, SOURCE_DISTANCE, SPACING, check_mics
from ...model.levels import rsnr_from_sur, sur_from_rsnr
from ...plot.charts import DURATIONS
from ...simulation import defaults as default

Settings = dict[str, Any]


@dataclass(frozen=True)
class Slider:
    label: str
    unit: str
    low: float
    high: float
    step: float
    default: float | None
    hint: str = ""
    scale: float = 1  # shown value over stored value
    whole: bool = False
    track: tuple[float, float] | None = None  # the slider's ends, if typed values may go further

    def check(self, name: str, value: Any) -> Any:
        if self.whole:
            return checks.whole(name, value, int(self.low), int(self.high))
        unit = self.unit if self.scale == 1 else "m"
        return checks.within(name, value, self.low, self.high, unit)

    def shown(self, value: Any) -> str:
        return f"{round(value * self.scale, 3):zg} {self.unit}".replace(" °", "°").strip()


@dataclass(frozen=True)
class Length(Slider):
    """A slider over a few signal lengths, whose last stop is None: endless."""

    stops: tuple[float | None, ...] = (*DURATIONS, None)

    def check(self, name: str, value: Any) -> Any:
        return None if value is None else super().check(name, value)

    def shown(self, value: Any) -> str:
        return "endless" if value is None else super().shown(value)


@dataclass(frozen=True)
class Choice:
    label: str
    options: dict[str, str]  # value: label
    default: str

    def check(self, name: str, value: Any) -> Any:
        return checks.choice(name, value, self.options)

    def shown(self, value: Any) -> str:
        return self.options.get(value) or f"of {len(value)} microphones"


@dataclass(frozen=True)
class Array(Choice):
    """A named shape, or coordinates (M, 2 or 3)."""

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, str):
            return super().check(name, value)
        return tuple(map(tuple, check_mics(value, name, MAX_ARRAY_MICS).tolist()))


_LENGTH, _WIDTH, _HEIGHT = default.ROOM
_LOW, _HIGH = BAND
_SUR = Slider("SUR", "dB", -20, 50, 0.5, 10, "Source-to-undesired ratio: low is noisy")
_DURATION = Slider("Signal length", "s", 0.5, 8, 0.5, default.DURATION)
_METHODS = {m: ESTIMATORS[m].label + " (our addition)" * ESTIMATORS[m].ours for m in PHAT_WITH_AUX}

# A link that leaves a setting out means its default here, so these defaults never change.
PARAMETERS: dict[str, Slider | Choice] = {
    "sur_db": _SUR,
    "drr_db": Slider(
        "DRR", "dB", -12, 10, 0.1, default.DRR_DB, "Direct-to-reverberant ratio: low is echoey"
    ),
    "rsnr_db": Slider("RSNR", "dB", -30, 30, 0.1, None, "Reverberant-speech-to-noise ratio"),
    "spacing": Slider("Spacing", "cm", 0.01, 0.2, 0.005, SPACING, scale=100),
    "source_distance": Slider("Talker’s distance", "m", 0.5, 3.5, 0.1, SOURCE_DISTANCE),
    "aux_x": Slider("A’s x", "m", -8, 2, 0.01, 0, track=(-4, 2)),
    "aux_y": Slider("A’s y", "m", -5, 5, 0.01, 0.5, track=(-3, 3)),
    "array": Array("Array", {s: f"{s} ({n} mics)" for s, n in SHAPES.items()}, ARRAY),
    "orientation_deg": Slider("Orientation", "°", 0, 180, 5, 0),
    "frequency": Slider("Frequency", "Hz", 0, 8000, 10, 2000),
    "noise": Choice("Noise", {noise: noise for noise in default.NOISES}, default.NOISE),
    "band_low": Slider("Band from", "Hz", _LOW, _HIGH - 100, 100, _LOW),
    "band_high": Slider("Band up to", "Hz", _LOW + 100, _HIGH, 100, _HIGH),
    "smoothing": Slider("Smoothing λ", "", 0, 0.995, 0.005, SMOOTHING),
    "duration": _DURATION,
    "model_duration": Length("Signal length", "s", DURATIONS[0], DURATIONS[-1], 0.5, None),
    "sound": Choice("Sound", {"speech": "speech in noise", "flat": "flat (the paper’s)"}, "flat"),
    "room_length": Slider("Room length", "m", 4, 10, 0.1, _LENGTH),
    "room_width": Slider("Room width", "m", 3, 10, 0.1, _WIDTH),
    "room_height": Slider("Room height", "m", 2, 5, 0.1, _HEIGHT),
    "seed": Slider("Seed", "", 0, 9999, 1, default.SEED, whole=True),
    "scenario": Slider("Scenario", "", 0, default.SCENARIOS - 1, 1, 0, whole=True),
    "model_shows": Choice("Map shows", {"p_avg": "P_avg", "error": "Error"}, "p_avg"),
    "room_shows": Choice("Map shows", {"error": "Error", "gain": "Gain"}, "error"),
    "zoom": Choice("Zoom", {"room": "6 m", "array": "2 m"}, "room"),
    "method": Choice("Method", _METHODS, "auxiliary"),
}


def defaults() -> Settings:
    return changed({name: parameter.default for name, parameter in PARAMETERS.items()}, {})


def checked(settings: Settings) -> Settings:
    """`settings`, if each is a known one within its range. An SUR overrules an RSNR beside it."""
    return {
        name: PARAMETERS[checks.choice("a setting", name, PARAMETERS)].check(name, value)
        for name, value in settings.items()
        if name != "rsnr_db" or "sur_db" not in settings
    }


def changed(settings: Settings, changes: Settings, hold_rsnr: bool = False) -> Settings:
    """`settings` after checked `changes`, with the settings that follow them.

    SUR and RSNR are two views of the noise level. The SUR is held, unless the RSNR is set or
    `hold_rsnr` asks for it. The RSNR is None where reverberation alone rules the SUR out.
    The room's signal length and the model's move together while the model's is finite.
    """
    changes = checked(changes)
    new = settings | changes
    if new["model_duration"] and "duration" not in changes and "model_duration" in changes:
        new["duration"] = min(new["model_duration"], _DURATION.high)
    elif new["model_duration"] and "duration" in changes and "model_duration" not in changes:
        new["model_duration"] = new["duration"]

    room = new["drr_db"], new["source_distance"]
    moved = room != (settings["drr_db"], settings["source_distance"])
    held = hold_rsnr and moved and "sur_db" not in changes and new["rsnr_db"] is not None
    if held or "rsnr_db" in changes:
        level = round(sur_from_rsnr(new["rsnr_db"], *room), 6)
        new["sur_db"] = min(max(level, _SUR.low), _SUR.high)
    rsnr_db = rsnr_from_sur(new["sur_db"], *room)
    new["rsnr_db"] = rsnr_db and round(rsnr_db, 2)
    return new


def in_words(settings: Settings) -> str:
    """The settings by the labels of their controls."""
    known = {name: value for name, value in settings.items() if name in PARAMETERS}
    return " · ".join(f"{PARAMETERS[k].label} {PARAMETERS[k].shown(v)}" for k, v in known.items())
