import math
import pickle

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import TerminateIfAll, TerminateIfAny
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination as stop
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultSingleObjectiveTermination
from pytest import approx

from pso_nba import Optimizer
from pso_nba_pymoo import PSONBA
from support import BOX, bowl, drive


class Bowl(Problem):
    def __init__(self, function=bowl, **options):
        super().__init__(**{"n_var": 3, "xl": -5, "xu": 5, **options})
        self.function, self.batches = function, []

    def _evaluate(self, x, out, *args, **kwargs):
        self.batches.append(x.copy())
        out["F"] = np.array([self.function(row) for row in x])
        if self.n_eq_constr:
            out["H"] = x.sum(axis=1)

    @property
    def points(self):
        return np.vstack(self.batches)


def test_every_variant_is_the_cores(family):
    problem = Bowl()
    result = minimize(problem, PSONBA(family), ("n_eval", 77), seed=1)
    assert np.array_equal(problem.points, drive(Optimizer(BOX, family, budget=77, seed=1), bowl))
    assert result.F[0] == bowl(result.X) == min(map(bowl, problem.points))


@pytest.mark.parametrize("batch", [1, 8])
@pytest.mark.parametrize(
    "termination",
    [
        ("n_eval", 313),
        DefaultSingleObjectiveTermination(n_max_evals=313),
        TerminationCollection(
            stop("n_gen", 900), TerminateIfAny(stop("time", 600), stop("n_eval", 313))
        ),
        TerminateIfAll(stop("n_eval", 9), stop("n_eval", 313)),
    ],
)
def test_the_count_is_exact(variant, termination, batch):
    problem = Bowl()
    result = minimize(problem, PSONBA(variant, batch_size=batch), termination, seed=1)
    assert len(problem.points) == result.algorithm.evaluator.n_eval == 313
    assert max(map(len, problem.batches)) == batch


def test_other_terminations(variant):
    assert minimize(Bowl(), PSONBA(variant), seed=1).F[0] < 1e-8
    assert minimize(Bowl(), PSONBA(variant), stop("fmin", 1e-3), seed=1).F[0] <= 1e-3
    result = minimize(Bowl(), PSONBA("LW/LB/L/2", swarm_size=12), ("n_gen", 5))
    assert result.algorithm.evaluator.n_eval == result.algorithm.optimizer.budget == 60


def test_ask_and_tell_with_an_outside_evaluator(variant):
    algorithm, count = PSONBA(variant).setup(Bowl(), termination=("n_eval", 500), seed=1), 0
    while algorithm.has_next():
        for infills in [algorithm.ask(), algorithm.ask()][::-1]:
            values = np.array([[bowl(x)] for x in infills.get("X")])
            Evaluator().eval(StaticProblem(algorithm.problem, F=values), infills)
            algorithm.tell(infills=infills)
            count += len(infills)
    assert count == algorithm.evaluator.n_eval == 500
    assert algorithm.result().F[0] < 1e-2


def test_constraints(variant):
    result = minimize(get_problem("g24"), PSONBA(variant, batch_size=4), ("n_eval", 1500), seed=1)
    assert (result.CV[0], result.F[0]) == (0, approx(-5.508, abs=0.01))
    result = minimize(Bowl(n_eq_constr=1), PSONBA(variant), ("n_eval", 2000), seed=1)
    assert abs(result.X.sum()) <= 1e-4


class Mixed(ElementwiseProblem):
    def __init__(self):
        options = ["oak", ("steel", 2), None]
        super().__init__(
            vars={
                "on": Binary(),
                "kind": Choice(options=options),
                "n": Integer(bounds=(0, 30)),
                "x": Real(bounds=(-5, 5)),
            }
        )

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = (not x["on"]) + (x["kind"] != ("steel", 2)) + abs(x["n"] - 11) + bowl(x["x"])


def test_mixed_integer_and_fixed_variables(variant):
    best = minimize(Mixed(), PSONBA(variant), ("n_eval", 900), seed=1).X
    assert best == {"on": True, "kind": ("steel", 2), "n": 11, "x": approx(1.25, abs=0.01)}
    problem = Bowl(vtype=int, xl=np.array([-5, 3, -5]), xu=np.array([5, 3, 0]))
    assert minimize(problem, PSONBA(variant), ("n_eval", 60), seed=1).X.tolist() == [1, 3, 0]


class Sorted(Repair):
    def _do(self, problem, x, **kwargs):
        return np.sort(x, axis=1)


def test_repair(variant):
    problem = Bowl(lambda x: bowl(x - [0, 1, 2]))
    result = minimize(problem, PSONBA(variant, repair=Sorted()), ("n_eval", 700), seed=1)
    assert (np.diff(problem.points) >= 0).all()
    assert result.F[0] < 1e-3
    assert result.algorithm.optimizer.best.x.tolist() == result.X.tolist()


def test_sampling(variant):
    starts = np.array([[0, 0, 0], [1.25] * 3])
    evaluated = Evaluator().eval(Bowl(), Population.new(X=starts))
    for sampling, is_evaluated in (
        (starts, False),
        (Population.new(X=starts), False),
        (evaluated, True),
    ):
        problem = Bowl()
        assert minimize(problem, PSONBA(variant, sampling=sampling), ("n_eval", 40)).F[0] == 0
        assert len(problem.points) == 40
        assert np.array_equal(problem.points[:2], starts) != is_evaluated
    problem = Bowl()
    minimize(problem, PSONBA(variant, sampling=LHS(), swarm_size=10), ("n_eval", 10), seed=1)
    assert sorted(np.floor(problem.points[:, 0])) == list(range(-5, 5))


def test_callback_verbose_and_history(variant, capsys):
    counts = []
    result = minimize(
        Bowl(),
        PSONBA(variant, swarm_size=20),
        ("n_eval", 70),
        seed=1,
        callback=lambda algorithm: counts.append(algorithm.evaluator.n_eval),
        verbose=True,
        save_history=True,
    )
    assert counts == [entry.evaluator.n_eval for entry in result.history] == [20, 40, 60, 70]
    assert result.history[-1].opt[0].F == result.F
    assert "f_min" in capsys.readouterr().out


def test_a_checkpoint_resumes_to_the_same_run(variant):
    algorithm = PSONBA(variant).setup(Bowl(), termination=("n_eval", 150), seed=1)
    for _ in range(67):
        algorithm.next()
    resumed = minimize(None, pickle.loads(pickle.dumps(algorithm)))
    assert np.array_equal(resumed.problem.points, algorithm.run().problem.points)


def test_nan_is_never_the_optimum(variant):
    problem = Bowl(lambda x: bowl(x) if x[0] > 0 else math.nan)
    assert minimize(problem, PSONBA(variant), ("n_eval", 500), seed=1).F[0] < 1e-2
    assert minimize(Bowl(lambda x: math.nan), PSONBA(variant), ("n_eval", 70)).X is None


def test_refusals():
    with pytest.raises(TypeError, match="Did you mean"):
        PSONBA(pop_size=9)
    with pytest.raises(ValueError, match="batch_size"):
        PSONBA(batch_size=0)
    with pytest.raises(ValueError, match="one objective"):
        minimize(get_problem("zdt1"), PSONBA("PSO"))
    with pytest.raises(ValueError, match="pass a budget"):
        minimize(Bowl(), PSONBA("LW/LB/L/2"), ("time", 5))
    with pytest.raises(ValueError, match="needs bounds"):
        minimize(Bowl(xl=None, xu=None), PSONBA())
