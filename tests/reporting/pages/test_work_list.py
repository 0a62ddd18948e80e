import base64
import gzip
import json
import os
import re
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
from fleets import COSTS, TRUTH

from sojourn.advice import advise, advise_groups
from sojourn.advice.report import write_report
from sojourn.mdp import InputError
from sojourn.records import read_records, simulate_records
from sojourn.reporting.pages import unit_details

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
FAILED = np.arange(80, 120)
OLD, YOUNG = np.arange(130, 190), np.arange(1, 31) / 10


def lives(prefix="", scale=1, **more):
    """Failures cluster at 100, so that every old unit is overdue and no young one is."""
    ages = scale * np.r_[FAILED, OLD, YOUNG]
    events = ["failure"] * len(FAILED) + ["running"] * (len(OLD) + len(YOUNG))
    return pd.DataFrame(
        {"unit": [f"{prefix}{age:g}-{event[0]}" for age, event in zip(ages, events, strict=True)]}
    ).assign(age=ages, event=events, **more)


def page_of(answer, tmp_path, **options):
    write_report(answer, tmp_path / "page.html", **options)
    return (tmp_path / "page.html").read_text(encoding="utf-8")


def embedded(page, name):
    text = re.search(f'<script id="{name}"[^>]*>(.*?)</script>', page)[1]
    return json.loads(gzip.decompress(base64.b64decode(text)) if name == "details" else text)


def listed(page, column):
    pooled = embedded(page, "rows")["columns"][column]
    return [pooled["texts"][place] for place in pooled["places"]]


def entries(page, key):
    details = embedded(page, "details")
    places = zip(details["group"], details["place"], strict=True)
    return [details["groups"][group]["units"][key][place] for group, place in places]


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    """Rendering the charts is most of a page's time, and other tests do that."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, file, **__: file.write('<svg viewBox=""></svg>'))


@pytest.fixture(scope="module")
def monitored():
    tables = simulate_records(TRUTH, 300, longest=150)
    return tables[1], advise(tables, covariates="risk", **COSTS)


def test_the_plan_comes_first_and_paper_has_every_unit_that_waits_for_a_slot(tmp_path):
    page = page_of(advise(lives(), capacity=5, horizon=60, lead_time=20, shape=8, **COSTS), tmp_path)
    headings = [heading.split()[0] for heading in re.findall("<h2>(.*)</h2>", page)]
    assert headings[:7] == ["Work", "A", "Forecast", "Spares", "Fleet", "Weibull", "Decision"]
    assert set(re.findall('<tbody class="acts"><tr><td>(.*?)</td>', page)) == {f"{age}-r" for age in OLD}
    assert f"not listed: {len(YOUNG)}." in page and "http" not in page


def test_a_units_forecast_is_the_weibulls_chance_of_lasting(tmp_path):
    advice = advise(lives(), **COSTS)
    page = page_of(advice, tmp_path)
    ages = np.array([[float(name.removesuffix("-r"))] for name in listed(page, 0)])
    later = ages + np.outer(entries(page, "reach"), unit_details.AHEAD)
    shape, scale = advice.fit.shape, advice.fit.scale
    expected = np.exp((ages / scale) ** shape - (later / scale) ** shape)
    assert np.array(entries(page, "lasting")) / unit_details.CHANCE_SCALE == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize("most", [3, 300])
def test_a_units_history_is_its_own_readings_and_keeps_both_ends_when_thinned(monitored, most, tmp_path, monkeypatch):
    monkeypatch.setattr(unit_details, "MOST_POINTS", most)
    readings, advice = monitored
    page = page_of(advice, tmp_path)
    assert len(listed(page, 0)) == len(advice.units) > 0
    for name, (count, ages, values) in zip(listed(page, 0), entries(page, "history"), strict=True):
        own = readings[readings.unit.astype(str) == name].set_index("age").risk
        own = own.iloc[np.flatnonzero(own.index == 0)[-1] :]  # the life in service
        assert (count, len(ages)) == (len(own), min(most, len(own))) and [ages[0], ages[-1]] == [0, own.index[-1]]
        assert values == pytest.approx(own[ages].tolist(), rel=1e-5)


def test_a_repaired_unit_lists_its_failures(tmp_path):
    failures = {f"T{unit}": [unit + 100 * count**0.5 // 1 for count in range(1, 2 + unit)] for unit in range(6)}
    rows = [(name, age, "failure") for name, ages in failures.items() for age in ages]
    rows += [(name, ages[-1] + 5, "running") for name, ages in failures.items()]
    records = read_records(pd.DataFrame(rows, columns=["unit", "age", "event"]), repair="minimal")
    page = page_of(advise(records, preventive_cost=5, failure_cost=1), tmp_path)
    assert dict(zip(listed(page, 0), entries(page, "failures"), strict=True)) == failures


def test_groups_share_a_list_whose_rows_open_their_own_units(tmp_path):
    frame = pd.concat([lives("a", site="a", count=3), lives("b", 10, site="b", count=1)])
    groups = advise_groups(frame, "site", capacity=50, horizon=60, **COSTS)
    groups["a"].warnings.append("few failures")
    page = page_of(groups | {"c": InputError("no failures")}, tmp_path, warnings=["site a: few failures"])
    assert [name[0] for name in listed(page, 0)] == listed(page, 1) and set(listed(page, 1)) == {"a", "b"}
    assert entries(page, "age") == [float(name[1:].partition("-")[0]) for name in listed(page, 0)]
    assert re.findall("<h2>Advice for (.)</h2>", page) == ["a", "b", "c"] and page.count("<h2>Forecast") == 1
    assert "There is no advice for c" in page and page.count("few failures") == 1
    with pytest.raises(InputError, match="no group has advice"):
        page_of({"c": InputError("no failures")}, tmp_path)


def test_the_page_gives_the_day_of_the_records(tmp_path):
    frame = lives().assign(installed="2020-01-01")[: len(FAILED) + 1]
    ended = pd.Timestamp("2020-01-01") + pd.to_timedelta(frame.pop("age"), "D")
    records = read_records(frame.assign(removed=ended.dt.strftime("%Y-%m-%d")))
    page = page_of(advise(records, **COSTS), tmp_path)
    assert re.findall('<time datetime="(.*?)">', page) == [str(date.today()), "2020-05-10"]


def test_in_a_browser_a_row_opens_its_charts_and_printing_ignores_the_search(monitored, tmp_path):
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser_path and not os.environ.get("SOJOURN_BROWSER_TEST"):
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    _, advice = monitored
    count, _, _ = entries(page_of(advice, tmp_path), "history")[0]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path).new_page(offline=True)
        page.goto((tmp_path / "page.html").as_uri())
        page.locator("#units td button").first.press("Enter")
        page.wait_for_selector(".opened .lasting")
        assert page.locator(".opened circle").count() == count and page.locator(".opened .alarm").count() > 0
        page.fill("#search", "no such unit")
        assert page.locator(".work tbody:visible").count() == 0
        page.emulate_media(media="print")
        assert page.locator(".work .now:visible").count() == advice.due("replace now") > 0
