"""Simulated fleets of many kinds, with known truth. None of them follows the model that `advise` fits.

Each kind is a function of a random generator that gives one unit: its life, and its readings on a fine grid of ages.
Lives are about 1,000 long.
"""

import attrs
import numpy as np
import pandas as pd

from sojourn.advice.rules.simple import AgeLimit
from sojourn.advice.validation.simple_rules import best_alarm
from sojourn.records import read_records

AGES = np.arange(0.0, 8000, 2)


def first_age(reached):
    return AGES[np.argmax(reached)] if reached.any() else AGES[-1]


def noise(random, size):
    return size * random.normal(size=len(AGES))


def gamma_wear(random, pace_spread=0.25, jumps=80):
    """Reaches 1 at about age 1,000, in about this many jumps."""
    return np.cumsum(random.gamma(jumps / 500, 1 / jumps, len(AGES))) * random.lognormal(0, pace_spread)


def wall(random):
    """Thins to 6 mm from a thickness of its own, at a pace of its own, under noisy sensors."""
    thickness = random.normal(10, 0.3) - 4 * gamma_wear(random, jumps=200)
    return first_age(thickness <= 6), {"thickness": thickness + noise(random, 0.08), "other": noise(random, 1)}


def crack(random):
    """Grows ever faster by Paris's law, to 50 mm."""
    length = 9 / np.maximum(1 - 0.576 * gamma_wear(random, 0.12, 600), 0.05) ** 2
    return first_age(length >= 50), {"length": length + noise(random, 0.15)}


def hidden_damage(random):
    """Shows late, and fails at a level that varies."""
    damage = np.expm1(np.minimum(3.5 * gamma_wear(random, 0.25, 300), 9)) / np.expm1(3.5)
    return first_age(damage >= random.normal(1, 0.06)), damage


def sensors(random):
    """Six weak sensors, each with an offset of its own, beside four that say nothing."""
    life, damage = hidden_damage(random)
    readings = {f"s{one}": (-1) ** one * damage + random.normal(0, 0.1) + noise(random, 0.15) for one in range(6)}
    return life, readings | {f"n{one}": noise(random, 1) for one in range(4)}


def loaded(random):
    """The load moves the readings several times as far as wear does."""
    life, damage = hidden_damage(random)
    load = random.uniform(40, 100, len(AGES))
    vibration = 2 + (load / 40) ** 2 + damage + noise(random, 0.07)
    return life, {"vibration": vibration, "load": load, "temperature": load / 2 + 4 * damage + noise(random, 0.5)}


def regimes(random):
    """Three regimes, which no column names."""
    life, damage = hidden_damage(random)
    regime = random.integers(3, size=len(AGES))
    levels = np.array([[0, 30, 11], [50, 5, 90], [-20, 7, 44]])
    return life, {f"s{one}": levels[one][regime] + damage + noise(random, 0.1) for one in range(3)}


def faults(random):
    """Whichever of two faults comes first ends the life, and each shows in its own reading."""
    (one, bearing), (other, seal) = hidden_damage(random), hidden_damage(random)
    readings = {"vibration": 3 + bearing + noise(random, 0.04), "pressure": 9 - 2 * seal + noise(random, 0.08)}
    return min(one, other), readings


def sudden(random):
    """About a fifth of the walls fail by accident, with no warning."""
    life, readings = wall(random)
    return min(life, 1 + random.exponential(4500)), readings


def defect(random):
    """Sound until a defect begins at a random time, which then grows for about 200."""
    onset, delay = 800 * random.weibull(1.5), random.gamma(12, 200 / 12)
    growth = np.maximum(AGES - onset, 0) / delay
    return onset + delay, {"vibration": 1 + 3 * growth + noise(random, 0.15), "other": noise(random, 1)}


def hazardous(random):
    """Wear raises the hazard, and no level is fatal."""
    wear = gamma_wear(random, 0.3, 25)
    hazard = 1e-5 * np.exp(np.minimum(6 * wear, 30))
    life = first_age(np.cumsum(2 * hazard) >= random.exponential()) + 1
    return life, {"iron": 12 * np.exp(1.5 * wear + noise(random, 0.12)), "other": noise(random, 1)}


def ragged(random):
    """The sensors now and then read wildly, and so does the level at which a unit fails."""
    damage = np.expm1(np.minimum(3.5 * gamma_wear(random, 0.25, 300), 9)) / np.expm1(3.5)
    life = first_age(damage >= np.exp(0.07 * np.clip(random.standard_t(3), -12, 6)))
    return life, {f"s{one}": damage + 0.06 * random.standard_t(2.5, len(AGES)) for one in range(3)}


def silent(random):
    """The readings say nothing, though one drifts with age and one differs between units."""
    readings = {"a": noise(random, 1), "b": AGES / 500 + noise(random, 1), "c": random.normal() + noise(random, 0.3)}
    return 1100 * random.weibull(3.5), readings


@attrs.frozen
class Fleet:
    """`lives` is the truth, which `events` may not reach."""

    events: pd.DataFrame
    inspections: pd.DataFrame
    lives: np.ndarray

    @property
    def tables(self):
        return self.events, self.inspections


def fleet(kind, units, seed=0, interval=30, irregular=False, watched=np.inf, late=0.0):
    """Each unit is watched for a random time up to `watched`. A share `late` is first seen part of the way through."""
    random, events, inspections, lives = np.random.default_rng(seed), [], [], []
    while len(lives) < units:
        life, readings = kind(random)
        life += random.random()
        entry = random.uniform(0, 800) * (random.random() < late)
        if life <= entry + 2:
            continue
        end = min(life, entry + 2 + watched * (1 - random.random()))
        gaps = random.gamma(3, interval / 3, len(AGES)) if irregular else np.full(len(AGES), interval)
        ages = entry + np.cumsum(np.r_[0, gaps])
        rows = np.unique(np.ceil(ages[ages < min(end, AGES[-1]) - 2] / 2).astype(int))
        name = f"u{len(lives)}"
        inspections.append(pd.DataFrame({"unit": name, "age": AGES[rows]} | {k: v[rows] for k, v in readings.items()}))
        events.append((name, 2 * np.ceil(entry / 2), end, "failure" if end == life else "running"))
        lives.append(life)
    table = pd.DataFrame(events, columns=["unit", "entry", "age", "event"])
    return Fleet(table if late else table.drop(columns="entry"), pd.concat(inspections), np.array(lives))


def trial(advice, seen, unseen):
    """How advice fares on the complete lives of another fleet. Costs are multiples of perfect foresight's."""
    records, policy, costs = read_records(*unseen.tables), advice.policy, advice.policy.costs
    lives = records.age
    foresight = costs.preventive_cost / lives.mean()
    own_foresight = costs.preventive_cost / seen.lives.mean()

    def cost(planned):
        paid = np.where(planned < lives, costs.preventive_cost, costs.failure_cost)
        return paid.sum() / np.minimum(planned, lives).sum() / foresight

    rows = np.arange(0, len(records.life), 3)
    ages = records.start[rows]
    mean, ends = policy.model.remaining_life(policy.model.states(records, rows, ages))
    left = lives[records.life[rows]] - ages
    ordered = np.sort(lives)
    by_age = (np.cumsum(ordered[::-1]) / np.arange(1, len(lives) + 1))[::-1][np.searchsorted(ordered, ages)] - ages
    planned = policy.replay(records)
    covered = (ends[:, 0] <= left) & (left <= ends[:, 1])
    # A unit's readings share one end, so units are the independent samples. This is the ratio estimate's deviation.
    excess = np.bincount(records.life[rows], covered - covered.mean(), len(lives)) / (len(rows) / len(lives))
    return {
        "cost": cost(planned),
        "alarm": cost((best_alarm(advice.records, costs) or AgeLimit(np.inf)).replay(records)),
        "predicted": advice.cost_rate / own_foresight,
        "failed": np.mean(planned >= lives),
        "age": cost(policy.figures.replacement_age or np.inf),
        "said": advice.baselines["age"] / own_foresight,
        "error": np.sqrt(np.mean((mean - left) ** 2) / np.mean((by_age - left) ** 2)),
        "covered": covered.mean(),
        "unit_sd": excess.std(ddof=1),
    }
