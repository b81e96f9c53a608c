import codecs
import json
import math
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pso_nba import minimize, read_checkpoint
from support import BOX, bowl, output_of, ripples, start_script, wait_until


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def run(path, budget=40, function=ripples, **options):
    return minimize(
        function, **{"bounds": BOX, "seed": 1, **options}, budget=budget, checkpoint=path
    )


def test_stopping_and_resuming_gives_the_same_file(family, path, tmp_path):
    options = {"variant": family, "x0": [[0, 0, 0], [1, 1, 1]], "constraints": lambda x: x[0] - 1}
    whole = run(tmp_path / "whole", 300, **options)
    for stop in (1, 17, 45, 46, 133):
        run(path, 300, callback=lambda so_far, stop=stop: so_far.nfev == stop, **options)
    assert np.array_equal(run(path, 300, **options).history, whole.history)
    assert path.read_bytes() == (tmp_path / "whole").read_bytes()


KILLED = """
import sys, time, pso_nba, support
def ripples(x):
    time.sleep(0.002)
    return support.ripples(x)
pso_nba.minimize(ripples, support.BOX, 10**6, variant=sys.argv[1], seed=1, checkpoint="run.jsonl")
"""


@pytest.mark.same_points
def test_kill_9_and_a_second_process(variant, path, tmp_path):
    for count in (30, 120):
        process = start_script(tmp_path, KILLED, variant)
        try:
            wait_until(lambda count=count: path.exists() and len(read_checkpoint(path)) >= count)
            with pytest.raises(BlockingIOError, match="in use by another run"):
                run(path, variant=variant)
        finally:
            process.kill()
        output_of(process, -signal.SIGKILL)
    budget = len(read_checkpoint(path)) + 50
    run(path, budget, variant=variant)
    run(tmp_path / "whole", budget, variant=variant)
    assert path.read_bytes() == (tmp_path / "whole").read_bytes()


def test_a_write_torn_anywhere_is_recovered_from(path):
    run(path, 3)
    whole = path.read_bytes()
    for length in [*range(0, len(whole), 13), whole.index(b"\n"), len(whole) - 1]:
        path.write_bytes(whole[:length])
        run(path, 3)
        assert path.read_bytes().rstrip() == whole.rstrip()
    assert run(path, 5).nfev == len(read_checkpoint(path)) == 5


def test_a_finished_run_is_not_repeated_and_can_be_extended(path):
    calls = []

    def counted(x):
        calls.append(x)
        return bowl(x)

    results = [run(path, budget, counted, seed=None) for budget in (20, 20, 50)]
    assert ([result.nfev for result in results], len(calls)) == ([20, 20, 50], 52)


def test_parallel_runs_resume_without_repeats(path):
    with ThreadPoolExecutor(4) as executor:
        for budget in (30, 90):
            run(path, budget, executor=executor, variant="LB/NL/2")
    assert len({each.x.tobytes() for each in read_checkpoint(path)}) == 90


def test_the_file_is_strict_json_with_every_evaluation(path):
    def moody(x):
        return 1 / 0 if x[0] == 0 else math.inf if x[0] == 1 else 7

    run(path, 3, moody, x0=[[0, 0, 0], [1, 0, 0], [2, 0, 0]], on_error="skip")
    lines = [json.loads(line, parse_constant=pytest.fail) for line in path.read_text().splitlines()]
    assert [line["value"] for line in lines[1:]] == ["nan", "inf", 7]
    assert read_checkpoint(path)[0].error == "ZeroDivisionError: division by zero"


def assert_refused(path, message, **options):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        run(path, 60, **options)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("other", "name"),
    [
        ({"bounds": [(-5, 6)] * 3}, "bounds"),
        ({"integrality": True}, "bounds"),
        ({"variant": "PSO"}, "variant"),
        ({"seed": 2}, "seed"),
        ({"swarm_size": 5}, "settings"),
        ({"constraints": np.sum}, "constraints"),
        ({"args": (2.0,)}, "args"),
    ],
)
def test_another_problem_is_refused(path, other, name):
    run(path)
    path.write_bytes(path.read_bytes()[:-9])
    assert_refused(path, f"different {name}", **other)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: b"my notes", "not a pso-nba checkpoint"),
        (lambda text: b"a,b\n1,2\n", "not a pso-nba checkpoint"),
        (lambda text: text.replace(b'"version": 5', b'"version": 6'), "upgrade"),
        (lambda text: text.replace(b'"turn": 7,', b'"turn": 8,'), "damaged at line 9"),
        (lambda text: b"".join(np.delete(text.splitlines(True), 5)), "damaged at line 6"),
    ],
)
def test_bad_files_are_refused(path, change, message):
    run(path)
    path.write_bytes(change(path.read_bytes()))
    assert_refused(path, message)


@pytest.mark.parametrize("end", [b"\r\n", b"\r"])
def test_a_file_saved_by_an_editor_still_resumes(path, end):
    paid = run(path).nfev
    path.write_bytes(codecs.BOM_UTF8 + path.read_bytes().replace(b"\n", end) + end)
    assert len(read_checkpoint(path)) == paid
    assert run(path, 45).nfev == len(read_checkpoint(path)) == 45


FULL_DISK = """
import resource, pso_nba, support
resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
try:
    pso_nba.minimize(support.ripples, support.BOX, 99, seed=1, checkpoint="run.jsonl")
except OSError as error:
    print(error.partial_result.nfev, error)
"""


@pytest.mark.same_points
def test_no_room_to_write(path, tmp_path):
    count, message = output_of(start_script(tmp_path, FULL_DISK)).split(maxsplit=1)
    assert "cannot write checkpoint" in message
    assert int(count) - 1 <= len(read_checkpoint(path)) <= int(count)  # all but its end may fit
    assert np.array_equal(run(path, 99).history, run(None, 99).history)
