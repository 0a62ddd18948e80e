"""Solvers of partially observable Markov decision processes (POMDPs).

Each returns a finite-state controller. Its cost is an upper bound on the optimum, and the optimum of an ordinary
process over finitely many beliefs is a lower bound.

point_based/   solves any `HiddenProcess`, under a discount or the long-run average
stopping/      solves a `StoppingProblem`, stage by stage. It allows continuous delays, and far more states
time_limit     the clock that both obey
"""
