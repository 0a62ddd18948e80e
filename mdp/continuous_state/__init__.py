"""Processes whose state is a number, such as a level of degradation, and the grids that stand for them."""
