"""Where evaluations run: in this process, in local workers, or on the user's executor."""

import functools
import math
import queue
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from ..problem.checks import number_within, whole_number
from .objective import Job, Objective, Reply
from .workers import Worker, new_marker, run_apart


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

    def take(self) -> tuple[Any, Reply]:
        ticket, job = self._jobs.popleft()
        return ticket, self._objective(job)

    def has_finished_job(self) -> bool:
        return False

    def close(self) -> None:
        pass


class Parallel:
    """Up to `capacity` jobs on an executor, taken in the order in which they end."""

    def __init__(
        self, objective: Objective, run: Callable[[Job], Reply], capacity: int, executor: Executor
    ) -> None:
        self.capacity = capacity
        self._objective, self._run, self._executor = objective, run, executor
        self._jobs: dict[Future[Reply], tuple[Any, Job]] = {}
        self._finished: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._jobs)

    def submit(self, ticket: Any, job: Job) -> None:
        future = self._executor.submit(self._run, job)
        self._jobs[future] = ticket, job
        future.add_done_callback(self._finished.put)

    def take(self) -> tuple[Any, Reply]:
        while True:
            try:  # waking now and then lets Ctrl-C through, whichever thread received it
                future = self._finished.get(timeout=0.2)
                break
            except queue.Empty:
                if self._has_lost_scheduler():  # Dask still takes work then, which never ends
                    for waiting in list(self._jobs):
                        waiting.cancel()
        ticket, job = self._jobs.pop(future)
        if future.cancelled():
            cause = "its scheduler was lost" if self._has_lost_scheduler() else "it may be closed"
            return ticket, Reply.of(RuntimeError(f"the executor cancelled an evaluation: {cause}"))
        if (error := future.exception()) is None:
            return ticket, future.result()
        # Dask gives up on a call once it has killed several workers.
        if self._objective.skips_errors and type(error).__name__ in ("SystemExit", "KilledWorker"):
            return ticket, self._objective.failure(job, error, math.nan)
        return ticket, Reply.of(error)

    def _has_lost_scheduler(self) -> bool:
        client = getattr(self._executor, "_client", None)
        return getattr(client, "status", None) in ("connecting", "closing", "closed")

    def has_finished_job(self) -> bool:
        return not self._finished.empty()

    def close(self) -> None:
        """The executor is the user's, and stays open."""
        for future in self._jobs:
            future.cancel()


class Apart(Parallel):
    """On the user's executor with a timeout: each job is given a process of its own there."""

    def __init__(
        self, objective: Objective, capacity: int, executor: Executor, timeout: float
    ) -> None:
        self._marker = new_marker()
        run = functools.partial(run_apart, objective, timeout, self._marker)
        super().__init__(objective, run, capacity, executor)

    def close(self) -> None:
        """Processes on other machines are out of reach, and end at their timeout."""
        from .processes import end_processes

        super().close()
        if self._jobs:
            end_processes(self._marker)


class Local(Parallel):
    """A thread waits for each busy worker."""

    def __init__(self, objective: Objective, capacity: int, timeout: float) -> None:
        super().__init__(objective, self._on_idle_worker, capacity, ThreadPoolExecutor(capacity))
        self._workers = [Worker(objective, timeout, new_marker()) for _ in range(capacity)]
        self._idle = self._workers.copy()

    def _on_idle_worker(self, job: Job) -> Reply:
        worker = self._idle.pop()
        try:
            return worker.run(job)
        finally:
            self._idle.append(worker)

    def close(self) -> None:
        deadlines = [worker.ask_to_exit() for worker in self._workers]
        for worker, deadline in zip(self._workers, deadlines, strict=True):
            worker.end(deadline)
        self._executor.shutdown(wait=False, cancel_futures=True)


def read_timeout(seconds: float | None) -> float:
    if seconds is None:
        return math.inf
    return number_within("evaluation_timeout", seconds, 1e-3, math.inf)


def make_pool(
    objective: Objective, workers: int | None, executor: Any, timeout: float
) -> Inline | Parallel:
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
        import loky

        workers = loky.cpu_count()  # those that this process may use
    capacity = 1 if workers is None else whole_number("workers", workers, 1)
    if executor is not None and timeout < math.inf:
        return Apart(objective, capacity, executor, timeout)
    if executor is not None:
        return Parallel(objective, objective, capacity, executor)
    if capacity == 1 and timeout == math.inf:
        return Inline(objective)
    return Local(objective, capacity, timeout)
