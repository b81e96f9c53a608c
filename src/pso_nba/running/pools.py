"""Where evaluations run: in this process, in local workers, or on the user's executor.

A job's outcome is its answers; or `Raised`, if the point is to blame; or else a bare exception.
"""

import os
import queue
from collections import deque
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

from ..checks import whole_number
from .objective import Answers, Job, Objective, Raised
from .processes import Processes

Outcome = Answers | Raised | BaseException


class Inline:
    """One job at a time, in this process. Each comes with a ticket, which is handed back."""

    capacity = 1

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._jobs: deque[tuple[Any, Job]] = deque()

    def __len__(self) -> int:
        return len(self._jobs)

    def submit(self, ticket: Any, job: Job) -> None:
        self._jobs.append((ticket, job))

    def take(self) -> tuple[Any, Outcome]:
        ticket, job = self._jobs.popleft()
        try:
            return ticket, self._objective(job)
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
        self._tickets: dict[Future[Any], Any] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._tickets)

    def submit(self, ticket: Any, job: Job) -> None:
        if self._executor is not None:
            future = self._executor.submit(self._objective, job)
        else:
            if self._processes is None:
                self._processes = Processes(self._objective, self.capacity)
                self._processes.start()
            future = self._processes.submit(job)
        self._tickets[future] = ticket
        future.add_done_callback(self._finished.put)

    def take(self) -> tuple[Any, Outcome]:
        while True:
            try:  # waking now and then lets Ctrl-C through, whichever thread received it
                future = self._finished.get(timeout=0.2)
                break
            except queue.Empty:
                if self._has_lost_scheduler():  # Dask still takes work then, which never ends
                    for waiting in list(self._tickets):
                        waiting.cancel()
        ticket = self._tickets.pop(future)
        if self._processes is not None:
            self._processes.release(future)
        if future.cancelled():
            cause = "its scheduler was lost" if self._has_lost_scheduler() else "it may be closed"
            return ticket, RuntimeError(f"the executor cancelled an evaluation: {cause}")
        error = future.exception()
        if error is None:
            return ticket, future.result()
        is_skipped = self._objective.skips_errors and self._killed_its_worker(error)
        return ticket, Raised(error) if is_skipped else error

    def _killed_its_worker(self, error: BaseException) -> bool:
        is_local_death = self._processes is not None and isinstance(error, BrokenExecutor)
        return is_local_death or type(error).__name__ in ("SystemExit", "KilledWorker")  # Dask's

    def _has_lost_scheduler(self) -> bool:
        client = getattr(self._executor, "_client", None)
        return getattr(client, "status", None) in ("connecting", "closing", "closed")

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
