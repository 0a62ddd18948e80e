"""Solvers for any semi-Markov decision process, behind one `solve`."""

from .dispatch import solve
from .options import Options

__all__ = ["Options", "solve"]
