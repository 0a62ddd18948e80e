"""From lives to models: likelihoods, covariates and checks of fit.

Start at `weibull.py`, which holds `fit`. It reads `covariates.py`, or chooses them by `selection.py` from the columns
that `hindsight.py` allows. `estimation.py` then has `search.py` maximise `likelihood.py`, or `intervals.py` if some
failures were only found later, and `modes.py` does so again for each failure mode. The `result.py` keeps a `hazard.py`.

`inference.py`, `diagnostics.py` and `baselines.py` say how far to trust it, and `wording.py` puts it in words.
`curves.py` sets it beside the records' own curve, from `nonparametric.py`, `turnbull.py` or `repairs.py`. `bands.py`
and `transitions.py` turn risk scores into a chain of conditions, for the `hazards_estimate.py` that decisions use.

`plain.py` fits the Weibull of the lives alone, `plain_wording.py` tabulates it, and `positions.py` places the failures
on its probability plot.

A stretch is a span of one life over which its readings hold. Most arrays here have an entry for each.
"""
