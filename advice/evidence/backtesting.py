"""What the policy would have cost on units that its fit never saw.

Every policy turns each held-out history into an age of exit and a cause. The product-limit estimate of those exits
then gives the expected cost and time of a life, allowing for suspensions and late entry. With complete histories it
is simply total cost over total time.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...models.display import Table, Units, number, percent
from ...records import Records, fit
from ...records.fitting.nonparametric import product_limit, window
from ...solvers.choosing import cheapest
from ..policy.fleet import Costs, Policy
from ..policy.learning import Banding, learn
from ..tasks import run_tasks
from .exits import Exits

FOLDS = 5
RESAMPLES = 200
DISAGREEMENT = 0.1
# An age picked on the records themselves flatters itself, so it must beat the fitted one by a tenth.
FITTED_AGE_ADVANTAGE = 0.9
POLICIES = ("This policy", "Best age policy", "Running to failure", "Perfect foresight")


@attrs.frozen(kw_only=True)
class Backtest:
    """What the policy and the baselines cost on units that their fit never saw."""

    cost_rate: float
    standard_error: float
    age_cost_rate: float
    run_to_failure_cost_rate: float
    foresight_cost_rate: float
    predicted_cost_rate: float  # by the folds' own models, over the same ages
    failures: int
    replacements: int
    age_failures: int
    age_replacements: int
    recorded_failures: int
    replaced_on_entry: int  # late entries that the policy would have replaced at some unknown earlier age
    ages: tuple[float, float]  # between which the records can speak
    whole_lives: bool  # whether those ages take in nearly all of life
    folds: int

    def table(self, units: Units) -> Table:
        """The costs side by side."""
        rates = self.cost_rate, self.age_cost_rate, self.run_to_failure_cost_rate, self.foresight_cost_rate
        failures = self.failures, self.age_failures, self.recorded_failures, 0
        planned = self.replacements, self.age_replacements, 0, self.recorded_failures
        rows = [
            (name, number(rate), f"{rate / self.foresight_cost_rate:.3f}", f"{failed:,}", f"{replaced:,}")
            for name, rate, failed, replaced in zip(POLICIES, rates, failures, planned, strict=True)
        ]
        note = (
            f"The policy's cost has a standard error of {percent(self.standard_error / (self.cost_rate or 1))}; "
            f"the model predicted {number(self.predicted_cost_rate)}."
        )
        if not self.whole_lives:
            note += f" Some units outlive the records, so these rates cover only ages up to {units.age(self.ages[1])}."
        if self.ages[0]:
            note += f" Too few units were seen before age {units.age(self.ages[0])} to count exits there."
        columns = "Policy", f"Cost {units.per_time}", "Times foresight", "Failures", "Planned"
        return Table(f"Backtest on held-out units ({self.folds} folds)", rows, columns, note)


def fold_counts(records: Records, seed: int) -> Array:
    """As [fold, life], how many of each life's units are held out. A position's lives stay together."""
    unit, sizes = records.positions()
    has_failed = np.bincount(unit, records.failed) > 0
    if "unit" in records.roles:
        order = np.lexsort((np.random.default_rng(seed).random(len(sizes)), has_failed))
    else:  # row numbers must not matter
        age = np.bincount(unit, records.age)
        by_age = np.argsort(age, kind="stable")
        order = by_age[np.lexsort((np.random.default_rng(seed).random(len(sizes)), has_failed[by_age]))]
    first = np.empty(len(sizes), np.int64)
    first[order] = np.cumsum(sizes[order]) - sizes[order]
    return np.asarray((records.counts + FOLDS - 1 - (np.arange(FOLDS)[:, None] - first[unit]) % FOLDS) // FOLDS)


def backtest(
    records: Records, covariates: Sequence[str], banding: Banding, costs: Costs, seed: int, executor: Executor | None
) -> Backtest:
    """Learn a policy without each fold of units, and replay it on them."""
    if records.failures < FOLDS or len(set(records.units)) + records.counts.max() <= FOLDS:
        raise InputError(f"a backtest needs at least {FOLDS} failures and {FOLDS} units; leave out --backtest")
    held, ages = fold_counts(records, seed), window(records)
    whole = _covers_life(records, ages)
    task = partial(_fold, records, covariates, banding, costs, None if whole else ages[1])
    folds = []
    for place, outcome in enumerate(run_tasks(task, held, executor, "Backtest"), 1):
        if outcome.error:
            raise InputError(f"fold {place} of the backtest cannot be fitted: {outcome.error}")
        folds.append(outcome.value)
    fold, life = np.nonzero(held)
    counts, entry, age, failed = held[fold, life], records.entry[life], records.age[life], records.failed[life]
    by_age = np.array([one["age"] for one in folds])[fold]
    planned = np.concatenate([one["planned"] for one in folds])
    policy, blind, never = (Exits(entry, age, failed, when, ages) for when in (planned, by_age, np.inf))
    both, random = (costs.preventive_cost, costs.failure_cost), np.random.default_rng(seed)
    resampled = np.array([policy.rate(random.poisson(counts), *both) for _ in range(RESAMPLES)])
    realised = policy.rate(counts, *both)
    if np.isinf(resampled).mean() > 0.5 or realised == np.inf:
        raise InputError("the policy rejects the held-out units when new, so the records are too few to backtest")
    spread = resampled[np.isfinite(resampled)].std(ddof=1)
    result = Backtest(
        cost_rate=realised,
        standard_error=float(spread),
        age_cost_rate=blind.rate(counts, *both),
        run_to_failure_cost_rate=never.rate(counts, *both),
        foresight_cost_rate=never.rate(counts, min(both), min(both)),
        predicted_cost_rate=float(np.mean([one["predicted"] for one in folds])),
        failures=int(counts @ policy.failed),
        replacements=int(counts @ policy.replaced),
        age_failures=int(counts @ blind.failed),
        age_replacements=int(counts @ blind.replaced),
        recorded_failures=records.failures,
        replaced_on_entry=int(counts @ ((planned <= entry) & (entry > 0))),
        ages=ages,
        whole_lives=whole,
        folds=FOLDS,
    )
    if not result.foresight_cost_rate > 0:
        raise InputError("no failure falls at an age with enough units at risk to backtest; leave out --backtest")
    if abs(result.predicted_cost_rate - result.cost_rate) > DISAGREEMENT * result.cost_rate:
        noise = " That may be chance." * bool(abs(result.predicted_cost_rate - result.cost_rate) < 2 * spread)
        warn(
            f"the predicted and the realised cost disagree: {number(result.predicted_cost_rate)} against "
            f"{number(result.cost_rate)} in the backtest.{noise} Trust the backtest before the predicted saving"
        )
    return result


def _fold(
    records: Records, covariates: Sequence[str], banding: Banding, costs: Costs, until: float | None, held: Array
) -> dict[str, Any]:
    training = records.counted(records.counts - held)
    found = fit(training, covariates)
    policy = Policy(learn(found, banding), costs, float(records.stop.max()))
    early = None if until is None else policy.fleet.shares @ [rule.early_rate(until) for rule in policy.rules]
    return {
        "planned": policy.replay(records.counted(held).read_every(banding.interval)),
        "age": _best_age(training, costs, window(training)),
        "predicted": policy.cost_rate if early is None else early,
    }


def _covers_life(records: Records, ages: tuple[float, float]) -> bool:
    failures, survival, _ = product_limit(records, ages[0])
    return bool((survival[failures <= ages[1]] < 0.02).any())


def recorded_age_cost(records: Records, costs: Costs) -> float | None:
    """The cost of the best age policy by the ages in the records alone; None if they do not reach that age."""
    ages = window(records)
    age = _best_age(records, costs, ages)
    if age > ages[1] and not _covers_life(records, ages):
        return None
    exits = Exits(records.entry, records.age, records.failed, age, ages)
    return exits.rate(records.counts, costs.preventive_cost, costs.failure_cost)


def _best_age(records: Records, costs: Costs, ages: tuple[float, float]) -> float:
    """From a Weibull fit of the ages alone, or from their product-limit curve if that does clearly better on them."""
    fitted = Policy(learn(fit(records), Banding()), costs).by_age[0] or np.inf
    failures = np.unique(records.age[records.failed])
    choices = np.r_[fitted, np.inf, failures[:: len(failures) // 100 + 1] * (1 - 1e-9)]
    both = costs.preventive_cost, costs.failure_cost
    order = np.argsort(records.age)  # which makes each pass over the lives several times quicker
    lives, counts = [one[order] for one in (records.entry, records.age, records.failed)], records.counts[order]
    cycles = np.array([Exits(lives[0], lives[1], lives[2], age, ages).cycle(counts, *both) for age in choices])
    cycles[0, 0] *= FITTED_AGE_ADVANTAGE
    return float(choices[cheapest(*cycles.T)])
