"""The two ways from a unit's readings to a raw forecast of its remaining useful life."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.degradation.paths import WearPaths
from ..histories.lives import Records
from .features import Features
from .regression import Regression
from .series import turns_of
from .thresholds import FailureThreshold

# A forecast is of the remaining life plus an offset, which keeps it above zero for a unit a little past its threshold.
LEAST_SHARE_OF_OFFSET = 0.25


@attrs.frozen(eq=False, kw_only=True)
class LearnedForecaster:
    """A regression of log(remaining life + offset) on features of the readings so far."""

    features: Features
    limit: FailureThreshold | None
    regression: Regression

    @property
    def places(self) -> tuple[int, ...]:
        """The sensors that it reads."""
        return self.features.places

    def forecast(self, table: Array, records: Records, rows: Array) -> Array:
        """The raw forecast at the start of these stretches."""
        logs = self.regression.predict(self.features.matrix(table, records, rows, self.limit))
        return np.asarray(self.features.life * np.exp(logs))


@attrs.frozen(eq=False, kw_only=True)
class ThresholdForecaster:
    """The time that a unit's own path takes to reach the threshold. The paths count age in units of `time_scale`."""

    limit: FailureThreshold
    paths: WearPaths
    time_scale: float
    offset: float

    @property
    def places(self) -> tuple[int, ...]:
        """The sensor that it reads."""
        return (self.limit.place,)

    def forecast(self, table: Array, records: Records, rows: Array) -> Array:
        """The raw forecast at the start of these stretches."""
        return np.asarray(self.along(records.life, records.start, self.limit.wear(table))[rows])

    def along(self, life: Array, ages: Array, wear: Array) -> Array:
        """The raw forecast after each reading of degradation, given in order of life and age."""
        scaled = ages / self.time_scale
        left = self.time_scale * self.paths.time_to_reach(1.0, self.paths.track(turns_of(life), scaled, wear), scaled)
        return np.asarray(np.maximum(left + self.offset, LEAST_SHARE_OF_OFFSET * self.offset))
