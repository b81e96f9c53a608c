"""What checkpoints and experiments' folders share: a lock, and files of lines that only grow."""

import codecs
import contextlib
import errno
from collections.abc import Callable, Iterable, Iterator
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


def rows_of(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """A binary file's lines, however an editor has ended them. Each keeps its end."""
    for chunk in chunks:
        yield from chunk.splitlines(keepends=True)


def is_whole(row: bytes) -> bool:
    return row.endswith((b"\n", b"\r"))


def read_lines(
    chunks: Iterable[bytes], decode: Callable[[bytes, int], Item]
) -> tuple[list[Item], int]:
    """The items of a binary file, and the length of the part that holds them.

    `decode` gets a line and its place among the items. Only the end of a file can be torn by a
    crash, so a line that it cannot read is an error anywhere else.
    """
    items: list[Item] = []
    length = 0
    for number, row in enumerate(rows_of(chunks), 1):
        try:
            if text := row.removeprefix(codecs.BOM_UTF8).strip():
                items.append(decode(text, len(items)))
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            if is_whole(row):
                raise DamagedLine(number) from error
            break
        length += len(row)
    return items, length
