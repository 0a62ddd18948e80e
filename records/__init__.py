"""Reading people's files, and estimating lifetimes and condition chains from them."""

from .fitting.weibull import Fit, fit
from .histories.layouts import read_records
from .histories.lives import Records
from .simulated import simulate_records

__all__ = ["Fit", "Records", "fit", "read_records", "simulate_records"]
