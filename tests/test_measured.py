"""Measured responses: their shapes, their noise floors, and the manual's way to read SOFA files."""

import json

import numpy as np
import pyroomacoustics as pra
import pytest
import scipy.io

import srpviz
from srpviz import plot
from srpviz.geometry import direction
from srpviz.simulation.scene import make_scene

from .test_rooms import QUICK, box, manual, plain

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


ONE_SHORT = {"scenarios": 1, "duration": 0.2, "methods": []}


def to_spherical(points):
    x, y, z = np.transpose(points)
    elevation = np.arctan2(z, np.hypot(x, y))
    return np.c_[
        np.degrees(np.arctan2(y, x)), np.degrees(elevation), np.linalg.norm(points, axis=1)
    ]


@pytest.mark.parametrize("sources_are", ["spherical", "cartesian", "around a turned listener"])
def test_the_manual_reads_a_sofa_file(sofar, measured, tmp_path, monkeypatch, sources_are):
    mics = np.pad(SQUARE, ((0, 0), (0, 1)))
    sources = np.pad(1.5 * direction(AZIMUTHS), ((0, 0), (0, 1)))
    sofa = sofar.Sofa("GeneralFIR")
    sofa.Data_IR = measured[:, :4]
    sofa.Data_SamplingRate = 48_000
    sofa.Data_Delay = np.zeros((1, 4))
    sofa.ReceiverPosition = mics

    if sources_are == "spherical":
        sofa.SourcePosition = to_spherical(sources)
        sofa.ReceiverPosition = to_spherical(mics)
        sofa.ReceiverPosition_Type = "spherical"
        sofa.ReceiverPosition_Units = "degree, degree, metre"
    else:
        sofa.SourcePosition = sources
        sofa.SourcePosition_Type = "cartesian"
        sofa.SourcePosition_Units = "metre"
    if sources_are == "around a turned listener":
        sofa.ListenerPosition = [3, 2, 1]
        sofa.SourcePosition = np.pad(1.5 * direction(np.add(AZIMUTHS, 90)), ((0, 0), (0, 1)))
        sofa.SourcePosition += [3, 2, 1]
        sofa.ListenerView = [0, 1, 0]

    monkeypatch.chdir(tmp_path)
    sofar.write_sofa("room.sofa", sofa)
    names = {}
    exec(manual("rooms.md", "sofar").replace("azimuths)", "azimuths, scenarios=6)"), names)

    direct = srpviz.measured_errors(measured[:, :4], SQUARE, 48_000, AZIMUTHS, scenarios=6)
    np.testing.assert_allclose(names["errors"].per_scenario.robust, direct.per_scenario.robust)


def test_by_default_every_source_is_heard():
    responses = np.random.default_rng(0).normal(size=(130, 2, 40))
    pair = SQUARE[:2]
    errors = srpviz.measured_errors(responses, pair, 16_000, range(130), duration=0.1, methods=[])
    assert errors.per_scenario.conventional.shape == (130,)


@pytest.fixture(scope="module")
def clean():
    """Responses with a T60 of 0.41 s, between 0.05 s and 2 s of silence, and their triangle."""
    scene = make_scene(t60=0.3)
    mics = scene.placement.mics(0)
    return np.pad(scene.responses(mics).read()[0], ((0, 0), (800, 32_000))), mics


def spoilt(responses, floor_db, offset=0.0):
    noise = np.random.default_rng(0).normal(size=responses.shape)
    return responses + np.abs(responses).max() * (10 ** (floor_db / 20) * noise + offset)


@pytest.mark.parametrize(
    ("floor_db", "offset", "fades_out"),
    [(-70, 0, False), (-50, 0, False), (-60, 0.01, False), (-60, 0, True), (-np.inf, 0.01, False)],
)
def test_a_floor_or_an_offset_is_no_echo(clean, floor_db, offset, fades_out):
    responses, mics = clean
    noisy = spoilt(responses, floor_db, offset)
    if fades_out:
        noisy[:, -8000:] *= np.hanning(16_000)[8000:]

    truth = srpviz.measured_errors(responses, mics, 16_000, 180, **ONE_SHORT)
    errors = srpviz.measured_errors(noisy, mics, 16_000, 180, **ONE_SHORT)

    assert "floor" not in repr(truth)
    assert errors.t60_measured == pytest.approx(truth.t60_measured, rel=0.05)
    assert errors.drr_db == pytest.approx(truth.drr_db, abs=0.1)
    if floor_db > -np.inf:
        assert errors.settings["noise_floor_db"] == pytest.approx(floor_db, abs=1)
        assert f"noise floor, {-floor_db} dB below the peak" in repr(errors)


@pytest.mark.parametrize("seconds_before_the_end", [0.03, 1])
def test_a_click_in_the_floor_is_no_echo(clean, seconds_before_the_end):
    responses, mics = clean
    noisy = spoilt(responses, -60)
    noisy[:, -round(16_000 * seconds_before_the_end)] = 0.2 * np.abs(responses).max()
    errors = srpviz.measured_errors(noisy, mics, 16_000, 180, **ONE_SHORT)
    assert errors.t60_measured == pytest.approx(0.41, rel=0.05)


@pytest.mark.parametrize("fade", [np.hanning(32_000)[16_000:], np.linspace(1, 0, 16_000)])
def test_a_long_fade_out_does_not_hide_the_floor(clean, fade):
    responses, mics = clean
    noisy = spoilt(np.pad(responses, ((0, 0), (0, 32_000)))[:, :32_000], -55)[:, :32_000]
    noisy[:, -16_000:] *= fade
    errors = srpviz.measured_errors(noisy, mics, 16_000, 180, **ONE_SHORT)
    assert errors.t60_measured == pytest.approx(0.41, rel=0.05)
    assert errors.settings["noise_floor_db"] == pytest.approx(-55, abs=1)


@pytest.mark.parametrize("max_order", [3, 10])
def test_a_corridor_s_sparse_echoes_are_no_floor(max_order):
    sides = dict.fromkeys(["east", "west", "north", "south"], 0.03)
    materials = pra.make_materials(ceiling=0.9, floor=0.6, **sides)
    room = pra.ShoeBox([20, 3, 3], fs=16_000, max_order=max_order, materials=materials)
    room.add_microphone_array(np.c_[SQUARE + 1.5, np.full(4, 1.4)].T)
    room.add_source([4, 1, 1.6]).compute_rir()
    assert "floor" not in repr(srpviz.measured_errors(room.rir, SQUARE, 16_000, 0, **ONE_SHORT))


def test_a_lone_late_echo_is_kept():
    outdoors = np.zeros((4, 16_000))
    outdoors[:, 100] = 1
    outdoors[:, 5000] = 0.5
    errors = srpviz.measured_errors(spoilt(outdoors, -70), SQUARE, 16_000, 0, **ONE_SHORT)
    assert errors.drr_db == pytest.approx(6, abs=0.1)


def test_a_floor_does_not_count_in_the_errors(clean):
    responses, mics = clean
    run = {"rsnr_db": 0, "scenarios": 8, "methods": []}

    def heard(responses):
        """The signal at the first microphone, in the first scenario."""
        signals = []
        listen = {"listen": lambda sound, mics, fs, aux: signals.append(sound[0])}
        srpviz.measured_errors(
            responses, mics, 16_000, 180, estimators=listen, **run | {"scenarios": 1}
        )
        return signals[0]

    # Left in, this floor would hold a third as much energy as the response.
    assert np.corrcoef(heard(responses), heard(spoilt(responses, -40)))[0, 1] > 0.98


def test_little_range_gives_a_shorter_fit_and_too_little_none(clean, tmp_path):
    responses, mics = clean
    shorter = srpviz.measured_errors(spoilt(responses, -40), mics, 16_000, 180, **ONE_SHORT)
    from_db, to_db = shorter.settings["t60_fit_db"]
    assert 10 <= from_db - to_db < 20
    assert shorter.t60_measured == pytest.approx(0.41, rel=0.1)

    none = srpviz.measured_errors(spoilt(responses, -30), mics, 16_000, 180, **ONE_SHORT)
    none.save(tmp_path / "run.npz")
    assert np.isnan(none.t60_measured)
    assert "too little range for a T60" in repr(srpviz.load(tmp_path / "run.npz"))
    assert "nan" not in repr(none)


@pytest.mark.parametrize(
    ("file", "pyratos_t30"),  # by pyrato 1.1's energy_decay_curve_chu_lundeby, at 16 kHz
    [
        ("r3vival/abs000_S000-150.flac", 0.638),
        ("r3vival/abs000_S240-200.flac", 0.669),
        ("dechorate/dry_src1.wav", 0.161),
        ("dechorate/dry_src3.wav", 0.226),
    ],
)
def test_real_responses_decay_as_pyrato_says(data, file, pyratos_t30):
    responses, fs = srpviz.read_audio(data / file)
    errors = srpviz.measured_errors(responses[:4], SQUARE, fs, 0, **ONE_SHORT)
    assert errors.t60_measured == pytest.approx(pyratos_t30, rel=0.1)


def test_the_office_has_an_offset_and_too_little_range(data):
    """pyrato refuses these responses too. Their echo starts only 15 dB above their floor."""
    truth = json.loads((data / "office" / "truth.json").read_text("utf-8"))
    responses, fs = srpviz.read_audio(data / "office" / "source_7.flac")
    errors = srpviz.measured_errors(responses[:4], truth["mics_m"], fs, 318.8, **ONE_SHORT)
    assert np.isnan(errors.t60_measured)
    assert 0.1 < errors.settings["decay_seconds"] < 0.2
    assert errors.drr_db > 0  # the source is only 1.2 m away


@pytest.mark.parametrize("sources", [1, 2])
def test_room_rir_is_taken_as_it_is(sources):
    room = box((6, 5, 3))
    center = np.array([3, 2.5, 1.5])
    for azimuth in AZIMUTHS[:sources]:
        room.add_source(center + np.append(1.5 * direction(azimuth), 0))
    array = pra.MicrophoneArray((center + np.pad(SQUARE, ((0, 0), (0, 1)))).T, room.fs)
    room.add_microphone_array(np.c_[array.R, (center + AT_A[:2]).T]).compute_rir()
    assert len({len(row[0]) for row in room.rir}) > 1

    padded = [[np.pad(rir, (0, 2000 - len(rir))) for rir in row] for row in room.rir]
    table = np.swapaxes(padded, 0, 1)
    truth = AZIMUTHS[:sources]
    ours = srpviz.measured_errors(room.rir[:4], array, room.fs, truth, aux=room.rir[4:], **QUICK)
    theirs = srpviz.measured_errors(table[:, :4], SQUARE, room.fs, truth, aux=table[:, 4:], **QUICK)
    np.testing.assert_allclose(ours.per_scenario.auxiliary, theirs.per_scenario.auxiliary)


def test_lists_of_as_many_sources_as_microphones_get_a_warning(measured):
    lists = [list(from_source[:2]) for from_source in measured]
    with pytest.warns(UserWarning, match=r"read as \[source\]\[microphone\]"):
        srpviz.measured_errors(lists, SQUARE[:2], 48_000, AZIMUTHS, **QUICK)


def test_a_s_cells_go_by_microphone_first_if_the_array_s_do(measured):
    cells = np.empty((6, 2), object)
    for mic, source in np.ndindex(cells.shape):
        cells[mic, source] = measured[source, mic, :, None]
    ours = srpviz.measured_errors(cells[:4], SQUARE, 48_000, AZIMUTHS, aux=cells[4:], **QUICK)
    theirs = srpviz.measured_errors(
        measured[:, :4], SQUARE, 48_000, AZIMUTHS, aux=measured[:, 4:6], **QUICK
    )
    np.testing.assert_equal(ours.per_scenario.auxiliary, theirs.per_scenario.auxiliary)


@pytest.mark.parametrize("oned_as", ["row", "column"])
def test_a_matlab_file_is_taken_as_loadmat_gives_it(measured, tmp_path, oned_as):
    cells = np.empty(4, object)
    cells[:] = [response[: 26_400 - 10 * n] for n, response in enumerate(measured[1, :4])]
    saved = {"h": cells, "fs": 48_000.0, "azimuth": 203.0, "c": 343.0, "n": 4}
    scipy.io.savemat(tmp_path / "room.mat", saved, oned_as=oned_as)
    mat = scipy.io.loadmat(tmp_path / "room.mat")

    run = {"speed_of_sound": mat["c"], "scenarios": mat["n"], "rsnr_db": 30, "duration": 0.5}
    errors = srpviz.measured_errors(mat["h"], SQUARE, mat["fs"], mat["azimuth"], **run)
    assert errors.conventional <= 3


def test_measured_responses_are_steered_at_their_own_speed():
    line = np.outer(np.arange(4), [0.2, 0])
    delays = 40 - line @ direction(50) / 1500 * 16_000
    responses = np.sinc(np.arange(100) - delays[:, None])
    run = {"rsnr_db": 30, "estimators": {"mine": plain}, **QUICK}

    in_water = srpviz.measured_errors(responses, line, 16_000, 50, speed_of_sound=1500, **run)
    in_air = srpviz.measured_errors(responses, line, 16_000, 50, **run)

    assert max(in_water.by_method.values()) <= 1
    assert min(in_air.by_method.values()) > 25
    assert in_water.speed_of_sound == 1500
    assert "sound at 1500 m/s" in repr(in_water)
