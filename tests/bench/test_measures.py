import math
from types import SimpleNamespace

import numpy as np
import pytest

from pso_nba_bench import bbob
from pso_nba_bench.counter import BudgetSpent, Counter
from pso_nba_bench.peers import PEERS
from pso_nba_bench.problems import Problem
from pso_nba_bench.reproduce.cells import Cell
from pso_nba_bench.reproduce.figures import count_hits
from pso_nba_bench.reproduce.protocol import Protocol
from pso_nba_bench.runs import Task, execute
from pso_nba_bench.statistics import Summary, standings


def test_the_counter_keeps_feasible_values_and_the_budget():
    counter = Counter(Problem("line", lambda x: x[0], [(-9, 9)], lambda x: -x, 1), budget=4)
    for x in (-5, 3, math.nan, 1):
        counter(np.array([x]))
    assert counter.best_after([1, 2, 3, 4]) == [math.inf, 3, 3, 1]
    with pytest.raises(BudgetSpent):
        counter(np.zeros(1))


@pytest.mark.parametrize(
    "name",
    [
        *sorted({peer.name for peer in PEERS.values()} - {"optuna:GP", "least_squares"}),
        "nevergrad:DE",
    ],
)
def test_each_peer_gets_the_budget_exactly_and_repeats_itself(name):
    first, second = (execute(Task("TP7", 5, name, 47, 0)) for _ in range(2))
    assert (first.status, first.evaluations, first.curve) == ("finished", 47, second.curve)


def test_peers_that_stop_early_or_crash_are_reported():
    assert execute(Task("TP0", 2, "CMA-ES", 5000, 0)).status == "stopped early"
    assert (
        execute(
            Task("TP0", 1, "scipy:dual_annealing", 9, 0, bounds=((1, 1),), source="numpy:sum")
        ).status
        == "crashed"
    )


def test_standings_need_five_runs():
    def instance(count):
        offsets = {"good": 0, "bad": 99, "also bad": 99.5}
        return {
            name: [SimpleNamespace(best=offset + k) for k in range(count)]
            for name, offset in offsets.items()
        }

    assert standings([instance(5)]) == {"good": (2, 0, 0), "bad": (0, 1, 1), "also bad": (0, 1, 1)}
    assert standings([instance(4)])["good"] == (0, 2, 0)


def test_bbob_score():
    assert bbob.score([1e3, 0.9, 0]) == pytest.approx((0 + 11 / 51 + 1) / 3)


def test_hits():
    assert count_hits([{"ours": 0.0, "near": 0.05, "far": 50.0}], "ours") == [
        0,
        0,
        0,
        1,
        1,
        1,
        2,
        2,
        2,
    ]


@pytest.mark.parametrize(
    ("table", "ours", "mean", "sd", "verdict"),
    [
        (4, 1.9, 1, 1, "agrees"),
        (4, 0.4, 1, 1, "differs"),
        (4, 9, 1, 2, "unsteady"),
        (14, 1e-9, 0, math.nan, "agrees"),
    ],
)
def test_verdicts(table, ours, mean, sd, verdict):
    assert (
        Cell(
            table, "TP0", 10, "PSO", Summary(0, mean, sd, 0, 0), Summary(0, ours, 0, 0, 0), 5
        ).verdict
        == verdict
    )


def test_the_protocol_has_38_algorithms_on_21_instances():
    assert len(Protocol(tables=tuple(range(4, 12)), runs=(1,) * 5).tasks()) == 38 * 21
    soco = Protocol(tables=(14,), runs=(1,) * 5).tasks()
    assert {(t.dimension, t.swarm_size, t.budget) for t in soco} == {
        (50, 100, 250_000),
        (100, 200, 500_000),
    }
