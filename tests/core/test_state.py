import json

import pytest

from pso_nba import Optimizer
from support import BOX, bowl, drive


@pytest.fixture
def state():
    optimizer = Optimizer(BOX, "PF/LB/2", budget=50, seed=0)
    drive(optimizer, bowl)
    return optimizer.to_dict()


def test_any_missing_or_changed_part_is_refused(state):
    for key in state:
        for damaged in (
            {k: v for k, v in state.items() if k != key},
            {**state, key: [float("nan")]},
        ):
            with pytest.raises(ValueError, match=r"damaged|not a saved"):
                Optimizer.from_dict(damaged)
    with pytest.raises(ValueError, match="not a saved"):
        Optimizer.from_dict(json.dumps(state))


def test_newer_format_is_refused(state):
    with pytest.raises(ValueError, match="upgrade pso-nba"):
        Optimizer.from_dict({**state, "version": 6})


def test_key_order_does_not_matter(state):
    assert Optimizer.from_dict(json.loads(json.dumps(state, sort_keys=True))).to_dict() == state


def test_a_finished_run_can_be_extended(state):
    assert Optimizer.from_dict(state).done
    assert len(Optimizer.from_dict(state, budget=55).ask_batch(9)) == 5
