import numpy as np
import pytest

from common.errors import InputError
from movielens import search as searching
from movielens.dataset import load_dataset
from movielens.search import search, share_in_a_task
from movielens.splits import Split, cross_validation, holdout
from movielens.task_als import Ratings, held_out_rmse, make_blocks
from movielens.training import Candidate, checkpoints

HOPELESS = Candidate(2, 5)


@pytest.fixture(scope="module")
def real(spark, field_data):
    rows = load_dataset(spark, str(field_data / "movielens"), 1).rows.cache()
    yield rows
    rows.unpersist()


def one_row_at_a_time(train, held_out, rank, reg_param, iterations, seed):
    ids = sorted(set(train.users))
    start = np.random.default_rng(seed).standard_normal((len(ids), rank), np.float32)
    users = {user: row / np.linalg.norm(row) for user, row in zip(ids, start)}

    def solve(rows, others, fixed):
        solved = {}
        for row in set(rows):
            rated = np.array([fixed[other] for other in others[rows == row]], float)
            penalty = reg_param * len(rated) * np.eye(rank)
            solved[row] = np.linalg.solve(rated.T @ rated + penalty, rated.T @ train.stars[rows == row])
        return solved

    for _ in range(iterations):
        movies = solve(train.movies, train.users, users)
        users = solve(train.users, train.movies, movies)
    errors = [users[u] @ movies[m] - stars for u, m, stars in zip(*held_out) if u in users and m in movies]
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("seed", range(12))
def test_padded_blocks_give_what_plain_als_does(seed):
    random = np.random.default_rng(seed)
    ids = random.integers(-(2**31), 2**31, 60).astype("i4")

    def draw(count):
        users, movies = ids[random.zipf(1.4, (2, count)) % len(ids)]
        return Ratings(users, movies, random.integers(-2, 11, count).astype("f4") / 2)

    train, held_out = draw(random.integers(30, 3000)), draw(100)
    settings = (random.choice([1, 3, 40]), random.choice([0.01, 0.1, 2]), 3, seed)
    expected = one_row_at_a_time(train, held_out, *settings)
    assert held_out_rmse(make_blocks(train, held_out), *settings) == pytest.approx(expected, rel=1e-4)


def test_a_task_takes_fewer_users_as_the_ratings_or_the_rank_grow():
    cases = [(2_000_000, 12), (20_000_000, 100), (2_000_000, 400)]
    assert [share_in_a_task(count, [Candidate(2, 1), Candidate(rank, 1)]) for count, rank in cases] == [1, 0.1, 0.25]


def test_tasks_and_mllib_come_to_the_same_trials(spark, real, monkeypatch):
    grid, splits = [HOPELESS, Candidate(3, 0.25), Candidate(8, 0.15)], holdout(real, 1).validation
    in_tasks = search(grid, splits, 11, 100_000, 2, 1)
    monkeypatch.setattr(searching, "_RATINGS_IN_A_TASK", 60_000)
    with checkpoints(spark):
        with_mllib = search(grid, splits, 11, 100_000, 2, 1)
    for outcome in (in_tasks, with_mllib):
        assert [trial[:2] for trial in outcome.finalists] == [(grid[2], 11), (grid[1], 11)]
        assert [trial[:2] for trial in outcome.dropped] == [(HOPELESS, 5)]
    for ours, theirs in zip(in_tasks.finalists, with_mllib.finalists):
        assert ours.rmse == pytest.approx(theirs.rmse, rel=0.005)
    assert in_tasks.model is None and with_mllib.model.rank == 8


def test_a_candidate_that_falls_behind_late_is_not_fitted_on_all_the_users(real, monkeypatch):
    steady, overfitting = Candidate(2, 0.1), Candidate(2, 0.01)
    errors = {5: [(steady, 1.0), (overfitting, 1.04)], 11: [(steady, 0.9), (overfitting, 1.0)]}
    monkeypatch.setattr(
        searching, "_try_in_tasks", lambda _g, _b, length, _s: searching._ranked(errors[length], length)
    )
    monkeypatch.setattr(searching, "_try_with_mllib", lambda grid, *_: (grid, None))
    outcome = search([overfitting, steady], holdout(real, 1).validation, 11, 4_000_000, 2, 1)
    assert outcome.finalists == [steady] and outcome.dropped == [(overfitting, 11, 1.0)]


def test_a_trial_is_the_mean_of_its_folds(real):
    grid, folds = [Candidate(2, 0.1), HOPELESS], cross_validation(real, 1).validation[:2]
    first, second, both = (search(grid, some, 2, 100_000, 2, 1).finalists[0] for some in (folds[:1], folds[1:], folds))
    assert first.rmse != second.rmse and both.rmse == pytest.approx((first.rmse + second.rmse) / 2)


@pytest.mark.parametrize("held_out", ["false", "movieId >= 50"])
def test_nothing_to_judge_by_is_a_clear_error(real, held_out):
    split = Split(real.where("movieId < 50"), real.where(held_out))
    with pytest.raises(InputError, match="no held-out rating"):
        search([Candidate(2, 0.1), HOPELESS], [split], 1, 1000, 2, 1)
