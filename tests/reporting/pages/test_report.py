import html
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from commands import sojourn
from fleets import COSTS, TRUTH

from sojourn.advice import advise
from sojourn.advice.report import write_report
from sojourn.models import Units
from sojourn.records import simulate_records
from sojourn.records.survival.plain_wording import TITLE

NAMES = ["<b>7</b>", "$x_1$", "</script><i>", "$\\bad{$"]
pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


@pytest.fixture(scope="module")
def advice():
    events, readings = simulate_records(TRUTH, 400, longest=150)
    urgent = pd.DataFrame(
        [(name, age, 3.0 * (age > 0)) for name in NAMES for age in (0, 150)], columns=readings.columns
    )
    readings = pd.concat([readings, urgent]).rename(columns={"risk": "<u>$r$"})
    return advise((events, readings), covariates=["<u>$r$"], backtest=True, bootstrap=10, **COSTS)


def test_the_page_works_in_a_browser_on_a_phone_with_no_network(advice, tmp_path):
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser_path and not os.environ.get("SOJOURN_BROWSER_TEST"):
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    path = tmp_path / "page.html"
    write_report(advice, path, units=Units("$hours$", "$"))
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path).new_page(
            viewport={"width": 375, "height": 700}, offline=True
        )
        errors, requests = [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        names = page.locator("#units td button")
        assert page.locator("h2").all_inner_texts()[:6] == [
            "Work list",
            "Fleet totals in the long run",
            "Alarm limits for <u>$r$",
            TITLE,
            "Decision chart",
            "Costs",
        ]
        assert "90% interval" in page.inner_text(".headline") and set(names.all_inner_texts()[:4]) == set(NAMES)
        assert {*NAMES, "<u>$r$", "Age ($hours$)"} <= set(page.locator("svg text").all_text_contents())
        assert page.locator("main b, main i, main u").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        page.click("#units th:nth-child(3)")
        ages = [float(text) for text in page.locator("#units td:nth-child(3)").all_inner_texts()]
        assert len(ages) >= 8 and ages == pytest.approx(np.sort(advice.units.age)[: len(ages)], rel=1e-3)
        page.fill("#search", "X_1")
        assert names.all_inner_texts() == ["$x_1$"]
    assert not errors and [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


@pytest.mark.parametrize(
    "name, headings",
    [
        ("age", ["Cost curve", "The criteria side by side"]),
        ("block", ["Cost curve"]),
        ("opportunity", ["Cost curve"]),
        ("npi", ["Cost curve"]),
        ("phm", ["Policy by age and condition", "Cost curve"]),
        ("smdp", ["Policy graph"]),
        ("rates", ["Policy graph"]),
        ("components", ["How often each part is replaced"]),
        ("system", ["How often each part is replaced"]),
        ("wear", ["Policy by wear"]),
    ],
)
def test_every_model_gets_its_charts(name, headings, tmp_path):
    model = tmp_path / "model.toml"
    model.write_text(sojourn("new", name).out)
    assert sojourn("solve", model, "--report", tmp_path / "page.html").status == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    shown = [html.unescape(heading) for heading in re.findall("<h2>(.*)</h2>", page)]
    assert shown[: len(headings) + 2] == [*headings, "The model's inputs", "Convergence"] and "http" not in page


@pytest.mark.parametrize("covariates", [(), "site"])
@pytest.mark.parametrize("shape, ended", [(0.7, 0.6), (3, 0.6), (3, 1)])
def test_age_policies_get_a_report_whatever_they_advise(covariates, shape, ended, tmp_path):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"age": random.weibull(shape, 80), "event": random.random(80) < ended, "site": ["a", "b"] * 40}
    )
    advice = advise(frame, covariates=covariates, **COSTS)
    write_report(advice, tmp_path / "page.html")
    assert (
        advice.headline(Units()) in (tmp_path / "page.html").read_text(encoding="utf-8")
        and "<table>" in advice._repr_html_()
    )
