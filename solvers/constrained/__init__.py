"""Constrained processes: the least cost subject to limits on other quantities, with their shadow prices."""
