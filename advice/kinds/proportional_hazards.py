"""Condition-based replacement under proportional hazards, after Makis and Jardine (1992).

Readings that change within a life give a risk score, whose bands are the conditions of a Markov chain. The optimal
rule has a replacement age for each class and condition.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import attrs
import numpy as np

from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...models import HazardsResult, Units, Weibull
from ...models.formatting.words import listed
from ...models.phm.competing import CompetingHazards, FailureMode
from ...models.phm.lattice import Lattice
from ...models.phm.remaining_life import remaining_life, survival_after
from ...models.phm.simulation import monitored_lives
from ...models.phm.unit_model import from_lattice
from ...models.unit.model import UnitModel
from ...models.unit.process import KeepOrReplace, UnitCosts
from ...models.unit.tabulation import affordable_cells
from ...records import Records
from ...records.estimate import Estimate
from ...records.predictor import LIFE_LEVELS, RecordedStates, UnitStates
from ...records.selection.candidates import HAZARDS, Candidate, FitProblem
from ...records.survival.hazards_estimate import HazardsEstimate, Mode
from ...records.survival.transitions import SPARSE_STEPS
from ...solvers import solve
from ...solvers.cheapest_policy import cheapest
from ..reasons.alarms import AlarmLimits, Schedule, agreement
from ..reasons.precision import rounded
from ..reasons.scores import Term, band_starts, class_names, class_scopes, terms
from ..reasons.sentences import Decided, against
from ..reasons.steps import staircase, wrong_weights
from ..rules.base import OVERDUE_INTERVALS, Figures, OptimalRule
from ..rules.costs import Costs
from ..rules.diagram import DecisionDiagram, age_grid, traced_units
from ..rules.uninspected import UninspectedRule
from ..rules.unit_model import delays_by_row, early_cost_rate, solved_figures
from .base import Reading
from .weibull_base import SCORE_LABEL, ClassLife, ClassRule, RuleByClass, WeibullModel, figures_of, outer_edges

MAX_STATES = 3_000_000
HORIZON_IN_OLDEST_AGES = 1.5
LARGEST_LOG_MULTIPLIER = 200
SIMULATED_LIVES = 200_000
WILD_SCORE = 3.0  # twenty times the hazard of the worst band
MOST_NAMED = 3  # readings in a reason
# In merging ages into rows of alarm limits, a recorded reading weighs 1. These are the other weights.
IN_SERVICE_WEIGHT = 100.0  # today's decisions are the last to be changed
UNSEEN_WEIGHT = 0.1  # for an interval of age in a band, so that the table follows the rule where no unit has been
ROW_PRICE = 0.05


@attrs.frozen(eq=False)
class _MonitoredLife(ClassLife):
    """The units of one class. `model` has nominal costs, and shares its lattice with the models at real ones."""

    model: CompetingHazards

    @property
    def lattice(self) -> Lattice:
        return self.model.actions.lattice

    @property
    def mean(self) -> float:
        return self.lattice.mean_life

    def remaining_life(self, ages: Array, conditions: Array) -> tuple[Array, Array]:
        return remaining_life(self.lattice, ages, conditions, LIFE_LEVELS)

    def survival(self, ages: Array, conditions: Array, spans: Array) -> Array:
        return survival_after(self.lattice, ages, conditions, spans)

    def life_survival(self, ages: Array) -> Array:
        lattice = self.lattice
        steps = np.searchsorted(lattice.ages, ages, side="right") - 1
        inspected = lattice.ages[steps, None]
        lasting = np.exp(-lattice.hazards.gained(inspected, ages[:, None] - inspected))
        return np.asarray((lattice.occupancy[steps] * lasting).sum(axis=1))


class ProportionalHazardsModel(WeibullModel):
    """A unit's state is its class, its age and the band of its latest risk score."""

    titles: ClassVar = {HAZARDS: "Proportional hazards"}
    inspection_step: float

    def __init__(self, estimate: HazardsEstimate, greatest_age: float = 0.0) -> None:
        super().__init__(estimate, greatest_age)
        assert estimate.chain is not None
        self.chain, self.inspection_step = estimate.chain, estimate.chain.interval

    @classmethod
    def candidates(cls, problem: FitProblem) -> Sequence[Candidate]:
        """The fit with the covariates that help, if any do."""
        return [one for one in problem.weibull_candidates.values() if one.name in cls.titles]

    @classmethod
    def accepts(cls, estimate: Estimate) -> bool:
        """An estimate with a chain of conditions."""
        return isinstance(estimate, HazardsEstimate) and estimate.chain is not None

    @cached_property
    def lives(self) -> list[_MonitoredLife]:
        """The life of each class."""
        return [self._life(one) for one in range(len(self.estimate.classes))]

    def _life(self, unit_class: int) -> _MonitoredLife:
        def failure_mode(mode: Mode) -> FailureMode:
            # The baseline is rescaled to the ages in the records, since the fitted scale can overflow.
            hazard, scores = mode.hazard, mode.class_scores[unit_class] + mode.condition_scores
            logs = scores + hazard.shape * (np.log(self.oldest) - hazard.log_scale)
            multipliers = np.exp(np.clip(logs, -LARGEST_LOG_MULTIPLIER, LARGEST_LOG_MULTIPLIER))
            return FailureMode(Weibull(hazard.shape, self.oldest), multipliers, failure_cost=1.0)

        first, *others = map(failure_mode, self.estimate.ways_to_fail)
        model = CompetingHazards(
            lifetime=first.lifetime,
            multipliers=first.multipliers,
            failure_cost=first.failure_cost,
            other_modes=tuple(others),
            preventive_cost=1.0,
            inspection_interval=self.chain.interval,
            transitions=self.chain.matrices,
            transition_ages=self.chain.ages,
            start=self.chain.start,
            least_horizon=HORIZON_IN_OLDEST_AGES * self.greatest_age,
            max_states=MAX_STATES,
        )
        return _MonitoredLife(model)

    def unit_model(self, unit_class: int, step: float, least_age: float, last_age: float | None = None) -> UnitModel:
        """The class's lattice, as tables."""
        lattice = self.lives[unit_class].lattice
        scores = self.estimate.classes.scores[unit_class] + self.estimate.conditions.scores
        return from_lattice(lattice, affordable_cells(lattice.steps * lattice.size * len(self.lives)), scores)

    def best_rule(self, costs: Costs) -> "ConditionRule":
        """The best replacement ages of each class."""
        priced = costs.preventive_cost, costs.of_modes(self.mode_names), costs.variant
        return ConditionRule(self, costs, [_ControlLimit(life.model.at_costs(*priced)) for life in self.lives])

    def warn_of_outliers(self, records: Records) -> None:
        """Warn of a risk score far above the worst band's."""
        _, scores = self.estimate.hazard.scores(records)
        wild = records.in_service & (scores[records.last] > self.estimate.conditions.scores[-1] + WILD_SCORE)
        if wild.any():
            name = records.units[wild][0]
            warn(f"{name} reads far worse than any unit in the fit, so its remaining life is overstated")

    def warn_of_weaknesses(self, rule: OptimalRule) -> None:
        """Warn of sparse bands in which units are kept. Where a band leads hardly matters if it is replaced at once."""
        assert isinstance(rule, ConditionRule)
        kept = []
        for band in self.chain.sparse:
            ages = [one.replacement_ages[band] for one in rule.rules]
            if any(age is None or age > self.chain.interval for age in ages):
                kept.append(str(band))
        if kept:
            warn(
                f"little data for condition bands {', '.join(kept)} (under {SPARSE_STEPS} intervals seen in each), "
                "so they are assumed to stay or worsen; use fewer bands"
            )

    def readings(self, records: Records) -> list[Reading]:
        """The numbers that change within a life, smoothed as the model smooths them."""
        numbers = [term for term in terms(self.estimate.hazard, records, varying=True) if not term.covariate.levels]
        return [
            Reading(term.name, np.where(np.isnan(term.covariate.read(records)), np.nan, term.readings))
            for term in numbers
        ]


class _ControlLimit(ClassRule):
    """The optimal rule for one class."""

    def __init__(self, model: CompetingHazards) -> None:
        self.model, self.lattice = model, model.actions.lattice

    def cost_curve(self, ages: Array) -> Array:
        return self.model.cost_curve(ages)

    @cached_property
    def result(self) -> HazardsResult:
        return solve(self.model)

    @cached_property
    def figures(self) -> Figures:
        return figures_of(self.result, self.result.age_replacement_age, self.result.age_cost_rate)

    def mode_rates(self) -> Array:
        delays = self.result.delays
        return np.array([self.lattice.failure_rates(one) for one in (delays, np.full(delays.shape, np.inf))])

    @property
    def replacement_ages(self) -> list[float | None]:
        return self.result.replacement_ages

    def planned(self, ages: Array, conditions: Array) -> Array:
        return self.result.next_replacement(ages, conditions)

    @cached_property
    def _due(self) -> Array:
        return self.lattice.next_replacement_ages(self.result.delays)

    def planned_unread(self, ages: Array, conditions: Array) -> Array:
        overdue = np.minimum(np.ceil(ages / self.lattice.interval + OVERDUE_INTERVALS), self.lattice.steps)
        unread = np.maximum(self._due[overdue.astype(int), conditions], ages)
        return np.asarray(np.minimum(self.planned(ages, conditions), unread))

    def early_rate(self, until: float, refund: float) -> float:
        """By simulation."""
        draw = monitored_lives(self.result.actions, self.result.delays)
        lives = draw(np.full(SIMULATED_LIVES, until), np.random.default_rng(0))
        return float((lives.cost - refund * lives.failures).sum() / np.minimum(lives.length, until).sum())


class _Charged(_ControlLimit):
    """The decisions of the rule that is best when inspections are free, with their cost added."""

    def __init__(self, free: _ControlLimit, costs: UnitCosts) -> None:
        super().__init__(free.model)
        inspections = self.lattice.visits(np.isinf(free.result.delays))[1:].sum() / free.figures.mean_cycle
        self.result = free.result
        self.figures = attrs.evolve(free.figures, cost_rate=free.figures.cost_rate + costs.inspection * inspections)


class _AtWholeSteps(_ControlLimit):
    """The best rule that pays for an inspection at every so many steps, and replaces after any whole step."""

    def __init__(self, free: _ControlLimit, every: int, costs: UnitCosts) -> None:
        super().__init__(free.model)
        self._decisions = KeepOrReplace(from_lattice(self.lattice), anytime=False, every=every, rejects_new=True)
        self._solution, self._costs, self._free = solve(self._decisions.process(costs)), costs, free
        self._delays = self.lattice.interval * delays_by_row(self._decisions, self._solution)
        self._due = self.lattice.next_replacement_ages(np.r_[self._delays, self._delays[-1:]])
        self.figures = solved_figures(self._solution, free.figures)

    def mode_rates(self) -> Array:
        one_mode = (self._decisions.process(UnitCosts(0.0, one)).cost for one in np.eye(len(self._costs.failure)))
        return np.array([[self._solution.rate(one) for one in one_mode], self._free.mode_rates()[1]])

    @property
    def replacement_ages(self) -> list[float | None]:
        return [float(age) if age < np.inf else None for age in self._due[0]]

    def planned(self, ages: Array, conditions: Array) -> Array:
        nearest = np.minimum(np.round(ages / self.lattice.interval), len(self._delays) - 1).astype(int)
        return np.asarray(ages + self._delays[nearest, conditions])

    def early_rate(self, until: float, refund: float) -> float:
        return early_cost_rate(self._decisions, self._solution, self._costs, until, refund)


class ConditionRule(RuleByClass[_ControlLimit]):
    """Each class has a replacement age for each condition."""

    uses_readings = True

    @property
    def anytime(self) -> bool:
        """Whether a unit can be replaced between the model's steps."""
        return super().anytime and not isinstance(self.rules[0], _AtWholeSteps)

    @property
    def _step(self) -> float:
        return self.rules[0].lattice.interval

    def inspected_every(self, steps: int, inspection_cost: float) -> "ConditionRule | None":
        """The best rule that pays for an inspection at every so many steps; None if lives are too short."""
        if 2 * steps > min(rule.lattice.steps for rule in self.rules):
            return None
        costs = UnitCosts(self.costs.preventive_cost, self.costs.of_modes(self.model.mode_names), inspection_cost)
        at_steps = [_AtWholeSteps(rule, steps, costs) for rule in self.rules]
        options = [ConditionRule(self.model, self.costs, at_steps)]
        if steps == 1 and self.anytime:  # if inspections are cheap, it is worth more to replace between them
            options.append(ConditionRule(self.model, self.costs, [_Charged(one, costs) for one in self.rules]))
        return options[cheapest([one.figures.cost_rate for one in options])]

    def uninspected(self) -> OptimalRule:
        """The best replacement age of each class."""
        classes = [(rule.figures, life.life_survival) for rule, life in zip(self.rules, self.model.lives, strict=True)]
        return UninspectedRule(self, self.estimate.shares, classes)

    def _planned_by_band(self, ages: Array, classes: Array) -> Array:
        """As [unit, band], the age at which units of these ages and classes would be replaced."""
        bands = len(self.estimate.conditions)
        each, conditions = np.repeat(ages, bands), np.tile(np.arange(bands), len(ages))
        states = UnitStates(age=each, read_at=each, unit_class=np.repeat(classes, bands), condition=conditions)
        return self.planned(states).reshape(len(ages), bands)

    def instruction(self, units: Units) -> str:
        """The rule in a few words."""
        return "Replace by age and condition"

    def reasons(self, units: Decided) -> list[str]:
        """The reading that adds most risk, against its limit with the others held."""
        records, rows = units.states.records, units.states.rows
        changing = terms(self.estimate.hazard, records, varying=True)
        scores = np.array([term.scores[rows] for term in changing])
        added = scores - np.array([[term.new_score] for term in changing])
        # Among readings that add the same, such as nothing, the one that matters most in the records leads.
        spreads = np.broadcast_to([[term.scores.std()] for term in changing], added.shape)
        ranks = np.lexsort((-spreads, -added.round(9)), axis=0)[:MOST_NAMED].T.tolist()
        edge = self._deciding_edges(units)
        values = [term.texts(rows) for term in changing]
        named = [term.named(rows) for term in changing]
        limits = [
            _limits(term, edge - (scores.sum(axis=0) - own), alone=len(changing) == 1)
            for term, own in zip(changing, scores, strict=True)
        ]
        unread = [term.unread(rows).tolist() for term in changing]
        scopes = class_scopes(self.estimate, records, rows)
        dues = units.timed(units.states.age + units.wait)

        sentences = []
        for unit, (now, later, bound) in enumerate(zip(units.now, units.later, np.isfinite(edge), strict=True)):
            lead, *others = ranks[unit]
            term, limit = changing[lead], limits[lead][unit]
            here = f"at this age{scopes[unit]}"
            if limit and not unread[lead][unit]:
                text = f"{term.name} {against(values[lead][unit], limit, reached=now, rising=term.rising)} {here}"
                if others:
                    text += f", given {listed([named[one][unit] for one in others])}"
                ending = f"; the limit {'falls' if term.rising else 'rises'} to that at {dues[unit]}"
            else:
                text = _without_limit(listed([named[one][unit] for one in ranks[unit]]), here, now, bound)
                ending = f"; replacement falls due at {dues[unit]}"
            sentences.append(text + ending if later else text)
        return sentences

    def _deciding_edges(self, units: Decided) -> Array:
        """The nearest score at which each unit's decision would change: below one to replace now, and above any other.

        The rule need not replace in every band above one that it replaces in, so there may be more than one such edge.
        """
        states, count = units.states, len(self.estimate.conditions)
        replaced = self._planned_by_band(states.age, states.unit_class) <= states.age[:, None]
        bands, own = np.arange(count), states.condition[:, None]
        below = np.where(~replaced & (bands < own), bands + 1, 0).max(axis=1)
        above = np.where(replaced & (bands > own), bands, count).min(axis=1)
        return np.asarray(band_starts(self.estimate)[np.where(units.now, below, above)])

    def alarm_limits(self, records: Records, in_service: RecordedStates) -> AlarmLimits | None:
        """Edges of the rule's own bands, if just one reading changes, it is a number, and it affects some decision."""
        changing = terms(self.estimate.hazard, records, varying=True)
        if len(changing) != 1 or not changing[0].has_limit:
            return None
        (term,) = changing
        starts = band_starts(self.estimate)
        limits = term.precision.limits(term.reading_at(starts), term.rising)
        limits = np.where(np.isfinite(starts), limits, starts * (1 if term.rising else -1))

        # The decisions at each recorded reading, and then those for the units in service.
        read = np.flatnonzero(~records.unwatched)
        past = self.model.states(records, read, records.start[read])
        rows, ages = np.r_[read, in_service.rows], np.r_[past.age, in_service.age]
        classes, conditions = np.r_[past.unit_class, in_service.unit_class], np.r_[past.condition, in_service.condition]
        today, counts = np.arange(len(rows)) >= len(read), records.weights[rows]
        states = UnitStates(age=ages, read_at=ages, unit_class=classes, condition=conditions)
        replaced, sounded = self.planned(states) <= ages, np.zeros(len(rows), bool)
        weights = np.where(today, IN_SERVICE_WEIGHT, 1) * counts

        table = []
        for unit_class, name in enumerate(class_names(self.estimate, records)):
            own = classes == unit_class
            cuts, replacing = self._decisions_by_age(unit_class, max(self.model.oldest, records.stop.max()))
            unseen = UNSEEN_WEIGHT * np.diff(cuts)[:, None] / self._step
            to_replace, to_keep = unseen * replacing, unseen * ~replacing
            places = np.searchsorted(cuts[1:-1], ages[own], side="right"), conditions[own]
            np.add.at(to_replace, places, (weights * replaced)[own])
            np.add.at(to_keep, places, (weights * ~replaced)[own])
            chosen = staircase(wrong_weights(to_replace, to_keep), ROW_PRICE)
            schedule = Schedule.merged(cuts, limits[chosen], term.rising)
            sounded[own] = schedule.sounds(ages[own], term.readings[rows[own]])
            table += schedule.rows(name)
        if all(row["limit"] is None for row in table):
            return None
        half_life = term.covariate.half_life
        return {
            "reading": term.covariate.column,
            "direction": "rising" if term.rising else "falling",
            "action": "replace now",
            "smoothing": {"half_life": half_life, "scale": term.covariate.transform or None} if half_life else None,
            "rows": table,
            "recorded": agreement(replaced[~today], sounded[~today], counts[~today]),
            "in_service": agreement(replaced[today], sounded[today], counts[today]),
        }

    def _decisions_by_age(self, unit_class: int, oldest: float) -> tuple[Array, Array]:
        """The ages at which a class's decisions may change, and as [range of age, band] whether it replaces."""
        step = self._step
        inspections = step * np.arange(int(oldest / step) + 2)
        if self.anytime:
            planned = self._planned_by_band(inspections, np.full(len(inspections), unit_class))
            cuts = np.r_[inspections, planned[planned < inspections[-1]]]
        else:  # an age counts as that of the nearest inspection
            cuts = np.r_[0, inspections + step / 2]
        cuts = np.unique(rounded(cuts))
        middles = (cuts[:-1] + cuts[1:]) / 2
        replacing = self._planned_by_band(middles, np.full(len(middles), unit_class)) <= middles[:, None]
        changes = np.flatnonzero(np.r_[True, (replacing[1:] != replacing[:-1]).any(axis=1)])
        return np.r_[cuts[changes], cuts[-1]], replacing[changes]

    def diagrams(self, in_service: RecordedStates) -> list[DecisionDiagram]:
        """One for each class that has units."""
        return [self.diagram(in_service, int(one)) for one in np.flatnonzero(self.estimate.shares)]

    def diagram(self, in_service: RecordedStates, unit_class: int | None = None) -> DecisionDiagram:
        """Each condition of one class is a band. By default it is the class with the most time in service."""
        estimate, records = self.estimate, in_service.records
        if unit_class is None:
            unit_class = int(estimate.shares.argmax())
        # The rule gives all units of a class the same fixed score, so the diagram does too.
        (fixed, changing), class_score = estimate.hazard.scores(records), estimate.classes.scores[unit_class]
        scores, (ages, middles) = changing + class_score, age_grid(records)
        caption = (
            "Replace a unit whose reading puts it in the orange region. "
            f"Lines are the histories of {traced_units(in_service)}."
        )
        if len(estimate.classes) > 1:
            name, share = class_names(estimate, records)[unit_class], estimate.shares[unit_class]
            caption = f"Units with {name}, {share:.0%} of time in service. {caption}"
        return DecisionDiagram(
            ages=ages,
            edges=outer_edges(estimate.conditions.edges + class_score, scores),
            replacing=middles >= self._planned_by_band(middles, np.full(len(middles), unit_class)).T,
            heights=scores[in_service.rows],
            label=lambda units: SCORE_LABEL,
            caption=caption,
            history=lambda rows: scores[rows],
            in_class=estimate.classes.of(fixed[records.last]) == unit_class,
        )


def _limits(term: Term, scores: Array, alone: bool) -> list[str]:
    """The reading at which the term has each score, or "" where there is no limit worth giving."""
    if not term.has_limit:
        return [""] * len(scores)
    readings = term.reading_at(scores)
    # Where the other readings suffice, this one's limit is better than any seen, and may be no possible reading.
    best = min(term.new_score, term.scores.min())
    useful = np.isfinite(scores) & np.isfinite(readings) & (alone | (scores > best))
    texts = term.precision.texts(term.precision.limits(np.where(useful, readings, 0), term.rising))
    return [text if kept else "" for text, kept in zip(texts, useful.tolist(), strict=True)]


def _without_limit(readings: str, here: str, now: bool, bound: bool) -> str:
    if bound:
        return f"With {readings}, the risk is {'above' if now else 'below'} its limit {here}"
    if now:
        return f"Replacement is due {here} even with the best readings (it has {readings})"
    return f"Replacement is not due {here} even with the worst readings (it has {readings})"
