"""PSO-NBA, CMA-ES, DE and GA on the chemical equilibrium system (TP7), at one budget.

Usage: python pymoo_comparison.py [BUDGET]
"""

import sys

from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from pso_nba_bench.problems import get_problem
from pso_nba_pymoo import PSONBA

budget = int(sys.argv[1]) if sys.argv[1:] else 5000
problem = get_problem("TP7").to_pymoo()
algorithms = {
    "PSO-NBA": PSONBA(),
    "LB/NL/2.0": PSONBA("LB/NL/2.0"),
    "CMA-ES": CMAES(),
    "DE": DE(),
    "GA": GA(),
}
print(f"{'algorithm':<10} {'evaluations':>11} {'best residual':>14}")
for name, algorithm in algorithms.items():
    result = minimize(problem, algorithm, ("n_eval", budget), seed=1)
    print(f"{name:<10} {result.algorithm.evaluator.n_eval:>11} {result.F[0]:>14.3g}")
