"""Running an experiment's tasks: here, in local processes, or on a Dask cluster."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, as_completed
from typing import Any

import loky
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from .errors import UsageError, one_line
from .runs import Record, Task, execute
from .store import Store

_MOST_HOPELESS = 3  # runs


def worker_count(workers: int | None) -> int:
    return workers or loky.cpu_count()


def run_all(
    tasks: list[Task], store: Store, workers: int | None = None, scheduler: str | None = None
) -> list[Record]:
    """The tasks' records, in their order. Each new one is saved as its run ends."""
    missing = [task for task in tasks if task.key not in store.records]
    total = sum(task.budget for task in missing)
    if missing and not store.is_of_this_release:
        raise store.refusal(f"made by pso-nba {store.release}, to which no runs can be added")
    if missing:
        records = _records(missing, worker_count(workers), scheduler)
        bar = tqdm(total=total, unit="eval", unit_scale=True, leave=False, disable=None)
        with contextlib.closing(records), bar:  # type: ignore[type-var]
            for record in _unless_hopeless(records, store):
                store.append(record)
                bar.update(record.budget)
    return [store.records[task.key] for task in tasks]


def _unless_hopeless(records: Iterator[Record], store: Store) -> Iterator[Record]:
    """Hold back runs in which every evaluation failed, until one shows that the problem works."""
    working = {run.problem for run in store.records.values()}
    held: dict[str, list[Record]] = {}
    for record in records:
        held.setdefault(record.problem, []).append(record)
        if not record.failures or record.failures < record.evaluations:
            working.add(record.problem)
        if record.problem in working:
            yield from held.pop(record.problem)
        elif len(held[record.problem]) == _MOST_HOPELESS:
            break
    for problem, (first, *_) in held.items():
        raise UsageError(f"every evaluation of {problem} failed: {first.failure}")


def _on_one_thread(task: Task) -> Record:
    """Several BLAS threads would crowd the other workers, and could round differently."""
    with threadpool_limits(1):
        return execute(task)


def _records(tasks: list[Task], workers: int, scheduler: str | None) -> Iterator[Record]:
    if scheduler is None and workers == 1:
        yield from map(_on_one_thread, tasks)
        return
    with (
        _processes(min(workers, len(tasks))) if scheduler is None else _cluster(scheduler) as submit
    ):
        try:
            for future in as_completed([submit(_on_one_thread, task) for task in tasks]):
                yield future.result()
        except BrokenExecutor:
            raise UsageError(
                "a worker process died, in the objective or for want of memory"
            ) from None


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[Callable[..., Any]]:
    executor = loky.ProcessPoolExecutor(workers, env={"OPENBLAS_NUM_THREADS": "1"})
    try:
        yield executor.submit
    finally:
        executor.shutdown(kill_workers=True)


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Callable[..., Any]]:
    try:
        from distributed import Client

        client = Client(address, timeout=10, set_as_default=False)
    except ImportError:
        raise UsageError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot reach the Dask scheduler {address} ({one_line(error)})") from None
    with client:
        yield client.get_executor(pure=False).submit
