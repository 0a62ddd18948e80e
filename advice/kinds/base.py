"""`FittedModel`: what advice needs of any kind of fit."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.unit.model import UnitModel
from ...models.unit.process import KeepOrReplace
from ...records import Records
from ...records.estimate import Estimate
from ...records.predictor import LifePredictor, UnitStates
from ...records.prognostics.thresholds import StatedThreshold
from ...records.selection.candidates import Candidate, FitProblem
from ...records.survival.covariates import Covariate
from ..rules.base import OptimalRule
from ..rules.costs import Costs
from ..rules.unit_model import UnitModelRule

WINDOWS_IN_OLDEST_AGE = 10

EstimateT = TypeVar("EstimateT", bound=Estimate)


@attrs.frozen(eq=False)
class Reading:
    """A number that a policy acts on, at each stretch of some records. It is NaN where nothing was read."""

    name: str
    values: Array
    failure_threshold: float | None = None


class FittedModel(LifePredictor, Generic[EstimateT]):
    """An estimate, with all that follows from it before any cost is known.

    A kind of fit must give:

    - `name`, `titles`, and `estimate_type`, the `Estimate` that it is made from and saved as;
    - `candidates`, which fit the records;
    - `states`, `survival`, `remaining_life` and `life_survival`, as any `LifePredictor` does;
    - `unit_model`, on which the plan is simulated, and by default the rule is solved.

    Everything else has a default. Its reasons, alarm limits and decision chart come from its `best_rule`.
    """

    name: str  # the JSON's `model`
    titles: ClassVar[Mapping[str, str]] = {}  # of its candidates, by their names
    estimate_type: ClassVar[type[Estimate]]

    inspection_step: float | None = None  # the time between the model's inspections, if it takes readings
    by_age_alone = False  # whether its best rule is itself the best age policy
    repaired = False  # whether failures are repaired, so that a remaining life is the time to the next one
    mode_names: Sequence[str] = ()  # the failure modes that it tells apart
    class_shares = np.ones(1)  # each class's share of the time in service
    covariates: Sequence[Covariate] = ()  # the columns that it reads
    operating_conditions: Sequence[str] = ()  # the columns whose effect is taken out of the readings
    smooths_readings = False  # whether a unit's state depends on its earlier readings too
    stated_threshold: StatedThreshold | None = None  # the user's failure threshold, if the model keeps it
    has_risk_score = False  # whether the log hazard is linear in log age and in the states' scores
    is_calibrated = False  # whether fitting matched its remaining lives to the records, so that they need no check
    is_weibull_fit = False  # whether the estimates of the Weibull fit are its own
    scale_is_lower_bound = False  # whether no unit had failed
    converged = True

    def __init__(self, estimate: EstimateT, greatest_age: float = 0.0) -> None:
        self.estimate, self.interval, self.oldest = estimate, estimate.interval, estimate.oldest
        self.greatest_age = max(greatest_age, estimate.oldest)  # at which a decision will be asked for

    @classmethod
    def candidates(cls, problem: FitProblem) -> Sequence[Candidate]:
        """The ways of fitting these records that it enters under "auto"."""
        return []

    @classmethod
    def accepts(cls, estimate: Estimate) -> bool:
        """Whether this is the kind for an estimate. Just one kind must be."""
        return isinstance(estimate, cls.estimate_type)

    @property
    def window(self) -> float:
        """The time from one look at the fleet to the next: the inspection interval, or a round share of the ages."""
        return self.interval or float(f"{self.oldest / WINDOWS_IN_OLDEST_AGE:.1g}")

    @abstractmethod
    def unit_model(self, unit_class: int, step: float, least_age: float, last_age: float | None = None) -> UnitModel:
        """How one class ages and fails. A model that takes readings has its own step, and may ignore the arguments.

        The tables reach `least_age`, and go on towards `last_age`, which by default is the end of life.
        """

    def best_rule(self, costs: Costs) -> OptimalRule:
        """The rule with the least long-run cost. It takes no notice of a constraint on failures."""
        unit = self.unit_model(0, self.window, self.greatest_age)
        anytime = costs.variant == 1 or self.interval is None
        return UnitModelRule(self, KeepOrReplace(unit, anytime=anytime), costs)

    def unseen_steps(self, states: UnitStates, step: float) -> Array:
        """For how many steps each unit's condition has been changing since its latest reading."""
        return np.asarray((states.age - states.read_at) / step)

    def warn_of_outliers(self, records: Records) -> None:
        """Warn of units in service whose readings lie far outside those that a saved fit was made from."""

    def warn_of_weaknesses(self, rule: OptimalRule) -> None:
        """Warn where one of its rules rests on too little data."""

    def facts(self) -> dict[str, Any]:
        """What it puts in the JSON's `policy`."""
        return {}

    def notes(self) -> list[str]:
        """Sentences on what it rests on."""
        return []

    @property
    def life_title(self) -> str:
        """What a table calls its distribution of lives."""
        return self.name.capitalize()

    def readings(self, records: Records) -> list[Reading]:
        """The histories to draw when a unit's row is opened."""
        return []


AnyModel = FittedModel[Any]
