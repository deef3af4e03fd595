"""ALS within one task, with numpy. It judges candidates for the search; the models that the job keeps are MLlib's.

The equations are MLlib's, with a penalty in proportion to a user's or a movie's number of ratings. MLlib adds ratings
to them one at a time, and sorts the ratings into blocks anew for every fit. Here a whole block is one product of
matrices, and every candidate reads the same blocks.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_NUMBERS_AT_ONCE = 1 << 17
_WIDTH_STEP = 1.3

Ids = NDArray[np.int32]
Floats = NDArray[np.float32]


class Ratings(NamedTuple):
    users: Ids
    movies: Ids
    stars: Floats


class _Block(NamedTuple):
    """Users (or movies) with about as many ratings each, padded to one width so that numpy solves them together."""

    rows: NDArray[np.intp]
    counts: NDArray[np.intp]
    others: Ids
    """The movies (or users) of each row's ratings. Padding is -1, where the factors have a row of zeros."""
    stars: Floats


class Blocks(NamedTuple):
    by_user: list[_Block]
    by_movie: list[_Block]
    held_out: Ratings


def make_blocks(train: Ratings, held_out: Ratings) -> Blocks | None:
    """Held-out ratings of a user or a movie that training never saw are dropped. None if that leaves none."""
    user_ids, movie_ids = np.unique(train.users), np.unique(train.movies)
    known = np.isin(held_out.users, user_ids) & np.isin(held_out.movies, movie_ids)
    if not known.any():
        return None

    def numbered(users: Ids, movies: Ids, stars: Floats) -> Ratings:
        return Ratings(user_ids.searchsorted(users).astype("i4"), movie_ids.searchsorted(movies).astype("i4"), stars)

    users, movies, stars = numbered(*train)
    judged = numbered(held_out.users[known], held_out.movies[known], held_out.stars[known])
    return Blocks(_group(users, movies, stars), _group(movies, users, stars), judged)


def held_out_rmse(blocks: Blocks, rank: int, reg_param: float, iterations: int, seed: int) -> float:
    users, movies = (
        np.zeros((1 + sum(len(block.rows) for block in side), rank), np.float32)
        for side in (blocks.by_user, blocks.by_movie)
    )
    np.random.default_rng(seed).standard_normal(dtype=np.float32, out=users[:-1])
    users[:-1] /= np.linalg.norm(users[:-1], axis=1, keepdims=True)
    for _ in range(iterations):
        _solve(movies, blocks.by_movie, users, reg_param)
        _solve(users, blocks.by_user, movies, reg_param)
    held_out = blocks.held_out
    errors = held_out.stars.astype(float)
    for factor in range(rank):
        errors -= users[held_out.users, factor] * movies[held_out.movies, factor]
    return float(np.sqrt(np.mean(errors**2)))


def _group(rows: Ids, others: Ids, stars: Floats) -> list[_Block]:
    order = np.lexsort((others, rows))
    others, stars = np.append(others[order], np.int32(-1)), np.append(stars[order], np.float32(0))
    counts = np.bincount(rows)
    starts = np.cumsum(counts) - counts
    size_classes = np.ceil(np.log(counts) / np.log(_WIDTH_STEP))
    blocks = []
    for size_class in np.unique(size_classes):
        members = np.flatnonzero(size_classes == size_class)
        columns = np.arange(counts[members].max())
        cells = np.where(columns < counts[members, None], starts[members, None] + columns, -1)
        blocks.append(_Block(members, counts[members], others[cells], stars[cells]))
    return blocks


def _solve(factors: Floats, blocks: Sequence[_Block], fixed: Floats, reg_param: float) -> None:
    """Half an iteration: sets `factors` to those that fit the ratings best while the other side is `fixed`."""
    rank = fixed.shape[1]
    for block in blocks:
        step = 1 + _NUMBERS_AT_ONCE // (rank * (rank + block.others.shape[1]))
        for first in range(0, len(block.rows), step):
            part = slice(first, first + step)
            # In double precision, as in MLlib, or a very small penalty would be rounded away.
            rated = fixed.take(block.others[part], axis=0).astype(float)
            gram = rated.mT @ rated + reg_param * block.counts[part, None, None] * np.eye(rank)
            factors[block.rows[part]] = np.linalg.solve(gram, rated.mT @ block.stars[part, :, None])[..., 0]
