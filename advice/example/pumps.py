"""Simulated pumps, with a table of failures and one of inspections.

Each pump has a hidden wear w, which starts at zero and grows between inspections by gamma steps, at a pace of the
pump's own. Its hazard is

    exp(WEAR_EFFECT * w) / MEAN_LIFE_UNWORN

Wear shows noisily in the iron in its oil and in its vibration. Its temperature is pure noise, so a good choice of
covariates leaves that out.
"""

import numpy as np
import pandas as pd

PUMPS = 150
INTERVAL = 250  # hours between inspections
LONGEST = 16_000  # hours; each pump is watched for a random share of this, so that many are still running
MEAN_LIFE_UNWORN = 1e6  # hours; so long that nearly every failure is due to wear
WEAR_EFFECT = 1.3


def simulate_pumps(random: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table of failures, and that of inspections."""
    events = []
    inspections = []
    for number in range(1, PUMPS + 1):
        name = f"P-{number:03}"
        pace = random.lognormal(mean=0, sigma=0.4)
        watched_hours = int(random.uniform(low=0.05, high=1) * LONGEST)
        wear = 0.0
        for hours in range(0, watched_hours, INTERVAL):
            inspections.append((name, hours, *_readings(wear, random)))
            hours_to_failure = 1 + int(random.exponential(MEAN_LIFE_UNWORN * np.exp(-WEAR_EFFECT * wear)))
            if hours_to_failure < INTERVAL:
                events.append((name, hours + hours_to_failure, "failure"))
                break
            wear += random.gamma(shape=1.5, scale=0.14 * pace)
    return (
        pd.DataFrame(events, columns=["unit", "hours", "event"]),
        pd.DataFrame(inspections, columns=["unit", "hours", "iron", "vibration", "temperature"]),
    )


def _readings(wear: float, random: np.random.Generator) -> list[float]:
    """One inspection, to one decimal. The coefficients are made up, to give readings of a plausible size."""
    iron_noise, vibration_noise, temperature_noise = random.normal(size=3)
    iron = 12 * np.exp(0.35 * wear + 0.15 * iron_noise)
    vibration = 2 + 0.5 * wear + 0.3 * vibration_noise
    temperature = 61 + 3 * temperature_noise
    return list(np.round([iron, vibration, temperature], 1))
