"""A worker is a process of its own, so its death or its overrun costs one evaluation."""

import contextlib
import math
import multiprocessing
import os
import pickle
import secrets
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor
from multiprocessing.connection import Connection
from typing import Any

from .objective import Job, Objective, Raised, Reply

_POLL_SECONDS = 0.2
_EXIT_SECONDS = 1.0  # for an idle worker to flush its files, unless a thread keeps it alive
_STARTING = threading.Lock()


def new_marker() -> str:
    """The name of an environment variable, which marks some processes as ours."""
    return f"PSO_NBA_{secrets.token_hex(8).upper()}"


class WorkerProcess:
    """A process that evaluates jobs, and the watchdog that ends it if this process is killed."""

    def __init__(self, packed_objective: bytes, run_marker: str) -> None:
        import loky.backend
        import psutil

        from . import processes

        self._marker, context = new_marker(), loky.backend.get_context("loky")
        self._connection, theirs = context.Pipe()
        markers = dict.fromkeys([run_marker, self._marker], "1")
        self._process = context.Process(target=_serve, args=(theirs,), env=markers)
        # A daemon, as Dask's workers are, may start no process, in case that is left behind.
        with _STARTING, theirs:
            current = multiprocessing.current_process()
            was_daemon, current.daemon = current.daemon, False
            try:
                self._process.start()
            finally:
                current.daemon = was_daemon
        self._handle = psutil.Process(self._process.pid)
        arguments = [processes.__file__, str(os.getpid()), str(self._process.pid), self._marker]
        self._watchdog = subprocess.Popen(
            [sys.executable, *arguments], stdin=subprocess.DEVNULL, start_new_session=True
        )
        self._packed_objective = packed_objective

    @property
    def is_alive(self) -> bool:
        return bool(self._process.is_alive())

    def load(self) -> None:
        """The objective is sent once, since its arguments may be large."""
        try:
            raised = self.call(self._packed_objective, math.inf)
        except BrokenExecutor as error:
            raised = Raised(error)
        if raised is not None:
            raise _cannot_send(raised.error) from raised.error

    def call(self, message: Any, timeout: float) -> Any:
        """The worker's answer. It raises TimeoutError, or BrokenExecutor if the worker dies."""
        deadline = time.monotonic() + timeout
        with contextlib.suppress(EOFError, OSError):
            self._connection.send(message)
            # A program may hold the pipe open after the worker has died.
            while self.is_alive and (left := deadline - time.monotonic()) > 0:
                if self._connection.poll(min(left, _POLL_SECONDS)):
                    return self._connection.recv()
        if time.monotonic() >= deadline:
            raise TimeoutError(f"the evaluation was ended after {timeout:g} seconds")
        raise BrokenExecutor("a worker process died, as one does when memory runs out")

    def ask_to_exit(self) -> None:
        with contextlib.suppress(OSError):
            self._connection.send(None)

    def end(self, deadline: float = 0.0) -> None:
        """End it and its programs. Until the `deadline` it may exit by itself."""
        from .processes import end_processes, is_alive

        while is_alive(self._handle) and time.monotonic() < deadline:
            time.sleep(0.005)
        end_processes(self._marker, self._handle)
        self._process.join()
        self._watchdog.kill()
        self._watchdog.wait()


class Worker:
    """Runs one job at a time in a `WorkerProcess`, which it replaces after a timeout or a death."""

    def __init__(self, objective: Objective, timeout: float, run_marker: str) -> None:
        import cloudpickle

        self._objective, self._timeout, self._run_marker = objective, timeout, run_marker
        try:
            self._packed = cloudpickle.dumps(objective)
        except Exception as error:
            raise _cannot_send(error) from error
        self._process: WorkerProcess | None = None
        self._lock = threading.Lock()
        self._is_busy = self._is_closed = False

    def run(self, job: Job) -> Reply:
        """It starts the process if there is none. That does not count towards the timeout."""
        self._is_busy = True
        try:
            process, started = self._started(), time.perf_counter()
            try:
                return process.call(job, self._timeout)
            except (TimeoutError, BrokenExecutor) as error:
                self.end()
                if isinstance(error, BrokenExecutor) and not self._objective.skips_errors:
                    raise
                return self._objective.failure(job, error, time.perf_counter() - started)
        finally:
            self._is_busy = False

    def ask_to_exit(self) -> float:
        """It takes no more jobs. Returns the time until which it is worth waiting for."""
        with self._lock:
            self._is_closed = True
            if self._process is None or self._is_busy:
                return 0.0
            self._process.ask_to_exit()
        return time.monotonic() + _EXIT_SECONDS

    def end(self, deadline: float = 0.0) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is not None:
                process.end(deadline)

    def _started(self) -> WorkerProcess:
        if (process := self._process) is not None and process.is_alive:
            return process
        self.end()  # an idle worker's death is no point's fault
        with self._lock:
            if self._is_closed:
                raise RuntimeError("the run has ended")
            self._process = process = WorkerProcess(self._packed, self._run_marker)
        try:
            process.load()
        except TypeError:
            self.end()
            raise
        return process


def run_apart(objective: Objective, timeout: float, run_marker: str, job: Job) -> Reply:
    """On the user's executor, which cannot end a call: a process for each evaluation."""
    worker = Worker(objective, timeout, run_marker)
    try:
        return worker.run(job)
    finally:
        worker.end(worker.ask_to_exit())


def _cannot_send(error: BaseException) -> TypeError:
    return TypeError(
        f"fun cannot be sent to a worker process ({' '.join(str(error).split())}): "
        "move what that names into a module of its own, and import it"
    )


def _serve(connection: Connection) -> None:
    """What a worker process does."""
    if os.name == "posix":
        os.setsid()  # the programs that it starts belong to this session
    # Ctrl-C is the parent's to handle. Unlike SIG_IGN, a handler is not inherited by programs.
    signal.signal(signal.SIGINT, lambda *_: None)
    try:
        objective = pickle.loads(connection.recv())
    except Exception as error:
        connection.send(Raised(error))
        return
    connection.send(None)
    with contextlib.suppress(EOFError, BrokenPipeError):  # the parent has gone
        while (job := connection.recv()) is not None:
            try:
                reply = objective(job)
            except (SystemExit, KeyboardInterrupt) as error:
                is_skipped = objective.skips_errors and isinstance(error, SystemExit)
                reply = objective.failure(job, error, math.nan) if is_skipped else Reply.of(error)
            for stream in filter(None, (sys.stdout, sys.stderr)):
                stream.flush()  # or a later timeout would lose what it has printed
            connection.send(reply)
    for child in multiprocessing.active_children():  # joblib's would be awaited for minutes
        child.terminate()
