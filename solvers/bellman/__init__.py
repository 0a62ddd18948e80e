"""The fast Bellman steps and policy sweeps that the iterative solvers share.

`operator` says what a solver needs, and why a step bounds the optimum. `pairs` provides it for a listed process, with
the help of `weights`, `gathering` and the compiled `kernels`. `product` provides it for a product process.
"""
