"""Policy evaluation and the Bellman operator.

Begin with `equation`, which states the optimality equation and the names used for its terms here and in the
solvers. `bellman` applies it once, `chain` solves it for one policy, and `renewal` does so in a single sweep where
the process has a renewal state.
"""
