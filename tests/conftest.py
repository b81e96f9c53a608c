import os

# Tests run side by side, and start processes of their own.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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
