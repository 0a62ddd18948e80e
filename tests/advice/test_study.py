"""One study, however it is asked, and one pass through the pipeline."""

import attrs
import numpy as np
import pandas as pd
import pytest
import worn_fleets
from commands import sojourn
from fleets import COSTS
from monitored import advised, inspections

from sojourn.advice import advise, advise_groups, kinds, pipeline
from sojourn.advice.report import write_report
from sojourn.advice.study import Study
from sojourn.mdp import InputError
from sojourn.models import Units
from sojourn.records.prognostics.forecasters import LearnedForecaster, ThresholdForecaster

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


def test_python_and_the_command_line_with_its_options_file_make_the_same_study(tmp_path, monkeypatch):
    studies = []

    def fit(records, study):
        studies.append(study)
        raise InputError("enough")

    monkeypatch.setattr(pipeline, "fit", fit)
    (lives := tmp_path / "lives.csv").write_text("age,event,load\n5,F,1\n7,F,2\n9,S,3\n")
    (options := tmp_path / "options.toml").write_text('decimal = "point"\n')
    asked = {"covariates": "load", "interval": 2, "variant": 2, "bands": 3, "bootstrap": 7, "capacity": 4, "seed": 5}
    with pytest.raises(InputError, match="enough"):
        advise(lives, **asked, **COSTS)
    line = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in (asked | COSTS).items())
    assert "enough" in sojourn(f"advise {line} --options", options, lives).err
    assert studies[0] == Study.of(**asked, **COSTS) == studies[1].changed(reading={})
    assert studies[1].reading == {"decimal": "point"}


def test_a_study_is_frozen_and_checked_whenever_it_is_changed():
    study = Study.of(covariates="iron, load", **COSTS)
    assert study.changed(failure_cost=3).fitting == study.fitting != study.changed(shape=2).fitting
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        study.seed = 1
    for change, cause in [({"failure_cost": -1}, "the failure cost"), ({"saved_fit": "fit.json"}, "a saved fit fixes")]:
        with pytest.raises(InputError, match=cause):
            study.changed(**change)
    with pytest.raises(TypeError, match="failure_cots"):
        study.changed(failure_cots=3)
    with pytest.raises(InputError, match="the capacity"):  # before the file is looked for
        advise_groups("no such file.csv", "site", capacity=0, **COSTS)


def test_new_costs_need_no_refit_and_give_what_a_fresh_run_gives(monkeypatch):
    study = Study.of(covariates="log1p(iron)", preventive_cost=5, failure_cost=7)
    fitted = pipeline.fit(pipeline.read(list(inspections()), study), study)
    first, fresh = pipeline.advise_on(fitted, study), advised(covariates="log1p(iron)")
    monkeypatch.delattr(kinds, "best_fit")
    second = pipeline.advise_on(fitted, study.changed(**COSTS))
    assert first.due("replace now") < second.due("replace now") and second.warnings == fresh.warnings
    pd.testing.assert_frame_equal(second.units, fresh.units)


def test_each_units_state_is_worked_out_once_for_the_list_the_plan_and_the_page(monkeypatch, tmp_path):
    monkeypatch.setattr("sojourn.advice.planning.plan.USUAL_WORK", 100_000)
    study = Study.of(failure_limit="length>=50", horizon=200, sensitivity=True, **COSTS)
    tables = worn_fleets.fleet(worn_fleets.crack, 60, interval=60, watched=1300).tables
    fitted = pipeline.fit(pipeline.read(tables, study), study)
    latest, forecasts_of_all = fitted.in_service.records.last[fitted.in_service.lives], []
    for forecaster in (LearnedForecaster, ThresholdForecaster):

        def counted(self, table, records, rows, forecast=forecaster.forecast):
            forecasts_of_all.append(np.array_equal(np.sort(rows), latest))
            return forecast(self, table, records, rows)

        monkeypatch.setattr(forecaster, "forecast", counted)
    advice = pipeline.advise_on(fitted, study)
    assert advice.to_dict()["alarm_limits"] and advice.tables(Units())
    write_report(advice, tmp_path / "page.html")
    assert len(latest) > 10 and sum(forecasts_of_all) == 1
