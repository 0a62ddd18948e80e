"""Reading people's files, and estimating lifetimes and condition chains from them."""

from .fitting import Fit, fit
from .histories import Records
from .reading import read_records
from .simulated import simulate_records

__all__ = ["Fit", "Records", "fit", "read_records", "simulate_records"]
