"""What a given policy costs, and the Bellman step.

Begin with `equation`, which states the optimality equation and the names used for its terms here and in the
solvers. `bellman` applies it once, `chain` solves it for one policy, and `renewal` does so in a single sweep where
the process has a renewal state.
"""
