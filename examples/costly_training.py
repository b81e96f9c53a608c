"""Tune a boosted model for a given time, and let the search choose how much data a trial gets."""

import sys

from sklearn.datasets import make_classification
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import log_loss

from pso_nba import Categorical, Integer, Real, minimize

features, labels = make_classification(12_000, 30, n_informative=15, random_state=0)
SPACE = {
    "max_iter": Integer(4, 1000, log=True),
    "max_leaf_nodes": Categorical([4, 8, 16, 32, 64, 128]),
    "learning_rate": Real(0.005, 1, log=True),
    "rows": Integer(500, 10_000, log=True),
}


def loss(params):
    rows = params.pop("rows")
    model = HistGradientBoostingClassifier(**params, early_stopping=False, random_state=0)
    model.fit(features[:rows], labels[:rows])
    return log_loss(labels[10_000:], model.predict_proba(features[10_000:]))


if __name__ == "__main__":
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 60
    # With a time limit and no budget, the cost is how long each call takes.
    result = minimize(loss, SPACE, time_limit=seconds, fidelity="rows", seed=1)
    real = (result.to_frame()["rows"] == 10_000).sum()
    print(f"log loss {result.fun:.3f} after {result.nfev} trials, {real} of them on all the data")
    print(result.model().summary())
