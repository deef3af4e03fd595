import json

import numpy as np
import pandas as pd
import pytest
import xgboost
from sklearn.datasets import load_svmlight_file
from sklearn.metrics import ndcg_score

from common.errors import InputError
from common.files import list_files
from common.sources import expand_zips
from ranking import collect, train
from ranking.clicks.simulation import simulate
from ranking.learning.examples import Query
from ranking.learning.models import split_fold
from ranking.learning.svmlight import find_svmlight, read_svmlight
from ranking.ndcg import ndcg_at_10


def test_ndcg_agrees_with_scikit_learn():
    random = np.random.default_rng(1)
    for size in range(2, 40):
        labels, scores = np.append(random.integers(0, 5, size - 1), 1), random.random(size)
        assert ndcg_at_10(labels, scores) == pytest.approx(ndcg_score([2.0**labels - 1], [scores], k=10))


def test_each_query_is_held_out_once_and_never_trained_on_then():
    queries = [Query(str(number), *[None] * 4) for number in range(23)]
    folds = [split_fold(queries, fold, 5, 1) for fold in range(5)]
    assert sorted(query for _, held_out in folds for query in held_out) == sorted(queries)
    assert all(len(set(kept) | set(held_out)) == len(kept) + len(held_out) == 23 for kept, held_out in folds)


@pytest.mark.slow
def test_on_simulated_sessions_the_click_model_and_the_ranker_beat_their_baselines(run_job, spark):
    collected = run_job(collect.main, simulated_queries=200)
    assert "simulated" in collected.notes[0] and collected.metrics["botSearches"] == 200
    hits = pd.read_parquet(collected.output / "collect" / "hits").merge(simulate(spark, 200, 42).truth.toPandas())
    by_model, by_rate = (
        np.mean([ndcg_score([query.trueRelevance], [query[guess]]) for _, query in hits.groupby("query")])
        for guess in ("relevance", "clickRate")
    )
    print(f"NDCG by true relevance: click model {by_model:.3f}, click rate {by_rate:.3f}")
    assert by_model > by_rate + 0.02

    trained = run_job(train.main, output=collected.output, folds=2, trials=2)
    assert trained.metrics["baselineNdcgAt10"] == pytest.approx(collected.metrics["shownNdcgAt10"])
    assert trained.metrics["ndcgAt10"] > trained.metrics["baselineNdcgAt10"] + 0.05
    assert [row["corpus"] for row in trained.tables["trials"]] == ["books", "books", "films", "films"]
    assert trained.tables["importances"][0]["feature"] == "titleMatch"
    assert xgboost.Booster(model_file=trained.output / "train" / "models" / "films.json").num_features() == 5


def test_collect_groups_spellings_and_drops_rare_queries_and_other_corpora(run_job, folder):
    searches = [("en", query, number) for number, query in enumerate(["Cats", " cats?", "CATS", "dogs"])]
    searches += [("de", "cats", number) for number in range(5)]
    lines = (
        json.dumps({"corpus": corpus, "query": query, "session_id": session, "hits": [1, 2, 3], "clicks": [2]})
        for corpus, query, session in searches
    )
    features = "doc;size;name\n1;0,5;a\n2.0;2;b\n"
    source = folder({"sessions.jsonl": "\n".join([*lines, "broken"]), "features.csv": features})
    result = run_job(collect.main, input=source, corpora="en", min_sessions=3)
    hits = pd.read_parquet(result.output / "collect" / "hits").sort_values("position")
    assert (hits["query"] + hits.doc).tolist() == ["cats1", "cats2", "cats3"]
    assert hits.label.idxmax() == hits.index[1] and hits.features.iloc[0].tolist() == [0.5]
    assert (result.metrics["skippedRows"], result.metrics["hitsWithoutFeatures"]) == (1, 1)


def read(spark, source):
    files = find_svmlight(spark, expand_zips(spark, list_files(spark, str(source))), str(source))
    rows = read_svmlight(spark, files).rows.orderBy("position").collect()
    return [(row.query[-1], row.label, dict(row.features)) for row in rows]


def test_qids_and_a_query_file_give_the_same_examples(spark, folder):
    letor = folder({"a.txt": "\ufeff2 qid:0 1:0.5 2:NULL # doc 1\r\n\r\n0 qid:0 2:1\r\n1\tqid:1\t1:2\r\n"})
    grouped = folder({"a": "2 1:0.5\n0 2:1\n1 1:2\n", "a.query": "2\r\n1"})
    assert read(spark, letor) == read(spark, grouped) == [("0", 2, {1: 0.5}), ("0", 0, {2: 1}), ("1", 1, {1: 2})]


@pytest.mark.parametrize(
    ("files", "message"),
    [({"a": "1 1:1\n"}, "put a.query beside it"), ({"a": "1 1:1\n", "a.query": "2"}, "adds up to 2 lines")],
)
def test_examples_without_their_queries_are_refused(spark, folder, files, message):
    with pytest.raises(InputError, match=message):
        read(spark, folder(files))


@pytest.mark.slow
def test_on_real_examples_it_keeps_up_with_plain_xgboost(run_job, field_data):
    def load(name):
        features, labels = load_svmlight_file(field_data / "ranking" / name, n_features=301, zero_based=True)
        return features, labels, np.loadtxt(field_data / "ranking" / f"{name}.query", int)

    def score(predictions, labels, sizes):
        parts = zip(*(np.split(values, np.cumsum(sizes)[:-1]) for values in (labels, predictions)))
        return np.mean([ndcg_score([2**truth - 1], [guess], k=10) for truth, guess in parts])

    (features, labels, sizes), (test, *truth) = load("rank.train"), load("rank.test")
    plain = xgboost.XGBRanker(objective="rank:ndcg", n_jobs=1).fit(features, labels, group=sizes)
    result = run_job(train.main, input=field_data / "ranking", folds=2, trials=3)
    ours = xgboost.Booster(model_file=result.output / "train" / "models" / "default.json").inplace_predict(test)
    print("NDCG@10", score(ours, *truth), score(plain.predict(test), *truth))
    assert score(ours, *truth) >= score(plain.predict(test), *truth) - 0.01
    assert result.metrics["testNdcgAt10"] == pytest.approx(score(ours, *truth), abs=0.002)
