"""From lives to models: likelihoods, covariates and checks of fit.

Start at `weibull.py`, which holds `fit`. It reads `covariates.py` or chooses them by `selection.py`, maximises
`likelihood.py`, and keeps a `hazard.py`. `inference.py` and `diagnostics.py` say how far to trust the result, and
`wording.py` puts it in words. `bands.py` and `transitions.py` turn risk scores into a chain of conditions.

A stretch is a span of one life over which its readings hold. Most arrays here have an entry for each.
"""
