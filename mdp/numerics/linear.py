"""Sparse linear systems, by whichever method suits their size.

To solve `A x = right`, each row is first scaled to a largest entry of 1. With S the diagonal matrix of `_row_scale`:

    A x = right     becomes   (S A) x = S right
    A' x = right    becomes   (S A)' y = right,  x = S y
"""

from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from .arrays import TINY, Array, Sparse

# Above this size a factorisation may fill in, so iteration gets the first try.
DIRECT_SIZE = 1500
# A chain that needs more steps mixes slowly, and those tend to be banded and cheap to factorise.
KRYLOV_STEPS = 400
# The relative residual that iteration aims for. Callers refine the answer further.
KRYLOV_TOLERANCE = 1e-11
# The true residual that is accepted. It is looser, because the one that BiCGSTAB tracks drifts from it.
ACCEPTED_RESIDUAL = 1e-9


class Unresolved(InputError):
    """Floating point cannot evaluate a policy, and the process is too large for anything slower."""

    def __init__(self) -> None:
        super().__init__(
            "a policy cannot be evaluated: it leaves some group of states too seldom for floating point to see, as a "
            "strong drift or a tiny chance can cause; use modified-policy-iteration, or a discount"
        )


class LinearSystem:
    """A square sparse matrix of `size` rows, to be solved for many right-hand sides. It is factorised at most once."""

    def __init__(self, matrix: Sparse) -> None:
        matrix = sparse.csr_array(matrix)
        # Rows that leave a state with probability 1e-9 would otherwise look like rounding to the pivoting.
        largest_entries = abs(matrix).max(axis=1).toarray().ravel()
        self._row_scale = 1 / np.maximum(largest_entries, TINY)
        self._matrix = sparse.csr_array(sparse.diags_array(self._row_scale) @ matrix)
        self._factors: Any = None
        self.size: int = matrix.shape[0]

    def solve(self, right: Array) -> Array:
        """The x for which `matrix @ x == right`."""
        return self._solve(right * self._row_scale, transposed=False)

    def solve_transposed(self, right: Array) -> Array:
        """The x for which `x @ matrix == right`."""
        return np.asarray(self._solve(right, transposed=True) * self._row_scale)

    def _solve(self, right: Array, transposed: bool) -> Array:
        if not right.any():
            return np.zeros_like(right)
        if self._factors is None and len(right) > DIRECT_SIZE:
            answer = _iterated(self._matrix.T if transposed else self._matrix, right)
            if answer is not None:
                return answer
        if self._factors is None:
            self._factors = _factorised(self._matrix)
        return np.asarray(self._factors.solve(right, "T" if transposed else "N"))


def _iterated(matrix: Sparse, right: Array) -> Array | None:
    """The answer by BiCGSTAB, or None if that does not reach it."""
    from scipy.sparse import linalg

    scale = abs(right).max()
    target = right / scale
    guess = np.random.default_rng(0).random(len(right)) / len(right)  # a zero start can break down at once
    with np.errstate(all="ignore"):
        answer, _ = linalg.bicgstab(matrix, target, guess, rtol=KRYLOV_TOLERANCE, maxiter=KRYLOV_STEPS)
        if np.linalg.norm(matrix @ answer - target) <= ACCEPTED_RESIDUAL * np.linalg.norm(target):
            return np.asarray(answer * scale)
    return None


def _factorised(matrix: Sparse) -> Any:
    """The sparse LU factors."""
    from scipy.sparse import linalg

    try:
        return linalg.splu(matrix.tocsc())
    except RuntimeError:
        raise Unresolved from None
