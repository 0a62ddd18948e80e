"""Saved fits: a model of a fleet as plain, versioned JSON.

Format 2 names its `model`, "hazards" or "wear". Format 1 is a "hazards" model that does not say so.
"""

import json
import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ..mdp import InputError
from ..models.degradation.paths import WearPaths
from ..models.remaining_life.chain import RemainingLifeChain
from ..records.prognostics.features import Features
from ..records.prognostics.forecasters import DegradationModel, LearnedForecaster, ThresholdForecaster
from ..records.prognostics.moments import Moments
from ..records.prognostics.regression import LEAF, Kernel, Regression, Trees
from ..records.prognostics.sensors import Condition, Sensors
from ..records.prognostics.thresholds import FailureThreshold, StatedThreshold
from ..records.survival.bands import Bands
from ..records.survival.covariates import Covariate
from ..records.survival.hazard import Hazard
from ..records.survival.hazards_model import HazardsModel, Mode
from ..records.survival.transitions import ConditionChain
from .policy.choice import Fleet
from .policy.ended import Ended
from .storage import write_atomically

KIND = "sojourn fit"
FORMAT = 2
READABLE_FORMATS = (1, 2)
MAX_BYTES = 100_000_000
SUM_TOLERANCE = 1e-6
MOST_STATES = 2000
MOST_CELLS = 64
MOST_ACCIDENTS_IN_STEP = 10

# The class of each object in the file, by its key. Under a key that holds a list, it is that of each entry.
PARTS: dict[str, type] = {
    "hazard": Hazard,
    "covariates": Covariate,
    "classes": Bands,
    "modes": Mode,
    "chain": ConditionChain,
    "sensors": Sensors,
    "columns": Covariate,
    "limit": FailureThreshold,
    "paths": WearPaths,
    "features": Features,
    "regression": Regression,
    "kernels": Kernel,
    "trees": Trees,
    "moments": Moments,
    "prognosis": RemainingLifeChain,
    "stated_limit": StatedThreshold,
}


def save_fit(fleet: Fleet, ended: Ended, path: str | os.PathLike[str]) -> None:
    """Write the model and the lives that have ended, whole or not at all."""
    by_wear = isinstance(fleet, DegradationModel)
    content = {"kind": KIND, "format": FORMAT, "model": "wear" if by_wear else "hazards", **attrs.asdict(fleet)}
    content = {"gauges" if key == "sensors" else key: value for key, value in content.items()} | {"ended": ended}
    # A model of wear holds long tables of numbers, which indenting would make several times larger.
    text = json.dumps(content, indent=None if by_wear else 1, allow_nan=False, default=lambda array: array.tolist())
    write_atomically(path, text.encode())


def load_fit(path: str | os.PathLike[str]) -> tuple[Fleet, Ended]:
    """Read and check a file from `save_fit`."""
    content = _read(path)
    try:
        kind = {"hazards": HazardsModel, "wear": DegradationModel}[content.pop("model", "hazards")]
        ended = [(str(name), float(read), float(age)) for name, read, age in content.pop("ended", ())]
        fleet: Fleet = _built(kind, {"sensors" if key == "gauges" else key: value for key, value in content.items()})
        _check_numbers(attrs.asdict(fleet))
        checks = _wear_checks(fleet) if isinstance(fleet, DegradationModel) else _hazards_checks(fleet)
        for fault, sound in checks.items():
            if not sound:
                raise ValueError(fault)
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged ({type(error).__name__}: {error}); save the fit again") from None
    return fleet, ended


def _read(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES:,} bytes; check that it is a saved fit")
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not a saved fit ({error}); make one with --save-fit") from None
    if not isinstance(content, dict) or content.pop("kind", None) != KIND:
        raise InputError(f"{path}: is not a saved fit; make one with --save-fit")
    if (version := content.pop("format", None)) not in READABLE_FORMATS:
        raise InputError(f"{path}: has format {version!r}, and this release reads up to {FORMAT}; upgrade Sojourn")
    return content


def _built(kind: type, content: dict[str, Any]) -> Any:
    """An instance of `kind`, with each of its parts built in turn."""
    fields = dict(content)
    for key, value in content.items():
        part = PARTS.get(key)
        if key == "conditions":
            part = Bands if kind is HazardsModel else Condition
        elif key == "forecaster":
            part = ThresholdForecaster if "paths" in value else LearnedForecaster
        if part is not None and value is not None:
            fields[key] = tuple(_built(part, one) for one in value) if isinstance(value, list) else _built(part, value)
    return kind(**fields)


def _check_numbers(content: Any) -> None:
    if isinstance(content, dict | list | tuple):
        for one in content.values() if isinstance(content, dict) else content:
            _check_numbers(one)
    elif isinstance(content, float | np.ndarray) and not np.isfinite(content).all():
        raise ValueError("a number is not finite")


def _are_known(covariates: tuple[Covariate, ...]) -> bool:
    return all(
        one.transform in ("", "log", "log1p") and isinstance(one.column, str) and one.half_life >= 0 * one.fill
        for one in covariates
    )


def _rises(values: np.ndarray) -> bool:
    return values.ndim == 1 and bool((np.diff(values) > 0).all())


def _hazards_checks(fleet: HazardsModel) -> dict[str, Any]:
    hazard, bands, labels = fleet.hazard, (fleet.classes, fleet.conditions), (len(fleet.hazard.labels),)
    if fleet.other_life is not None:
        fleet.lifetime()  # refuses bad parameters
    return {
        "a number is not finite": np.isfinite([hazard.log_scale, hazard.ceiling or 0]).all(),
        "the shape or an age is not positive": min(hazard.shape, fleet.oldest, fleet.interval or 1) > 0,
        "coefficients do not match covariates": hazard.coefficients.shape == labels == hazard.reference.shape,
        "a covariate is unknown": _are_known(hazard.covariates),
        "bands do not match their edges": all(len(one) == len(one.edges) + 1 and _rises(one.edges) for one in bands),
        "corrections do not match conditions": fleet.corrections.shape == fleet.conditions.scores.shape,
        "shares do not match classes": fleet.shares.shape == (len(fleet.classes),),
        "shares do not sum to 1": abs(fleet.shares.sum() - 1) < SUM_TOLERANCE,
        "transitions are missing": bool(fleet.chain) == bool(hazard.varying.any()),
        "a mode does not match the fleet": all(_is_sound(mode, fleet) for mode in fleet.modes),
        "modes repeat, or there is only one": len({mode.name for mode in fleet.modes}) == len(fleet.modes) != 1,
        "modes or repairs have no Weibull life": fleet.other_life is None or not (fleet.modes or fleet.repaired),
        "repaired units have conditions": not (fleet.repaired and fleet.chain),
        "a flag is neither true nor false": {type(fleet.repaired), type(fleet.scale_is_lower_bound)} == {bool},
    }


def _is_sound(mode: Mode, fleet: HazardsModel) -> bool:
    hazard = mode.hazard
    return bool(
        isinstance(mode.name, str)
        and hazard.shape > 0
        and np.isfinite([hazard.log_scale, hazard.ceiling or 0]).all()
        and _are_known(hazard.covariates)
        and hazard.coefficients.shape == hazard.reference.shape == (len(hazard.labels),)
        and mode.class_scores.shape == fleet.classes.scores.shape
        and mode.condition_scores.shape == mode.corrections.shape == fleet.conditions.scores.shape
    )


def _wear_checks(fleet: DegradationModel) -> dict[str, Any]:
    sensors, moments, prognosis, limit = fleet.sensors, fleet.moments, fleet.prognosis, fleet.forecaster.limit
    count, states = len(sensors.names), prognosis.means.shape
    places = [*fleet.forecaster.places, *(one.place for one in sensors.conditions), *([limit.place] if limit else [])]
    checks = {
        "a time is not positive": min(fleet.interval, fleet.longest_gap, fleet.oldest, prognosis.step) > 0,
        "a sensor is unknown": _are_known(sensors.columns) and all(place in range(count) for place in places),
        "fills do not match sensors": sensors.fills.shape == (count,),
        "a condition does not match the sensors": all(
            _rises(one.knots) and one.effects.shape == (len(one.knots), count) for one in sensors.conditions
        ),
        "the limit is the level of a new unit": limit is None or limit.level - limit.new != 0,
        "moments do not match their knots": moments.means.shape == moments.variances.shape == moments.knots.shape,
        "a moment is not positive": _rises(moments.knots) and min(moments.knots.min(), moments.means.min()) > 0,
        "states do not rise": _rises(prognosis.means) and prognosis.means[0] > 0 and 1 < states[0] <= MOST_STATES,
        "states do not match": prognosis.deviations.shape == prognosis.start.shape == states,
        "cells do not match states": prognosis.failing.shape[:-1] == states and 0 < prognosis.cells <= MOST_CELLS,
        "a chance is out of range": prognosis.failing.min() >= 0 and prognosis.failing.sum(axis=1).max() < 1,
        "the rate of accidents is out of range": 0 <= prognosis.accident_rate * prognosis.step < MOST_ACCIDENTS_IN_STEP,
        "new units do not sum to 1": prognosis.start.min() >= 0 and abs(prognosis.start.sum() - 1) < SUM_TOLERANCE,
        "weights do not match their ages": prognosis.log_weights.shape == prognosis.weight_ages.shape,
        "a weight is out of range": _rises(prognosis.weight_ages) and abs(prognosis.log_weights).max() < 100,
    }
    if isinstance(fleet.forecaster, ThresholdForecaster):
        numbers = np.array(attrs.astuple(fleet.forecaster.paths), float)
        positive = min(fleet.forecaster.time_scale, fleet.forecaster.offset, float(fleet.forecaster.paths.pace)) > 0
        return checks | {"the wear paths are out of range": numbers.ndim == 1 and positive}
    return checks | _regression_checks(fleet.forecaster)


def _regression_checks(forecaster: LearnedForecaster) -> dict[str, Any]:
    features, regression, trees = forecaster.features, forecaster.regression, forecaster.regression.trees
    width, nodes = features.width(forecaster.limit), len(trees.feature)
    splits = np.flatnonzero(trees.feature != LEAF)
    return {
        "features do not match sensors": features.centres.shape == features.scales.shape == (len(features.places),),
        "a scale is not positive": min(features.life, features.gap, *features.scales, *regression.spreads) > 0,
        "the regression does not match the features": regression.centres.shape == regression.spreads.shape == (width,),
        "a kernel does not match the features": len(regression.kernels) > 0
        and all(
            one.centres.shape == (*one.weights.shape, *one.direction.shape) == (len(one.weights), width)
            and np.isfinite(one.level)
            for one in regression.kernels
        ),
        "trees do not match": trees.right.shape == trees.value.shape == trees.feature.shape == (nodes,),
        "a tree has no root": trees.roots.ndim == 1 and trees.roots.min() >= 0 and trees.roots.max() < nodes,
        # Every step must lead onward, or a prediction might never end.
        "a tree leads nowhere": (trees.right[splits] > splits).all() and trees.right.max() < nodes,
        "a tree asks for an unknown feature": trees.feature.min() >= LEAF and trees.feature.max() < width,
    }
