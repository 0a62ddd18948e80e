"""Sparse linear systems, by whichever method suits their size."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from .arrays import Array, Sparse

# Above this size a factorisation may fill in, so iteration gets the first try.
DIRECT_SIZE = 1500
KRYLOV_STEPS = 400


class LinearSystem:
    def __init__(self, matrix: Sparse) -> None:
        matrix = sparse.csr_array(matrix)
        # Rows that leave a state with probability 1e-9 would otherwise look like rounding to the pivoting.
        self._row_scale = 1 / np.maximum(abs(matrix).max(axis=1).toarray().ravel(), 1e-300)
        self._matrix = sparse.csr_array(sparse.diags_array(self._row_scale) @ matrix)
        self._factors: Any = None
        self.size: int = matrix.shape[0]

    def solve(self, right: Array) -> Array:
        return self._solve(right * self._row_scale, "N")

    def solve_transposed(self, right: Array) -> Array:
        return np.asarray(self._solve(right, "T") * self._row_scale)

    def _solve(self, right: Array, side: str) -> Array:
        from scipy.sparse import linalg

        size = abs(right).max()
        if size == 0:
            return np.zeros_like(right)
        if self._factors is None and len(right) > DIRECT_SIZE:
            matrix, target = self._matrix if side == "N" else self._matrix.T, right / size
            guess = np.random.default_rng(0).random(len(right)) / len(right)  # a zero start can break down at once
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                answer, _ = linalg.bicgstab(matrix, target, guess, rtol=1e-11, maxiter=KRYLOV_STEPS)
                if np.linalg.norm(matrix @ answer - target) <= 1e-9 * np.linalg.norm(target):
                    return np.asarray(answer * size)
        if self._factors is None:
            try:
                self._factors = linalg.splu(self._matrix.tocsc())
            except RuntimeError:
                raise InputError(
                    "a policy cannot be evaluated: some states are left with a chance too small for floating "
                    "point; round such chances to zero"
                ) from None
        return np.asarray(self._factors.solve(right, side))
