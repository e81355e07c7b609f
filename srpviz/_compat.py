"""What the pickles and the programs of earlier releases need. Nothing else depends on this module.

- A pickle names its classes by the modules in which they then were: `register_former_modules`.
- A pickle lacks the attributes that were added later: the two `__setstate__` methods.
- The first release had a dataclass field for each estimator, so programs may expect
  `dataclasses.asdict(errors)` to hold them: `EarlierByMethod.__post_init__`.
"""

import copy
import dataclasses
import sys
from typing import Any, ClassVar

import numpy as np

UNRECORDED_VERSION = "0.1.0"  # stands for the releases whose results did not record theirs
_FIRST_ESTIMATORS = ("conventional", "auxiliary", "combined")
_FORMER_MODULES_OF_RESULTS = (
    "srpviz.doa.errors",
    "srpviz.simulation.experiment",
    "srpviz.simulation.results",
)
# The first release had `Location` in `srpviz.recording.locate`, which still imports it.
_FORMER_MODULES_OF_LOCATION = (
    "srpviz.recording.location",
    "srpviz.recording.talkers",
)

State = dict[str, Any]  # an object's attributes, as a pickle holds them


def register_former_modules() -> None:
    """Let `pickle` find the results' classes where earlier releases had them."""
    from . import results
    from .doa.estimate import DoaEstimate
    from .recording import result as recording_result

    for name in _FORMER_MODULES_OF_RESULTS:
        sys.modules[name] = results
    setattr(results, "DoaEstimate", DoaEstimate)  # noqa: B010 (mypy would refuse an assignment)

    for name in _FORMER_MODULES_OF_LOCATION:
        sys.modules[name] = recording_result


class EarlierByMethod:
    """A base of `srpviz.results.ByMethod`, and so of all errors."""

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]
    by_method: dict[str, Any]

    def __post_init__(self) -> None:
        """List the estimators and the standard error among the fields of this one result."""
        names = list(self.by_method)
        if hasattr(type(self), "standard_error"):
            names.append("standard_error")

        fields = dict(type(self).__dataclass_fields__)
        for name in names:
            field = copy.copy(fields["by_method"])
            field.name = name
            field.init = False
            fields[name] = field
        _set_attributes(self, {"__dataclass_fields__": fields})

    def __getstate__(self) -> State:
        """The class's own fields, without those that `__post_init__` has listed."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(type(self))}

    def __setstate__(self, state: State) -> None:
        if "by_method" not in state:
            state = _upgrade_first_errors(state)
        if "srpviz_version" in type(self).__dataclass_fields__:
            state.setdefault("srpviz_version", UNRECORDED_VERSION)
        _set_attributes(self, state)
        self.__post_init__()


def _upgrade_first_errors(state: State) -> State:
    """The first release had three fixed estimators, and kept neither positions nor settings."""
    from .results import ByMethod

    means = {name: state.pop(name) for name in _FIRST_ESTIMATORS}
    shape = np.shape(means["auxiliary"])
    state["by_method"] = means
    state["offsets"] = np.full((*shape, 2), np.nan)
    state["settings"] = {}

    is_simulated = state.pop("standard_error", None) is not None
    if is_simulated:
        zeros = {name: np.zeros_like(mean, int)[()] for name, mean in means.items()}
        state["no_estimate"] = ByMethod(zeros)
        state["heights"] = np.zeros(shape)
        state["per_scenario"] = ByMethod(state["per_scenario"].by_method)
    return state


class EarlierLocation:
    """A base of what `srpviz.locate` returns."""

    def __setstate__(self, state: State) -> None:
        """The first release gave each method's angle, but no one answer."""
        best = list(state["estimates"].values())[-1]
        added_later = {
            "summary": str(best),
            "best": best,
            "talkers": [],
            "uncertainty_deg": None,
            "aux_drift_ppm": None,
            "mics": np.empty((0, 2)),
        }
        _set_attributes(self, added_later | state)


def _set_attributes(frozen: object, attributes: State) -> None:
    """A frozen dataclass refuses a plain assignment."""
    for name, value in attributes.items():
        object.__setattr__(frozen, name, value)
