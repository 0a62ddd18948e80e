"""Wear that grows until it reaches a failure level: its paths, and its steps on a grid."""
