"""Seven tuning tasks on scikit-learn's bundled data. Each returns a held-out loss to minimize."""

import functools
from collections.abc import Callable
from typing import Any

from optuna import Trial
from sklearn import datasets, preprocessing
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Ridge, SGDClassifier
from sklearn.metrics import log_loss
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsRegressor
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

SCALERS = {
    "standard": preprocessing.StandardScaler,
    "minmax": preprocessing.MinMaxScaler,
    "none": preprocessing.FunctionTransformer,
}


@functools.cache
def split(name: str, seed: int, scaler: str = "standard") -> tuple[Any, ...]:
    x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    parts = train_test_split(x, y, train_size=min(250, len(y) // 2), random_state=seed)
    scale = SCALERS[scaler]().fit(parts[0]).transform
    return scale(parts[0]), scale(parts[1][:500]), parts[2], parts[3][:500]


def error(model: Any, data: tuple[Any, ...]) -> float:
    """One minus accuracy, or one minus R squared."""
    return float(1 - model.fit(data[0], data[2]).score(data[1], data[3]))


def kernel_machine(trial: Trial, kind: Any, **fixed: Any) -> Any:
    kernel = trial.suggest_categorical("kernel", ["linear", "rbf", "poly", "sigmoid"])
    settings = {"C": trial.suggest_float("C", 1e-2, 1e3, log=True)}
    if kernel != "linear":
        settings["gamma"] = trial.suggest_float("gamma", 1e-5, 1, log=True)
    if kernel == "poly":
        settings["degree"] = trial.suggest_int("degree", 2, 5)
    if kernel in ("poly", "sigmoid"):
        settings["coef0"] = trial.suggest_float("coef0", -1, 1)
    return kind(kernel=kernel, max_iter=3000, **settings, **fixed)


def svm_digits(trial: Trial, seed: int) -> float:
    scaler = trial.suggest_categorical("scaler", list(SCALERS))
    return error(kernel_machine(trial, SVC), split("digits", seed, scaler))


def svr_diabetes(trial: Trial, seed: int) -> float:
    epsilon = trial.suggest_float("epsilon", 1e-1, 1e2, log=True)
    return error(kernel_machine(trial, SVR, epsilon=epsilon), split("diabetes", seed))


def tree_digits(trial: Trial, seed: int) -> float:
    model = DecisionTreeClassifier(
        criterion=trial.suggest_categorical("criterion", ["gini", "entropy"]),
        splitter=trial.suggest_categorical("splitter", ["best", "random"]),
        max_depth=trial.suggest_int("max_depth", 1, 20),
        min_samples_leaf=trial.suggest_int("min_samples_leaf", 1, 50, log=True),
        max_features=trial.suggest_float("max_features", 0.05, 1, step=0.05),
        ccp_alpha=trial.suggest_float("ccp_alpha", 1e-5, 1e-1, log=True),
        random_state=0,
    )
    return error(model, split("digits", seed))


def boosting_diabetes(trial: Trial, seed: int) -> float:
    model = GradientBoostingRegressor(
        n_estimators=trial.suggest_int("n_estimators", 5, 30),
        learning_rate=trial.suggest_float("learning_rate", 1e-2, 1, log=True),
        max_depth=trial.suggest_int("max_depth", 1, 5),
        min_samples_leaf=trial.suggest_int("min_samples_leaf", 1, 60, log=True),
        max_features=trial.suggest_categorical("max_features", ["sqrt", 0.6, None]),
        random_state=0,
    )
    return error(model, split("diabetes", seed))


def sgd_cancer(trial: Trial, seed: int) -> float:
    penalty = trial.suggest_categorical("penalty", ["l2", "l1", "elasticnet"])
    schedule = trial.suggest_categorical("schedule", ["optimal", "constant", "invscaling"])
    settings = {"alpha": trial.suggest_float("alpha", 1e-6, 1, log=True)}
    if penalty == "elasticnet":
        settings["l1_ratio"] = trial.suggest_float("l1_ratio", 0, 1)
    if schedule != "optimal":
        settings["eta0"] = trial.suggest_float("eta0", 1e-4, 1, log=True)
    model = SGDClassifier(
        "log_loss", penalty=penalty, learning_rate=schedule, max_iter=30, random_state=0, **settings
    )
    data = split("breast_cancer", seed, trial.suggest_categorical("scaler", list(SCALERS)))
    return float(log_loss(data[3], model.fit(data[0], data[2]).predict_proba(data[1])))


def mlp_wine(trial: Trial, seed: int) -> float:
    depth = trial.suggest_int("layers", 1, 2)
    model = MLPClassifier(
        [trial.suggest_int(f"units_{layer}", 2, 48, log=True) for layer in range(depth)],
        activation=trial.suggest_categorical("activation", ["relu", "tanh", "logistic"]),
        alpha=trial.suggest_float("alpha", 1e-6, 10, log=True),
        learning_rate_init=trial.suggest_float("rate", 1e-4, 1, log=True),
        max_iter=15,
        random_state=0,
    )
    data = split("wine", seed)
    return float(log_loss(data[3], model.fit(data[0], data[2]).predict_proba(data[1])))


def model_choice_diabetes(trial: Trial, seed: int) -> float:
    kind = trial.suggest_categorical("model", ["ridge", "kernel ridge", "neighbors", "tree"])
    if kind == "ridge":
        model = Ridge(trial.suggest_float("ridge_alpha", 1e-3, 1e4, log=True))
    elif kind == "kernel ridge":
        alpha = trial.suggest_float("kernel_alpha", 1e-4, 1e2, log=True)
        model = KernelRidge(
            alpha, kernel="rbf", gamma=trial.suggest_float("gamma", 1e-4, 10, log=True)
        )
    elif kind == "neighbors":
        weights = trial.suggest_categorical("weights", ["uniform", "distance"])
        model = KNeighborsRegressor(trial.suggest_int("k", 1, 60, log=True), weights=weights)
    else:
        leaf = trial.suggest_int("leaf", 1, 60, log=True)
        model = DecisionTreeRegressor(min_samples_leaf=leaf, random_state=0)
    return error(model, split("diabetes", seed, trial.suggest_categorical("scaler", list(SCALERS))))


TASKS: dict[str, Callable[[Trial, int], float]] = {
    task.__name__: task
    for task in (
        svm_digits,
        svr_diabetes,
        tree_digits,
        boosting_diabetes,
        sgd_cancer,
        mlp_wine,
        model_choice_diabetes,
    )
}
