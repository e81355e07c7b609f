import ast
import inspect
import itertools
import math
import subprocess
import sys

import numpy as np
import pytest

import srpviz
from srpviz import equations as eq
from srpviz import plot
from srpviz._support.parallel import Cancelled, cancellable
from srpviz.doa.peaks import peak_deg
from srpviz.geometry import SHAPES, direction, make_array, orientations_deg, rotate

from . import reference

pytestmark = pytest.mark.maths

# The values in the next five tests come from an independent float64 implementation.
FREQUENCIES = [0, 500, 2000, 6000]
POSITIONS = [[0, 0.1], [0, 0.5], [0, 1], [0.75, 0], [-1, 1], [1.5, 2.5]]


def test_distortion_has_the_known_values():
    known = [63.165468, 60.980603, 33.313973, -8.146103]
    np.testing.assert_allclose(srpviz.distortion(FREQUENCIES, sur_db=10), known, 0, 1e-6)
    np.testing.assert_allclose(eq.distortion(FREQUENCIES, 10, 0.05, 2), known, 0, 1e-6)


def test_aux_distortion_has_the_known_values():
    values = srpviz.aux_distortion(FREQUENCIES, [0.3, 0.4], sur_db=10, orientation_deg=30)
    np.testing.assert_allclose(values.real, [5583.667823, 274.359146, -8.047637, 0.326677], 0, 1e-6)
    np.testing.assert_allclose(values.imag, [0, -6.092435, 0.849804, -0.969102], 0, 1e-6)
    m_i = 0.025 * direction(30)
    np.testing.assert_allclose(eq.aux_distortion(FREQUENCIES, 10, m_i, -m_i, [0.3, 0.4], 2), values)


@pytest.mark.parametrize(
    ("sur_db", "known"),
    [
        (0, [0.0309, 0.4311, 0.7518, 0.5073, 0.9217, 0.872]),
        (10, [0.1889, 0.8641, 0.9358, 0.8914, 0.967, 0.9527]),
        (15, [0.3959, 0.9155, 0.9569, 0.9242, 0.9754, 0.9641]),
    ],
)
def test_p_avg_has_the_known_values(sur_db, known):
    np.testing.assert_allclose(srpviz.p_avg(POSITIONS, sur_db=sur_db), known, atol=0.002)
    np.testing.assert_allclose(eq.p_avg(POSITIONS, sur_db), known, atol=1e-4)


@pytest.mark.parametrize(("sur_db", "metres"), [(0, 0.78), (10, 0.23), (15, 0.15)])
def test_min_aux_distance_has_the_known_values(sur_db, metres):
    assert srpviz.min_aux_distance(sur_db=sur_db) == pytest.approx(metres, abs=0.03)


@pytest.mark.parametrize(
    ("sur_db", "conventional", "auxiliary"),
    [(0, 19.2, [89.1, 88.5, 88.4, 2.2, 122.9, 86]), (10, 2, [89, 0.6, 0, 0, 0, 0])],
)
def test_model_errors_has_the_known_values(sur_db, conventional, auxiliary):
    errors = srpviz.model_errors(POSITIONS, sur_db=sur_db)
    assert errors.conventional == pytest.approx(conventional, abs=1)
    np.testing.assert_allclose(errors.auxiliary, auxiliary, atol=1)


def test_the_equations_alone_give_the_known_errors():
    turned = [rotate(make_array("triangle", 0.05), angle) for angle in range(0, 120, 10)]
    peaks = [np.argmax(reference.model_srps(mics, [0.75, 0], 0, 2), axis=1) for mics in turned]
    np.testing.assert_allclose(eq.error_deg(peaks, 180).mean(axis=0), [19.2, 2.2], atol=0.1)


def test_the_equations_import_nothing_of_ours():
    modules = []
    for node in ast.walk(ast.parse(inspect.getsource(eq))):
        if isinstance(node, ast.ImportFrom):
            modules.append("." * node.level + (node.module or ""))
        elif isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
    assert {module.split(".")[0] for module in modules} == {"__future__", "numpy"}


def test_equation_11_is_the_product_in_equation_8():
    rng = np.random.default_rng(0)
    k = 2 * np.pi * reference.F / 343
    for aux, alpha in zip(rng.uniform(-3, 3, (10, 2)), rng.uniform(0, 360, 10), strict=True):
        m_i = 0.025 * np.array([np.cos(np.radians(alpha)), np.sin(np.radians(alpha))])

        def cross_spectrum(
            a, b, aux=aux
        ):  # a point source of power SUR = 5 dB in diffuse sound of power 1
            d_a, d_b = (math.dist(point, (-2, 0)) for point in (a, b))
            d_c, d_aux = 2, math.dist(aux, (-2, 0))  # the array's microphones hear it equally loud
            direct = 10**0.5 * np.exp(-1j * k * (d_a - d_b)) / (reference.XI**2 * d_c * d_aux)
            return eq.spectrum(direct + eq.coherence(reference.F, math.dist(a, b)))

        product = cross_spectrum(m_i, aux) * cross_spectrum(aux, -m_i)
        ideal = reference.direct_path(m_i, -m_i, 2)
        d_aux = srpviz.aux_distortion(reference.F, aux, sur_db=5, orientation_deg=alpha)
        np.testing.assert_allclose(eq.spectrum(ideal + d_aux), product, atol=1e-8)


@pytest.mark.parametrize(
    ("sur_db", "spacing", "source_distance"),
    [
        (10, 0.05, 2),
        *itertools.product((-40, 80), (0.001, 1), (0.1, 50)),
        (-20, 0.2, 3.5),
        (50, 0.01, 0.5),
    ],
)
def test_p_avg_kernel_matches_the_equations_at_the_extremes(sur_db, spacing, source_distance):
    special = [[0, 0], [spacing / 2, 0], [-source_distance, 0], [100, 100], [-100, 0], [1e-7, 0]]
    aux = np.vstack([special, np.random.default_rng(1).uniform(-4, 4, (70, 2))])
    ours = srpviz.p_avg(aux, sur_db=sur_db, spacing=spacing, source_distance=source_distance)
    np.testing.assert_allclose(ours, eq.p_avg(aux, sur_db, spacing, source_distance), atol=0.002)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("sur_db", "spacing"), [(0, 0.05), (-20, 0.2), (50, 0.01)])
def test_predicted_errors_match_the_equations(shape, sur_db, spacing):
    mics = make_array(shape, spacing)
    settings = {"sur_db": sur_db, "spacing": spacing, "array": shape}
    aux, errors = [0.37, 0.81], []
    for angle in orientations_deg(mics):
        ours = srpviz.model_srp(aux, orientation_deg=angle, **settings)
        peaks = peak_deg(np.array(list(ours.values())))
        if shape in ("pair", "line"):
            errors.append(abs(reference.apart(peaks, angle) - reference.apart(180, angle)))
        else:
            errors.append(reference.apart(peaks, 180))
    plain = reference.model_srps(rotate(mics, angle), aux, sur_db, 2)
    terms = 1025 * len(mics) * (len(mics) - 1) / 2
    np.testing.assert_allclose(
        [ours["conventional"], ours["auxiliary"]], np.divide(plain, terms), atol=1e-5
    )
    result = srpviz.model_errors(aux, **settings)
    fast = [result.conventional, result.auxiliary, result.combined]
    np.testing.assert_allclose(fast, np.mean(errors, axis=0), atol=0.2)


def test_rounding_does_not_choose_between_equal_peaks():
    theta = np.radians(np.arange(360))
    rounding = 1 + 3e-7 * np.random.default_rng(0).uniform(-1, 1, (50, 360))
    srp = np.cos(3 * (theta - np.radians(70)))  # peaks at 70°, 190° and 310°
    assert set(peak_deg(srp * rounding)) == {310}
    assert set(peak_deg(np.roll(srp[::-1], 1) * rounding)) == {50}  # the mirror image
    assert peak_deg(srp - 1e-4 * np.cos(theta)) == 190  # a real difference still decides
    assert peak_deg(np.cos(theta - np.radians(100.501))) == 101  # as it does within one peak


def test_equal_peaks_leave_the_model_its_own_mirror_image():
    aux = np.stack(np.meshgrid(np.linspace(-3, 3, 13), np.linspace(-3, 3, 13)), axis=-1)
    errors = srpviz.model_errors(aux, sur_db=-20, spacing=0.2, array="line")
    for name in ("auxiliary", "combined"):
        np.testing.assert_allclose(errors[name], errors[name][::-1], atol=0.2)


def test_each_shape_turns_through_its_own_period():
    periods = {shape: 12 * orientations_deg(make_array(shape, 0.05))[1] for shape in SHAPES}
    assert periods == {"pair": 180, "line": 180, "triangle": 120, "square": 90, "circle": 60}
    assert orientations_deg(make_array([[0, 0], [0.05, 0], [0, 0.08]], 0.05))[1] == 30


def test_coordinates_give_the_result_of_the_named_shape():
    corners = make_array("square", 0.06) + np.array([5, 7])
    by_name = srpviz.model_errors([0.3, 1], sur_db=5, array="square", spacing=0.06)
    assert srpviz.model_errors([0.3, 1], sur_db=5, array=corners).auxiliary == by_name.auxiliary


def test_the_remaining_distortion_pulls_toward_the_line_through_a():
    for bearing in (60, 90, 135):
        aux = [np.cos(np.radians(bearing)), np.sin(np.radians(bearing))]
        peak = srpviz.model_srp(aux, sur_db=-5, orientation_deg=10)["auxiliary"].argmax()
        assert min(reference.apart(peak, bearing), reference.apart(peak, bearing + 180)) <= 10


def test_the_model_is_its_own_mirror_image():
    aux = np.random.default_rng(2).uniform(-3, 3, (30, 2))
    mirror = aux * [1, -1]
    np.testing.assert_allclose(
        srpviz.p_avg(aux, sur_db=3), srpviz.p_avg(mirror, sur_db=3), atol=2e-4
    )
    for shape in SHAPES:
        errors = (srpviz.model_errors(p, sur_db=8, array=shape).auxiliary for p in (aux, mirror))
        np.testing.assert_allclose(*errors, atol=0.2)


@pytest.mark.parametrize("sur_db", [0, 15])
def test_min_aux_distance_is_where_the_plain_p_avg_crosses(sur_db):
    radius = srpviz.min_aux_distance(sur_db=sur_db)
    theta = np.radians(np.arange(0, 181, 5))
    ring = np.stack([np.cos(theta), np.sin(theta)], axis=-1)
    assert eq.p_avg((radius - 0.001) * ring, sur_db).min() <= 0.5
    assert eq.p_avg((radius + 0.002) * ring, sur_db).min() > 0.5


def test_min_aux_distance_is_infinite_where_none_is_enough():
    assert srpviz.min_aux_distance(sur_db=-20) == math.inf
    assert srpviz.min_aux_distance(sur_db=10, level=0.9) > srpviz.min_aux_distance(sur_db=10)


@pytest.mark.parametrize(
    ("sur_db", "spacing", "source_distance", "level"),
    [(5, 0.05, 2, 0.9), (-8, 0.02, 1, 0.5), (25, 0.3, 4, 0.5), (10, 0.1, 0.3, 0.2)],
)
def test_min_aux_distance_skips_no_ring_that_fails(sur_db, spacing, source_distance, level):
    model = {"sur_db": sur_db, "spacing": spacing, "source_distance": source_distance}
    radius = srpviz.min_aux_distance(level=level, **model)
    radii = np.append(radius - 0.001, np.geomspace(1.03 * radius, 5, 60))
    worst = srpviz.p_avg(radii[:, None, None] * direction(np.arange(0, 181, 5)), **model).min(1)
    assert worst[0] <= level < worst[1:].min()


def falling(f):
    return 25 - 30 * f / 8000 + 4 * np.sin(f / 300)


@pytest.mark.parametrize(
    "function",
    [
        lambda **model: srpviz.distortion(FREQUENCIES, **model),
        lambda **model: srpviz.aux_distortion(700, POSITIONS, **model),
        lambda **model: srpviz.p_avg([0, 0.4], spacing=[0.05, 0.1], **model),
        srpviz.min_aux_distance,
        lambda **model: srpviz.model_srp([0, 0.4], **model)["combined"],
        lambda **model: srpviz.model_errors(POSITIONS, **model).combined,
        lambda **model: srpviz.model_errors(POSITIONS, duration=1, scenarios=4, **model).combined,
        lambda **model: plot.p_avg_map(**model).data[0].z,
        lambda **model: plot.distortions([0, 0.4], **model).data[2].y,
        lambda **model: plot.phase(orientation_deg=30, **model).data[1].y,
        lambda **model: plot.phasors([0, 0.4], 900, **model).data[-1].x,
        lambda **model: plot.design_chart(spacing=[0.05, 0.1], **model).data[0].z,
        lambda **model: plot.error_by_duration([0, 1], durations=[0.2, 1], **model).data[0].y,
        lambda **model: plot.error_bars(srpviz.model_errors([0, 0.4], **model)).data[0].x,
    ],
)
def test_the_sur_may_depend_on_frequency(function):
    flat = function(sur_db=7)
    np.testing.assert_array_equal(function(sur_db=lambda f: 7), flat, strict=True)
    np.testing.assert_array_equal(function(sur_db=np.poly1d([7.0])), flat, strict=True)
    assert not np.array_equal(function(sur_db=falling), flat, equal_nan=True)


def test_the_kernels_follow_the_equations_with_a_sur_for_each_frequency():
    levels, aux = falling(reference.F), np.random.default_rng(4).uniform(-2, 2, (20, 2))
    np.testing.assert_allclose(srpviz.p_avg(aux, sur_db=falling), eq.p_avg(aux, levels), atol=0.002)
    ring = direction(np.arange(0, 181, 5)) * srpviz.min_aux_distance(sur_db=falling)
    assert eq.p_avg(0.99 * ring, levels).min() <= 0.5 < eq.p_avg(1.01 * ring, levels).min()
    turned = [rotate(make_array("triangle", 0.05), angle) for angle in range(0, 120, 10)]
    peaks = [np.argmax(reference.model_srps(m, [0.1, 0.3], levels, 2), axis=1) for m in turned]
    errors = srpviz.model_errors([0.1, 0.3], sur_db=falling)
    plain = eq.error_deg(peaks, 180).mean(axis=0)
    np.testing.assert_allclose([errors.conventional, errors.auxiliary], plain, atol=0.2)
    assert "SUR by frequency (falling)" in plot.error_bars.__wrapped__(errors).caption


@pytest.mark.parametrize("function", [srpviz.p_avg, srpviz.model_errors, plot.distortions])
@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (lambda f: f[:3], r"must return .* shape \(1025,\); got float64 of shape \(3,\)"),
        (lambda f: None, "must return a real number"),
        (lambda f: np.where(f == 500, np.nan, 0), "gave nan at 500 Hz"),
        (lambda f: 10 * np.log10(1000 / f), "gave inf at 0 Hz"),
        (lambda f: 10 if f < 1000 else 0, "failed on an array of frequencies: ValueError"),
    ],
)
def test_a_bad_sur_function_is_named(function, curve, message):
    def hum(f):
        return curve(f)

    with pytest.raises(ValueError, match=f"sur_db's function hum {message}"):
        function([0, 1], sur_db=hum)


SWEEP = {
    "sur_db": np.reshape([0, 12], (2, 1, 1)),
    "spacing": [[0.1], [0.03], [0.1]],
    "source_distance": [3, 1],
}


@pytest.mark.parametrize(
    "function",
    [
        lambda aux, **model: srpviz.distortion(FREQUENCIES, **model),
        lambda aux, **model: srpviz.distortion(700, **model),
        lambda aux, **model: srpviz.aux_distortion(FREQUENCIES, aux, orientation_deg=20, **model),
        lambda aux, **model: srpviz.min_aux_distance(**model),
        srpviz.p_avg,
    ],
)
def test_a_sweep_holds_what_each_setting_gives_alone(function):
    aux = np.random.default_rng(3).uniform(-1, 1, (3, 2, 2))
    swept = function(aux, **SWEEP)
    for index in np.ndindex(2, 3, 2):
        model = {name: np.broadcast_to(values, (2, 3, 2))[index] for name, values in SWEEP.items()}
        np.testing.assert_allclose(
            swept[index], function(aux[index[1:]], **model), 1e-12, strict=True
        )


def test_sweeps_of_one_value_or_none_keep_their_shape():
    assert type(srpviz.min_aux_distance(sur_db=np.array(10.0))) is float
    assert srpviz.min_aux_distance(sur_db=[10]).shape == (1,)
    assert srpviz.min_aux_distance(sur_db=[]).shape == (0,)
    assert srpviz.p_avg([0, 1], sur_db=0, spacing=[]).shape == (0,)


def test_bad_sweeps_are_named():
    with pytest.raises(ValueError, match=r"sur_db \(2,\), the positions in aux \(3,\).*own axis"):
        srpviz.p_avg(np.ones((3, 2)), sur_db=[0, 10])
    with pytest.raises(ValueError, match=r"spacing must be a number from 0\.001 to 1 m, got 5"):
        srpviz.distortion(0, sur_db=0, spacing=[0.05, 5])
    with pytest.raises(ValueError, match="sur_db must be finite"):
        srpviz.min_aux_distance(sur_db=[0, np.nan])
    with pytest.raises(ValueError, match="sur_db must be a number"):
        srpviz.model_errors([0, 1], sur_db=[0, 10])


def test_limits_count_the_broadcast_result():
    column, row = np.zeros((2000, 1)), np.linspace(0.01, 1, 2000)
    for too_much in (
        lambda: srpviz.distortion(np.arange(6), sur_db=column, spacing=row),
        lambda: srpviz.aux_distortion(np.arange(6), np.ones((2000, 2)), sur_db=column),
        lambda: srpviz.p_avg(np.ones((2000, 2)), sur_db=column),
        lambda: srpviz.p_avg([0, 1], sur_db=0, spacing=row, source_distance=np.c_[1:7]),
        lambda: srpviz.min_aux_distance(sur_db=column[:6], spacing=row),
    ):
        with pytest.raises(ValueError, match="the limit is"):
            too_much()


def test_p_avg_can_be_cancelled():
    def cancel():
        raise Cancelled

    with cancellable(cancel), pytest.raises(Cancelled):
        srpviz.p_avg(np.ones((2000, 2)), sur_db=0)


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 3)])
def test_results_keep_the_leading_shape(shape):
    aux = np.ones((*shape, 2))
    assert srpviz.p_avg(aux, sur_db=0).shape == shape
    assert srpviz.aux_distortion([0, 1, 2, 3], aux, sur_db=0).shape == (*shape, 4)
    assert srpviz.model_errors(aux, sur_db=0).combined.shape == shape


def test_the_model_is_finite_on_the_source_and_on_a_microphone():
    aux = [[-2, 0], [0.025, 0], [0.05 / 3**0.5, 0]]
    assert np.isfinite(srpviz.aux_distortion(reference.F, aux, sur_db=0)).all()
    assert srpviz.p_avg(aux, sur_db=0)[0] > 0.99
    assert srpviz.model_errors(aux, sur_db=0).auxiliary[0] == 0
    assert all(np.isfinite(srpviz.model_srp(point, sur_db=0)["auxiliary"]).all() for point in aux)


@pytest.mark.parametrize("function", [srpviz.p_avg, srpviz.model_errors])
@pytest.mark.parametrize(
    ("aux", "settings", "message"),
    [
        ([0, np.nan], {}, "aux must be finite"),
        (np.zeros((2, 5)), {}, r"\(\.\.\., 2\).*transposed"),
        ([[0, 1], [2]], {}, "regular array"),
        ([0, 500], {}, "±100 m"),
        (np.broadcast_to(0.0, (3_000_000, 2)), {}, "the limit is"),
        ([0, 1], {"spacing": -0.05}, "spacing must be a number from 0.001 to 1 m, got -0.05"),
        ([0, 1], {"sur_db": np.nan}, "sur_db must be a number from -40 to 80 dB"),
        ([0, 1], {"source_distance": "2"}, "source_distance must be a number"),
    ],
)
def test_bad_input_is_named(function, aux, settings, message):
    with pytest.raises(ValueError, match=message):
        function(aux, **{"sur_db": 0} | settings)


def test_bad_frequencies_and_arrays_are_named():
    with pytest.raises(ValueError, match="0 Hz or more"):
        srpviz.distortion([-1], sur_db=0)
    with pytest.raises(ValueError, match="one of pair, line"):
        srpviz.model_errors([0, 1], sur_db=0, array="star")
    with pytest.raises(ValueError, match="too large"):
        srpviz.model_errors([0, 1], sur_db=0, array=np.random.default_rng(0).uniform(0, 2, (16, 2)))


def test_the_model_and_the_page_import_no_simulation():
    code = (
        "import sys, srpviz, srpviz.app; srpviz.p_avg([0, 1], sur_db=0);"
        "print([m for m in ('pyroomacoustics', 'scipy.signal', 'soundfile') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
