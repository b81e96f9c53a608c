import os

# Tests run side by side, and start processes of their own.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# glibc then keeps the memory of large arrays, which a virtual machine is slow to hand out again.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))

import pytest
from hypothesis import HealthCheck, settings

from pso_nba.problem.randomness import Randomness

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--shift-seeds", type=int, default=0, help="add this to each optimizer's seed")


@pytest.fixture(autouse=True)
def shifted_seeds(request, monkeypatch):
    """Shows whether a test passes by its seed's luck."""
    shift, start = request.config.getoption("shift_seeds"), Randomness.__init__
    if shift and not request.node.get_closest_marker("same_points"):
        monkeypatch.setattr(Randomness, "__init__", lambda self, seed: start(self, seed + shift))


@pytest.fixture(
    params=["auto", "LB/NL/2.0", "LW/SB/L/1.5", "DW/LB/NL/1.0", "PF/LB/2", "PSO", "ASY"]
)
def family(request):
    """One variant of each family."""
    return request.param


@pytest.fixture(params=["auto", "LB/NL/2.0"])
def variant(request):
    """The default, and the paper's best single-objective variant."""
    return request.param


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as started:
        yield started
