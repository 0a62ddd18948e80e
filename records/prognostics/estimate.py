"""The estimate of a degradation model, and the tests that a saved one must pass."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.degradation.paths import WearPaths
from ...models.remaining_life.chain import RemainingLifeChain
from ..estimate import SUM_TOLERANCE, Estimate, Part, rises
from ..histories.lives import Records
from ..predictor import UnitStates
from ..survival.covariates import Covariate, are_known
from .features import Features
from .forecasters import LearnedForecaster, ThresholdForecaster
from .moments import Moments
from .regression import LEAF, Kernel, Regression, Trees
from .sensors import Condition, Sensors
from .thresholds import FailureThreshold, StatedThreshold

SAVED_SENSORS = "gauges"  # the key of `sensors` in a saved fit
MOST_STATES = 2000
MOST_CELLS = 64
MOST_ACCIDENTS_IN_STEP = 10


@attrs.frozen(eq=False, kw_only=True)
class DegradationEstimate(Estimate):
    """How readings give a forecast, what a forecast means, and how forecasts change."""

    sensors: Sensors
    forecaster: LearnedForecaster | ThresholdForecaster
    moments: Moments
    prognosis: RemainingLifeChain
    stated_limit: StatedThreshold | None
    interval: float  # the usual time between inspections
    longest_gap: float  # within which nearly every next inspection comes
    oldest: float
    time_unit: str
    summary: dict[str, Any] | None = None  # of the Weibull fit of the ages, for people to read

    saved_as: ClassVar[str] = "wear"
    saved_indent: ClassVar[int | None] = None  # indenting would make its long tables several times larger
    saved_parts: ClassVar[Mapping[str, Part]] = {
        "sensors": Sensors,
        "columns": Covariate,
        "conditions": Condition,
        "forecaster": lambda saved: ThresholdForecaster if "paths" in saved else LearnedForecaster,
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

    def expected_life(self, records: Records, rows: Array) -> Array:
        """The mean remaining life at the start of these stretches, before age has been weighed in."""
        return self.moments.mean(self.forecaster.forecast(self.sensors.table(records), records, rows))

    def states_with(self, expected_life: Array, read_at: Array, ages: Array) -> UnitStates:
        """Units of these ages, whose readings at `read_at` gave these forecasts."""
        conditions = self.prognosis.state_of(expected_life)
        return UnitStates(age=ages, read_at=read_at, condition=conditions, score=expected_life)

    @property
    def readings(self) -> list[str]:
        """The names of the sensors that the forecast reads."""
        return [self.sensors.names[place] for place in self.forecaster.places]

    @property
    def conditions(self) -> list[str]:
        """The names of the sensors that are taken as operating conditions."""
        return [self.sensors.names[condition.place] for condition in self.sensors.conditions]

    def to_saved(self) -> dict[str, Any]:
        """The content of a saved fit."""
        return {SAVED_SENSORS if key == "sensors" else key: value for key, value in super().to_saved().items()}

    @classmethod
    def from_saved(cls, content: dict[str, Any]) -> Self:
        """The estimate that `to_saved` wrote."""
        return super().from_saved({"sensors" if key == SAVED_SENSORS else key: value for key, value in content.items()})

    def checks(self) -> dict[str, Any]:
        """The tests of a saved estimate."""
        sensors, moments, prognosis, limit = self.sensors, self.moments, self.prognosis, self.forecaster.limit
        count, states = len(sensors.names), prognosis.means.shape
        places = [
            *self.forecaster.places,
            *(one.place for one in sensors.conditions),
            *([limit.place] if limit else []),
        ]
        checks = {
            "a time is not positive": min(self.interval, self.longest_gap, self.oldest, prognosis.step) > 0,
            "a sensor is unknown": are_known(sensors.columns) and all(place in range(count) for place in places),
            "fills do not match sensors": sensors.fills.shape == (count,),
            "a condition does not match the sensors": all(
                rises(one.knots) and one.effects.shape == (len(one.knots), count) for one in sensors.conditions
            ),
            "the limit is the level of a new unit": limit is None or limit.level - limit.new != 0,
            "moments do not match their knots": moments.means.shape == moments.variances.shape == moments.knots.shape,
            "a moment is not positive": rises(moments.knots) and min(moments.knots.min(), moments.means.min()) > 0,
            "states do not rise": rises(prognosis.means) and prognosis.means[0] > 0 and 1 < states[0] <= MOST_STATES,
            "states do not match": prognosis.deviations.shape == prognosis.start.shape == states,
            "cells do not match states": prognosis.failing.shape[:-1] == states and 0 < prognosis.cells <= MOST_CELLS,
            "a chance is out of range": prognosis.failing.min() >= 0 and prognosis.failing.sum(axis=1).max() < 1,
            "the rate of accidents is out of range": 0
            <= prognosis.accident_rate * prognosis.step
            < MOST_ACCIDENTS_IN_STEP,
            "new units do not sum to 1": prognosis.start.min() >= 0 and abs(prognosis.start.sum() - 1) < SUM_TOLERANCE,
            "weights do not match their ages": prognosis.log_weights.shape == prognosis.weight_ages.shape,
            "a weight is out of range": rises(prognosis.weight_ages) and abs(prognosis.log_weights).max() < 100,
        }
        if isinstance(self.forecaster, ThresholdForecaster):
            numbers = np.array(attrs.astuple(self.forecaster.paths), float)
            positive = min(self.forecaster.time_scale, self.forecaster.offset, float(self.forecaster.paths.pace)) > 0
            return checks | {"the wear paths are out of range": numbers.ndim == 1 and positive}
        return checks | _regression_checks(self.forecaster)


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
