"""The model at one position of the auxiliary microphone."""

import numpy as np

from ...doa.waves import sinc, wavenumber
from ...geometry import SOURCE_AZIMUTH_DEG, SPEED_OF_SOUND, direction, distance, make_array, rotate
from ...model.distortion import FREQUENCIES, aux_distortion, direct_path, distortion
from ...model.p_avg import p_avg
from ...model.prediction import model_errors, model_srp
from ...plot import curves, diagrams
from ...plot.style import ADDITION
from ..parameters import Settings
from .base import Frame, Frames, View, pick, signed, snippet
from .model_map import MODEL

AUX = ("aux_x", "aux_y")
PAIR = (*MODEL, "orientation_deg")
_FREQUENCIES = "f = np.linspace(0, 8000, 1025)"


def _aux(settings: Settings) -> list[float]:
    return [settings["aux_x"], settings["aux_y"]]


def _level_db(values: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.abs(values) + 1e-12)  # a distortion is a ratio of powers


def _size(z: complex) -> str:
    return f"{abs(z):,.0f}" if abs(z) >= 100 else f"{abs(z):.3g}"


def _distortions(settings: Settings, f: np.ndarray) -> tuple[np.ndarray, np.ndarray, str]:
    """D, D^A, and the code for them."""
    model, pair = pick(settings, *MODEL), pick(settings, *PAIR)
    code = (
        f"D = srpviz.distortion(f, **{model})\n"
        f"DA = srpviz.aux_distortion(f, {_aux(settings)}, **{pair})"
    )
    return distortion(f, **model), aux_distortion(f, _aux(settings), **pair), code


def _ideal(settings: Settings, f: np.ndarray) -> tuple[np.ndarray, str]:
    """exp(−jωτ_ij), and the code for it."""
    m_i = settings["spacing"] / 2 * direction(settings["orientation_deg"])
    d_c = settings["source_distance"]
    code = (
        f"alpha = np.radians({settings['orientation_deg']})\n"
        f"m_i = {settings['spacing']} / 2 * np.exp(1j * alpha)\n"
        f"tau = (abs(m_i + {d_c}) - abs(-m_i + {d_c})) / {SPEED_OF_SOUND}\n"
        "ideal = np.exp(-2j * np.pi * f * tau)"
    )
    return direct_path(f, m_i, -m_i, d_c), code


def _distortion_frames(settings: Settings) -> Frames:
    D, DA, code = _distortions(settings, FREQUENCIES)
    d_db, aux_db = _level_db(D), _level_db(DA)
    mean = p_avg(_aux(settings), **pick(settings, *MODEL))
    yield Frame(
        curves.distortions(d_db, aux_db),
        f"A wins at {np.mean(aux_db < d_db):.0%} of the frequencies here. Over all orientations, "
        f"P_avg = {mean:.2f}.",
        numbers={"frequency": FREQUENCIES, "d_db": d_db, "d_aux_db": aux_db},
        code=snippet(
            f"{_FREQUENCIES}\n{code}\nd_db, d_aux_db = 10 * np.log10(np.abs([D, DA]) + 1e-12)\n"
            'numbers = {"frequency": f, "d_db": d_db, "d_aux_db": d_aux_db}'
        ),
    )


def _phasor_frames(settings: Settings) -> Frames:
    f = np.array([settings["frequency"]])
    (D, DA, code), (ideal, ideal_code) = _distortions(settings, f), _ideal(settings, f)
    terms = np.concatenate([ideal, D, DA])
    errors = np.angle(1 + terms * [0, 1, 1] / ideal, deg=True)
    yield Frame(
        diagrams.phasors(terms[0], {"conventional": terms[1], "auxiliary": terms[2]}),
        f"At {f[0]:g} Hz, |D| = {_size(D[0])} turns the phase by {abs(errors[1]):.0f}°, "
        f"|D^A| = {_size(DA[0])} by {abs(errors[2]):.0f}°.",
        numbers={
            "term": ["ideal", "D", "DA"],
            "real": terms.real,
            "imaginary": terms.imag,
            "phase_error_deg": errors,
        },
        code=snippet(
            f"f = np.array({f.tolist()})\n{code}\n{ideal_code}\n"
            "terms = np.concatenate([ideal, D, DA])\n"
            'numbers = {"term": ["ideal", "D", "DA"]}\n'
            'numbers |= {"real": terms.real, "imaginary": terms.imag}\n'
            'numbers["phase_error_deg"] = np.angle(1 + terms * [0, 1, 1] / ideal, deg=True)'
        ),
    )


def _srp_export(aux: list[float], model: Settings, srps: dict[str, np.ndarray]) -> dict:
    code = (
        f"srp = srpviz.model_srp({aux}, **{model})\n"
        f'numbers = {{"azimuth_deg": np.arange(360), **{{m: srp[m] for m in {list(srps)}}}}}'
    )
    return {"numbers": {"azimuth_deg": np.arange(360), **srps}, "code": snippet(code)}


def _srp_frames(settings: Settings) -> Frames:
    model = pick(settings, *PAIR, "array")
    srps = model_srp(_aux(settings), **model)
    yield Frame(
        curves.srp_functions(srps, SOURCE_AZIMUTH_DEG),
        f"At this one orientation. {ADDITION}",
        **_srp_export(_aux(settings), model, srps),
    )


def _verdict_frames(settings: Settings) -> Frames:
    errors = model_errors(_aux(settings), **pick(settings, *MODEL, "array"))
    alone, helped = round(errors.conventional, 1), round(float(errors.auxiliary), 1)
    verdict = "helps" if helped < alone else "hurts" if helped > alone else "changes nothing"
    yield Frame(
        headline=f"Where it is now, A {verdict}: the {settings['array']}’s mean error is "
        f"{helped:.1f}° through A, {alone:.1f}° without it, and {errors.combined:.1f}° combined."
    )


def _plain_srp_frames(settings: Settings) -> Frames:
    model, anywhere = pick(settings, *PAIR, "array"), [0.0, 1.0]
    srp = model_srp(anywhere, **model)["conventional"]
    peaks = np.flatnonzero(
        (srp >= srp.max() - 1e-5) & (srp >= np.roll(srp, 1)) & (srp > np.roll(srp, -1))
    )
    high = np.mean(srp > srp.max() / 2) * 360
    yield Frame(
        curves.srp_functions({"conventional": srp}, SOURCE_AZIMUTH_DEG),
        f"Highest at {' and '.join(f'{peak}°' for peak in peaks)}. Total width at half height: "
        f"{high:.0f}°.",
        **_srp_export(anywhere, model, {"conventional": srp}),
    )


def _plan_frames(settings: Settings) -> Frames:
    upright, angle = make_array(settings["array"], settings["spacing"]), settings["orientation_deg"]
    mics = rotate(upright, angle)
    yield Frame(
        diagrams.array_plan(mics, [""] * len(mics), {"toward the talker": [SOURCE_AZIMUTH_DEG]}),
        "Angles run counter-clockwise from +x.",
        numbers={"x": mics[:, 0], "y": mics[:, 1]},
        code=snippet(
            f"mics = np.array({upright.tolist()}) @ [1, 1j] * np.exp(1j * np.radians({angle}))\n"
            'numbers = {"x": mics.real, "y": mics.imag}'
        ),
    )


def _phase_frames(settings: Settings) -> Frames:
    model = pick(settings, *MODEL)
    ideal, code = _ideal(settings, FREQUENCIES)
    heard = ideal + distortion(FREQUENCIES, **model)
    ideal_deg, heard_deg = np.angle(ideal, deg=True), np.angle(heard, deg=True)
    delay = -np.angle(ideal[1]) / (2 * np.pi * FREQUENCIES[1])
    shift = round(np.abs(np.angle(heard / ideal, deg=True)).mean())
    yield Frame(
        curves.pair_phase(ideal_deg, heard_deg if shift else None),
        f"The delay is {signed(1e6 * delay, 0)} µs."
        + (f" Diffuse sound moves the phase by {shift}° on average." if shift else ""),
        numbers={"frequency": FREQUENCIES, "ideal_deg": ideal_deg, "heard_deg": heard_deg},
        code=snippet(
            f"{_FREQUENCIES}\n{code}\nheard = ideal + srpviz.distortion(f, **{model})\n"
            "ideal_deg, heard_deg = np.angle([ideal, heard], deg=True)\n"
            'numbers = {"frequency": f, "ideal_deg": ideal_deg, "heard_deg": heard_deg}'
        ),
    )


def _coherence_frames(settings: Settings) -> Frames:
    spacing, far = settings["spacing"], float(distance(_aux(settings), (0, 0)))
    close, distant = (sinc(wavenumber(FREQUENCIES) * d) for d in (spacing, far))
    yield Frame(
        curves.coherences(
            [
                (f"the pair, {100 * spacing:g} cm apart", "conventional", close),
                (f"two microphones {100 * far:.0f} cm apart", "auxiliary", distant),
            ]
        ),
        f"The pair’s coherence first reaches zero at {SPEED_OF_SOUND / (2 * spacing):.0f} Hz.",
        numbers={"frequency": FREQUENCIES, "close": close, "distant": distant},
        code=snippet(
            f"{_FREQUENCIES}\n"
            f"close, distant = np.sinc(2 / {SPEED_OF_SOUND} * np.outer([{spacing}, {far}], f))\n"
            'numbers = {"frequency": f, "close": close, "distant": distant}'
        ),
    )


VIEWS = {
    "verdict": View("", (*MODEL, *AUX, "array"), _verdict_frames, speaks=True),
    "distortion": View(
        "Distortion of one pair", (*PAIR, *AUX), _distortion_frames, picks=("frequency",)
    ),
    "phasor": View("Why: the phasors", (*PAIR, *AUX, "frequency"), _phasor_frames, grow=1.1),
    "model_srp": View("Predicted SRP", (*PAIR, *AUX, "array"), _srp_frames, grow=1.1),
    "plan": View("From above", ("spacing", "array", "orientation_deg"), _plan_frames),
    "plain_srp": View("SRP function", (*PAIR, "array"), _plain_srp_frames),
    "phase": View("Phase of one pair", PAIR, _phase_frames),
    "coherence": View("Coherence of diffuse sound", ("spacing", *AUX), _coherence_frames),
}
