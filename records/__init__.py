"""Reading people's files, and estimating lifetimes and condition chains from them.

`read_records` turns files or DataFrames into `Records`. `fit` estimates a Weibull lifetime from them, with
proportional hazards if there are covariates, and returns a `Fit`. `simulate_records` makes records from a known model.
"""

from .histories.layouts import read_records
from .histories.lives import Records
from .simulated import simulate_records
from .survival.weibull import Fit, fit

__all__ = ["Fit", "Records", "fit", "read_records", "simulate_records"]
