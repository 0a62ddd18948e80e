"""Warnings for records that a saved fit was not made for."""

import numpy as np

from ...mdp import InputError
from ...mdp.errors import warn
from ...records import Records
from ...records.prognostics.forecasters import DegradationModel, LearnedForecaster
from ...records.survival.hazards_model import HazardsModel
from .choice import Fleet

FAR_OLDER = 1.5  # times the oldest unit in the fit
WILD_SCORE = 3.0  # twenty times the hazard of the worst band
WILD_READING = 4.0  # times the distance from the median within which 95% of the fit's readings lay
HISTORY_EXPECTED = 2  # intervals; a unit older than this should have more than one reading


def check_against(fleet: Fleet, records: Records) -> None:
    """Refuse another unit of time, and warn of whatever would make the saved fit's forecasts poor."""
    if len({fleet.time_unit, records.time_unit} - {""}) > 1:
        raise InputError(
            f"the saved fit counts in {fleet.time_unit}, and these records in {records.time_unit}; convert them"
        )
    if records.repaired and not (isinstance(fleet, HazardsModel) and fleet.repaired):
        raise InputError("the saved fit is of units that are replaced when they fail; leave out --repair, or fit again")
    by_wear = isinstance(fleet, DegradationModel)
    columns = fleet.sensors.columns if isinstance(fleet, DegradationModel) else fleet.hazard.covariates
    for one in columns:
        one.warn_of_new_levels(records)
        missing = one.missing(records)
        if any(missing.values()):
            warn(
                f"{one.column} has missing readings: {missing['carried_forward']:,} carried forward, and "
                f"{missing['filled']:,} taken as usual for a new unit"
            )
    oldest = records.age[records.in_service].max(initial=0)
    if oldest > FAR_OLDER * fleet.oldest:
        warn(f"a unit is {oldest:,.6g} old, and the fit saw none past {fleet.oldest:,.6g}; check that these are ages")
    if isinstance(fleet, DegradationModel):
        _warn_of_wild_readings(fleet, records)
    else:
        _warn_of_wild_scores(fleet, records)
    readings = np.bincount(records.life, ~records.unwatched)
    lone = (readings == 1) & records.in_service & (records.age > HISTORY_EXPECTED * (fleet.interval or np.inf))
    if lone.any() and (by_wear or any(one.half_life for one in columns)):
        warn(f"the fit smooths readings, but {lone.sum():,} units have only one; give their earlier readings too")


def _warn_of_wild_scores(fleet: HazardsModel, records: Records) -> None:
    if fleet.chain is None:
        return
    _, scores = fleet.hazard.scores(records)
    wild = records.in_service & (scores[records.last] > fleet.conditions.scores[-1] + WILD_SCORE)
    if wild.any():
        warn(f"{records.units[wild][0]} reads far worse than any unit in the fit, so its remaining life is overstated")


def _warn_of_wild_readings(fleet: DegradationModel, records: Records) -> None:
    if not isinstance(fleet.forecaster, LearnedForecaster):
        return
    features = fleet.forecaster.features
    latest = fleet.sensors.table(records)[records.last[records.in_service]][:, features.places]
    units, sensors = np.nonzero(abs(latest - features.centres) > WILD_READING * features.scales)
    if len(units):
        warn(
            f"{records.units[records.in_service][units[0]]} reads far outside the fit's range of "
            f"{fleet.readings[sensors[0]]}, so its forecast is doubtful ({len(set(units)):,} such units)"
        )
