import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds

from pso_nba import VARIANTS, Categorical, Integer, Optimizer, Real
from support import BOX, bowl, drive

pytestmark = pytest.mark.filterwarnings("error")


def test_names():
    assert len(set(VARIANTS)) == 39
    assert Optimizer(BOX).variant == "auto"
    assert [Optimizer(BOX, name.swapcase(), budget=9).variant for name in VARIANTS] == list(
        VARIANTS
    )
    for given, name in [
        ("lb/nl/2", "LB/NL/2.0"),
        ("LB/L/1.70", "LB/L/1.7"),
        ("pf/sb/4.0", "PF/SB/4"),
    ]:
        assert Optimizer(BOX, given).variant == name


@pytest.mark.parametrize(
    "bounds", [np.array(BOX), [[-5.0, 5]] * 3, Bounds([-5] * 3, 5), [Real(-5, 5)] * 3]
)
def test_forms_of_bounds(bounds):
    assert np.array_equal(Optimizer(bounds, seed=1).ask().x, Optimizer(BOX, seed=1).ask().x)


@pytest.mark.parametrize(
    "bounds",
    [
        [(1, 1), (0, 3)],
        [(2, 2)],
        [(0, 1.7e308)],
        [(1e-320, 1e300)],
        [(1e9, 1e9 + 1e-6)],
        [(0, 5e-324)],
    ],
)
def test_odd_bounds_are_kept(family, bounds):
    low, high = np.array(bounds).T
    points = drive(Optimizer(bounds, family, budget=150, seed=0), lambda x: x[-1])
    assert ((low <= points) & (points <= high)).all()


OBJECTIVES = {
    "zero": lambda x: 0,
    "negative": lambda x: -1 - bowl(x),
    "huge": lambda x: 1.7e308 * math.sin(bowl(x)),
    "tiny": lambda x: 1e-320 * bowl(x),
    "infinite": lambda x: math.inf if x[0] > 0 else -math.inf if x[1] > 4 else bowl(x),
    "corner": lambda x: x.sum(),
}


@pytest.mark.parametrize("name", OBJECTIVES)
def test_odd_objectives(family, name):
    optimizer = Optimizer(BOX, family, budget=500, seed=0, swarm_size=6)
    with np.errstate(all="raise", under="ignore"):
        points = drive(optimizer, OBJECTIVES[name])
    assert (np.abs(points) <= 5).all()
    assert optimizer.best.value == min(map(OBJECTIVES[name], points))


def test_only_failures(family):
    optimizer = Optimizer(BOX, family, budget=99, seed=0)
    assert len(np.unique(drive(optimizer, lambda x: math.nan), axis=0)) == 99
    assert optimizer.best is None


def test_budget_below_the_swarm_size(family):
    optimizer = Optimizer(BOX, family, budget=3)
    batch = optimizer.ask_batch(8)
    assert (len(batch), optimizer.ask_batch()) == (3, [])
    optimizer.cancel(batch[0])
    assert len(optimizer.ask_batch(8)) == 1


@pytest.mark.parametrize(
    "value", [2, np.float32(2), np.int8(2), np.array(2.0), np.array([[2]]), Fraction(2)]
)
def test_forms_of_value(value):
    optimizer = Optimizer(BOX)
    optimizer.tell(optimizer.ask(), value)
    assert type(optimizer.best.value) is float
    assert optimizer.best.value == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 1), (1, 0)]}, r"bounds\[1\].*reversed"),
        ({"bounds": [(0, math.nan)]}, "NaN"),
        ({"bounds": [(-1e308, 1e308)]}, "not finite"),
        ({"bounds": [(0, math.inf)]}, "start="),
        ({"bounds": []}, "empty"),
        ({"bounds": (0, 1)}, "pair"),
        ({"bounds": [("0", "1")]}, "real number"),
        ({"variant": "LB/LN/2.0"}, "Did you mean 'LB/"),
        ({"variant": "LB/L/3"}, "pressure"),
        ({"variant": "LW/LB/L/2"}, "pass a budget"),
        ({"budget": 0}, "budget"),
        ({"budget": 2.5}, "budget"),
        ({"seed": -1}, "seed"),
        ({"swarm_size": 10**12}, "limit of 1,000,000"),
        ({"variant": "PSO", "bounds": [(0, 1)] * 3000}, "smaller swarm_size"),
        ({"variant": "PSO", "wall": "bounce"}, "wall must be one of"),
        ({"variant": "PSO", "chi": math.nan}, "chi"),
        ({"swarmsize": 3}, "Did you mean 'swarm_size'"),
        ({"chi": 0.7}, "paper's variants"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Optimizer(**{"bounds": BOX, **arguments})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(0, 1, log=True), "above 0"),
        (lambda: Real(0, 1, step=0), "step"),
        (lambda: Real(0, 1, start=(0, 2)), "inside"),
        (lambda: Integer(0.5, 3), "whole"),
        (lambda: Categorical(0), "count"),
    ],
)
def test_bad_variables(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    "call",
    [
        *(
            lambda o, c, v=v: o.tell(c, v)
            for v in (None, "1.0", [1, 2], 1j, np.ones(2), np.array("1"))
        ),
        lambda o, c: o.tell(c, 1, constraints=["a"]),
        lambda o, c: o.tell(c, 1, x=[0, 0, 9]),
        lambda o, c: o.tell(c.x, 1),
        lambda o, c: o.tell(Optimizer(BOX, seed=9).ask(turn=c.turn), 1),
        lambda o, c: o.add([0, 0], 1),
        lambda o, c: o.add([0, 0, math.nan], 1),
        lambda o, c: o.add([0, 0, 0], 1, origin="fly"),
        lambda o, c: o.ask(turn=c.turn),
        lambda o, c: o.ask_batch(-1),
        lambda o, c: c.x.fill(0),
        lambda o, c: o.best.x.fill(0),
    ],
)
def test_bad_calls_change_nothing(variant, call):
    optimizer = Optimizer(BOX, variant, seed=0, swarm_size=4)
    drive(optimizer, bowl, 9)
    candidate, before = optimizer.ask(), optimizer.to_dict()
    with pytest.raises((TypeError, ValueError)):
        call(optimizer, candidate)
    assert optimizer.to_dict() == before


def test_an_origin_that_does_not_fit_counts_as_none(variant):
    optimizer = Optimizer(BOX, variant, seed=0, swarm_size=4)
    drive(optimizer, bowl, 9)
    optimizer.add([0, 0, 0], -1, origin={**optimizer.ask().origin, "particle": 99, "clock": "x"})
    assert (optimizer.best.value, optimizer.allocation.moves["added"]) == (-1, 1)


def test_the_core_needs_numpy_alone_and_touches_nothing():
    script = """
import logging, random, sys, numpy as np
def state():
    seeds = random.getstate(), np.random.get_state()[1].tolist()
    return seeds, logging.root.handlers[:], np.geterr()
before, modules = state(), set(sys.modules)
import pso_nba
pso_nba.minimize(sum, [(0, 1)], 99)
assert state() == before
imported = {name.split(".")[0] for name in set(sys.modules) - modules}
print(imported - sys.stdlib_module_names - {"numpy", "__mp_main__"})
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("{'pso_nba'}\n", "")
