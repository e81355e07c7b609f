"""Everything that the paper computes, and what it reports."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...doa.estimators import ESTIMATORS
from ...model.p_avg import min_aux_distance, p_avg
from ...results import SimulatedErrors
from ...simulation.defaults import CONDITIONS_DB, SCENARIOS
from ...simulation.floor.grid import layout, zones
from ...simulation.simulate import simulate_errors

SURS_DB = (0, 5, 10, 15)
MAP_AXIS = np.linspace(-3, 3, 121)

PAPER_DISTANCES = {0: 0.75, 10: 0.20}
PAPER_CONDITIONS = (
    {"t60": 0.18, "sur_db": 14.9, "conventional": 3.8},
    {"t60": 0.32, "sur_db": 0.0, "conventional": 34.0},
)


@dataclass(frozen=True, eq=False)
class Study:
    speech: str | None
    seed: int
    maps: dict[int, np.ndarray]  # P_avg [y, x] on MAP_AXIS, by SUR
    distances: dict[int, float]
    conditions: list[SimulatedErrors]  # at the positions of `layout`


@dataclass(frozen=True)
class Comparison:
    quantity: str
    unit: str
    paper: float | None
    ours: float
    standard_error: float | None = None
    addition: bool = False  # an estimator of this project's, which the paper does not have


@dataclass(frozen=True)
class Share:
    """How the positions of one zone fare. Clear means by more than two standard errors."""

    condition: int
    method: str
    zone: str
    positions: int
    gain: float
    clear_gain: float
    clear_loss: float
    median_error_deg: float


def run_study(
    speech: str | None, seed: int, progress: Callable[[float], object], scenarios: int = SCENARIOS
) -> Study:
    def condition(number: int, level: float) -> SimulatedErrors:
        return simulate_errors(
            layout()[0],
            drr_db=level,
            rsnr_db=level,
            speech=speech,
            seed=seed,
            scenarios=scenarios,
            progress=lambda share: progress((number + share) / len(CONDITIONS_DB)),
        )

    grid = np.stack(np.meshgrid(MAP_AXIS, MAP_AXIS), axis=-1)
    maps = {sur: p_avg(grid, sur_db=sur) for sur in SURS_DB}
    distances = {sur: min_aux_distance(sur_db=sur) for sur in SURS_DB}
    return Study(speech, seed, maps, distances, [condition(*c) for c in enumerate(CONDITIONS_DB)])


def comparisons(study: Study) -> list[Comparison]:
    rows = [
        Comparison(f"Least distance of A at SUR {sur} dB", "m", PAPER_DISTANCES.get(sur), metres)
        for sur, metres in study.distances.items()
    ]
    for number, (paper, ours) in enumerate(zip(PAPER_CONDITIONS, study.conditions, strict=True), 1):
        name = f"Condition {number}: "
        error = paper["conventional"], ours.conventional, ours.standard_error.conventional
        rows += [
            Comparison(name + "T60 by Sabine", "s", paper["t60"], ours.t60),
            Comparison(name + "T60 measured on the responses", "s", None, ours.t60_measured),
            Comparison(name + "SUR", "dB", paper["sur_db"], ours.sur_db),
            Comparison(name + "mean error without A", "°", *error),
        ]
    for number, result in enumerate(study.conditions, 1):
        for method in additions(result):
            if not ESTIMATORS[method].needs_aux:
                name = f"Condition {number}: mean error without A, {method} (our addition)"
                found = getattr(result, method), getattr(result.standard_error, method)
                rows.append(Comparison(name, "°", None, found[0], found[1], addition=True))
    return rows


def additions(result: SimulatedErrors) -> list[str]:
    """The estimators that are this project's and not the paper's."""
    return [name for name in result.by_method if ESTIMATORS[name].ours]


def through_aux(result: SimulatedErrors) -> list[str]:
    """The estimators whose error depends on where A is."""
    return [name for name in result.by_method if ESTIMATORS[name].needs_aux]


def shares(study: Study) -> list[Share]:
    points = layout()[0]
    areas = {"all": np.ones(len(points), bool), **zones(points)}
    rows = []
    for number, result in enumerate(study.conditions, 1):
        for method in through_aux(result):
            gain, spread = result.gain(method)
            for zone, inside in areas.items():
                outcomes = gain > 0, gain > 2 * spread, gain < -2 * spread
                better, clearly, worse = np.mean(outcomes, axis=1, where=inside)
                count, median = int(inside.sum()), float(np.median(result[method][inside]))
                rows.append(Share(number, method, zone, count, better, clearly, worse, median))
    return rows
