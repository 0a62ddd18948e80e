"""Records of each kind of life data, made straight from arrays, and simulations of them."""

import attrs
import numpy as np
import pandas as pd

from sojourn.records import read_records

SHAPE, SCALE, EFFECT = 2.0, 100.0, 0.6


def lives(age, failed, *, after=None, entry=0.0, counts=1, modes=None, **columns):
    """One stretch for each life. A failure came between `after` and `age`."""
    age, failed = np.asarray(age, float), np.asarray(failed, bool)
    read = read_records(pd.DataFrame({"age": 1.0 + np.arange(len(age)), "event": "failure", **columns}))
    return attrs.evolve(
        read,
        start=np.zeros(len(age)) + entry,
        stop=age,
        failed=failed,
        counts=np.zeros(len(age), int) + counts,
        failed_after=None if after is None else np.where(failed, after, age),
        modes=None if modes is None else np.where(failed, modes, "").astype(object),
    )


def draw(random, size, shape=SHAPE, scale=SCALE, score=0.0, entry=0.0):
    """Weibull ages of failure, of units that have reached `entry`."""
    return scale * ((entry / scale) ** shape + random.exponential(size=size) / np.exp(score)) ** (1 / shape)


def inspected(random, size=200, effect=EFFECT):
    """Each unit has its own gap between inspections. Half enter late, and a fifth of the failures are seen at once."""
    load, gap = random.normal(size=size), random.uniform(20, 50, size)
    entry = random.uniform(0, 50, size) * (random.random(size) < 0.5)
    life, end = draw(random, size, score=effect * load, entry=entry), entry + 4 * gap
    after = entry + gap * np.floor((life - entry) / gap)
    seen = random.random(size) < 0.2
    age = np.where(life < end, np.where(seen, life, after + gap), end)
    return lives(age, life < end, after=np.where(seen, life, after), entry=entry, load=load)


def surveyed(random, size=400, effect=EFFECT):
    load, age = random.normal(size=size), random.uniform(10, 180, size)
    return lives(age, draw(random, size, score=effect * load) < age, after=0, load=load)


def returned(random, months=8, shipped=300, month=10.0):
    """Warranty returns: a batch is shipped each month, and its returns are counted by month."""
    rows = []
    for length in range(1, months + 1):
        counts = np.bincount(np.minimum(draw(random, shipped) // month, length).astype(int), minlength=length + 1)
        rows += [(min(k + 1, length) * month, k < length, k * month, n) for k, n in enumerate(counts) if n]
    age, failed, after, counts = map(np.array, zip(*rows, strict=True))
    return lives(age, failed, after=after, counts=counts)


def competing(random, size=300, effect=EFFECT):
    """Wear, which load hastens, against a seal with shape 0.7 and scale 400, which it does not."""
    load, end = random.normal(size=size), random.uniform(60, 200, size)
    wear, seal = draw(random, size, score=effect * load), draw(random, size, 0.7, 400)
    age = np.minimum(np.minimum(wear, seal), end)
    return lives(age, age < end, modes=np.where(wear < seal, "wear", "seal"), load=load)


def repair_log(histories):
    """From each unit's ages of failure and the age at which its record ends, which may be that of its last failure."""
    rows = []
    for unit, (failures, end) in enumerate(histories):
        ages = [0, *failures]
        rows += [(f"U{unit}", start, stop, True) for start, stop in zip(ages, failures, strict=False)]
        if end > ages[-1]:
            rows.append((f"U{unit}", ages[-1], end, False))
    units, entry, age, failed = map(np.array, zip(*rows, strict=True))
    return attrs.evolve(lives(age, failed, entry=entry), units=units, repaired=True)


def repaired(random, size=15, shape=SHAPE):
    ends = random.uniform(150, 350, size)
    counts = random.poisson((ends / SCALE) ** shape)
    return repair_log(
        [(np.sort(end * random.random(n) ** (1 / shape)), end) for n, end in zip(counts, ends, strict=True)]
    )
