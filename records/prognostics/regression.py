"""Predicting a number from a row of features, as the mean of two learners that err in different ways.

Extremely randomised trees (Geurts, Ernst and Wehenkel, 2006) find thresholds in single readings. Kernel ridge
regression, with a Matern kernel on a sample of the rows, adds up many weak readings smoothly. Both are fitted once
without each fold of units. A row that was learnt from is predicted by the fit that left its unit out, which shows the
real errors; a new row is predicted by the mean of all the fits. All of it is plain arrays, so it can be saved as JSON.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array, floats

TREES_PER_FOLD = 20
TREE_ROWS = 3000
LEAF_ROWS = 3
FEATURES_TRIED = 1 / 3
MOST_FEATURES_TRIED = 24
KERNEL_ROWS = 6000
CENTRES = 300
KERNEL_WIDTH = 2.5
KERNEL_RIDGE = 0.02  # for records with 40 readings in a life
LINEAR_RIDGE = 0.01
AGE_WEIGHT = 0.3
FARTHEST = 5.0  # deviations; a feature beyond this is taken as there
ROWS_AT_ONCE = 4000
LEAF = -1


def _integers(values: Any) -> Array:
    return np.array(values, np.int64)


@attrs.frozen(eq=False, kw_only=True)
class Trees:
    """The nodes of many trees. A row goes to the next node if its feature is at most `value`, or else to `right`.

    At a leaf, `feature` is `LEAF` and `value` is the prediction.
    """

    roots: Array = attrs.field(converter=_integers)
    feature: Array = attrs.field(converter=_integers)
    right: Array = attrs.field(converter=_integers)
    value: Array = attrs.field(converter=floats)

    @classmethod
    def joined(cls, trees: list[Any]) -> "Trees":
        """From scikit-learn's, which number their nodes depth first."""
        roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
        feature = np.concatenate([np.where(tree.children_left < 0, LEAF, tree.feature) for tree in trees])
        right = np.concatenate([tree.children_right + root for tree, root in zip(trees, roots, strict=True)])
        value = np.concatenate([np.where(tree.children_left < 0, tree.value.ravel(), tree.threshold) for tree in trees])
        return cls(roots=roots, feature=feature, right=np.where(feature == LEAF, 0, right), value=value.round(5))

    def predict(self, rows: Array) -> Array:
        """The mean over the trees."""
        node = np.tile(self.roots, len(rows))
        offset = np.repeat(np.arange(len(rows)) * rows.shape[1], len(self.roots))
        moving = np.arange(len(node))
        while len(moving := moving[self.feature[node[moving]] != LEAF]):
            here = node[moving]
            goes_right = rows.take(offset[moving] + self.feature[here]) > self.value[here]
            node[moving] = np.where(goes_right, self.right[here], here + 1)
        return np.asarray(self.value[node].reshape(len(rows), -1).mean(axis=1))


@attrs.frozen(eq=False, kw_only=True)
class Kernel:
    """A weighted sum of kernels. Distance counts every feature a little, and a linear forecast and age much."""

    direction: Array = attrs.field(converter=floats)  # gives the linear forecast, with a deviation of 1
    centres: Array = attrs.field(converter=floats)  # as [centre, feature]
    weights: Array = attrs.field(converter=floats)
    level: float

    def similarities(self, rows: Array) -> Array:
        """The kernel between each row and each centre."""
        here, there = (
            np.c_[one / np.sqrt(one.shape[1]), one @ self.direction, AGE_WEIGHT * one[:, 0]]
            for one in (rows, self.centres)
        )
        squares = (here**2).sum(axis=1)[:, None] + (there**2).sum(axis=1) - 2 * here @ there.T
        distance = np.sqrt(np.maximum(squares, 0)) / KERNEL_WIDTH
        return np.asarray((1 + distance) * np.exp(-distance))

    def predict(self, rows: Array) -> Array:
        """The weighted sum."""
        return np.asarray(self.level + self.similarities(rows) @ self.weights)


@attrs.frozen(eq=False, kw_only=True)
class Regression:
    """The two learners, and the standardisation of the features that they take."""

    centres: Array = attrs.field(converter=floats)
    spreads: Array = attrs.field(converter=floats)
    kernels: tuple[Kernel, ...]
    trees: Trees

    def predict(self, features: Array) -> Array:
        """The prediction for new rows."""
        predictions = [np.zeros(0)]
        for first in range(0, len(features), ROWS_AT_ONCE):
            rows = _standardised(features[first : first + ROWS_AT_ONCE], self.centres, self.spreads)
            smooth = np.mean([kernel.predict(rows) for kernel in self.kernels], axis=0)
            predictions.append((smooth + self.trees.predict(rows)) / 2)
        return np.concatenate(predictions)


def _standardised(features: Array, centres: Array, spreads: Array) -> Array:
    return np.asarray(np.clip((features - centres) / spreads, -FARTHEST, FARTHEST))


class Learner:
    """Rows to learn from. `fold` is the fold of each row's unit, and `rows_in_life` how alike neighbouring rows are."""

    def __init__(self, features: Array, fold: Array, rows_in_life: float) -> None:
        self._centres = features.mean(axis=0)
        self._spreads = np.where(np.ptp(features, axis=0) > 1e-9, features.std(axis=0), 1.0)
        self._rows = _standardised(features, self._centres, self._spreads)
        self._held = [fold == one for one in np.unique(fold)]
        self._ridge = KERNEL_RIDGE * rows_in_life / 40

    def rough_predictions(self, targets: Array, weights: Array) -> Array:
        """Each row's prediction by the kernel fit that left it out, which is quick to find."""
        predictions = np.empty(len(targets))
        for held in self._held:
            predictions[held] = self._kernel(~held, targets, weights).predict(self._rows[held])
        return predictions

    def fit(self, targets: Array, weights: Array) -> tuple[Regression, Array]:
        """The regression, and each row's prediction by the fit that left it out."""
        from sklearn.tree import ExtraTreeRegressor

        rows = self._rows.astype(np.float32)
        tried = min(int(np.ceil(FEATURES_TRIED * rows.shape[1])), MOST_FEATURES_TRIED)

        def without(number: int) -> tuple[Kernel, list[Any], Array]:
            held, random = self._held[number], np.random.default_rng(number)
            kernel, trees = self._kernel(~held, targets, weights), []
            for seed in random.integers(2**31, size=TREES_PER_FOLD):
                some = _sampled(~held, weights, TREE_ROWS, random)
                tree = ExtraTreeRegressor(min_samples_leaf=LEAF_ROWS, max_features=tried, random_state=seed)
                trees.append(tree.fit(np.asfortranarray(rows[some]), targets[some], check_input=False).tree_)
            unseen = self._rows[held]
            return kernel, trees, (kernel.predict(unseen) + Trees.joined(trees).predict(unseen)) / 2

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            kernels, forests, predictions = zip(*pool.map(without, range(len(self._held))), strict=True)
        held_out = np.empty(len(targets))
        for held, predicted in zip(self._held, predictions, strict=True):
            held_out[held] = predicted
        trees = Trees.joined([tree for forest in forests for tree in forest])
        return Regression(centres=self._centres, spreads=self._spreads, kernels=kernels, trees=trees), held_out

    def _kernel(self, used: Array, targets: Array, weights: Array) -> Kernel:
        centres = self._rows[_sampled(used, weights, CENTRES, np.random.default_rng(0))].round(3)
        some = _sampled(used, np.ones(len(used)), KERNEL_ROWS, np.random.default_rng(0))
        rows, targets, weights = self._rows[some], targets[some], weights[some] / weights[some].mean()
        level = float(np.average(targets, weights=weights))
        centred = rows - np.average(rows, axis=0, weights=weights)
        direction = _ridge(centred, targets - level, weights, LINEAR_RIDGE * len(rows) * np.eye(rows.shape[1]))
        direction /= (rows @ direction).std() or 1.0
        kernel = Kernel(direction=direction, centres=centres, weights=np.zeros(len(centres)), level=level)
        penalty = self._ridge * len(some) / used.sum() * kernel.similarities(centres) + 1e-7 * np.eye(len(centres))
        return attrs.evolve(kernel, weights=_ridge(kernel.similarities(rows), targets - level, weights, penalty))


def _sampled(used: Array, weights: Array, count: int, random: np.random.Generator) -> Array:
    """Up to `count` of the used rows, without repeats, the weightier being likelier."""
    rows = np.flatnonzero(used)
    return np.sort(rows[np.argsort(random.standard_exponential(len(rows)) / weights[rows])[:count]])


def _ridge(rows: Array, targets: Array, weights: Array, penalty: Array) -> Array:
    root = np.sqrt(weights)
    scaled = rows * root[:, None]
    return np.asarray(np.linalg.solve(scaled.T @ scaled + penalty, scaled.T @ (root * targets)))
