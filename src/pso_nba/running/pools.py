"""Where evaluations run: in this process, in local workers, or on the user's executor."""

import os
import queue
from collections import deque
from concurrent.futures import Executor, Future
from typing import Any

from ..checks import Array, whole_number
from .objective import Objective
from .processes import Processes
from .result import Evaluation

Outcome = list[Evaluation] | BaseException


class Inline:
    """One job at a time, in this process. A job is a ticket and some points."""

    capacity = 1

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._jobs: deque[tuple[Any, list[Array]]] = deque()

    def __len__(self) -> int:
        return len(self._jobs)

    def submit(self, ticket: Any, points: list[Array]) -> None:
        self._jobs.append((ticket, points))

    def take(self) -> tuple[Any, Outcome]:
        ticket, points = self._jobs.popleft()
        try:
            return ticket, self._objective(points)
        except Exception as error:
            return ticket, error

    def has_finished_job(self) -> bool:
        return False

    def close(self) -> None:
        pass


class Parallel:
    """Up to `capacity` jobs in flight, taken in the order in which they end."""

    def __init__(self, objective: Objective, capacity: int, executor: Executor | None) -> None:
        self.capacity = capacity
        self._objective = objective
        self._executor = executor
        self._processes: Processes | None = None
        self._tickets: dict[Future[list[Evaluation]], Any] = {}
        self._finished: queue.SimpleQueue[Future[list[Evaluation]]] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._tickets)

    def submit(self, ticket: Any, points: list[Array]) -> None:
        if self._executor is not None:
            future = self._executor.submit(self._objective, points)
        else:
            if self._processes is None:
                self._processes = Processes(self._objective, self.capacity)
                self._processes.start()
            future = self._processes.submit(points)
        self._tickets[future] = ticket
        future.add_done_callback(self._finished.put)

    def take(self) -> tuple[Any, Outcome]:
        while True:
            try:  # waking now and then lets Ctrl-C through, whichever thread received it
                future = self._finished.get(timeout=0.2)
                break
            except queue.Empty:
                continue
        ticket = self._tickets.pop(future)
        if self._processes is not None:
            self._processes.release(future)
        if future.cancelled():
            return ticket, RuntimeError("the executor cancelled an evaluation")
        error = future.exception()
        return ticket, future.result() if error is None else error

    def has_finished_job(self) -> bool:
        return not self._finished.empty()

    def close(self) -> None:
        if self._processes is not None:
            self._processes.close()
        else:  # the executor is the user's, and stays open
            for future in self._tickets:
                future.cancel()


def make_pool(objective: Objective, workers: int | None, executor: Any) -> Inline | Parallel:
    if executor is not None:
        if not callable(getattr(executor, "submit", None)) or hasattr(executor, "get_executor"):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, got {executor!r:.80}: "
                "for Dask, pass client.get_executor()"
            )
        workers = getattr(executor, "_max_workers", None) if workers is None else workers
        if workers is None:
            raise ValueError("pass workers too: the number of evaluations to keep on the executor")
    if workers == -1:
        workers = os.cpu_count()
    capacity = 1 if workers is None else whole_number("workers", workers, 1)
    if executor is None and capacity == 1:
        return Inline(objective)
    return Parallel(objective, capacity, executor)
