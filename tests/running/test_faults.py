"""No wrong answer is called a success, no work is lost, and no point is paid for twice."""

import io
import signal
import threading
from concurrent.futures import ProcessPoolExecutor

import distributed
import numpy as np
import psutil
import pytest
from scipy import optimize

from pso_nba import Integer, Optimizer, Real, minimize, read_checkpoint
from support import BOX, bowl, output_of, start_script, wait_until


@pytest.mark.parametrize("on_error", ["raise", "skip"])
def test_a_square_batch_read_by_columns_is_refused(on_error):
    options = {"vectorized": True, "batch_size": 3, "on_error": on_error}
    with pytest.raises(ValueError, match="each row"):
        minimize(lambda x: (x * x).sum(axis=0), BOX, 300, **options)
    assert minimize(lambda x: (x * x).sum(axis=1), BOX, 300, seed=0, **options).fun < 1e-6


def test_a_constraint_written_for_a_batch():
    options = {"constraints": lambda rows: rows.sum(axis=1), "seed": 0}
    result = minimize(lambda x: ((x - 1) ** 2).sum(axis=1), BOX, 600, vectorized=True, **options)
    assert result.fun == pytest.approx(3, abs=1e-3)
    with pytest.raises(ValueError, match="one point, not a batch"):
        minimize(bowl, BOX, 9, **options)


def by_scipy(**arguments):
    options = {"seed": 0, "maxiter": 40} | arguments.pop("options", {})
    return optimize.minimize(bowl, np.zeros(3), method=minimize, options=options, **arguments)


def test_only_true_and_stop_iteration_end_a_run():
    assert by_scipy(callback=lambda x: io.StringIO().write("text")).nfev == 40
    assert by_scipy(callback=lambda x: True).nfev == 1
    result = by_scipy(callback=lambda x: next(iter([])))
    assert (result.nfev, result.status, result.success) == (1, 99, False)
    assert minimize(bowl, BOX, 20, callback=lambda _: 4).nfev == 20


def test_what_slsqp_takes():
    limit = {"type": "INEQ", "fun": lambda x: -x.sum()}
    result = by_scipy(bounds=[(-5, 5)], constraints=limit, tol=1e-6, options={"maxiter": 3000})
    assert (result.fun, result.nfev < 1000) == (pytest.approx(3 * 1.25**2), True)
    with pytest.warns(optimize.OptimizeWarning, match="'eps'"):
        assert by_scipy(options={"eps": 1e-8}).success


def test_huge_integers_stay_in_their_range(variant):
    low, high = 2**53 + 1, 2**63 - 1
    for sign in (1, -1):
        bounds = {"k": Integer(low, high)}
        result = minimize(lambda p, s=sign: s * p["k"], bounds, 80, variant=variant, seed=0)
        assert low <= result.to_frame().k.min() <= result.to_frame().k.max() <= high
    with pytest.raises(ValueError, match="no float lies"):
        Integer(2**62 + 1, 2**62 + 3)


def test_an_executors_fault_is_not_booked(tmp_path):
    options = {"on_error": "skip", "checkpoint": tmp_path / "run"}
    with ProcessPoolExecutor(1) as pool, pytest.raises(Exception, match=r"(?i)pickle|local"):
        minimize(lambda x: 0, BOX, 40, executor=pool, **options)
    assert read_checkpoint(tmp_path / "run") == []


@pytest.mark.parametrize(
    ("error", "names_the_point", "calls"),
    [(NameError, True, 10), (KeyError, False, 75), (KeyError, True, 100), (ValueError, False, 100)],
)
def test_a_bug_stops_early_and_its_cure_gets_the_whole_budget(
    error, names_the_point, calls, tmp_path
):
    options, is_cured = {"on_error": "skip", "checkpoint": tmp_path / "run", "seed": 0}, False

    def loss(x):
        if not is_cured:
            raise error(x if names_the_point else "rate")
        return bowl(x)

    with pytest.raises(error) as caught:
        minimize(loss, BOX, 200, **options)
    assert caught.value.partial_result.nfev == calls
    is_cured = True
    for budget in (100, 120):
        result = minimize(loss, BOX, budget, **options)
        assert (result.nfev, result.failures, result.fun < 1e-6) == (budget, 0, True)


@pytest.mark.parametrize("seed", range(5))
def test_an_objective_that_fails_on_most_of_its_space_still_runs(seed):
    result = minimize(math_domain, BOX, 200, on_error="skip", seed=seed)
    assert (result.nfev, result.success) == (200, True)


@pytest.mark.parametrize("error", [IndexError, KeyError, FileNotFoundError])
def test_a_lookup_that_works_on_a_tenth_of_the_space_is_no_bug(error):
    def lookup(x):
        if int(1e6 * x[0]) % 10:
            raise error("no such entry")
        return bowl(x)

    runs = [minimize(lookup, BOX, 200, on_error="skip", seed=s, target=1e9) for s in range(100)]
    assert all(run.success for run in runs)
    assert max(run.failures for run in runs) > 30


def math_domain(x):
    if x.min() < 1:
        raise ValueError("out of the domain")
    return bowl(x)


def local_client():
    options = {"processes": False, "host": "127.0.0.1", "protocol": "tcp://", "n_workers": 1}
    cluster = distributed.LocalCluster(dashboard_address=None, threads_per_worker=2, **options)
    return cluster, distributed.Client(cluster.scheduler_address, timeout=2, set_as_default=False)


def test_dask_makes_every_call(tmp_path):
    def function(x):
        with (tmp_path / "calls").open("a") as file:
            file.write(".")
        return 0

    cluster, client = local_client()
    with cluster, client:
        result = minimize(
            function,
            BOX,
            8,
            x0=[[1] * 3] * 8,
            noisy=True,
            executor=client.get_executor(),
            workers=4,
        )
    assert result.nfev == len((tmp_path / "calls").read_text()) == 8


def test_a_lost_dask_scheduler_raises_with_the_results():
    cluster, client = local_client()
    closer = threading.Thread(target=cluster.close)
    options = {"executor": client.get_executor(), "workers": 2, "on_error": "skip"}
    with client, pytest.raises(Exception, match=r"(?i)cancel|clos|running") as caught:
        minimize(bowl, BOX, 10**6, callback=lambda it: it.nfev == 9 and closer.start(), **options)
    closer.join()
    assert (caught.value.partial_result.nfev >= 9, caught.value.partial_result.failures) == (
        True,
        0,
    )


STARTS_A_PROGRAM = """
import pathlib, signal, subprocess, sys, pso_nba
def function(x):
    program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
    pathlib.Path(f"{program.pid}.pid").touch()
    return program.wait()
if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    pso_nba.minimize(function, [(0, 1)], 30, workers=2)
"""


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_the_objectives_own_programs_end_too(tmp_path, blow):
    process = start_script(tmp_path, STARTS_A_PROGRAM)
    wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
    programs = [psutil.Process(int(path.stem)) for path in tmp_path.glob("*.pid")]
    process.send_signal(blow)
    output_of(process, 0 if blow == signal.SIGINT else -blow)
    wait_until(lambda: all(not it.is_running() or it.status() == "zombie" for it in programs))


@pytest.mark.parametrize("batch", [1, 8])
def test_a_finite_space_ends_when_all_is_tried(variant, batch, tmp_path):
    options = {"variant": variant, "vectorized": True, "batch_size": batch, "x0": [2, 0.3]}
    options["seed"] = 0
    for budget in (10, 2000, 2000):
        bounds = [Integer(1, 5), Real(0.1, 0.5, step=0.1)]
        result = minimize(
            lambda x: x.sum(axis=1), bounds, budget, checkpoint=tmp_path / "run", **options
        )
    assert (result.nfev, result.fun, "All 25" in result.message) == (25, 1.1, True)


def test_a_start_that_is_still_out_is_not_asked_for_again(variant):
    options = {"variant": variant, "vectorized": True, "x0": [[0], [1], [2]]}
    for seed in range(10):
        assert minimize(lambda x: x[:, 0], [Integer(0, 5)], 20, seed=seed, **options).nfev == 6


@pytest.mark.parametrize(
    ("word", "advice"),
    {
        "maxiter": "'budget'",
        "timeout": "time_limit",
        "n_jobs": "workers",
        "popsize": "'swarm_size'",
        "maximize": "negative",
        "wrokers": "'workers'",
        "colour": "'colour'.$",
    }.items(),
)
def test_another_librarys_word(word, advice):
    with pytest.raises(TypeError, match=advice):
        minimize(bowl, BOX, **{word: 1})


def test_messages_name_the_cause():
    with pytest.raises(TypeError, match="second argument is bounds"):
        minimize(bowl, np.zeros(3), bounds=BOX)
    with pytest.raises(TypeError, match="x0="):
        minimize(bowl, np.zeros(3))
    with pytest.raises(TypeError, match="returned None"):
        minimize(lambda x: None, BOX)
    with pytest.raises(TypeError, match=r"add\(x, value\)"):
        Optimizer(BOX, x0=[0, 0, 0])


def test_a_generator_is_a_seed():
    seeds = [Optimizer(BOX, seed=np.random.default_rng(each)).seed for each in (1, 1, 2)]
    assert seeds[0] == seeds[1] != seeds[2]
