import gzip
import shutil

import pandas as pd
import pytest
from pyspark.ml.recommendation import ALSModel

from common.errors import InputError
from movielens.dataset import load_dataset
from movielens.main import main
from movielens.splits import cross_validation, holdout, of_some_users, sample_by_user
from movielens.training import Candidate, Trainer, checkpoints

TITLE = "Misérables, Les (1995)"
FLAGS = "|".join("1" if genre in (8, 17) else "0" for genre in range(19))
LAYOUTS = {
    "csv": {
        "ratings.csv.gz": gzip.compress("\ufeffmovieId,userId,rating\r\n7,1,4.0\r\n\r\n8,2,3\r\n".encode()),
        "movies.csv": f'movieId,title,genres\n7,"{TITLE}",Drama|War\n',
    },
    "dat": {"ratings.dat": "1::7::4::9\n2::8::3::9\n", "movies.dat": f"7::{TITLE}::Drama|War\n".encode("latin-1")},
    "100k": {"u.data": "1\t7\t4\t9\n2\t8\t3\t9\n", "u.item": f"7|{TITLE}|01-Jan-1995||url|{FLAGS}\n".encode("latin-1")},
}


@pytest.fixture(scope="module")
def ratings(spark):
    return spark.range(4000).selectExpr("int(id % 40) userId", "int(id / 40) movieId", "float(1 + id % 5) rating")


@pytest.mark.parametrize(("layout", "zipped"), [("csv", False), ("dat", True), ("100k", False)])
def test_every_layout_gives_the_same_ratings_and_titles(spark, folder, layout, zipped):
    source = folder({f"ml/{name}": content for name, content in LAYOUTS[layout].items()})
    dataset = load_dataset(spark, shutil.make_archive(source, "zip", source) if zipped else str(source), 1)
    assert sorted(dataset.rows.collect()) == [(1, 7, 4), (2, 8, 3)]
    assert dataset.movies == {7: (TITLE, "Drama|War")}


def test_splits_have_their_shares_and_keep_the_test_rows_apart(ratings):
    [(train, validation)], (_, test) = holdout(ratings, 1)
    parts = [set(part.collect()) for part in (train, validation, test)]
    assert [round(len(part) / 400) for part in parts] == [8, 1, 1]
    assert len(set.union(*parts)) == 4000
    folds = [row for split in cross_validation(ratings, 1).validation for row in split.held_out.collect()]
    assert sorted(folds) == sorted(parts[0] | parts[1])


def test_a_sample_takes_the_same_share_of_every_user(ratings):
    counts = sample_by_user(ratings, 0.05, 1).groupBy("userId").count().collect()
    assert [row["count"] for row in counts] == [5] * 40


def test_some_users_are_taken_whole(ratings):
    train, held_out = of_some_users(holdout(ratings, 1).test, 0.5, 1)
    users = {row.userId for row in train.collect()}
    assert 10 < len(users) < 30 and {row.userId for row in held_out.collect()} <= users
    assert train.count() == holdout(ratings, 1).test.train.where(ratings.userId.isin(users)).count()


@pytest.mark.slow
def test_a_hundred_iterations_do_not_overflow_the_stack(spark, ratings):
    with checkpoints(spark):
        assert Trainer(4000, 2, 1).fit(ratings, Candidate(2, 0.1), 100).userFactors.count() == 40


def test_real_ratings_give_a_good_model_and_only_unrated_movies(run_job, field_data):
    result = run_job(main, input=field_data / "movielens", user=7)
    metrics = result.metrics
    assert metrics["testRmse"] < 0.90 and metrics["baselineRmse"] == pytest.approx(1.04, abs=0.02)
    assert metrics["regParam"] == 0.1 and len(result.tables["grid"]) == 6
    recommended = pd.read_parquet(result.output / "recommendations")
    assert recommended.groupby("userId").size().tolist() == [25] * 610
    assert recommended.merge(pd.read_csv(field_data / "movielens" / "ratings.csv"), on=["userId", "movieId"]).empty
    shown = result.tables["recommendations"]
    assert [row["movieId"] for row in shown] == recommended[recommended.userId == 7].movieId.tolist()
    assert all(row["title"] and row["genres"] for row in shown)
    assert ALSModel.load(str(result.output / "model")).rank == metrics["rank"]


@pytest.mark.slow
def test_a_cross_validated_sample_of_generated_ratings_says_what_it_is(run_job):
    result = run_job(main, mode="cv", sample=0.2, ranks=3, reg_params=0.2, iterations=2)
    assert "generated" in result.notes[0] and "may not carry over" in result.notes[1]
    assert result.metrics["ratingsUsed"] == pytest.approx(20_000, rel=0.05)


def test_an_unknown_user_is_found_before_training(run_job, folder, monkeypatch):
    monkeypatch.delattr(Trainer, "fit")
    source = folder({"u.data": "".join(f"{1 + n % 3}\t{n}\t4\n" for n in range(30))})
    with pytest.raises(InputError, match=r"user 9 has no ratings.*from 1 to 3"):
        run_job(main, input=source, user=9)
