import math
from concurrent.futures import ThreadPoolExecutor

import nevergrad as ng
import numpy as np
import pytest
from nevergrad.optimization import optimizerlib, test_optimizerlib, test_suggest
from pytest import approx

from pso_nba import VARIANTS
from pso_nba_nevergrad import ConfiguredPSONBA
from support import bowl, median_of

registry = ng.optimizers.registry
NAMES = [name for name in registry if name.startswith("PSONBA")]
pytestmark = pytest.mark.filterwarnings("ignore::nevergrad.common.errors.NevergradWarning")


def make(variant, parametrization=3, budget=600, workers=1, **options):
    optimizer = ConfiguredPSONBA(variant, **options)(parametrization, budget, workers)
    optimizer.parametrization.random_state.seed(1)
    return optimizer


def test_registry():
    assert len(NAMES) == len(VARIANTS)
    assert registry["PSONBA"] == ConfiguredPSONBA()
    assert registry["PSONBA_LB_NL_2_0"] == ConfiguredPSONBA("LB/NL/2.0")
    assert registry["PSONBA_PF_LB_2"] == ConfiguredPSONBA("PF/LB/2")


class Chosen(str):
    """Nevergrad skips most optimizers by a sum over their names' letters. This sum never does."""

    def __iter__(self):
        return iter("\x00\x08")


def test_nevergrads_own_checks(family):
    name = NAMES[VARIANTS.index(family)]
    np.random.seed(1)
    test_optimizerlib.check_optimizer(registry[name], budget=300)
    test_optimizerlib.test_optimizers_minimal(name)
    test_optimizerlib.test_infnan(Chosen(name))
    test_suggest.test_optimizers_suggest(name)
    test_suggest.test_suggest_optimizers(Chosen(name))


def test_seeding_after_construction(variant):
    runs = [make(variant, budget=60).minimize(bowl).value for _ in range(2)]
    assert np.array_equal(*runs)


p = ng.p
SOLVABLE = {
    "matrix": (
        lambda: p.Array(shape=(2, 2)).set_bounds(np.full((2, 2), -1), [[2, 3], [4, 9]]),
        np.full((2, 2), 1.5),
    ),
    "half-bounded": (lambda: p.Array(init=[1.0, 1.0]).set_bounds(lower=0), [0.0, 30.0]),
    "partly bounded": (
        lambda: p.Array(shape=(2,)).set_bounds([-1, -np.inf], [1, np.inf]),
        [1.0, -9.0],
    ),
    "scalar": (lambda: p.Scalar(lower=10, upper=20), 19.5),
    "log": (lambda: p.Log(lower=1e-3, upper=1e3), 50.0),
    "unbounded log": (lambda: p.Log(init=1, exponent=2), 500.0),
    "integers": (
        lambda: p.Array(shape=(3,), lower=-4.5, upper=20).set_integer_casting(),
        [-4, 20, 7],
    ),
    "unbounded integer": (lambda: p.Scalar().set_integer_casting(), 77),
    "log integer": (lambda: p.Log(lower=1, upper=1000).set_integer_casting(), 1000),
    "arctan": (lambda: p.Array(shape=(2,)).set_bounds(-5, 5, method="arctan"), [1.0, -2.0]),
    "scaled": (lambda: 3 * p.Scalar(lower=0, upper=1) + 10, 12.5),
    "choice": (lambda: p.Choice([5, 1, 9, 3], repetitions=3), [9, 1, 3]),
    "transition": (lambda: p.TransitionChoice(range(30)), 29),
    "unordered transition": (
        lambda: p.TransitionChoice([5, 1, 9], repetitions=2, ordered=False),
        [9, 5],
    ),
    "100 sigma": (lambda: p.Array(shape=(2,)).set_mutation(sigma=0.5), [50.0, -50.0]),
}


@pytest.mark.parametrize("kind", SOLVABLE)
def test_parametrizations(variant, kind):
    parametrization, goal = SOLVABLE[kind]
    optimizer = make(variant, parametrization(), 600 if variant == "auto" else 1000)
    at_the_goal = ng.callbacks.EarlyStopping(lambda it: it.current_bests["minimum"].mean == 0)
    optimizer.register_callback("ask", at_the_goal)
    best = optimizer.minimize(lambda x: float(np.sum((np.array(x) - goal) ** 2)))
    assert np.array(best.value) == approx(np.array(goal), rel=1e-2, abs=1e-2)


def test_nested_instrumentation(variant):
    def loss(pair, model, fixed):
        return bowl(pair[0]) + (5 if model == "none" else bowl(model["width"])) + pair[1] + fixed

    space = p.Instrumentation(
        p.Tuple(p.Scalar(), p.Choice([2, 0, 1])),
        model=p.Choice(["none", p.Dict(width=p.Scalar())]),
        fixed=1,
    )
    assert make(variant, space, 900).minimize(loss).loss == approx(1, abs=1e-3)


def test_workers_and_callbacks(variant):
    optimizer, losses = make(variant, workers=4), []
    optimizer.register_callback("tell", lambda _, candidate, loss: losses.append(loss))
    with ThreadPoolExecutor(4) as executor:
        best = optimizer.minimize(bowl, executor=executor)
    assert (len(losses), best.loss) == (600, min(losses))
    assert best.loss < 0.05


def test_tells_out_of_order_or_never_and_no_budget(variant):
    optimizer = make(variant, budget=None)
    assert optimizer.recommend().value.tolist() == [0, 0, 0]
    for _ in range(150):
        for candidate in [optimizer.ask() for _ in range(5)][:0:-1]:
            optimizer.tell(candidate, bowl(candidate.value))
    assert optimizer.recommend().loss < 1e-2


def test_suggestions_and_failures_reach_the_swarm(variant):
    optimizer = make(variant)
    optimizer.tell(optimizer.ask(), math.nan)
    assert optimizer._core.best is None
    optimizer.suggest(np.array([40.0, 0, 0]))
    optimizer.tell(optimizer.ask(), -1)
    assert optimizer._core.best.x.tolist() == [40, 0, 0]


@pytest.mark.parametrize("check", [lambda x: bool(x[0] <= 0), lambda x: -x[0]])
def test_cheap_constraints(variant, check):
    def loss(seed):
        space = p.Array(shape=(2,))
        space.register_cheap_constraint(check)
        optimizer = make(variant, space, 400)
        optimizer.parametrization.random_state.seed(seed)
        optimizer._constraints_manager.max_trials = 100  # a stuck particle uses up all 1,000
        best = optimizer.minimize(lambda x: bowl(x) if x[0] <= 0 else pytest.fail("infeasible"))
        assert optimizer._core._state.pending.count == 0
        return best.loss

    assert median_of(loss) == approx(1.25**2, abs=0.1)


def test_auto_follows_a_cheap_constraint_of_a_part_beside_a_dear_one():
    def loss(seed):
        space = p.Dict(x=p.Array(shape=(3,)))
        space["x"].register_cheap_constraint(lambda x: float(2 - x.sum()))
        optimizer = make("auto", space, 50)
        space.random_state.seed(seed)
        limits = [lambda it: it["x"][0]]
        return optimizer.minimize(lambda it: bowl(it["x"]), constraint_violation=limits).loss

    assert median_of(loss) == approx(1.25**2 + 2 * 0.25**2, abs=1e-3)


def impatient(variant, check):
    """Nevergrad gives up after two draws and two mutations, not 500 of each."""
    space = p.Array(shape=(2,), lower=-5, upper=5)
    space.register_cheap_constraint(check)
    optimizer = make(variant, space, swarm_size=8)
    optimizer._constraints_manager.max_trials = 4
    return optimizer


def test_an_allowed_point_comes_where_nevergrad_gives_up(variant):
    optimizer = impatient(variant, lambda x: bool(x[0] <= -3))
    for _ in range(15):
        for candidate in [optimizer.ask(), optimizer.ask()]:
            assert candidate.value[0] <= -3
            optimizer.tell(candidate, -candidate.value[0])
    assert (optimizer.num_ask, optimizer.num_tell, optimizer.num_tell_not_asked) == (30, 30, 0)
    assert not (optimizer._asked or optimizer._core.pending or optimizer._sent_warnings)


def test_a_cheap_constraint_that_no_point_meets(variant):
    optimizer = impatient(variant, lambda x: False)
    with pytest.warns(ng.errors.FailedConstraintWarning, match="no point was found"):
        candidate = optimizer.ask()
    optimizer.tell(candidate, 1.0)
    assert not optimizer._core.best.feasible and not optimizer._core.pending


def test_a_cheap_constraint_that_nevergrad_meets_by_mutation(variant):
    space = p.Array(shape=(2,))
    space.register_cheap_constraint(lambda x: x[0] - 8)
    optimizer = make(variant, space)
    candidate = optimizer.ask()
    optimizer.tell(candidate, 1.0)
    assert optimizer._core.best.x.tolist() == candidate.value.tolist()
    assert optimizer._core._state.pending.count == 0


def test_constraint_violation(variant):
    best = make(variant, 2).minimize(bowl, constraint_violation=[lambda x: x[0]])
    assert best.value[0] <= 0
    assert best.loss == approx(1.25**2, abs=0.1)


def test_dump_and_load(variant, tmp_path):
    optimizer = make(variant, budget=90)
    for _ in range(45):
        candidate = optimizer.ask()
        optimizer.tell(candidate, bowl(candidate.value))
    optimizer.dump(tmp_path / "dump")
    loaded = registry["PSONBA"].load(tmp_path / "dump")
    assert loaded.minimize(bowl).loss == optimizer.minimize(bowl).loss


def test_portfolios_and_chains(variant):
    ours = ConfiguredPSONBA(variant)
    for combined in (
        optimizerlib.ConfPortfolio(optimizers=[ours, "RandomSearch"]),
        optimizerlib.Chaining([optimizerlib.RandomSearch, ours], [50]),
    ):
        optimizer = combined(2, budget=800)
        optimizer.parametrization.random_state.seed(1)
        assert bowl(optimizer.minimize(bowl).value) < 1e-4


def test_refusals():
    with pytest.raises(ValueError, match="pass a budget"):
        registry["PSONBA_LW_LB_L_2_0"](2)
    with pytest.raises(TypeError, match="Did you mean 'radius'"):
        ConfiguredPSONBA("ASY", settings={"radios": 2})
    optimizer = make("PSO")
    candidate = optimizer.ask()
    with pytest.raises(ValueError, match="one objective"):
        optimizer.tell(candidate, [1, 2])
    optimizer.tell(candidate, 1)
    assert optimizer.num_tell == 1
