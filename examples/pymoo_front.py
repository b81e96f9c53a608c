"""The cost of a welded beam against its deflection, beside NSGA-II at one budget.

Usage: python pymoo_front.py [BUDGET]
"""

import sys

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.hv import HV
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from pso_nba_pymoo import PSONBA

budget = int(sys.argv[1]) if sys.argv[1:] else 200
volume = HV(ref_point=[40, 0.01])
for name, algorithm in {"PSO-NBA": PSONBA(), "NSGA-II": NSGA2(pop_size=20)}.items():
    front = minimize(get_problem("welded_beam"), algorithm, ("n_eval", budget), seed=1).F
    print(f"{name}: {len(front)} designs, hypervolume {volume(front):.4f}")
