"""Curves over frequency, for one pair of microphones."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import equations
from .._support import checks
from ..doa.stft import BIN_FREQUENCIES
from ..geometry import SOURCE_DISTANCE, SPACING, SPEED_OF_SOUND, direction, distance, pairs
from ..model.distortion import FREQUENCIES, aux_distortion, direct_path, distortion
from ..model.p_avg import p_avg
from ..model.settings import Curve
from .drawing import Drawing, as_figure, describe
from .style import ALONE, INK, MUTED, THROUGH_AUX, Trace, area, axis, layout, line, signed, upright

if TYPE_CHECKING:
    from ..recording.location import Location


@as_figure
def distortions(
    aux: ArrayLike,
    *,
    sur_db: float | Curve,
    spacing: float = SPACING,
    source_distance: float = SOURCE_DISTANCE,
    orientation_deg: float = 0.0,
) -> Drawing:
    """|D| and |D^A| in dB with A at (x, y), shaded where the detour through A distorts less."""
    aux, model = one_scene(aux, sur_db, spacing, source_distance)
    D_A = aux_distortion(FREQUENCIES, aux, orientation_deg=orientation_deg, **model)
    # A distortion is a ratio of powers.
    d_db, aux_db = 10 * np.log10(np.abs([distortion(FREQUENCIES, **model), D_A]) + 1e-12)
    top = max(40, 20 * np.ceil(max(d_db.max(), aux_db.max()) / 20))
    bottom = min(-20, 10 * np.floor(d_db.max() / 10) - 30)
    wins = aux_db < d_db
    edges = (np.flatnonzero(np.diff(wins, prepend=False, append=False)) - 0.5) * FREQUENCIES[1]
    outline = np.append(bottom, np.tile([bottom, top, top, bottom], len(edges) // 2))
    data = [
        area("A wins", "rgba(0,133,122,0.14)", x=np.append(0, edges.repeat(2)), y=outline),
        _curve("|D| without A", ALONE, d_db, "%{y:.1f} dB", width=3),
        _curve("|D<sup>A</sup>| through A", THROUGH_AUX, aux_db, "%{y:.1f} dB", width=1.8),
    ]
    return Drawing(
        "How much diffuse sound distorts a pair",
        data,
        layout(_frequency_axis(), axis("distortion (dB)", range=[bottom, top], tick0=0, dtick=20)),
        {"frequency": FREQUENCIES, "d_db": d_db, "d_aux_db": aux_db},
        describe(model | {"aux": aux, "orientation_deg": orientation_deg}),
        f"A wins at {wins.mean():.0%} of frequencies. Over all orientations, "
        f"P_avg = {p_avg(aux, **model):.2f}.",
    )


@as_figure
def phase(
    *,
    sur_db: float | Curve,
    spacing: float = SPACING,
    source_distance: float = SOURCE_DISTANCE,
    orientation_deg: float = 0.0,
) -> Drawing:
    """The phase between a pair: of the talker alone, and with diffuse sound."""
    _, model = one_scene((0, 0), sur_db, spacing, source_distance)
    ideal = ideal_phasor(FREQUENCIES, model, orientation_deg)
    heard = ideal + distortion(FREQUENCIES, **model)
    ideal_deg, heard_deg = np.angle([ideal, heard], deg=True)
    delay = -np.angle(ideal[1]) / (2 * np.pi * FREQUENCIES[1])
    shift = round(np.abs(np.angle(heard / ideal, deg=True)).mean())

    def broken(angle: np.ndarray) -> np.ndarray:  # no line across a wrap
        return np.where(np.abs(np.diff(angle, prepend=angle[0])) > 180, np.nan, angle)

    data = [_curve("talker alone", INK, broken(ideal_deg), "%{y:.0f}°")]
    if shift:
        data.append(_curve("with diffuse sound", ALONE, broken(heard_deg), "%{y:.0f}°"))
    degrees = axis("phase", range=[-190, 235], dtick=90, ticksuffix="°")  # with room for the label
    aliasing = upright(SPEED_OF_SOUND / (2 * spacing), "spatial aliasing →", top=True)
    return Drawing(
        "The phase between a pair",
        data,
        layout(_frequency_axis(), degrees, left=62, **aliasing),
        {"frequency": FREQUENCIES, "ideal_deg": ideal_deg, "heard_deg": heard_deg},
        describe(model | {"orientation_deg": orientation_deg}),
        f"The delay is {signed(1e6 * delay, 0)} µs."
        + (f" Diffuse sound moves the phase by {shift}° on average." if shift else ""),
    )


@as_figure
def coherence(
    found: "Location | None" = None, *, spacing: float = SPACING, aux: ArrayLike = (0, 0.5)
) -> Drawing:
    """The coherence of diffuse sound across a pair, and as far as `aux`.

    Given a result of `locate`, it shows what its closest pair measured, beside the model.
    """
    f: np.ndarray
    if found is None:
        far = float(distance(checks.positions("aux", aux, 1).ravel(), (0, 0)))
        gaps = checks.number("spacing", spacing), far
        f, (close, distant) = FREQUENCIES, equations.coherence(FREQUENCIES, np.vstack(gaps))
        numbers = {"close": close, "distant": distant}
        data = [
            _curve(f"the pair, {100 * spacing:g} cm apart", ALONE, close),
            _curve(f"{100 * far:.0f} cm apart", THROUGH_AUX, distant),
        ]
        note = (
            f"The pair’s coherence first reaches zero at {SPEED_OF_SOUND / (2 * spacing):.0f} Hz."
        )
    else:
        if len(found.mics) < 2:
            raise ValueError("coherence needs two usable channels")
        f, (i, j), names = BIN_FREQUENCIES, pairs(len(found.mics)), found.channels
        spacing, a, b = min(zip(distance(found.mics[i], found.mics[j]), j, i, strict=True))
        model = equations.coherence(f, spacing * SPEED_OF_SOUND / found.speed_of_sound)
        numbers = {"close": found.coherence[:, a, b].real, "model": model}
        data = [
            _curve(f"channels {names[a]} and {names[b]}", ALONE, numbers["close"], width=2),
            _curve("diffuse sound", INK, numbers["model"], dash="dash", width=2),
        ]
        if found.coherence.shape[1] > len(names):
            numbers["auxiliary"] = found.coherence[:, a, -1].real
            data.insert(0, _curve(f"{names[a]} and A", THROUGH_AUX, numbers["auxiliary"], width=2))
        note = "Real part. The nearer the close pair is to the dashes, the more diffuse the sound."
    span = [min(-0.4, np.min(list(numbers.values())) - 0.05), 1.05]
    yaxis = axis("coherence", range=span, dtick=0.5, zeroline=True, zerolinecolor=MUTED)
    return Drawing(
        "How alike two microphones sound",
        data,
        layout(_frequency_axis(), yaxis),
        {"frequency": f, **numbers},
        describe({"spacing": round(spacing, 4)}),
        note,
    )


def one_scene(
    aux: ArrayLike, sur_db: float | Curve, spacing: float, source_distance: float
) -> tuple[np.ndarray, dict[str, Any]]:
    """One position and the model's keywords, checked to be single values."""
    model = {
        "sur_db": sur_db if callable(sur_db) else checks.number("sur_db", sur_db),
        "spacing": checks.number("spacing", spacing),
        "source_distance": checks.number("source_distance", source_distance),
    }
    return checks.positions("aux", aux, 1).reshape(2), model


def ideal_phasor(f: ArrayLike, model: dict[str, float], orientation_deg: float) -> np.ndarray:
    """exp(−jωτ_ij) for the model's pair."""
    m_i = model["spacing"] / 2 * direction(checks.number("orientation_deg", orientation_deg))
    return direct_path(f, m_i, -m_i, model["source_distance"])


def _curve(name: str, colour: str, y: np.ndarray, hover: str = "%{y:.2f}", **style: Any) -> Trace:
    template = f"{hover} at %{{x:.0f}} Hz<extra></extra>"
    return line(name, colour, x=np.linspace(0, 8000, len(y)), y=y, hovertemplate=template, **style)


def _frequency_axis() -> dict[str, Any]:
    ticks = list(range(0, 8001, 2000))
    labels = [str(tick // 1000) for tick in ticks]
    return axis("frequency (kHz)", range=[0, 8000], tickvals=ticks, ticktext=labels)
