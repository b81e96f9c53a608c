import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from pso_nba_bench import problems
from pso_nba_bench.problems import get_problem
from support import TESTS

SOCO = Path(os.environ.get("PSO_NBA_TEST_SOCO", TESTS.parents[1] / "shared" / "soco"))


@pytest.mark.parametrize(
    ("function", "x", "value"),
    [
        (problems.sphere, [1, 2], 5),
        (problems.rosenbrock, [0, 2, 1], 401 + 901),
        (problems.rastrigin, [0.5, 1], 21.25),
        (problems.griewank, [math.pi, 0], 2 + math.pi**2 / 4000),
        (problems.ackley, [1, 1], 20 - 20 * math.exp(-0.2)),
        (problems.interval_arithmetic, [0] * 10, 2.96211858),
        (problems.neurophysiology, [1, 0, 0, 1, 2, 3], 5),
        (problems.chemical_equilibrium, [0, 0, 0, 0, 1], 3 + 10 + 8 + 40 + 1),
        (problems.kinematics, [0] * 8, 4 + 0.04920729 + 0.01387301 + 2.162575 + 0.69686809),
        (problems.combustion, [0] * 10, 1e-4),
        (problems.economics, [1, 2, 3, 2], 2 * (9 + 5 + 3) + 7),
    ],
)
def test_worked_values(function, x, value):
    assert function(x) == approx(value)


def test_pymoo_problems_both_ways():
    problem = get_problem("TP7").to_pymoo()
    assert (problem.n_var, problem.evaluate(np.array([0, 0, 0, 0, 1.0]))[0]) == (5, 62)
    problem = get_problem("pymoo:G6")
    value, constraints = problem.evaluate(np.array([14.095, 0.84296]))
    assert (value, *constraints) == approx((-6961.81, 0, 0), abs=0.01)
    assert get_problem("ackley", 4).dimension == 4


@pytest.mark.parametrize("number", range(19))
def test_soco_is_zero_at_its_seeded_optimum(number):
    function = get_problem(f"SC-TP{number}", 1000).function
    assert function(function.optimum) == 0 < function(function.optimum / 2)


@pytest.mark.skipif(
    not SOCO.is_dir(), reason="SOCO's reference values were not checked: set PSO_NBA_TEST_SOCO"
)
@pytest.mark.parametrize("number", range(19))
def test_soco_reference_values(number):
    reference = json.loads((SOCO / "reference_values.json").read_text())[f"F{number + 1}"]
    for n in (50, 100):
        function = get_problem(f"SC-TP{number}", n, shifts=SOCO / "shifts.json").function
        for k, pull in enumerate((1, 0.1, 0.001), 1):
            spread = function.radius * (2 * (np.arange(1, n + 1) * k * 0.6180339887498949 % 1) - 1)
            x = function.optimum + pull * (spread - function.optimum)
            assert function(x) == approx(reference[str(n)][k - 1], rel=1e-10)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_shifts_from_a_file(tmp_path, encoding):
    (path := tmp_path / "shifts.json").write_text('{"F1": [1, 2, 3, 4, 5]}', encoding)
    assert get_problem("SC-TP0", 4, shifts=path).function(np.zeros(4)) == 30
    with pytest.raises(ValueError, match="too few numbers"):
        get_problem("SC-TP0", 6, shifts=path)


def test_mixed_bbob_keeps_the_optimum_reachable():
    from pso_nba import minimize

    problem = get_problem("bbob-mixed-f1-i2", 3)
    assert minimize(problem.function, problem.bounds, 900, seed=0, target=1e-8).fun <= 1e-8
