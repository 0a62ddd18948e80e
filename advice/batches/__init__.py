"""Many problems in one call: a table of assets, records by asset class, or one model over a range of a parameter."""

from .assets import solve_fleet
from .groups import advise_groups
from .sweeps import sweep

__all__ = ["advise_groups", "solve_fleet", "sweep"]
