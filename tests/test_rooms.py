"""Rooms of pyroomacoustics, measured responses, and a talker anywhere."""

import copy
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyroomacoustics as pra
import pytest
import soxr

import srpviz
from srpviz import plot
from srpviz.geometry import direction
from srpviz.simulation.scene import make_scene

from . import reference

QUICK = {"scenarios": 4, "duration": 0.5}
L_SHAPE = np.transpose([[0, 0], [5, 0], [5, 2.5], [3, 2.5], [3, 5], [0, 5]])
IN_L = {"center": [1.5, 1.2, 1.4], "source": [4.0, 2.0, 1.6]}
FLAT = {"center": [1.5, 1.2], "source": [4.0, 2.0]}
TOWARD_SOURCE = np.degrees(np.arctan2(0.8, 2.5))


def l_room(flat=False, **keywords):
    keywords = {"fs": 16_000, "max_order": 3, "materials": pra.Material("brickwork")} | keywords
    room = pra.Room.from_corners(L_SHAPE, **keywords)
    if not flat:
        room.extrude(2.7, materials=pra.Material("carpet_cotton"))
    return room


def box(sides=(5, 4, 3), **keywords):
    names = ["west", "east", "south", "north", "floor", "ceiling"]
    walls = {name: pra.Material(0.3 + 0.1 * n, 0.1) for n, name in enumerate(names)}
    return pra.ShoeBox(sides, **{"fs": 16_000, "max_order": 4, "materials": walls} | keywords)


def traced(**keywords):
    room = box(max_order=2, ray_tracing=True, **keywords)
    room.set_ray_tracing(n_rays=500)
    return room


def plain(signals, mics, fs, aux):
    return srpviz.estimate_doa(signals, mics, fs, aux=aux).azimuth_deg


@pytest.mark.parametrize(
    "make",
    [
        l_room,
        box,
        lambda: l_room(flat=True),
        lambda: box((5, 4)),
        lambda: box(
            fs=44_100, air_absorption=True, temperature=30, materials=pra.Material("rough_concrete")
        ),
    ],
)
def test_the_responses_are_those_of_the_users_own_room(make, monkeypatch):
    room, points = make(), np.array([[1, 1, 1.2], [2, 3.5, 1.2]])
    scene = make_scene(room=room, center=(1.5, 1.2, 1.2), source=(4, 2, 1.2))
    ours = scene.responses(points).read()[0]
    monkeypatch.setitem(pra.parameters._constants, "rir_hpf_enable", False)
    room.add_source([4, 2, 1.2][: room.dim]).add_microphone_array(points.T[: room.dim])
    room.compute_rir()
    for row, (theirs,) in zip(ours, room.rir, strict=True):
        theirs = soxr.resample(theirs, room.fs, 16_000)
        np.testing.assert_allclose(row, np.pad(theirs, (0, len(row) - len(theirs))), atol=1e-5)


@pytest.mark.parametrize(
    ("make", "places"),
    [
        (l_room, IN_L),
        (lambda: l_room(flat=True, materials=pra.Material(0.4)), FLAT),
        (lambda: box(fs=8000), IN_L),
        (traced, IN_L),
        (lambda: pra.AnechoicRoom(fs=16_000), IN_L),
        (lambda: (5, 4, 3), IN_L),
    ],
)
def test_errors_count_from_the_talkers_true_azimuth(make, places):
    scene = {"room": make(), "rsnr_db": 30, "duration": 1.0, **places}
    errors = srpviz.simulate_errors([[3.6, 1.8]], scenarios=3, estimators={"mine": plain}, **scene)
    assert max(errors.auxiliary[0], errors.mine[0]) < 8
    assert np.isfinite([errors.sur_db, errors.t60]).all()
    assert errors.settings["band"][1] == (3600 if getattr(scene["room"], "fs", 0) == 8000 else 8000)
    sound = srpviz.simulate_signals([3.6, 1.8], **scene)
    assert sound.azimuth_deg == pytest.approx(TOWARD_SOURCE)
    assert (
        reference.apart(plain(sound.signals, sound.mics, sound.fs, sound.aux), TOWARD_SOURCE) < 12
    )


SABINE = 24 * np.log(10) / 343  # seconds per metre of volume over absorbing area


def t60_of(room, places):
    return srpviz.simulate_errors([1, 1], room=room, scenarios=1, duration=0.1, **places).t60


def test_t60_is_sabine_s_for_the_room_s_volume_and_walls():
    wall_areas = np.array([12, 12, 15, 15, 20, 20])
    absorbing_area = wall_areas @ [0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
    assert t60_of(box(), IN_L) == pytest.approx(SABINE * 60 / absorbing_area, rel=0.01)


@pytest.mark.xfail(strict=True, reason="a 2-D room is given the formula of a 3-D one")
def test_t60_of_a_flat_room_follows_its_decay_or_is_not_given():
    room = box((5, 4), materials=pra.Material(0.3), max_order=40)
    errors = srpviz.simulate_errors([1, 1], room=room, scenarios=1, duration=0.1, **FLAT)
    assert np.isnan(errors.t60) or errors.t60 == pytest.approx(errors.t60_measured, rel=0.3)


@pytest.mark.parametrize(
    "temperature",
    [
        None,
        pytest.param(30, marks=pytest.mark.xfail(strict=True, reason="it is steered at 343 m/s")),
    ],
)
def test_a_line_finds_the_talker_in_warm_air_too(temperature):
    room = box(max_order=0, temperature=temperature)
    clear = {"rsnr_db": 60, "scenarios": 12, "duration": 0.3, "methods": []}
    errors = srpviz.simulate_errors([1, 1], room=room, array="line", **IN_L, **clear)
    assert errors.conventional < 1  # the step of the grid of directions


def test_a_shoebox_of_pyroomacoustics_gives_the_errors_of_ours():
    aux, run = [[3, 4], [4.2, 3.1], [2.3, 3.3]], {"rsnr_db": -8, "scenarios": 12, "duration": 1.0}
    ours = srpviz.simulate_errors(aux, **run)
    scene = make_scene()
    solved, _ = scene.room.solve(scene.placement)
    walls = pra.Material(1 - solved.reflection**2)
    room = pra.ShoeBox(solved.sides, fs=16_000, max_order=solved.order, materials=walls)
    theirs = srpviz.simulate_errors(aux, room=room, **run)
    for name in ours:
        assert np.all(abs(theirs[name] - ours[name]) <= 0.5 * ours.standard_error[name])
    for fact in "drr_db", "sur_db", "t60", "t60_measured":
        assert getattr(theirs, fact) == pytest.approx(getattr(ours, fact), abs=0.01)


def test_the_users_room_and_settings_are_left_as_they_were():
    room = traced(use_rand_ism=True)
    bare = srpviz.simulate_errors([[1, 3], [4, 1]], room=room, rsnr_db=-10, **IN_L, **QUICK)
    room.add_source([1, 1, 1]).add_microphone([2, 2, 2])
    room.compute_rir()
    before, state = dict(vars(room)), copy.deepcopy([room.simulator_state, room.rir[0][0]])
    constants, shares = copy.deepcopy(pra.parameters._constants), []
    pra.random.seed(7)
    next_number = copy.deepcopy(pra.random.get_rng()).random()
    run = {"rsnr_db": -10, "progress": shares.append, **IN_L, **QUICK}
    used = srpviz.simulate_errors([[1, 3], [4, 1]], room=room, **run)
    np.testing.assert_equal(used.per_scenario.by_method, bare.per_scenario.by_method)
    assert used.drr_db == bare.drr_db
    assert all(vars(room)[name] is value for name, value in before.items())
    np.testing.assert_equal([room.simulator_state, room.rir[0][0]], state)
    assert (len(room.sources), room.mic_array.M, len(room.room_engine.microphones)) == (1, 1, 1)
    assert pra.constants.get("rir_hpf_enable")
    np.testing.assert_equal(pra.parameters._constants, constants)
    assert pra.random.get_rng().random() == next_number
    assert (shares[0], shares[-1], shares) == (0.5, 1, sorted(shares))


def test_an_executor_gives_the_numbers_of_a_local_run():
    run = {"room": traced(), "rsnr_db": -10, "methods": "auxiliary", **IN_L, **QUICK}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        remote = srpviz.simulate_errors([[1, 3], [4, 1]], executor=pool, **run)
    local = srpviz.simulate_errors([[1, 3], [4, 1]], **run)
    np.testing.assert_equal(remote.per_scenario.by_method, local.per_scenario.by_method)


def test_a_talker_round_the_corner_has_no_direct_sound():
    errors = srpviz.simulate_errors(
        [1, 1], room=l_room(), center=[1, 4.5], source=[4.8, 2], **QUICK
    )
    assert errors.drr_db == -np.inf
    assert errors.conventional > 10


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"aux": [4, 4]}, r"auxiliary microphone is outside the room, at \(4, 4, 1.4\).*room_grid"),
        ({"aux": [0, 1]}, "auxiliary microphone is outside"),
        ({"aux": [1, 1, 2.8]}, "auxiliary microphone is outside"),
        ({"source": [4, 4]}, "the source is outside"),
        ({"center": [4, 3]}, "a microphone of the array is outside"),
        ({"drr_db": 0}, "drr_db cannot be set in a pyroomacoustics room"),
        ({"t60": 0.3}, "t60 cannot be set"),
        ({"source_distance": 3}, "both place the talker"),
        ({"source": [1.5, 1.2, 2.5]}, "distance seen from above"),
        ({"room": l_room(flat=True)}, "the source has a height of its own, but the room is 2-D"),
        ({"room": l_room(max_order=17)}, "max_order of 17 is too high.*Use 12 at most"),
        ({"room": box(max_order=400)}, "more than 2 GB"),
        ({"room": box(max_order=-1, ray_tracing=True)}, "0 or more"),
        ({"room": l_room(max_order=0), "center": [1, 4.5], "source": [4.8, 2]}, "no sound reaches"),
        ({"room": "my room"}, r"room must be \(x, y, z\) in metres or a pyroomacoustics room"),
    ],
)
def test_a_bad_room_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        srpviz.simulate_errors(**{"aux": [1, 1], "room": l_room(), **IN_L} | changes)


@pytest.mark.parametrize("flat", [False, True])
def test_a_grid_fills_the_room_and_its_map_shows_the_walls(flat):
    room, places = l_room(flat, max_order=1), FLAT if flat else IN_L
    grid = srpviz.room_grid(room, 0.8, source=[4.1, 1.7])
    x, y = grid.T
    assert len(grid) == 7 * 7 - 3 * 4 - 1
    assert not np.any((x > 2.9) & (y > 2.4))
    errors = srpviz.simulate_errors(grid, room=room, scenarios=2, duration=0.2, **places)
    figure = plot.error_map(errors)
    heat, (wall,) = figure.data[0], [trace for trace in figure.data if trace.name == "wall"]
    ends = np.c_[wall.x, wall.y][np.isfinite(wall.x)] + places["center"][:2]
    np.testing.assert_allclose(np.unique(ends.round(4), axis=0), np.unique(L_SHAPE.T, axis=0))
    assert np.isnan(heat.z[-10, -10])
    assert np.isfinite(heat.z[[10, 10, -10], [10, -10, 10]]).all()
    (talker,) = [note for note in figure.layout.annotations if note.text == "talker"]
    assert (talker.x, talker.y) == pytest.approx((2.5, 0.8))


def test_a_grid_follows_a_sloping_ceiling():
    def wall(*corners):
        return pra.wall_factory(np.array(corners, float).T, [0.3], [0.0])

    a, b, c, d, e, f = (0, 0, 0), (4, 0, 0), (4, 3, 0), (0, 3, 0), (0, 0, 4), (0, 3, 4)
    walls = [wall(a, d, c, b), wall(a, b, e), wall(d, f, c), wall(a, e, f, d), wall(b, c, f, e)]
    attic = pra.Room(walls, fs=16_000)
    grid = srpviz.room_grid(attic, 0.2, height=3)
    assert grid.max(axis=0) == pytest.approx([0.9, 2.9, 3])
    assert all(attic.is_inside(point) for point in grid)


def test_the_whole_floor_of_a_users_room_can_be_mapped():
    figure = plot.room_map(stage=0, room=l_room(max_order=1), duration=0.2, **IN_L)
    assert "wall" in [trace.name for trace in figure.data]


SQUARE = 0.04 * direction([0, 90, 180, 270])
AZIMUTHS, AT_A = [30, 203], np.array([[1.0, 0.5, 0], [-1.2, -0.4, 0.2], [0.05, 0.05, 0]])


@pytest.fixture(scope="module")
def measured():
    """Responses (2 sources, 4 + 3 microphones, samples) at 48 kHz, half a second late."""
    room, center = box((6, 5, 3), fs=48_000), np.array([3, 2.5, 1.5])
    for azimuth in AZIMUTHS:
        room.add_source(center + np.append(1.5 * direction(azimuth), 0))
    room.add_microphone_array((center + np.vstack([np.pad(SQUARE, ((0, 0), (0, 1))), AT_A])).T)
    room.compute_rir()
    table = np.array([[np.resize(rir, 2400) for rir in row] for row in room.rir]).swapaxes(0, 1)
    return np.pad(table, ((0, 0), (0, 0), (24_000, 0)))


def test_our_own_responses_passed_as_measured_give_the_same_errors():
    run = {"scenarios": 1, "rsnr_db": -12, "duration": 1.0}
    scene = make_scene()
    mics = scene.placement.mics(0)
    offsets = np.array([[-1, 1, 0], [0.2, 0.1, 0], [1, -2, 0.3]])
    responses = scene.responses(np.vstack([mics, scene.placement.center + offsets])).read()[0]
    for seed in range(3):
        simulated = srpviz.simulate_errors(offsets, relative=True, seed=seed, **run)
        keywords = {"aux": responses[3:], "aux_positions": offsets, "seed": seed}
        ours = srpviz.measured_errors(responses[:3], mics, 16_000, 180, **keywords, **run)
        np.testing.assert_equal(ours.by_method, simulated.by_method)
    assert ours.t60_measured == pytest.approx(simulated.t60_measured, abs=0.02)


def test_the_scenarios_take_the_measured_sources_in_turn(measured):
    run = {"aux": measured[:, 4:], "aux_positions": AT_A, "rsnr_db": 30, **QUICK}
    errors = srpviz.measured_errors(measured[:, :4], SQUARE, 48_000, azimuth_deg=AZIMUTHS, **run)
    assert errors.per_scenario.auxiliary.shape == (3, 4)
    assert errors.per_scenario.auxiliary.max() <= 5
    assert "independent" not in repr(errors)
    notes = [note.text for note in plot.error_map(errors).layout.annotations]
    assert notes == ["array", "↗ talker", "↙ talker"]
    wrong = srpviz.measured_errors(measured[:, :4], SQUARE, 48_000, [30, 113], **run)
    np.testing.assert_allclose(wrong.per_scenario.conventional, [0, 90, 0, 90], atol=5)


def test_without_its_position_the_noise_of_a_is_independent(measured):
    heard = []

    def listen(signals, mics, fs, aux):
        heard.append(np.corrcoef(signals[0], aux)[0, 1])

    run = {"aux": measured[1, 6], "rsnr_db": -60, "estimators": {"listen": listen}, "scenarios": 1}
    srpviz.measured_errors(measured[1, :4], SQUARE, 48_000, 203, aux_positions=AT_A[2], **run)
    errors = srpviz.measured_errors(measured[1, :4], SQUARE, 48_000, 203, **run)
    assert heard[0] > 0.6 > 0.05 > abs(heard[1])
    assert "A’s noise independent" in repr(errors)
    assert "nan" not in repr(errors) + plot.error_bars.__wrapped__(errors).caption
    with pytest.raises(ValueError, match="aux_positions"):
        plot.error_map(errors)


def test_without_aux_the_array_is_scored_alone(measured):
    whole_numbers = (measured[1, :4] * 20_000).astype(np.int16)
    run = {"rsnr_db": 30, "estimators": {"mine": plain}, **QUICK}
    errors = srpviz.measured_errors(whole_numbers, SQUARE, 48_000, 203, **run)
    assert list(errors) == ["conventional", "robust", "mine"] == list(errors.table()["method"])
    assert max(errors.by_method.values()) <= 3
    assert len(plot.error_bars(errors).data[0].x) == 3


def manual(page, word):
    """The example on a page of the manual that holds `word`."""
    text = (Path(__file__).parents[1] / "docs" / page).read_text("utf-8")
    return next(code for code in re.findall(r"```python\n(.*?)```", text, re.S) if word in code)


def test_the_manual_reads_a_sofa_file(sofar, measured, tmp_path, monkeypatch):
    sofa = sofar.Sofa("GeneralFIR")
    sofa.Data_IR, sofa.Data_SamplingRate = measured[:, :4], 48_000
    sofa.Data_Delay, sofa.ReceiverPosition = np.zeros((1, 4)), np.pad(SQUARE, ((0, 0), (0, 1)))
    sofa.SourcePosition = [[azimuth, 0, 1.5] for azimuth in AZIMUTHS]
    monkeypatch.chdir(tmp_path)
    sofar.write_sofa("room.sofa", sofa)
    exec(manual("rooms.md", "sofar"), names := {})
    direct = srpviz.measured_errors(measured[:, :4], SQUARE, 48_000, AZIMUTHS, scenarios=6)
    np.testing.assert_equal(names["errors"].per_scenario.robust[:6], direct.per_scenario.robust)


def test_the_manual_goes_from_signals_to_the_srp_function_in_ten_lines():
    code = manual("library.md", "eq.stft")
    exec(code, names := {"srpviz": srpviz})
    s, f, eq = names["s"], names["f"], names["eq"]
    assert len([line for line in code.splitlines() if line]) <= 10
    ours = srpviz.estimate_doa(s.signals, s.mics, s.fs, aux=s.aux).srp  # starts one sample later
    np.testing.assert_allclose(eq.srp(names["detour"], f, s.mics) / (3 * 257), ours, atol=1e-3)
    later = (s.mics[1, 0] - s.mics[0, 0]) / 343  # the talker is toward −x
    assert np.linspace(-4e-4, 4e-4, 161)[names["over_lag"].argmax()] == pytest.approx(
        later, abs=2e-5
    )


def with_row(table, value):
    return np.where(np.arange(table.shape[1])[:, None] == 2, value, table)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: {"responses": r[0, :4].T}, "responses must.*axes swapped"),
        (lambda r: {"responses": r[:, :4].swapaxes(0, 1)}, r"\(S, 4, L\).*axes swapped"),
        (lambda r: {"responses": r[:, :3]}, "for 4 microphones, got .2, 3, "),
        (lambda r: {"responses": with_row(r[:, :4], np.nan)}, "responses must be finite"),
        (lambda r: {"responses": with_row(r[:, :4], 0)}, r"responses\[0, 2\] is silent"),
        (lambda r: {"responses": 0 * r[:, :4]}, "is silent"),
        (lambda r: {"aux": with_row(r[:, 4:], 0)}, r"aux\[0, 2\] is silent"),
        (lambda r: {"aux": r[:, 4:].swapaxes(1, 2)}, "aux must.*axes swapped"),
        (lambda r: {"aux": r[:, 4:].swapaxes(0, 1)}, r"\(2, P, L\).*axes swapped"),
        (lambda r: {"aux": r[0, 4:]}, r"aux must have shape \(2, P, L\)"),
        (lambda r: {"aux_positions": AT_A[:2]}, "holds 2, but aux has 3"),
        (lambda r: {"aux": None, "aux_positions": AT_A}, "holds 3, but aux has 0"),
        (lambda r: {"aux": None, "methods": "auxiliary"}, "without aux"),
        (lambda r: {"azimuth_deg": 30}, "must hold 2, one for each source"),
        (lambda r: {"mics": SQUARE.T}, "transposed"),
        (lambda r: {"scenarios": 1}, "to hear every source"),
        (lambda r: {"fs": 48}, "fs must be"),
    ],
)
def test_bad_measurements_are_named(measured, change, message):
    given = {"responses": measured[:, :4], "mics": SQUARE, "fs": 48_000, "aux": measured[:, 4:]}
    with pytest.raises(ValueError, match=message):
        srpviz.measured_errors(**given | {"azimuth_deg": AZIMUTHS} | change(measured))
