"""A laboratory's campaign in one workbook: a week's batch, its results typed in, a typo corrected.

Usage: python laboratory.py [WEEKS]
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint

from pso_nba import Optimizer, Real, read_table, write_table

WORKBOOK = Path("laboratory.xlsx")
SPACE = {name: Real(0, 1, step=0.01) for name in ("resin", "filler", "fibre", "hardener")}


def campaign() -> Optimizer:
    """The workbook is all that is kept from one day to the next."""
    return Optimizer(
        SPACE,
        objectives={"strength": "max"},
        limits={"cost": (None, 4)},
        linear_constraints=LinearConstraint(np.ones(4), 1, 1),  # the shares sum to one
        noisy=True,
        results=read_table(WORKBOOK) if WORKBOOK.exists() else None,
    )


def plan() -> None:
    """On Monday: rows without results are added, until there are eight."""
    optimizer = campaign()
    optimizer.ask_batch(max(8 - len(optimizer.pending), 0))
    write_table(optimizer.to_frame(), WORKBOOK)


def report() -> None:
    """On Friday."""
    optimizer = campaign()
    print(optimizer.model().summary())
    if best := optimizer.recommend():
        count = (optimizer.to_frame()["status"] == "done").sum()
        print(f"after {count} mixtures: {best.params}, strength {best.value:.1f}\n")


# The rest stands in for the people at the bench, who edit the workbook by hand.


def type_in_results() -> None:
    sheet = read_table(WORKBOOK)
    for row in sheet.index[sheet["strength"].isna()]:
        sheet.loc[row, ["strength", "cost"]] = measure(*sheet.loc[row, list(SPACE)])
    write_table(sheet, WORKBOOK)


def move_decimal_point(row: int, factor: float) -> None:
    sheet = read_table(WORKBOOK)
    sheet.loc[row, "cost"] *= factor
    write_table(sheet, WORKBOOK)


def measure(resin: float, filler: float, fibre: float, hardener: float) -> list[float]:
    cure = np.exp(-20 * (hardener - 0.4 * resin) ** 2)
    strength = 200 * resin * (0.2 + fibre + 0.3 * filler) * cure
    cost = 4 * resin + filler + 9 * fibre + 3 * hardener
    return [round(strength + np.random.default_rng().normal(0, 0.5), 1), round(cost, 2)]


if __name__ == "__main__":
    for week in range(1, 1 + (int(sys.argv[1]) if sys.argv[1:] else 5)):
        plan()
        type_in_results()
        if week == 3:
            move_decimal_point(17, 10)  # a typo
            report()  # which names the row
            move_decimal_point(17, 0.1)  # once it is corrected, nothing of it remains
        report()
