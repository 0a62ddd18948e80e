"""Simulated records with columns that leak and columns that are honest."""

import numpy as np
import pandas as pd

from sojourn.records import read_records

CENSORING = ("random", "heavy", "end of test", "none")


def _ends(random, life, censoring):
    size = len(life)
    limit = {
        "random": random.uniform(0, 220, size),
        "heavy": random.uniform(0, 80, size),
        "end of test": np.full(size, 90.0),
        "none": np.full(size, np.inf),
    }[censoring]
    return np.minimum(life, limit), life < limit, limit


def _life(random, score, shape=2.5):
    return 100 * (random.exponential(size=len(score)) / np.exp(score)) ** (1 / shape)


def _table(age, failed, **columns):
    return read_records(pd.DataFrame({"age": age, "event": np.where(failed, "failure", "running"), **columns}))


def leaking_values(random, size, censoring):
    """A row for each life, with no honest column but `first`, the year of installation."""
    age, failed, limit = _ends(random, _life(random, np.zeros(size)), censoring)
    first = (
        2024
        - np.where(np.isfinite(limit), limit, 300) / 10
        - random.uniform(0, 20, size) * (np.ptp(limit.clip(0, 300)) == 0)
    )
    columns = {
        "copy": age * 24,
        "noisy copy": age * random.lognormal(0, 0.15, size),
        "rounded copy": age // 20,
        "last year": np.floor(first + age / 10),
    }
    if censoring != "none":
        columns |= {
            "flag": failed * 1,
            "part flag": (failed & (random.random(size) < 0.6)) * 1,
            "code": np.where(failed, random.choice(["K1", "K2"], size), random.choice(["Z1", "Z2"], size)),
            "amount": np.where(failed, random.uniform(5, 50, size), random.uniform(0, 4, size)),
        }
    return _table(age, failed, first=np.floor(first), **columns), set(columns)


def honest_values(random, size, censoring):
    """Each is the one cause of a large difference between lives, so each has records of its own."""
    load, batch, level = random.normal(size=size), random.random(size) < 0.25, random.integers(0, 4, size)
    for name, values, score in (
        ("load", 50 + 5 * load, load),
        ("extreme load", 50 + 5 * load, 3 * load),
        ("bad batch", np.where(batch, "B", "A"), np.log(5) * batch),
        ("very bad batch", batch * 1, np.log(100) * batch),
        ("stress level", level, 3.0 * (level - 1)),
        ("site", random.choice([f"S{one}" for one in range(15)], size), np.zeros(size)),
    ):
        age, failed, _ = _ends(random, _life(random, score), censoring)
        yield name, _table(age, failed, x=values)
    if censoring == "random":
        served = random.uniform(0, 220, size)
        for name, effect in (("older is worse", 1), ("newer is worse", -1), ("year alone", 0)):
            life = _life(random, effect * (served - 110) / 64)
            yield name, _table(np.minimum(life, served), life < served, x=np.floor(2024 - served / 10))


def readings(random, size, censoring):
    """Start-stop rows, in which degradation to a threshold or a shock after an alarm ends each life."""
    rate = random.lognormal(0, 0.3, size) / 100
    alarm = random.exponential(250, size)
    life = np.minimum(1 / rate, alarm + random.exponential(12, size))
    age, failed, _ = _ends(random, life, censoring)
    unit = np.repeat(np.arange(size), np.ceil(age / 10).astype(int))
    start = 10.0 * (np.arange(len(unit)) - np.searchsorted(unit, unit))
    stop = np.minimum(start + 10, age[unit])
    event, noise = failed[unit] & (stop == age[unit]), random.normal(size=len(unit))
    honest = {
        "wear": rate[unit] * start,
        "noisy wear": rate[unit] * start + 0.03 * noise,
        "grade": np.floor(5 * rate[unit] * start),
        "alarm": (start > alarm[unit]) * 1,
        "odometer": 3 * start,
        "noise": noise,
    }
    leaks = {
        "row flag": event * 1,
        "row code": np.where(event, "E7", random.choice(["a", "b"], len(unit))),
        "only then": np.where(event, noise, np.nan),
        "spike": np.where(event, 0, 40 + noise),
        "countdown": age[unit] - start,
        "row end": stop / 24,
        "whole life": age[unit],
    }
    table = pd.DataFrame({"unit": unit, "start": start, "stop": stop, "event": event * 1, **honest, **leaks})
    return read_records(table), set(leaks)
