import json

import numpy as np
import pytest
import xgboost
from scipy.sparse import csr_matrix

from ranking import train
from ranking.engine.templates import Template
from ranking.learning.examples import Query
from ranking.learning.models import Learner, Trial, split_fold
from ranking.learning.plugin import as_served, plugin_files
from ranking.learning.selection import select_features


def plugin_score(node, features, depth=0):
    """Walks a tree as the plugin does, in 32 bits, and demands of each node what its parser demands."""
    if "leaf" in node:
        assert set(node) == {"nodeid", "leaf"}
        return np.float32(node["leaf"])
    assert set(node) == {"nodeid", "depth", "split", "split_condition", "yes", "no", "missing", "children"}
    children = {child["nodeid"]: child for child in node["children"]}
    assert list(children) == [node["yes"], node["no"]] and node["depth"] == depth
    value = features[node["split"]]
    branch = "missing" if np.isnan(value) else "yes" if np.float32(node["split_condition"]) > value else "no"
    return plugin_score(children[node[branch]], features, depth + 1)


def test_the_exported_trees_give_xgboosts_scores_whether_a_feature_is_missing_or_zero():
    random, names = np.random.default_rng(1), ["title", "body", "likes"]
    zeros = (random.random((400, 3)) * (random.random((400, 3)) < 0.6)).astype(np.float32)
    labels = np.rint(3 * zeros[:, 0] + (zeros[:, 2] == 0)).astype(np.float32)
    parts = zip(np.split(labels, 40), np.split(zeros, 40))
    queries = [Query(str(at), y, np.full(10, 3), np.tile(range(3), 10), x.ravel()) for at, (y, x) in enumerate(parts)]
    learner = Learner(3, names, 1, 1, kept=(2, 0))
    trained = learner.fit(queries, Trial(trees=30))
    served = as_served(learner.export(trained)[0])
    name, files = plugin_files("my shop/é", served, [Template(name, {"match": {name: "{{q}}"}}) for name in names])

    features = json.loads(files["featureset.json"])["featureset"]["features"]
    assert [(feature["name"], feature["params"]) for feature in features] == [("title", ["q"]), ("likes", ["q"])]
    body = json.loads(files["model.json"])["model"]
    assert body["name"] == name and name.startswith("my-shop-") and body["model"]["type"] == "model/xgboost+json"
    trees, model = json.loads(body["model"]["definition"]), xgboost.Booster(model_file=bytearray(served.encode()))
    learnt = trained.inplace_predict(zeros[:, [2, 0]])
    for rows in (zeros, np.where(zeros == 0, np.nan, zeros)):
        scores = np.array([sum(plugin_score(tree, dict(zip(names, row))) for tree in trees) for row in rows])
        assert scores == pytest.approx(model.inplace_predict(rows[:, [2, 0]]), abs=1e-5)
        assert scores.min() >= 0 > learnt.min() and np.ptp(scores - learnt) < 1e-4


def test_selected_features_in_any_order_give_the_model_of_those_columns_alone():
    random = np.random.default_rng(1)
    tables = np.stack([random.integers(1, most, (30, 10)) for most in (4, 9, 100)], axis=2).astype(np.float32)

    def queries(columns):
        lengths, indices = np.full(10, len(columns)), np.tile(np.arange(len(columns)), 10)
        return [
            Query(str(at), (rows[:, 2] > 50) * 2.0 + (rows[:, 0] > 1), lengths, indices, rows[:, columns].ravel())
            for at, rows in enumerate(tables)
        ]

    selected = Learner(3, (), 1, 1, kept=(2, 0)).fit(queries([0, 1, 2]), Trial(trees=5))
    alone = Learner(2, (), 1, 1).fit(queries([2, 0]), Trial(trees=5))
    assert selected.get_dump() == alone.get_dump()


def test_selection_passes_over_copies_and_noise_and_sees_what_being_missing_says():
    strong, weak, noise, jitter = np.random.default_rng(1).normal(size=(4, 3000))
    flag = np.arange(3000) % 2
    labels = np.digitize(2 * strong + weak + 2 * flag, [-1, 0.5, 2, 3.5]).astype(np.float32)
    matrix = csr_matrix(np.column_stack([noise, np.exp(strong), strong + 0.02 * jitter, weak, flag, 0 * flag]))
    first, *others = select_features(matrix, labels, 3)
    assert first in (1, 2) and sorted(others) == [3, 4]
    assert sorted(select_features(matrix, labels, 99)) == [0, 1, 2, 3, 4]


@pytest.mark.slow
def test_held_out_queries_have_no_say_in_their_folds_features(run_job, folder):
    """Each feature is the label in one fold and constant in the other, so only a choice that peeks would gain."""
    fold_0 = {query.name for query in split_fold([Query(f"a:{at}", *[None] * 4) for at in range(40)], 0, 2, 42)[1]}
    lines = [
        f"{label} qid:{at} 1:{label * (f'a:{at}' in fold_0)} 2:{label * (f'a:{at}' not in fold_0)} 3:{label // 2}"
        for at in range(40)
        for label in range(5)
    ]
    source = folder({"a": "\n".join(lines)})
    result = run_job(train.main, input=source, test=folder({"b": "\n".join(lines)}), folds=2, trials=1, keep_features=1)
    assert result.tables["selected"] == [{"corpus": "default", "feature": "f3"}]
    assert result.metrics["ndcgAt10"] == pytest.approx(result.metrics["baselineNdcgAt10"])
    assert result.metrics["testNdcgAt10"] > result.metrics["baselineNdcgAt10"] + 0.2
    assert "allFeaturesNdcgAt10" in result.metrics
