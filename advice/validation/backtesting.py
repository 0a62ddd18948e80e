"""The backtest: cross-validation of the policy on held-out units, beside the simple rules that a plant would use."""

from concurrent.futures import Executor
from functools import partial

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...models.formatting import number
from ...records import Records
from ...records.histories.reshaping import FOLDS, as_inspected, fold_counts, sample_of
from ...records.prognostics.thresholds import StatedThreshold
from ...records.selection.scoring import Landmarks
from ...records.survival.hindsight import with_leaks_marked
from ...records.survival.nonparametric import product_limit, window
from ...records.survival.settings import FitSettings
from ...records.survival.usable_fits import has_found_failures
from ..kinds import best_fit, model_of
from ..policy import Policy, best_policy
from ..rules.base import Figures
from ..rules.costs import Costs
from ..rules.simple import AgeLimit, SimpleRule
from ..tasks import run_tasks
from .aalen_johansen import AalenJohansen, Lives
from .backtest_result import AGE, ALARM, POLICY, RUN_TO_FAILURE, Backtest
from .life_checks import CHECKED_LIVES, LifeForecasts, by_age_alone
from .simple_rules import best_age, best_alarm

RESAMPLES = 200
DISAGREEMENT = 0.1
CHANCE_DEVIATIONS = 2.0
WHOLE_LIFE_SURVIVAL = 0.02  # the records take in nearly all of life if fewer than this outlive them


@attrs.frozen(eq=False, kw_only=True)
class _Fold:
    """For each contender, the age at which it replaces each held-out life."""

    planned: dict[str, Array]
    predicted_cost_rate: float
    forecasts: LifeForecasts


def why_no_backtest(records: Records) -> str:
    """Why no policy can be replayed on records of this kind; empty if one can."""
    if records.repaired:
        return "the backtest replays lives that end at their first failure, and these units were repaired and ran on"
    if has_found_failures(records):
        return (
            "some failures were only found later, so a backtest cannot tell whether a planned replacement would have "
            "come before them"
        )
    return ""


def check_backtest(records: Records) -> None:
    """Refuse a backtest that records of this kind do not allow."""
    if reason := why_no_backtest(records):
        raise InputError(f"{reason}; leave out --backtest, and use --bootstrap for the uncertainty of the fit")


def backtest(
    records: Records,
    settings: FitSettings,
    threshold: StatedThreshold | None,
    policy: Policy,
    seed: int,
    executor: Executor | None,
) -> tuple[Backtest, Policy]:
    """The result, and the policy to follow: the one given, unless a simple rule beat it by more than chance."""
    check_backtest(records)
    if records.failures < FOLDS or len(set(records.units)) + records.counts.max() <= FOLDS:
        raise InputError(f"a backtest needs at least {FOLDS} failures and {FOLDS} units; leave out --backtest")
    records, _ = with_leaks_marked(records, trusted=[threshold.column] if threshold else [])  # no alarm may use one
    costs, held, ages = policy.costs, fold_counts(records, seed), window(records)
    whole = _covers_life(records, ages)
    folds = _run_folds(partial(_fold, records, settings, threshold, costs, None if whole else ages[1]), held, executor)
    fold, life = np.nonzero(held)
    counts, lives = held[fold, life], Lives.of(records, ages, life)
    contenders = [name for name in folds[0].planned if all(name in one.planned for one in folds)]
    planned = {name: np.concatenate([one.planned[name] for one in folds]) for name in contenders}
    endings = {name: AalenJohansen(lives, when) for name, when in planned.items()}
    trial = _Trial(endings, counts, costs, seed)
    rules: dict[str, SimpleRule | None] = {
        AGE: best_age(records, costs, settings),
        RUN_TO_FAILURE: AgeLimit(np.inf),
        ALARM: best_alarm(records.read_every(settings.interval), costs) if ALARM in endings else None,
    }
    alarm = rules[ALARM]
    # The simple rules are chosen for cost alone, so none may take the place of a policy that must meet a constraint.
    rivals = [] if costs.max_failure_rate else [name for name, rule in rules.items() if rule is not None]
    forecasts = LifeForecasts.joined([one.forecasts for one in folds])
    result = Backtest(
        cost_rate=trial.rates[POLICY],
        standard_error=trial.standard_error,
        age_cost_rate=trial.rates[AGE],
        run_to_failure_cost_rate=trial.rates[RUN_TO_FAILURE],
        foresight_cost_rate=endings[RUN_TO_FAILURE].rate(counts, costs.of_foresight()),
        predicted_cost_rate=float(np.mean([one.predicted_cost_rate for one in folds])),
        failures=int(counts @ endings[POLICY].failed),
        replacements=int(counts @ endings[POLICY].replaced),
        age_failures=int(counts @ endings[AGE].failed),
        age_replacements=int(counts @ endings[AGE].replaced),
        recorded_failures=records.failures,
        replaced_on_entry=int(counts @ ((planned[POLICY] <= lives.entry) & (lives.entry > 0))),
        ages=ages,
        whole_lives=whole,
        folds=FOLDS,
        alarm=None if alarm is None else alarm.facts()["rule"],
        alarm_cost_rate=None if alarm is None else trial.rates[ALARM],
        alarm_failures=None if alarm is None else int(counts @ endings[ALARM].failed),
        alarm_replacements=None if alarm is None else int(counts @ endings[ALARM].replaced),
        remaining_life_error=forecasts.error(forecasts.mean),
        age_remaining_life_error=forecasts.error(forecasts.mean_by_age),
        remaining_life_coverage=forecasts.coverage,
        recommended=trial.winner(rivals),
    )
    if not result.foresight_cost_rate > 0:
        raise InputError("no failure falls at an age with enough units at risk to backtest; leave out --backtest")
    if result.recommended == POLICY:
        _warn_of_disagreement(result)
        return result, policy
    rule, by_age = rules[result.recommended], rules[AGE]
    assert rule is not None and isinstance(by_age, AgeLimit)
    return result, policy.following(rule, trial.figures(result.recommended, by_age))


def _run_folds(task: "partial[_Fold]", held: Array, executor: Executor | None) -> list[_Fold]:
    folds = []
    for place, outcome in enumerate(run_tasks(task, held, executor, "Backtest"), 1):
        if outcome.error:
            raise InputError(f"fold {place} of the backtest cannot be fitted: {outcome.error}")
        folds.append(outcome.value)
    return folds


def _fold(
    records: Records,
    settings: FitSettings,
    threshold: StatedThreshold | None,
    costs: Costs,
    until: float | None,
    held: Array,
) -> _Fold:
    """Learn everything from the units that are not held out, and try it on those that are."""
    training, interval = records.counted(records.counts - held), settings.interval
    costs = costs.weighed_by(training)
    model = model_of(best_fit(training, settings, threshold).estimate, float(records.stop.max()))
    policy = best_policy(model, costs)
    unseen = records.counted(held).read_every(interval)
    planned = {
        POLICY: policy.replay(unseen),
        AGE: best_age(training, costs, settings).replay(unseen),
        RUN_TO_FAILURE: np.full(len(unseen.units), np.inf),
    }
    uses_readings = bool(settings.covariates) or settings.automatic
    if uses_readings and (alarm := best_alarm(training.read_every(interval), costs)):
        planned[ALARM] = alarm.replay(unseen)
    sample = sample_of(unseen.watched, CHECKED_LIVES)
    landmarks = attrs.evolve(Landmarks.of(as_inspected(sample, model.interval)), records=sample)
    return _Fold(
        planned=planned,
        predicted_cost_rate=policy.figures.cost_rate if until is None else policy.early_rate(until),
        forecasts=LifeForecasts.at(landmarks, model, by_age_alone(training, settings.shape)),
    )


def _covers_life(records: Records, ages: tuple[float, float]) -> bool:
    since, until = ages
    failures, survival, _ = product_limit(records, since)
    return bool((survival[failures <= until] < WHOLE_LIFE_SURVIVAL).any())


class _Trial:
    """The contenders' costs on the held-out lives, and on resamples of them that all contenders share."""

    def __init__(self, endings: dict[str, AalenJohansen], counts: Array, costs: Costs, seed: int) -> None:
        self._endings, self._counts, self._costs = endings, counts, costs
        self.rates = {name: one.rate(counts, costs) for name, one in endings.items()}
        random = np.random.default_rng(seed)
        draws = (random.poisson(counts) for _ in range(RESAMPLES))
        rates = np.array([[one.rate(drawn, costs) for one in endings.values()] for drawn in draws])
        usable = np.isfinite(rates).all(axis=1)
        if usable.mean() < 0.5 or self.rates[POLICY] == np.inf:
            raise InputError("the policy rejects the held-out units when new, so the records are too few to backtest")
        self._resampled = dict(zip(endings, rates[usable].T, strict=True))
        self.standard_error = float(self._resampled[POLICY].std(ddof=1))

    def winner(self, rivals: list[str]) -> str:
        """The policy, unless rivals beat it by more than chance; then the cheapest of those."""
        # Resampling cannot show a failure that did not happen, so chance is always allowed the worth of one.
        _, _, time = self._endings[POLICY].outcome(self._counts)
        one_failure = abs(self._costs.mean_failure_cost - self._costs.preventive_cost) / (time * self._counts.sum())
        better = []
        for name in filter(self.rates.get, rivals):  # a rule with no exit at the ages covered has shown nothing
            deviation = (self._resampled[POLICY] - self._resampled[name]).std(ddof=1)
            if self.rates[POLICY] - self.rates[name] > np.hypot(CHANCE_DEVIATIONS * deviation, one_failure):
                better.append(name)
        return min(better, key=self.rates.__getitem__, default=POLICY)

    def figures(self, name: str, by_age: AgeLimit) -> Figures:
        """A contender's measured costs."""
        replaced, failed, time = self._endings[name].outcome(self._counts)
        return Figures(
            cost_rate=self.rates[name],
            error_bound=0.0,
            converged=True,
            failure_share=failed / (failed + replaced),
            mean_cycle=time,
            run_to_failure_cost_rate=self.rates[RUN_TO_FAILURE],
            age_cost_rate=self.rates[AGE],
            replacement_age=by_age.age if by_age.age < np.inf else None,
        )


def _warn_of_disagreement(result: Backtest) -> None:
    """A cost below the prediction is no reason for alarm, and the backtest's table notes it."""
    gap = result.cost_rate - result.predicted_cost_rate
    if gap > DISAGREEMENT * result.cost_rate:
        chance = " That may be chance." if gap < CHANCE_DEVIATIONS * result.standard_error else ""
        warn(
            f"the predicted and the realised cost disagree: {number(result.predicted_cost_rate)} against "
            f"{number(result.cost_rate)} in the backtest.{chance} Trust the backtest before the predicted saving"
        )
