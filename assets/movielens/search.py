"""Finds the best candidate of a grid.

A few iterations weed out the hopeless, and the rest are run in full. Both rounds give each candidate a task of its own,
which is much quicker than MLlib. Where the ratings are too many for a task, both take some of the users and only weed,
and MLlib chooses among those that are left, on all the users.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import cache
from statistics import fmean
from typing import NamedTuple

import numpy as np
from pyspark import RDD
from pyspark.ml.recommendation import ALSModel
from pyspark.sql import Row
from pyspark.sql import functions as F

from movielens.splits import Split, of_some_users
from movielens.task_als import Blocks, Ratings, held_out_rmse, make_blocks
from movielens.training import Candidate, Trainer, evaluate

SCREENING_ITERATIONS = 5
SCREENING_MARGIN = 0.05
"""A candidate goes on if its RMSE is within this share of the best.

It is wide, as a low regParam starts slowly, and does worse on some of the users than on all of them.
"""

# What an executor's usual overhead has room for. Above that rank, the factors outweigh the ratings.
_RATINGS_IN_A_TASK, _UP_TO_RANK = 2_000_000, 100
_BATCHES = 32


class Trial(NamedTuple):
    candidate: Candidate
    iterations: int
    rmse: float


class Outcome(NamedTuple):
    finalists: list[Trial]
    """Best first."""
    dropped: list[Trial]
    model: ALSModel | None = None
    """The best candidate on the first split, if MLlib fitted it."""


def share_in_a_task(ratings: int, grid: Sequence[Candidate]) -> float:
    rank = max(_UP_TO_RANK, *(candidate.rank for candidate in grid))
    return min(1, _RATINGS_IN_A_TASK * _UP_TO_RANK / rank / ratings)


def search(
    grid: Sequence[Candidate], splits: Sequence[Split], iterations: int, ratings: int, cores: int, seed: int
) -> Outcome:
    share = share_in_a_task(ratings, grid)
    dropped: list[Trial] = []
    with ExitStack() as cached:

        @cache
        def blocks(split: Split) -> RDD[Blocks]:
            shared = _shared_blocks(of_some_users(split, share, seed)).cache()
            cached.callback(shared.unpersist)
            return shared

        for length in _screening_rounds(iterations, share):
            if len(grid) > 1 and (screened := _try_in_tasks(grid, [blocks(splits[0])], length, seed)):
                limit = screened[0].rmse * (1 + SCREENING_MARGIN)
                grid = [trial.candidate for trial in screened if trial.rmse <= limit]
                dropped = screened[len(grid) :] + dropped
        # A lone fit is left to MLlib, since the test needs its model anyway.
        fits = len(grid) * len(splits)
        if share == 1 and fits > 1 and (trials := _try_in_tasks(grid, [*map(blocks, splits)], iterations, seed)):
            return Outcome(trials, dropped)
    trials, model = _try_with_mllib(grid, splits, iterations, Trainer(ratings, cores, seed, fits))
    return Outcome(trials, dropped, model)


def _screening_rounds(iterations: int, share: float) -> list[int]:
    """The iterations of each. A short search is not worth screening."""
    if iterations <= 2 * SCREENING_ITERATIONS:
        return []
    return [SCREENING_ITERATIONS] if share == 1 else [SCREENING_ITERATIONS, iterations]


def _shared_blocks(split: Split) -> RDD[Blocks]:
    """Made by one task, which is sent the ratings as a few long lists, since Python takes long over every row."""
    return (
        split.train.withColumn("heldOut", F.lit(False))
        .union(split.held_out.withColumn("heldOut", F.lit(True)))
        .groupBy("heldOut", F.pmod(F.hash("userId"), F.lit(_BATCHES)))
        .agg(*(F.collect_list(column).alias(column) for column in ("userId", "movieId", "rating")))
        .coalesce(1)
        .rdd.mapPartitions(_to_blocks)
    )


def _to_blocks(batches: Iterable[Row]) -> list[Blocks]:
    train: list[Ratings] = []
    held_out: list[Ratings] = []
    for batch in batches:
        ratings = Ratings(np.array(batch.userId, "i4"), np.array(batch.movieId, "i4"), np.array(batch.rating, "f4"))
        (held_out if batch.heldOut else train).append(ratings)
    if not train or not held_out:
        return []
    blocks = make_blocks(*(Ratings(*map(np.concatenate, zip(*part))) for part in (train, held_out)))
    return [blocks] if blocks else []


def _try_in_tasks(grid: Sequence[Candidate], splits: Sequence[RDD[Blocks]], iterations: int, seed: int) -> list[Trial]:
    """No trials if a split has nothing to judge by."""
    context = splits[0].context
    blocks = context.union(list(splits))
    if blocks.count() < len(splits):
        return []
    pairs = context.parallelize(grid, len(grid)).cartesian(blocks)
    errors = pairs.map(lambda pair: (pair[0], held_out_rmse(pair[1], *pair[0], iterations, seed))).collect()
    return _ranked(errors, iterations)


def _try_with_mllib(
    grid: Sequence[Candidate], splits: Sequence[Split], iterations: int, trainer: Trainer
) -> tuple[list[Trial], ALSModel]:
    def validate(candidate: Candidate, split: Split) -> tuple[float, ALSModel]:
        model = trainer.fit(split.train, candidate, iterations)
        return evaluate(model, split.held_out).rmse, model

    with trainer.pool() as pool:
        running = {candidate: [pool.submit(validate, candidate, split) for split in splits] for candidate in grid}
        trials = _ranked([(candidate, fit.result()[0]) for candidate in grid for fit in running[candidate]], iterations)
    return trials, running[trials[0].candidate][0].result()[1]


def _ranked(errors: Sequence[tuple[Candidate, float]], iterations: int) -> list[Trial]:
    """Each candidate's mean over the splits, best first."""
    trials = (
        Trial(candidate, iterations, fmean(rmse for tried, rmse in errors if tried == candidate))
        for candidate in dict(errors)
    )
    return sorted(trials, key=lambda trial: trial.rmse)
