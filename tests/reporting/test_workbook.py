from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from commands import sojourn
from fleets import COSTS, TRUTH

from sojourn.advice import advise
from sojourn.models import Units
from sojourn.records import simulate_records

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
RELEASED = (
    "unit,decision,replace_in,failure_chance,within,remaining_life,remaining_life_low,remaining_life_high,age,"
    "risk_score,condition,count,"
)
TODAY = datetime(2024, 6, 1)


def columns_of(sheet):
    return {header.value: cells for header, *cells in sheet.iter_cols()}


def values(cells):
    return [cell.value for cell in cells]


@pytest.fixture(scope="module")
def dated():
    ages = [*range(80, 120, 2), 5, 30, 150]
    return pd.DataFrame(
        {
            "unit": [f"=A{age}" for age in ages],
            "installed": [f"{TODAY - timedelta(age):%Y-%m-%d}" for age in ages],
            "removed": f"{TODAY:%Y-%m-%d}",
            "event": ["failure"] * 20 + ["running"] * 3,
        }
    )


def test_the_sheet_has_real_dates_rounded_numbers_and_no_formula(dated, tmp_path):
    advice = advise(dated, horizon="1year", **COSTS)
    advice.write_units(tmp_path / "list.xlsx", units=Units("days", "EUR"))
    book = openpyxl.load_workbook(tmp_path / "list.xlsx")
    assert book.sheetnames == ["Decisions", "Forecast", "Notes"]
    sheet, columns = book.active, columns_of(book.active)
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)
    assert values(columns["Unit"]) == ["=A150", "=A30", "=A5"]
    best = advice.policy.figures.replacement_age
    assert values(columns["Due date"]) == [TODAY + timedelta(max(int(best - age), 0)) for age in (150, 30, 5)]
    assert values(columns["Due in (days)"]) == [0, round(best - 30, 1), round(best - 5, 1)]
    risks = columns[f"Risk in the next {advice.window:g} days"]
    assert risks[0].number_format.endswith("%") and "Cost of waiting (EUR)" in columns
    assert values(risks) == pytest.approx(advice.units.failure_chance.tolist(), rel=0.05, abs=0)
    forecast = columns_of(book["Forecast"])
    *periods, total = values(forecast["Cost (EUR)"])
    assert sum(periods) == pytest.approx(total, rel=0.01) and forecast["Until"][-1].value == datetime(2025, 6, 1)
    assert all(cell.data_type != "f" for one in book for row in one for cell in row)


def test_the_alarm_sheet_gives_the_policys_decisions(tmp_path):
    advice = advise(simulate_records(TRUTH, 300, longest=150), covariates="risk", **COSTS)
    advice.write_units(tmp_path / "list.xlsx")
    columns = columns_of(openpyxl.load_workbook(tmp_path / "list.xlsx")["Alarm limits"])
    limits = np.array([{"no alarm": np.inf, "any reading": -np.inf}.get(one, one) for one in values(columns["Limit"])])
    in_force = limits[np.searchsorted(values(columns["From age"]), advice.units.age, side="right") - 1]
    sounds = advice.records.column("risk").numbers[advice.records.last[advice.units.index]] >= in_force
    assert sounds.any() and sounds.tolist() == (advice.units.decision == "replace now").tolist()


def test_groups_get_a_sheet_and_a_page_and_their_csv_keeps_its_columns(dated, tmp_path):
    pd.concat([dated.assign(site=site, unit=dated.unit + site) for site in ("=x", "y")]).to_csv(
        records := tmp_path / "lives.csv", index=False
    )
    command = "advise --preventive-cost 1 --failure-cost 10 --group-by site --bootstrap 0"
    assert sojourn(command, records, "--output", tmp_path / "a.csv", "--report", tmp_path / "a.html").status == 0
    assert (tmp_path / "a.csv").read_text().startswith(f"{RELEASED}group,")
    assert "<h2>Advice for y</h2>" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert sojourn(command, records, "--output", tmp_path / "a.xlsx").status == 0
    groups = columns_of(openpyxl.load_workbook(tmp_path / "a.xlsx").active)["Group"]
    assert sorted((cell.value, cell.data_type) for cell in groups) == [("=x", "s")] * 3 + [("y", "s")] * 3
    assert "--save-fit keeps one fit" in sojourn(command, records, "--save-fit", tmp_path / "fit.json").err


def test_with_no_unit_in_service_the_sheet_has_only_its_header(dated, tmp_path):
    advise(dated[:20], **COSTS).write_units(tmp_path / "list.xlsx")
    assert openpyxl.load_workbook(tmp_path / "list.xlsx").active.max_row == 1


def test_a_group_without_advice_keeps_its_units_in_every_output(tmp_path):
    ages = 100 * np.random.default_rng(0).weibull(3, 60)
    events = ["failure"] * 40 + ["running"] * 20
    table = pd.DataFrame({"unit": [f"P{one}" for one in range(60)], "days": ages, "event": events})
    table.assign(kind=["old"] * 53 + ["new"] * 7).to_csv(tmp_path / "lives.csv", index=False)
    command = [str(tmp_path / "lives.csv"), "--preventive-cost", "1", "--failure-cost", "8"]
    command += ["--group-by", "kind", "--lead-time", "30"]
    page, unadvised = tmp_path / "page.html", {f"P{one}" for one in range(53, 60)}
    groups = sojourn("advise --json", *command, "--output", tmp_path / "list.xlsx").json["groups"]
    assert {one["unit"] for one in groups["new"]["units"] if one["decision"] == "no advice"} == unadvised
    sheets = pd.read_excel(tmp_path / "list.xlsx", sheet_name=None)
    rest = sheets["Decisions"].query("Action == 'no advice'")
    assert len(sheets["Decisions"]) == 20 and set(rest.Unit) == unadvised and rest.Why.str.contains("no failure").all()
    assert sheets["Warnings"].Warning.str.contains("kind new has no answer").any()
    assert sheets["Spares"].Spares.tolist() == [
        groups["old"]["spares"][key] for key in ("now", "later", "for_failures")
    ]
    printed = sojourn("advise --bootstrap 0", *command, "--output", tmp_path / "list.csv", "--report", page).out
    assert set(pd.read_csv(tmp_path / "list.csv").query("decision == 'no advice'").unit) == unadvised
    written = page.read_text(encoding="utf-8")
    assert all(name in printed and f">{name}<" in written for name in unadvised)
