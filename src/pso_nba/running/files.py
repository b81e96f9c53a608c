"""What checkpoints and experiments' folders share: a lock, and files of lines that only grow."""

import codecs
import contextlib
import errno
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")


class DamagedLine(Exception):
    """Its argument is the line's number, from 1."""


@contextlib.contextmanager
def locked(path: Path, name: str) -> Iterator[None]:
    """One process at a time may write `path`. The lock is an empty file beside it."""
    import filelock

    real = path.resolve()
    real.parent.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(real.with_name(real.name + ".lock")).acquire(blocking=False)
    except filelock.Timeout:
        message = f"{name} {path} is in use by another run: wait, or pass another path"
        raise BlockingIOError(errno.EAGAIN, message) from None
    with lock:
        yield


def rows_of(content: bytes) -> list[bytes]:
    """However an editor has saved them. The last is empty, unless it lacks its end."""
    return re.split(rb"\r\n?|\n", content.removeprefix(codecs.BOM_UTF8))


def read_lines(content: bytes, decode: Callable[[bytes, int], Item]) -> tuple[list[Item], int]:
    """The items, and the length of the part that holds them.

    `decode` gets a line and its place among the items. Only the end of a file can be torn by a
    crash, so a line that it cannot read is an error anywhere else.
    """
    rows, items = rows_of(content), []  # type: ignore[var-annotated]
    for number, row in enumerate(rows, 1):
        try:
            items += [decode(row, len(items))] if row.strip() else []
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            if number < len(rows):
                raise DamagedLine(number) from error
            return items, len(content) - len(row)
    return items, len(content)
