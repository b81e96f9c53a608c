"""A constrained design with mixed variables: the cheapest pressure vessel (Sandgren, 1990).

Its plates come in sixteenths of an inch. Usage: python pymoo_pressure_vessel.py [BUDGET]
"""

import math
import sys

from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Integer, Real
from pymoo.optimize import minimize

from pso_nba_pymoo import PSONBA


class PressureVessel(ElementwiseProblem):
    def __init__(self) -> None:
        plates = {name: Integer(bounds=(1, 99)) for name in ("shell", "head")}
        sizes = {name: Real(bounds=(10, 200)) for name in ("radius", "length")}
        super().__init__(vars=plates | sizes, n_ieq_constr=3)

    def _evaluate(self, x: dict, out: dict, *args: object, **kwargs: object) -> None:
        shell, head, radius, length = x["shell"] / 16, x["head"] / 16, x["radius"], x["length"]
        material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
        welding = shell**2 * (3.1661 * length + 19.84 * radius)
        volume = math.pi * radius**2 * (length + 4 / 3 * radius)
        out["F"] = material + welding
        out["G"] = [0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / 1_296_000]


if __name__ == "__main__":
    budget = int(sys.argv[1]) if sys.argv[1:] else 20_000
    result = minimize(PressureVessel(), PSONBA(), ("n_eval", budget), seed=1)
    print(f"best cost {result.F[0]:.2f} with {result.X}")
