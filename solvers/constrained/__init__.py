"""Constrained Markov decision processes: the least cost subject to constraints on other quantities.

Each constraint says that a named quantity is at most its limit. Its Lagrange multiplier is its shadow price.
"""
