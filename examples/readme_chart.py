"""Draw the README's decision chart. Run it from the top of the checkout."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from sojourn.advice import advise, plots
from sojourn.models import Units

records = sorted(Path("examples").glob("simulated-*.csv"))
advice = advise(records, covariates="auto", preventive_cost=2000, failure_cost=15000)
figure = Figure((6.4, 3.8), layout="constrained")
plots.plot_decisions(advice, figure.subplots(), Units("hours"))
with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "readme"}):
    figure.savefig("docs/decision-chart.svg", metadata={"Date": None})
