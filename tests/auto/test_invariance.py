"""What should not matter changes the answer no more than another seed does."""

import numpy as np
import pytest

from pso_nba import Categorical, Optimizer, minimize
from support import BOX, bowl

SEEDS = range(5)


def tilted(x):
    return bowl(x) + (x.sum() - 3.75) ** 2


def assert_alike(first, second):
    """The errors of two sets of seeds overlap, or are within a factor of 3."""
    assert min(first) <= 3 * max(second) + 1e-9
    assert min(second) <= 3 * max(first) + 1e-9


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_constant_and_a_unit(noise):
    def errors(constant, unit):
        def error(seed):
            rng = np.random.default_rng(seed)

            def loss(x):
                return constant + unit * (tilted(x) + noise * rng.normal())

            return tilted(minimize(loss, BOX, 35, seed=seed).x)

        return np.sort([*map(error, SEEDS)])[1:-1]

    plain = errors(0, 1)
    for constant, unit in ((1, 1), (-1000, 1), (0, 1e-6)):
        assert_alike(plain, errors(constant, unit))


def noisy_rows():
    rng = np.random.default_rng(0)
    kinds, points = rng.choice([*"abcd"], 60), rng.uniform(-5, 5, (60, 2))
    values = [
        bowl(x) + 3 * "cadb".index(kind) + rng.normal()
        for kind, x in zip(kinds, points, strict=True)
    ]
    return [
        {"kind": str(kind), "x": x, "y": y, "value": value}
        for kind, (x, y), value in zip(kinds, points, values, strict=True)
    ]


def recommended(rows, choices="abcd"):
    space = {"kind": Categorical([*choices]), "x": (-5, 5), "y": (-5, 5)}
    return Optimizer(space, results=rows, noisy=True, seed=0).recommend()


@pytest.mark.parametrize(
    ("order", "choices", "constant"), [(-1, "abcd", 0), (1, "dbca", 0), (1, "abcd", 1e3)]
)
def test_the_recommendation_from_a_table(order, choices, constant):
    plain = recommended(noisy_rows())
    rows = [row | {"value": row["value"] + constant} for row in noisy_rows()[::order]]
    other = recommended(rows, choices)
    assert other.params == pytest.approx(plain.params, abs=0.1)
    assert other.value - constant == pytest.approx(plain.value, abs=0.1)


def test_the_order_of_the_objectives():
    def gaps(names):
        def gap(seed):
            front = minimize(
                lambda x: {"near": bowl(x), "far": 100 * bowl(x + 2)},
                BOX,
                30,
                objectives=dict.fromkeys(names, "min"),
                seed=seed,
            ).front
            sums = [it.outputs["near"] ** 0.5 + it.outputs["far"] ** 0.5 / 10 for it in front]
            return np.median(sums) - 12**0.5

        return np.sort([*map(gap, SEEDS)])[1:-1]

    assert_alike(gaps(["near", "far"]), gaps(["far", "near"]))


@pytest.mark.parametrize("width", [5, 1e4, 1e7])
def test_a_generous_bound_around_a_good_start(width):
    runs = [
        minimize(tilted, [(-width, width)] * 3, 120, x0=[1, 2, 0.5], seed=it) for it in range(3)
    ]
    assert np.median([each.fun for each in runs]) < 1e-4
