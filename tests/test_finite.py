"""The model with a signal of finite length."""

import numpy as np
import pytest
import soundfile

import srpviz
from srpviz._support.parallel import Cancelled, cancellable
from srpviz.geometry import make_array, orientations_deg, rotate
from srpviz.model.finite import Scenarios
from srpviz.model.inputs import runs_of_frames
from srpviz.model.levels import sur_from_rsnr
from srpviz.model.scene import check_scene
from srpviz.model.sound import flat_sound, speech_in_noise

from . import reference

pytestmark = pytest.mark.maths

SKEW = [[0, 0], [0.07, 0.01], [0.02, 0.05]]


@pytest.mark.parametrize(
    ("array", "aux", "sur_db", "duration", "smoothing"),
    [
        ("triangle", [0.5, 1], 12, 3, 0.98),
        ("triangle", [0.05, 0.08], 20, 0.5, 0.98),
        ("pair", [-1.5, 0.4], 10, 12, 0.98),
        ("pair", [1, 1], 15, 3, 0.9999),
        ("line", [-1, 1], 20, 1, 0.8),
        ("square", [0.3, 0], 25, 0.5, 0),
        ("circle", [-1, -2], 25, 0.1, 0.98),
        (SKEW, [0, 2], 22, 1, 0.5),
    ],
)
@pytest.mark.slow
def test_spectra_have_the_mean_and_scatter_of_frames(array, aux, sur_db, duration, smoothing):
    mics, rng = rotate(make_array(array, 0.05), 25), np.random.default_rng(0)

    def slow():
        y = reference.model_frames(mics, aux, sur_db, 2, duration, rng)
        return [list(spectra.values()) for spectra in reference.mean_spectra(y, smoothing)]

    scene = check_scene(array=mics, spacing=0.05, source_distance=2)
    drawn = Scenarios(scene, flat_sound(sur_db), duration, smoothing, seed=0, count=100)
    sums = np.array(list(drawn.spectra(np.array([[*aux, 0]]), 0, range(100))))
    ours = (sums[..., 0, :] + 1j * sums[..., 1, :]) / len(drawn.runs)
    theirs = np.array([slow() for _ in range(12)])

    # Both are (draws, ψ or ψ^A, pairs, bins). At 0 Hz nothing scatters.
    ours, theirs = ours[..., 1:], theirs[..., 1:]
    scatter, true_scatter = (x.var(axis=0, ddof=1).mean(axis=(1, 2)) for x in (ours, theirs))
    gap = np.mean(abs(ours.mean(axis=0) - theirs.mean(axis=0)) ** 2, axis=(1, 2))
    by_chance = scatter / len(ours) + true_scatter / len(theirs)
    np.testing.assert_array_less(gap, 1.3 * by_chance)
    np.testing.assert_allclose(np.sqrt(scatter / true_scatter), 1, atol=0.15)


@pytest.mark.parametrize(
    ("array", "aux", "sur_db", "duration", "smoothing"),
    [
        ("triangle", [0, 1], 10, 1, 0.98),
        ("triangle", [-1.5, 0.5], 14, 0.3, 0.5),
        ("pair", [-1, 0], 12, 2, 0.9),
    ],
)
@pytest.mark.slow
def test_errors_are_those_of_frames(array, aux, sur_db, duration, smoothing):
    centred, rng, slow = make_array(array, 0.05), np.random.default_rng(1), []
    for angle in np.tile(orientations_deg(centred), 6):
        mics = rotate(centred, angle)
        y = reference.model_frames(mics, aux, sur_db, 2, duration, rng)
        direct, detour = reference.srps(y, mics, smoothing)
        peaks = np.argmax([direct, detour, direct + detour], axis=1)
        axis = angle if array == "pair" else 180
        slow.append(abs(reference.apart(peaks, axis) - reference.apart(180, axis)))
    ours = srpviz.model_errors(
        aux, sur_db=sur_db, array=array, duration=duration, smoothing=smoothing, scenarios=360
    )
    for name, errors in zip(ours.by_method, np.transpose(slow), strict=True):
        spread = np.hypot(ours.standard_error[name], errors.std() / len(errors) ** 0.5)
        assert ours[name] == pytest.approx(errors.mean(), abs=3 * spread)


def test_a_long_signal_with_a_long_memory_nears_the_endless_model():
    model = {"aux": [[0, 0.1], [-1, 1], [0, 1]], "sur_db": 12, "array": "line"}
    endless = srpviz.model_errors(**model)
    long = srpviz.model_errors(**model, duration=600, smoothing=0.9999, scenarios=12)
    for name in endless.by_method:
        np.testing.assert_allclose(long[name], endless[name], atol=1)


def test_a_short_signal_keeps_the_gain_only_near_the_talker():
    aux = [[-1.7, 0.3], [0, 1], [1.5, 2.5]]
    assert (srpviz.model_errors(aux, sur_db=10).gain()[0] > 0).all()
    gain, error = srpviz.model_errors(aux, sur_db=10, duration=3).gain()
    np.testing.assert_array_less(2 * error, gain * [1, -1, -1])


def test_a_result_depends_on_its_own_position_and_scenario_alone():
    model = {"sur_db": 12, "duration": 1, "seed": 5}
    aux = np.random.default_rng(2).uniform(-3, 3, (300, 2))
    many = srpviz.model_errors(aux, scenarios=3, **model).per_scenario
    one = srpviz.model_errors(aux[290], scenarios=14, **model).per_scenario
    assert one.conventional[:3].tolist() == many.conventional.tolist()
    assert one.auxiliary[:3].tolist() == many.auxiliary[290].tolist()
    other = srpviz.model_errors(aux[290], scenarios=14, **model | {"seed": 6}).per_scenario
    assert other.auxiliary.tolist() != one.auxiliary.tolist()


def test_neighbouring_positions_scatter_alike():
    aux = [[1, 2], [1.1, 2.1]]
    near, next_ = srpviz.model_errors(aux, sur_db=16, duration=1).per_scenario.auxiliary
    assert np.corrcoef(near, next_)[0, 1] > 0.9


@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_results_keep_the_leading_shape(shape):
    errors = srpviz.model_errors(np.ones((*shape, 2)), sur_db=10, duration=1, scenarios=2)
    assert np.shape(errors.combined) == np.shape(errors.standard_error.auxiliary) == shape
    assert errors.per_scenario.auxiliary.shape == (*shape, 2)
    assert errors.per_scenario.conventional.shape == (2,)
    assert (errors.settings["duration"], errors.settings["scenarios"]) == (1, 2)


@pytest.mark.parametrize("sur_db", [-40, 80])
@pytest.mark.parametrize(("spacing", "d_c"), [(0.001, 50), (1, 0.1)])
def test_spectra_are_finite_at_the_extremes(sur_db, spacing, d_c):
    scene = check_scene(array="square", spacing=spacing, source_distance=d_c)
    aux = np.array([scene.mics[0], [-d_c, 0, 0], [100, 100, 0]])
    for sound, duration in (
        (flat_sound(sur_db), 600),
        (speech_in_noise(drr_db=-30, rsnr_db=sur_db - 20, speech=None, noise="babble"), 30),
    ):
        drawn = Scenarios(scene, sound, duration, smoothing=0.9999, seed=0, count=1)
        (sums,) = drawn.spectra(aux, 0, range(1))
        lengths = np.hypot(sums[:, :, 0], sums[:, :, 1]) / len(drawn.runs)
        assert 0 < lengths.min() <= lengths.max() < 1.001


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"duration": 0}, "duration must be a number from 0.1 to 600 s"),
        ({"duration": np.inf}, "duration must be a number"),
        ({"smoothing": 1}, "smoothing must be a number from 0 to 0.9999"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"scenarios": 0}, "scenarios must be a whole number from 1"),
        ({"scenarios": 2400}, "3,000 positions; the limit is"),
        ({"duration": 600, "smoothing": 0}, "the limit is .* a shorter duration"),
    ],
)
def test_bad_input_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        srpviz.model_errors(np.ones((3000, 2)), **{"sur_db": 10, "duration": 3} | settings)


def test_a_long_scenario_can_be_cancelled_midway():
    calls = []

    def cancel():
        calls.append(None)
        if len(calls) > 3:
            raise Cancelled

    with cancellable(cancel), pytest.raises(Cancelled):
        srpviz.model_errors([0, 1], sur_db=10, duration=30, smoothing=0, scenarios=1)


ROOM = {"drr_db": -3, "rsnr_db": -8}


def speech_folder(path, *signals):
    for number, signal in enumerate(signals):
        soundfile.write(path / f"{number}.wav", signal, 16_000, "FLOAT")
    return path


@pytest.mark.parametrize("duration", [None, 2])
def test_a_white_talker_in_white_noise_is_the_flat_model(tmp_path, duration):
    white = speech_folder(tmp_path, np.random.default_rng(0).normal(0, 0.1, 480_000))
    scene = {"aux": [[0, 0.3], [-1, 1], [0, 1]], "array": "line", "duration": duration}
    flat = srpviz.model_errors(**scene, sur_db=sur_from_rsnr(-8, -3, 2), scenarios=120)
    spoken = srpviz.model_errors(**scene, **ROOM, speech=white, noise="white")
    for name in flat.by_method:
        np.testing.assert_allclose(spoken[name], flat[name], rtol=0.2, atol=1)


@pytest.mark.parametrize("noise", ["babble", "pink", "white"])
@pytest.mark.parametrize(("duration", "smoothing"), [(0.1, 0), (3, 0.98), (30, 0.9999)])
def test_the_inputs_have_the_levels_asked_for(noise, duration, smoothing):
    runs = runs_of_frames(duration, smoothing)
    sound = speech_in_noise(drr_db=-3, rsnr_db=-8, speech=None, noise=noise)
    powers = sound.powers(seed=0, scenario=5, runs=runs, diffuse_count=3)
    talker, *diffuse = np.average(powers, axis=0, weights=runs)
    echo = 10**0.3
    assert talker.mean() == pytest.approx(1, rel=1e-4)
    for spectrum in diffuse - echo * talker:
        assert (1 + echo) / spectrum.mean() == pytest.approx(10**-0.8, rel=1e-3)
        if noise != "babble":
            octave = {"pink": 2, "white": 1}[noise]
            assert spectrum[100] / spectrum[200] == pytest.approx(octave, rel=1e-3)


def test_a_result_with_speech_depends_on_its_own_position_and_scenario_alone():
    aux = np.random.default_rng(2).uniform(-3, 3, (300, 2))
    many = srpviz.model_errors(aux, **ROOM, duration=1, scenarios=14)
    one = srpviz.model_errors(aux[290], **many.settings | {"scenarios": 30}).per_scenario
    assert one.auxiliary[:14].tolist() == many.per_scenario.auxiliary[290].tolist()


def test_clips_that_are_tiny_or_mostly_silent_are_no_trouble(tmp_path):
    clicks = np.zeros(200_000)
    clicks[[0, -1]] = 0.5
    folder = speech_folder(tmp_path, clicks, [0.1, -0.2, 0.1])
    figure = srpviz.plot.srp_draws([0, 1], **ROOM, speech=folder, duration=0.5)
    assert all(np.isfinite(trace.y).all() for trace in figure.data)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "give either sur_db.* or both drr_db and rsnr_db"),
        ({"drr_db": 0}, "both drr_db and rsnr_db"),
        ({"sur_db": 10, **ROOM}, "give either sur_db"),
        ({"sur_db": 10, "rsnr_db": 0}, "give either sur_db"),
        ({"sur_db": 10, "speech": "."}, "speech and noise go only with"),
        ({"sur_db": 10, "noise": "pink"}, "speech and noise go only with"),
        (ROOM | {"drr_db": np.nan}, "drr_db must be a number"),
        (ROOM | {"noise": "red"}, "noise must be one of babble"),
        (ROOM | {"speech": "nowhere"}, "nowhere is not a folder"),
        (ROOM | {"duration": 60}, "duration must be a number from 0.1 to 30 s"),
    ],
)
def test_a_bad_sound_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        srpviz.model_errors([0, 1], **settings)
