"""What one task does: fit one XGBoost model on a corpus that it holds whole."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xgboost
from scipy.sparse import csr_matrix

from ranking.learning.examples import Query
from ranking.learning.selection import select_features
from ranking.ndcg import ndcg_at_10


class Trial(NamedTuple):
    """Hyperparameters. The defaults are XGBoost's own."""

    trees: int = 100
    eta: float = 0.3
    max_depth: int = 6
    min_child_weight: float = 1.0
    subsample: float = 1.0
    colsample_bytree: float = 1.0


def draw_trials(count: int, seed: int) -> list[Trial]:
    """XGBoost's defaults, then a random search. More trees go with a lower learning rate."""
    random = np.random.default_rng(seed)

    def draw() -> Trial:
        trees = int(random.integers(100, 301))
        return Trial(
            trees=trees,
            eta=round(random.uniform(5, 20) / trees, 3),
            max_depth=int(random.integers(3, 9)),
            min_child_weight=round(10 ** random.uniform(-1, 1), 2),
            subsample=round(random.uniform(0.6, 1), 2),
            colsample_bytree=round(random.uniform(0.4, 1), 2),
        )

    return [Trial(), *(draw() for _ in range(count - 1))]


def split_fold(queries: Sequence[Query], fold: int, folds: int, seed: int) -> tuple[list[Query], list[Query]]:
    """The queries to train on and those held out. The folds are even, and the same in every task."""
    by_name = sorted(queries, key=lambda query: query.name)
    order = np.random.default_rng(seed).permutation(len(by_name))
    return (
        [query for query, draw in zip(by_name, order) if draw % folds != fold],
        [query for query, draw in zip(by_name, order) if draw % folds == fold],
    )


class Learner(NamedTuple):
    width: int
    """The number of features."""
    feature_names: Sequence[str]
    threads: int
    seed: int
    kept: Sequence[int] | None = None
    """The only features to use."""

    def select(self, queries: Sequence[Query], count: int) -> tuple[int, ...]:
        queries = sorted(queries, key=lambda query: query.name)
        return select_features(self._matrix(queries), np.concatenate([query.labels for query in queries]), count)

    def name_of(self, feature: int) -> str:
        return self.feature_names[feature] if self.feature_names else f"f{feature}"

    def fit(self, queries: Sequence[Query], trial: Trial) -> xgboost.Booster:
        queries = sorted(queries, key=lambda query: query.name)  # A shuffle delivers them in any order.
        data = xgboost.QuantileDMatrix(
            self._matrix(queries),
            label=np.concatenate([query.labels for query in queries]),
            group=[len(query.labels) for query in queries],
            nthread=self.threads,
        )
        settings = {**trial._asdict(), "objective": "rank:ndcg", "nthread": self.threads, "seed": self.seed}
        trees = settings.pop("trees")
        return xgboost.train(settings, data, trees)

    def ndcgs(self, model: xgboost.Booster, queries: Sequence[Query]) -> list[float]:
        if not queries:
            return []
        scores = model.inplace_predict(self._matrix(queries), validate_features=False)
        ends = np.cumsum([len(query.labels) for query in queries])
        return [ndcg_at_10(query.labels, part) for query, part in zip(queries, np.split(scores, ends))]

    def export(self, model: xgboost.Booster) -> tuple[str, dict[str, float]]:
        """The model in XGBoost's JSON, and each feature's share of the gain, largest first."""
        if names := [self.name_of(feature) for feature in self.kept] if self.kept else self.feature_names:
            model.feature_names = [re.sub(r"[\[\]<]", "_", name) for name in names]  # XGBoost bans these.
        gains: Mapping[str, float] = model.get_score(importance_type="total_gain")  # type: ignore[assignment]
        total = sum(gains.values())
        shares = {name: gains[name] / total for name in sorted(gains, key=lambda name: -gains[name])}
        return model.save_raw("json").decode(), shares

    def _matrix(self, queries: Sequence[Query]) -> csr_matrix:
        values = np.concatenate([query.values for query in queries])
        indices = np.concatenate([query.indices for query in queries])
        starts = np.concatenate([[0], *(query.lengths for query in queries)]).cumsum()
        matrix = csr_matrix((values, indices, starts), (len(starts) - 1, max(self.width, indices.max(initial=0) + 1)))
        matrix.sum_duplicates()
        if self.kept:
            # Where no value is missing, XGBoost takes a row's order for granted, and else writes out of bounds.
            return matrix[:, list(self.kept)].sorted_indices()
        return matrix if matrix.shape[1] == self.width else matrix[:, : self.width]  # A test file may have more.
