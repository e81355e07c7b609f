"""Symmetries that every estimator must have, on arrays and scenes drawn by Hypothesis."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srpviz import estimate_doa
from srpviz.doa.estimators import ESTIMATORS
from srpviz.geometry import direction, rotate

from .reference import FS, apart, plane_wave

pytestmark = pytest.mark.maths

every_method = pytest.mark.parametrize("method", ESTIMATORS)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=12)


@dataclass(frozen=True)
class Scene:
    mics: np.ndarray
    azimuth: int
    rival: float  # a loud one makes the answer depend on whether a method trusts A
    seed: int

    def sound(self):
        """A talker, and a rival a quarter turn on. A comes last, and hears only the talker."""
        rng, length = np.random.default_rng(self.seed), FS // 2
        first, second = rng.normal(size=(2, length))
        first *= np.sin(np.arange(length) / 600) ** 2
        second *= np.sin(np.arange(length) / 450) ** 2
        array = plane_wave(self.mics, self.azimuth, first)
        array += self.rival * plane_wave(self.mics, self.azimuth + 90, second)
        channels = np.vstack([array, np.roll(first, 37)])
        return channels + 0.1 * rng.normal(size=channels.shape)

    def estimate(self, method, sound=None):
        sound = self.sound() if sound is None else sound
        return estimate_doa(sound[:-1], self.mics, FS, aux=sound[-1], method=method)


@st.composite
def scenes(draw):
    """3 to 6 microphones, unevenly around a centre and at any height."""
    count = draw(st.integers(3, 6))
    place = st.tuples(st.floats(0.02, 0.1), st.floats(-0.3, 0.3), st.floats(-0.03, 0.03))
    radius, shift, height = np.transpose(draw(st.lists(place, min_size=count, max_size=count)))
    flat = radius[:, None] * direction(360 * (np.arange(count) + shift) / count)
    azimuth, rival = draw(st.integers(0, 359)), draw(st.sampled_from([0.1, 3]))
    return Scene(np.c_[flat, height], azimuth, rival, draw(st.integers(0, 2**32)))


def assert_alike(result, expected, turn=0):
    np.testing.assert_allclose(result.srp, np.roll(expected.srp, turn), atol=1e-4)
    assert apart(result.azimuth_deg, expected.azimuth_deg + turn) <= 1


@every_method
@seeded
@given(scene=scenes(), turn=st.integers(1, 359))
def test_turning_array_and_source_turns_the_answer(method, scene, turn):
    turned = replace(scene, mics=rotate(scene.mics, turn), azimuth=scene.azimuth + turn)
    before = scene.estimate(method)
    if scene.rival < 1:
        assert apart(before.azimuth_deg, scene.azimuth) <= 10
    assert_alike(turned.estimate(method), before, turn)


@every_method
@seeded
@given(scene=scenes(), gains_db=st.lists(st.floats(-200, 200), min_size=7, max_size=7))
def test_the_channels_gains_change_nothing(method, scene, gains_db):
    sound = scene.sound()
    scaled = sound * 10 ** (np.array(gains_db)[: len(sound), None] / 20)
    assert_alike(scene.estimate(method, scaled), scene.estimate(method, sound))


@every_method
@seeded
@given(scene=scenes(), places=st.permutations(range(6)))
def test_the_channels_order_changes_nothing(method, scene, places):
    order, sound = [n for n in places if n < len(scene.mics)], scene.sound()
    shuffled = replace(scene, mics=scene.mics[order]).estimate(method, sound[[*order, -1]])
    assert_alike(shuffled, scene.estimate(method, sound))
