"""The units in service as a model sees them, and what a policy does with each."""

from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...records import Records
from ...records.predictor import RecordedStates
from ...records.prognostics.thresholds import StatedThreshold
from ..kinds.base import AnyModel
from ..policy import Policy
from ..reasons.sentences import Decided, by_failure_threshold
from ..rules.base import OVERDUE_INTERVALS

NOW, LATER, KEEP, NO_ADVICE = "replace now", "replace in", "keep", "no advice"
# With no inspections to wait for, a replacement is planned only within this many times the mean remaining life.
FARTHEST_PLAN = 2


@attrs.frozen(eq=False, slots=False)
class InService:
    """The units in service of some records, in the order of their lives. Nothing here depends on a cost."""

    model: AnyModel
    records: Records
    threshold: StatedThreshold | None = None

    @cached_property
    def lives(self) -> Array:
        """The number of each unit's life in the records."""
        return np.flatnonzero(self.records.in_service)

    @cached_property
    def states(self) -> RecordedStates:
        """Each unit's state today. Every decision, reason, plan and chart takes it from here."""
        seen = self.model.as_seen(self.records)
        return self.model.states(seen, seen.last[seen.in_service], seen.age[seen.in_service])

    @cached_property
    def remaining_life(self) -> tuple[Array, Array]:
        """The mean for each unit if it is never replaced, and the ends of its 90% interval."""
        return self.model.remaining_life(self.states)

    def places_of(self, units: pd.DataFrame) -> Array:
        """For each row of a table of decisions, the place of its unit here."""
        return np.asarray(np.searchsorted(self.lives, units.index))


class NoAdviceError(InputError):
    """Why a group has no advice. `units` lists those in service, with such columns of a work list as are known."""

    def __init__(self, reason: str, records: Records) -> None:
        super().__init__(reason)
        self._records, lives = records, np.flatnonzero(records.in_service)
        columns = {"unit": records.units[lives], "decision": NO_ADVICE, "age": records.age[lives]}
        self.units = pd.DataFrame(
            {**columns, "count": records.counts[lives], "reason": reason[:1].upper() + reason[1:]}, lives
        )

    def __reduce__(self) -> tuple[type, tuple[str, Records]]:
        return type(self), (str(self), self._records)


def units_without_advice(error: InputError) -> pd.DataFrame:
    """The units in service of a group that has this error in place of advice."""
    return error.units if isinstance(error, NoAdviceError) else pd.DataFrame(columns=["unit", "age", "count"])


def decide(policy: Policy, in_service: InService, failed: Array, window: float) -> pd.DataFrame:
    """A row for each unit in service, most urgent first, indexed by the number of its life.

    `failure_chance` is the probability of failing in the next `within`, which is `window` for all. Units marked in
    `failed` have already reached the failure threshold. Where failures are repaired, `remaining_life` is the time to
    the next one.
    """
    model, records, lives, states = policy.model, in_service.records, in_service.lives, in_service.states
    mean, ends = (one.copy() for one in in_service.remaining_life)
    wait, within = policy.rule.planned(states) - states.age, np.full(len(lives), window)
    if policy.inspection_step is None:
        farthest = np.inf if model.repaired else FARTHEST_PLAN * mean  # a repaired unit always reaches its age
        wait[wait > (model.interval or farthest)] = np.inf
    if policy.follows_model:
        probability = model.failure_probability(states, within)
    else:
        probability = 1 - model.survival(states, within[:, None])[:, 0]
    wait[failed] = mean[failed] = ends[failed] = 0
    probability[failed] = 1
    decision = np.select([wait == 0, wait < np.inf], [NOW, LATER], KEEP).astype(object)
    columns = {
        "unit": records.units[lives],
        "decision": decision,
        "replace_in": np.where(decision == KEEP, np.nan, wait),
        "failure_chance": probability,
        "within": within,
        "remaining_life": mean,
        "remaining_life_low": ends[:, 0],
        "remaining_life_high": ends[:, 1],
        "age": states.age,
        "risk_score": states.score if model.has_risk_score else np.nan,
        "condition": states.condition if model.has_risk_score else np.nan,
        "count": records.counts[lives],
    }
    # Without a risk score most probabilities are all but nil, and the remaining life tells units apart better.
    return pd.DataFrame(columns, lives).iloc[np.lexsort((-probability if model.has_risk_score else mean, wait))]


def reasons(policy: Policy, in_service: InService, units: pd.DataFrame, failed: Array) -> list[str]:
    """A sentence, with no full stop, for each row of a table from `decide`. `failed` is by row."""
    if units.empty:
        return []
    states, interval = in_service.states.subset(in_service.places_of(units)), policy.model.interval
    wait, remaining_life = (units[name].to_numpy(float) for name in ("replace_in", "remaining_life"))
    decided = Decided(states=states, wait=wait, remaining_life=remaining_life)
    sentences = policy.rule.reasons(decided)
    if policy.rule.uses_readings and states.records.inspected and interval is not None:
        since = states.age - states.read_at
        parts = zip(sentences, since > OVERDUE_INTERVALS * interval, decided.timed(since), strict=True)
        sentences = [f"{text}; last read {ago} ago" if overdue else text for text, overdue, ago in parts]
    if in_service.threshold is not None:
        sentences = np.where(failed, by_failure_threshold(in_service.threshold, states), sentences).tolist()
    return sentences
