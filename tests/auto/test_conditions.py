"""Noise that is hard to find, and variables whose values are given."""

import numpy as np
import pytest

from pso_nba import Categorical, Optimizer, minimize
from support import restored

SPACE = {"humidity": (0, 1), "water": (0, 1)}


def defects(p):
    """The best amount of water is 1 less the humidity, and dry days are better."""
    return 5 * (p["water"] + p["humidity"] - 1) ** 2 + p["humidity"]


def campaign(days, noise=0.0, seed=0):
    rng, optimizer = np.random.default_rng(seed), Optimizer(SPACE, seed=seed)
    for day in rng.choice([0.1, 0.3, 0.6, 0.9], days):
        each = optimizer.ask(fixed={"humidity": day})
        optimizer.tell(each, defects(each.params) + noise * rng.normal())
    return optimizer


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize("humidity", [0.9, 0.45])
def test_the_recommendation_for_a_condition(noise, humidity):
    optimizer = campaign(40, noise)
    before, said = optimizer.to_dict(), optimizer.recommend(fixed={"humidity": humidity})
    assert said.params == pytest.approx({"humidity": humidity, "water": 1 - humidity}, abs=0.08)
    assert said.value == pytest.approx(humidity, abs=0.1)
    assert optimizer.to_dict() == before
    assert restored(optimizer).recommend(fixed={"humidity": humidity}).params == said.params


def test_an_unknown_condition_is_refused():
    with pytest.raises(ValueError, match="humidity"):
        campaign(9).recommend(fixed={"humidty": 0.5})


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_found_though_a_variable_is_always_given(seed):
    assert campaign(50, 0.2, seed)._state.noise.is_noisy


def test_noise_is_found_in_a_pass_rate_over_categories():
    def is_found(seed):
        rng, effects = np.random.default_rng(seed), np.random.default_rng(0).random((4, 5))

        def rate(x):
            return -rng.binomial(20, 0.3 + 0.12 * effects[range(4), x.astype(int)].sum()) / 20

        result = minimize(rate, [Categorical(5)] * 4, 50, seed=seed)
        return result.fun > result.to_frame().value.min()

    assert sum(map(is_found, range(8))) >= 7


def test_noise_counts_though_it_is_proved_after_the_values_were_judged_exact():
    optimizer = Optimizer(SPACE, seed=0)
    for _ in range(70):
        optimizer.tell(each := optimizer.ask(), defects(each.params))
    assert not optimizer._state.noise.is_noisy
    for value in (-1.0, 2.0, 0.7):
        optimizer.add({"humidity": 0.5, "water": 0.5}, value)
    assert optimizer.best.value == -1
    assert optimizer.recommend().value > -0.5


def test_a_long_table_remembers_a_condition_under_which_values_are_high():
    points = np.random.default_rng(0).random((700, 2))
    rows = [dict(zip(SPACE, point, strict=True)) for point in points]
    rows = [p | {"value": defects(p) + 20 * p["humidity"]} for p in rows]
    asked = Optimizer(SPACE, results=rows, seed=0).ask(fixed={"humidity": 0.85})
    assert asked.params["water"] == pytest.approx(0.15, abs=0.1)


def test_seven_rows_that_trace_a_parabola_guide_the_next_ask():
    rows = [{"x": x, "value": (x - 3.6) ** 2} for x in (0, 1, 2, 5, 7, 9, 10)]
    asked = [Optimizer({"x": (0, 10)}, results=rows, seed=it).ask().x[0] for it in range(5)]
    assert np.median(np.abs(np.subtract(asked, 3.6))) < 0.3
