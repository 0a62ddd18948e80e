"""The fast Bellman steps and policy sweeps that the iterative solvers share."""
