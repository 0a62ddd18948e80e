"""Solvers for any semi-Markov decision process, behind one `solve`.

`solve` takes a process or a model, and chooses a method unless you name one. A solver is a function from a process
and `Options` to a `Solution`: pass your own as `method`, or register it under the entry point `sojourn.solvers`.

Each method has a module, which opens with its equations: `fixed_point`, `policy_iteration`, `value_iteration`,
`linear_programming` and `backward_induction`. Their common notation is set out in `sojourn.mdp.evaluation.equation`.
"""

from .dispatch import solve
from .options import Options

__all__ = ["Options", "solve"]
