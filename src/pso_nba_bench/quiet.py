"""Keeping what the user's code and the peers print out of the terminal."""

import contextlib
import os
import sys
import threading
from collections.abc import Iterator

# Runs that share a process, as on a Dask worker with threads, share its output and random state.
_PROCESS = threading.RLock()


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """It silences the programs that they start too."""
    with _PROCESS, open(os.devnull, "w") as sink:
        sys.stdout.flush()
        saved = os.dup(1)
        os.dup2(sink.fileno(), 1)
        try:
            with contextlib.redirect_stdout(sink), contextlib.redirect_stderr(sink):
                yield
        finally:
            os.dup2(saved, 1)
            os.close(saved)
