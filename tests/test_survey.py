"""The page's staged map of a room."""

import numpy as np
import pytest

import srpviz
from srpviz._support import parallel
from srpviz.doa.phat import SMOOTHING
from srpviz.doa.stft import BAND
from srpviz.simulation.floor import survey as module
from srpviz.simulation.floor.grid import layout, rough_layout
from srpviz.simulation.floor.survey import STAGES, is_decided, is_symmetric, survey
from srpviz.simulation.scene import make_scene
from srpviz.simulation.sweep.task import Outcome

SETTINGS = {"duration": 0.5, "rsnr_db": -5, "noise": "pink", "array": "square"}  # some stop early
SCENE = make_scene(**SETTINGS)


def forget():
    module._record.cache_clear()


@pytest.fixture(autouse=True)
def coarse(monkeypatch):
    monkeypatch.setattr(module, "CELLS", 5)
    yield
    forget()


def test_each_position_has_the_numbers_of_its_scenarios():
    stages = [survey(SCENE, stage) for stage in range(STAGES)]
    assert np.all(np.diff([0, *(stage.scenarios.sum() for stage in stages)]) > 0)
    last = stages[-1]
    assert last.mirrored
    assert len(stages[0].offsets) < len(last.offsets) == len(layout(cells=5)[0])
    assert last.scenarios.min() < 120
    assert set(last.scenarios[~last.decided]) == {120}

    computed = np.column_stack([last.offsets[:, 0], -abs(last.offsets[:, 1])])
    full = srpviz.simulate_errors(computed, relative=True, methods=["auxiliary"], **SETTINGS)
    assert (last.conventional, last.drr_db) == pytest.approx((full.conventional, full.drr_db))
    for n, count in enumerate(last.scenarios):
        errors = full.per_scenario.auxiliary[n, :count]
        gains = full.per_scenario.conventional[:count] - errors
        wanted = gains.mean(), gains.std(ddof=1) / count**0.5
        assert (last.gain[n], last.gain_se[n]) == pytest.approx(wanted)
    for early in stages[1:]:
        np.testing.assert_array_equal(early.gain[early.decided], last.gain[early.decided])


def test_a_result_does_not_depend_on_what_came_before():
    fresh = survey(SCENE, 3, method="combined")
    forget()
    calls = iter(range(10**6))

    def check():
        if next(calls) > 100:
            raise parallel.Cancelled

    with pytest.raises(parallel.Cancelled), parallel.cancellable(check):
        survey(SCENE, 4)
    survey(SCENE, 4)
    np.testing.assert_equal(vars(survey(SCENE, 3, method="combined")), vars(fresh))


def test_the_other_method_reuses_the_work(monkeypatch):
    auxiliary = survey(SCENE, 1)
    monkeypatch.setattr(module, "sweep", None)
    assert not np.array_equal(survey(SCENE, 1, method="combined").gain, auxiliary.gain)


def test_early_decisions_withstand_rare_gross_errors():
    """The conventional estimator is usually better by 2°, yet fails grossly one time in ten."""
    rng, wrong, naive = np.random.default_rng(0), 0, 0
    for _ in range(200):
        conventional = np.where(rng.random(12) < 0.1, 150, rng.exponential(3, 12))
        errors = 2 + rng.exponential(3, (50, 12))
        gains = conventional - errors
        naive += np.mean(gains.mean(axis=1) < -2 * gains.std(axis=1, ddof=1) / 12**0.5)
        wrong += np.mean(is_decided(conventional, errors) & (gains.mean(axis=1) < 0))
    assert wrong / 200 < 0.005 < 0.05 < naive / 200


def test_a_lone_gain_among_losses_gets_every_scenario(monkeypatch):
    record = module._record(SCENE, BAND, SMOOTHING)
    lone = record.points[~record.rough][0]

    def sweep(sounds, poses, aux, numbers, lineup, memory):
        points = aux.points
        outcome = Outcome.blank(lineup, len(points), len(numbers))
        outcome.rsnr[:], outcome.errors["conventional"][:] = 1, 20
        outcome.errors["auxiliary"][:] = np.where((points == lone).all(axis=1), 0, 60)[:, None]
        return outcome

    monkeypatch.setattr(module, "sweep", sweep)
    last = survey(SCENE, STAGES - 1)
    assert set(last.scenarios[last.gain > 0]) == {120}
    assert last.scenarios[last.gain < 0].max() < 120
    assert last.decided.all()


@pytest.mark.parametrize(
    ("changes", "symmetric"),
    [
        *[({"array": name}, True) for name in ("pair", "line", "triangle", "square", "circle")],
        ({"center": (4, 2.9)}, False),
        ({"array": [[0, 0], [0.1, 0], [0, 0.04]]}, False),
        ({"array": [[0, 0], [0.05, 0.005]]}, False),
    ],
)
def test_symmetry_needs_the_room_and_the_orientations(changes, symmetric):
    assert is_symmetric(make_scene(**changes)) is symmetric


def test_a_position_on_the_talker_is_skipped():
    scene = make_scene(room=(5, 5, 3), center=(3.5, 1.5), source_distance=2, **SETTINGS)
    result = survey(scene, 1)
    assert not result.mirrored
    assert len(result.offsets) == len(layout((5, 5), (3.5, 1.5), 5)[0]) - 1
    assert np.linalg.norm(result.offsets - (-2, 0), axis=1).min() > 0.5


@pytest.mark.parametrize("floor", [(6, 6), (50, 1), (1, 50), (1, 1), (12, 5)])
def test_any_floor_is_covered_and_denser_near_the_array(floor):
    center = (0.7 * floor[0], floor[1] / 2)
    positions, image = layout(floor, center, 17)
    assert 150 < len(positions) < 600
    assert np.all((positions > 0) & (positions < floor))
    gaps = np.sort(np.linalg.norm(positions[:, None] - positions, axis=-1))[:, 1]
    assert gaps[np.linalg.norm(positions - center, axis=1).argmin()] < 0.4 * gaps.max()
    rough = positions[rough_layout(image)]
    assert 20 < len(rough) < len(positions) / 2
    assert np.all(np.ptp(rough, axis=0) >= 0.7 * np.array(floor) * (np.array(floor) == max(floor)))
