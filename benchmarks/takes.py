"""Print the rates of docs/recordings.md: how often `locate` is right, and how often it warns.

The constants in srpviz/recording were chosen with `--half 0`. The default, half 1, has the other
talkers, other directions and other seeds.
"""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from srpviz.geometry import direction, make_array
from tests import takes
from tests.reference import FS
from tests.takes import DIAMOND, at_level, error, heard, locate, placed
from tests.test_srp import dechorate_cases

Place = tuple[np.ndarray, np.ndarray, float]  # responses, microphones, azimuth


class Half:
    """Half of the talkers and of the measured directions."""

    def __init__(self, data: Path, half: int) -> None:
        self.rng = np.random.default_rng(half)
        paths = sorted((data / "speech").glob("*.flac"))[half::2]
        self.talkers = [soundfile.read(path)[0] for path in paths]
        self.mics, self.around = takes.r3vival(data)
        self.places = [
            (responses, azimuth)
            for distance in (1.5, 2.0, 3.0)
            for azimuth, responses in takes.r3vival(data, distance)[1].items()
            if azimuth // 30 % 2 == half
        ]
        self.lines = list(dechorate_cases(data))[half::2]

    def speech(self, seconds: float) -> np.ndarray:
        clip = self.talkers[self.rng.integers(len(self.talkers))]
        return np.resize(np.roll(clip, -self.rng.integers(len(clip))), round(seconds * FS))

    def r3vival(self, n: int, rows: list[int] | None = None) -> Place:
        responses, azimuth = self.places[n % len(self.places)]
        rows = rows or [list(range(7)), DIAMOND, [0, 2, 3]][self.rng.integers(3)]
        return responses[rows], self.mics[rows], azimuth

    def dechorate(self, n: int) -> Place:
        responses, points, array = self.lines[n % len(self.lines)]
        rows = [[0, 1, 2, 3, 4], [0, 1, 2, 3], [1, 3]][n // len(self.lines) % 3]
        along = np.linalg.norm(points[rows] - points[0], axis=1)
        return responses[rows], np.outer(along, [1, 0]), array["angle_from_axis_deg"]

    def simulated(self, n: int, shape: str | None = None) -> Place:
        shape = shape or ["triangle", "square", "circle", "line", "pair"][n % 5]
        mics, azimuth = make_array(shape, self.rng.uniform(0.04, 0.08)), self.rng.uniform(0, 360)
        up = 0 if shape in ("line", "pair") else self.rng.uniform(0, 45)
        return takes.room(mics, azimuth, self.rng, self.rng.uniform(-6, 6), up), mics, azimuth

    def with_aux(self, n: int) -> Place:
        """The last microphone is A, 0.5 to 1.5 m from the array."""
        mics, azimuth = self.simulated(n)[1:]
        mics = np.vstack([mics, self.rng.uniform(0.5, 1.5) * direction(self.rng.uniform(0, 360))])
        return takes.room(mics, azimuth, self.rng, self.rng.uniform(-6, 6)), mics, azimuth

    def take(self, place: Place, snr_db: float) -> np.ndarray:
        """2 to 8 s of speech between pauses, in diffuse babble, with gains off by up to 2 dB."""
        seconds, (before, after) = self.rng.uniform(2, 8), self.rng.uniform(0, 2, 2)
        sound = placed(heard(place[0], self.speech(seconds)), before, before + seconds + after)
        noise = takes.babble(place[1], self.talkers, sound.shape[1], self.rng)
        gains = 10 ** (self.rng.uniform(-0.1, 0.1, (len(sound), 1)))
        return gains * (sound + at_level(noise, -30 - snr_db) + self.hiss(sound))

    def hiss(self, sound: np.ndarray) -> np.ndarray:
        return self.rng.normal(0, 1e-4, sound.shape)


def good_takes(half: Half, count: int) -> Iterator[str]:
    yield (
        "| Room | SNR | Talker found | Mean error | Median uncertainty | Error within it "
        "| Extra talker | Wiring doubted | Any warning |"
    )
    yield "|---" * 9 + "|"
    rooms = {
        "R3VIVAL": half.r3vival,
        "dEchorate": half.dechorate,
        "Simulated": half.simulated,
        "Simulated, with A": half.with_aux,
    }
    for name, place_for in rooms.items():
        for levels in ((10, 30), (-5, 5)):
            results = []
            for n in range(count):
                place, aux = place_for(n), name.endswith("A")
                sound = half.take(place, half.rng.uniform(*levels))
                mics = place[1][: len(sound) - aux]
                results.append((locate(sound, mics, len(sound) if aux else None), place))
            found = [(r, place) for r, place in results if r.talkers]
            errors = np.array([error(r.best.azimuth_deg, place[2], r.mics) for r, place in found])
            stated = np.array([r.uncertainty_deg for r, _ in found])
            yield (
                f"| {name} | {levels[0]} to {levels[1]} dB | {len(found)} of {count} "
                f"| {errors.mean():.1f}° | {np.median(stated):.0f}° | {sum(errors <= stated)} "
                f"| {sum(len(r.talkers) > 1 for r, _ in results)} "
                f"| {sum('doubtful' in ' '.join(r.warnings) for r, _ in results)} "
                f"| {sum(bool(r.warnings) for r, _ in results)} |"
            )


def right(found, place: Place) -> bool:
    one = len(found.talkers) == 1
    return one and error(found.best.azimuth_deg, place[2], place[1]) <= 10


def fan(half: Half, n: int, below_db: float) -> bool:
    place = half.r3vival(n, DIAMOND)
    source = half.around[(place[2] + 120) % 360][DIAMOND]
    noise = heard(source, takes.rumble(30 * FS, half.rng), -30 - below_db)
    return right(locate(placed(heard(place[0], half.speech(5)), 12, 30) + noise, place[1]), place)


def brief(half: Half, n: int, clap: bool) -> bool:
    place = half.r3vival(n, [0, 6, 1]) if n % 2 else half.r3vival(n, DIAMOND)
    signal = half.rng.normal(size=FS // 2) * np.exp(-np.arange(FS // 2) / 80)
    sound = placed(heard(place[0], signal if clap else half.speech(2), -45), 11, 20)
    phase = 2 * np.pi * 50 * np.arange(20 * FS) / FS
    hum = sum(0.02 / k**2 * np.sin(k * phase) for k in range(1, 40, 2))
    return right(locate(sound + half.hiss(sound) + hum - 0.05, place[1]), place)


def nobody(half: Half, n: int, babble: bool) -> bool:
    mics = half.simulated(n)[1]
    if babble:
        noise = takes.babble(mics, half.talkers, 10 * FS, half.rng)
    else:
        noise = takes.diffuse(mics, takes.rumble((len(mics), 10 * FS), half.rng))
    return not locate(at_level(noise, -40) + half.hiss(noise), mics).talkers


def in_turn(half: Half, n: int, apart_deg: int) -> bool:
    responses, mics, first = half.r3vival(n, DIAMOND)
    second = (first + apart_deg) % 360
    turns = [heard(r, half.speech(4)) for r in (responses, half.around[second][DIAMOND])]
    sound = np.hstack(turns)
    found = locate(sound + 10 * half.hiss(sound), mics)
    angles = [talker.azimuth_deg for talker in sorted(found.talkers, key=lambda t: t.spans)]
    two = len(angles) == 2 and not found.warnings
    return two and error(angles, [first, second], mics).max() <= 10


def walking(half: Half, n: int, arc_deg: int) -> bool:
    first = half.r3vival(n)[2]
    path = [half.around[a % 360][DIAMOND] for a in range(first, first + arc_deg + 1, 30)]
    sound = takes.walk(path, half.speech(half.rng.uniform(6, 15)))
    found = locate(sound + 10 * half.hiss(sound), half.mics[DIAMOND])
    return any("moves" in warning for warning in found.warnings)


def miswired(half: Half, n: int, room: str, delay: bool) -> bool | None:
    """None if the angle is right all the same."""
    place = half.r3vival(n, DIAMOND) if room == "R3VIVAL" else half.simulated(n, room)
    sound = half.take(place, 20)
    if delay:
        sound[2:] = np.roll(sound[2:], half.rng.choice([-2, -1, 1, 2]), axis=1)
    else:
        sound[[n % 3, n % 3 + 1]] = sound[[n % 3 + 1, n % 3]]
    found = locate(sound, place[1])
    return None if right(found, place) else any("doubtful" in text for text in found.warnings)


CASES = {
    "A fan 30 dB below the talker, who speaks 5 s of 30": (fan, 30),
    "The fan 10 dB below": (fan, 10),
    "The fan as loud as the talker": (fan, 0),
    "2 s of speech at −45 dBFS in 20 s, with an offset and hum": (brief, False),
    "One clap instead": (brief, True),
    "Diffuse noise alone: no talker": (nobody, False),
    "Diffuse babble alone: no talker": (nobody, True),
    "Two talkers in turn, 90° apart": (in_turn, 90),
    "Two talkers in turn, 30° apart": (in_turn, 30),
    "A walk through 180°: a warning": (walking, 180),
    "A walk through 60°: a warning": (walking, 60),
} | {
    f"{fault}, {name}: a warning if the angle is wrong": (miswired, room, delay)
    for fault, delay in (("Neighbours swapped", False), ("Two devices 1 or 2 samples apart", True))
    for name, room in (
        ("R3VIVAL", "R3VIVAL"),
        ("simulated square", "square"),
        ("simulated line", "line"),
    )
}


def hard_takes(half: Half, count: int) -> Iterator[str]:
    yield "| Take | Right |\n|---|---|"
    for name, (case, *settings) in CASES.items():
        outcomes = [case(half, n, *settings) for n in range(count)]
        counted = [outcome for outcome in outcomes if outcome is not None]
        yield f"| {name} | {sum(counted)} of {len(counted)} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.takes", description=__doc__)
    parser.add_argument("--half", type=int, choices=(0, 1), default=1)
    half = parser.parse_args().half
    if "SRPVIZ_TEST_DATA" not in os.environ:
        parser.error("SRPVIZ_TEST_DATA must name the test data; see docs/development.md")
    for table, count in ((good_takes, 30), (hard_takes, 10)):
        for row in table(Half(Path(os.environ["SRPVIZ_TEST_DATA"]), half), count):
            print(row, flush=True)
        print()


if __name__ == "__main__":
    main()
