"""Wear that grows until it reaches a failure level: its paths, its steps on a grid, and when to replace."""
