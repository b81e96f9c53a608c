"""The model predicts in the user's units, says what matters, and is honest about what it lacks."""

import pickle
import re

import matplotlib.pyplot as plt
import nevergrad as ng
import numpy as np
import optuna
import pymoo.optimize
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice
from pymoo.core.variable import Real as PymooReal
from pytest import approx

from pso_nba import Categorical, Integer, Optimizer, Real, minimize, read_checkpoint
from pso_nba_nevergrad import ConfiguredPSONBA
from pso_nba_optuna import PSONBASampler
from pso_nba_pymoo import PSONBA
from support import SAMPLES, two_bowls

plt.switch_backend("Agg")
SPACE = {
    "depth": (1, 5),
    "rate": Real(0.01, 1, log=True),
    "alloy": Categorical(["a", "b"]),
    "idle": Integer(0, 9),
}
GOAL = {"objectives": {"profit": "max"}, "limits": {"load": (None, 300)}}


@pytest.fixture(autouse=True)
def figures_are_closed():
    yield
    plt.close("all")


def simulate(p):
    profit = 1000 + 10 * p["depth"] - np.log10(p["rate"]) + 5 * (p["alloy"] == "b")
    return {"profit": profit, "load": 100 * p["depth"], "heat": -(p["depth"] ** 2), "mesh": "fine"}


def random_rows(function, count, seed=0, space=SPACE):
    points = [
        it.params for it in Optimizer(space, "ASY", seed=seed, swarm_size=count).ask_batch(count)
    ]
    return [each | function(each) for each in points]


def test_every_interface_predicts_in_the_users_units_and_signs(variant, tmp_path):
    result = minimize(
        simulate, SPACE, 30, seed=0, variant=variant, checkpoint=tmp_path / "run", **GOAL
    )
    rows, optimizer = random_rows(simulate, 9, seed=1), Optimizer(SPACE, results=result, **GOAL)
    for source in (result, read_checkpoint(tmp_path / "run"), optimizer):
        said = pickle.loads(pickle.dumps(source.model())).predict(rows)
        assert list(said) == ["profit", "load", "heat"]
        for name, each in said.items():
            assert each.mean == approx([row[name] for row in rows], abs=1.5)
            assert ((each.low <= each.mean) & (each.mean <= each.high)).all()


def test_importances_are_shares_of_the_total_effects():
    def ishigami(p):
        a, b, c, _ = p.values()
        return {"value": np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)}

    space = dict.fromkeys("abcd", (-np.pi, np.pi)) | {"d": (1, 1)}
    shares = Optimizer(space, results=random_rows(ishigami, 240, space=space)).model().importance
    assert [*shares["value"].values()] == approx([0.448, 0.356, 0.196, 0], abs=0.06)
    assert sum(shares["value"].values()) == approx(1)


def test_nine_of_ten_new_results_fall_in_the_interval():
    def cover(seed):
        rng = np.random.default_rng(seed)
        space = dict.fromkeys("abc", (0, 1))
        rows, new = (
            random_rows(
                lambda p: {"value": np.sin(4 * p["a"]) + p["b"] + rng.normal(0, 0.2)},
                count,
                2 * seed + k,
                space,
            )
            for k, count in enumerate((60, 300))
        )
        said = Optimizer(space, results=rows).model().predict(new)["value"]
        values = np.array([row["value"] for row in new])
        return np.mean((said.low <= values) & (values <= said.high))

    assert 0.85 < np.mean([*map(cover, range(5))]) < 0.97


def test_the_summary_has_the_answer_its_limits_and_its_bounds():
    text = " ".join(minimize(simulate, SPACE, 40, seed=0, **GOAL).model().summary().split())
    assert re.search(r"profit = 103[67]", text)
    assert "Relaxing it to 320 would raise profit by about 2." in text
    assert "rate at its lowest" in text
    assert "load: depth 100 %" in text
    assert "contradict" not in text


def test_the_summary_of_a_front_has_its_ends():
    text = minimize(two_bowls, [(-5, 5)] * 3, 30, objectives=2, seed=0).model().summary()
    assert all(f"Its end with the lowest value{k}" in text for k in (0, 1))


@pytest.mark.parametrize(("count", "factor"), [(40, 10), (40, 0.1), (400, 10)])
def test_a_typo_is_named_and_does_not_bend_the_model(count, factor):
    rows = random_rows(simulate, count)
    true, rows[17]["load"] = rows[17]["load"], factor * rows[17]["load"]
    model = Optimizer(SPACE, results=rows, **GOAL).model()
    assert re.findall(r"Row (\d+): (\w+)", model.summary()) == [("17", "load")]
    assert model.predict(rows[17])["load"].mean == approx(true, rel=0.01)


@pytest.mark.parametrize(("count", "n"), [(5, 2), (30, 4), (60, 30)])
def test_it_says_when_it_knows_no_more_than_the_mean(count, n):
    for seed in range(4):
        rng, space = np.random.default_rng(seed), {f"v{k}": (0, 1) for k in range(n)}
        function = lambda p: {"value": p["v0"] if count == 5 else rng.normal()}  # noqa: B023, E731
        model = Optimizer(space, results=random_rows(function, count, seed, space)).model()
        assert "no better than by its mean" in model.summary()
        assert [*model.importance["value"].values()] == approx([1 / n] * n)
    assert not model.plot().axes[0].patches


def test_asking_changes_nothing_in_the_search():
    optimizer = Optimizer(SPACE, results=random_rows(simulate, 12), noisy=True, **GOAL)
    before, model = optimizer.to_dict(), optimizer.model()
    assert model.summary() == optimizer.model().summary()
    assert optimizer.to_dict() == before


def test_mistakes_are_named():
    with pytest.raises(ValueError, match="evaluate a point first"):
        Optimizer(SPACE).model()
    model = Optimizer(SPACE, results=random_rows(simulate, 1), **GOAL).model()
    assert " 1 result" in model.summary()
    with pytest.raises(ValueError, match="Match"):
        _ = model.standard_errors
    with pytest.raises(ValueError, match="Did you mean 'load'"):
        model.plot(["laod"])
    with pytest.raises(ValueError, match="lacks 'rate'"):
        model.predict({"depth": 1})


def test_the_picture_stays_small_with_many_variables_and_outputs_and_keeps_names_as_text():
    space = {f"$v_{{{k}$": (0, 1) for k in range(100)}

    def outputs(p):
        return {f"$\\y{k}$": value for k, value in zip(range(20), p.values(), strict=False)}

    model = Optimizer(
        space, objectives={"$\\y0$": "min"}, results=random_rows(outputs, 40, space=space)
    ).model()
    figure = model.plot()
    figure.canvas.draw()
    assert len(figure.axes) <= 30
    assert "5 of 20 outputs" in figure.get_suptitle()


def test_a_study_of_another_sampler_with_branches_and_constraints():
    def objective(trial):
        trial.set_user_attr("size", 3 * (x := trial.suggest_float("x", 0, 1)))
        if trial.suggest_categorical("kind", ["plain", "deep"]) == "deep":
            return x + trial.suggest_int("layers", 1, 5)
        return x - 2

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0), direction="maximize")
    study.optimize(objective, 40)
    model = PSONBASampler(constraints_func=lambda trial: [trial.params["x"] - 0.5]).model(study)
    said = model.predict([{"x": 0.5, "kind": "plain"}, {"x": 0.2, "kind": "deep", "layers": 4}])
    assert said["value"].mean == approx([-1.5, 4.2], abs=0.15)
    assert (said["size"].mean, said["constraint0"].mean) == (
        approx([1.5, 0.6], abs=0.02),
        approx([0, -0.3], abs=0.02),
    )
    assert "kind = 'deep'" in model.summary()
    assert len(model.plot().axes) >= 9


def test_nevergrads_names_scales_and_choices():
    def loss(shift, rate, kind):
        return float(shift[1] + np.log10(rate) + (kind == "b"))

    space = ng.p.Instrumentation(
        ng.p.Array(shape=(2,), lower=0, upper=1),
        rate=ng.p.Log(lower=0.001, upper=1),
        kind=ng.p.Choice(["a", "b"]),
    )
    space.random_state.seed(0)
    optimizer = ConfiguredPSONBA()(space, 30)
    optimizer.minimize(loss)
    model = optimizer.model()
    assert set(model.importance["value"]) == {"arg0[0]", "arg0[1]", "rate", "kind"}
    flat = {"arg0[0]": 0.5, "arg0[1]": 0.2, "rate": 0.01, "kind": "a"}
    value = ((np.array([0.5, 0.2]),), {"rate": 0.01, "kind": "a"})
    for point in (flat, value, [space.spawn_child(new_value=value)]):
        assert model.predict(point)["value"].mean == approx([-1.8], abs=0.1)


def test_pymoos_names_and_options():
    class Mixed(ElementwiseProblem):
        def __init__(self):
            variables = {"x": PymooReal(bounds=(0, 1)), "kind": Choice(options=["a", "b"])}
            super().__init__(vars=variables, n_obj=1, n_ieq_constr=1)

        def _evaluate(self, x, out, *_, **__):
            out["F"], out["G"] = x["x"] + (x["kind"] == "a"), 0.3 - x["x"]

    result = pymoo.optimize.minimize(Mixed(), PSONBA(), ("n_eval", 20), seed=0)
    said = result.algorithm.model().predict({"x": 0.5, "kind": "a"})
    assert [said[key].mean.item() for key in ("value", "constraint0")] == approx(
        [1.5, -0.2], abs=0.05
    )


def test_an_earlier_releases_result_has_a_model():
    result = pickle.loads((SAMPLES / "c2ca440/mixture-named.pickle").read_bytes())["result"]
    assert result.model().predict(result.params)["cost"].mean == approx(
        result.outputs["cost"], 0.01
    )
