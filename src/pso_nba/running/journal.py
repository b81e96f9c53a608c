"""An append-only file of JSON lines with checksums, which one process at a time may write."""

import codecs
import functools
import io
import json
import os
import re
import sys
import time
import weakref
import zlib
from pathlib import Path
from typing import Any

from ..legacy import checkpoints as legacy
from ..saving.plain import canonical

FORMAT = "pso-nba checkpoint"
VERSION = 2
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_MARK = re.compile(rb'^\s*\{.*"format"\s*:\s*"' + FORMAT.encode() + b'"')
_SYNC_SECONDS = 1.0

Line = dict[str, Any]


def parse(content: bytes, path: Path) -> tuple[list[Line], int]:
    """The lines, header first, and the length of the part that holds them.

    Only the end of the file can be torn by a crash. Damage anywhere else is an error.
    """
    *rows, tail = re.split(rb"\r\n?|\n", content.removeprefix(codecs.BOM_UTF8))
    first = rows[0] if rows else tail
    if not (_MARK.search(first) or (not rows and _OPENING.startswith(first))):
        raise ValueError(
            f"checkpoint {path} is not a pso-nba checkpoint in UTF-8, and was left as it is: "
            "pass another path"
        )
    version = _version(first, path)
    lines: list[Line] = []
    for number, row in enumerate(rows, 1):
        if line := _decode(row, len(lines), version):
            lines.append(line)
        elif row.strip():
            raise ValueError(
                f"checkpoint {path} is damaged at line {number}, and was left as it is: "
                "restore a copy, or delete that line and all after it to go on from there"
            )
    if line := _decode(tail, len(lines), version):
        return [*lines, line], len(content)
    return lines, len(content) - len(tail)


def _version(header: bytes, path: Path) -> int:
    try:
        version = int(json.loads(header)["version"])
    except (ValueError, KeyError, TypeError, OverflowError):
        return VERSION  # the checksum will tell
    if version > VERSION:
        raise ValueError(f"checkpoint {path} has a newer format version: upgrade pso-nba")
    return version


def _checksum(line: Line) -> int:
    return zlib.crc32(canonical(line))


def _decode(row: bytes, number: int, version: int) -> Line | None:
    """A file keeps its first version, so an old one may go on in today's lines."""
    try:
        line = dict(json.loads(row))
        crc = line.pop("crc")
        is_intact = crc == _checksum(line) or (version == 1 and legacy.is_intact(line, crc))
        if not is_intact or line["n"] != number:
            return None
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        return None
    return legacy.upgraded(line) if version == 1 and not number else line


def _release(reference: "weakref.ref[io.FileIO]") -> None:
    """A forked child would hold the lock, even after its parent was killed."""
    if file := reference():
        file.close()


class Journal:
    """Opening it locks and reads the file. Nothing in it changes until the first `append`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("a+b", buffering=0)
        try:
            self._lock()
            size = self._file.seek(0, os.SEEK_END)
            self._file.seek(0)
            content = self._file.readall() if size else b""
            self.lines, self._length = parse(content, path)
        except BaseException:
            self._file.close()
            raise
        self._count = len(self.lines)
        self._is_torn = self._length < len(content)
        self._separator = b"\n" if self.lines and content[self._length - 1] != ord("\n") else b""
        self._synced = -_SYNC_SECONDS

    def append(self, lines: list[Line]) -> None:
        data = self._separator
        for number, line in enumerate(lines, self._count):
            line = {
                **({} if number else {"format": FORMAT, "version": VERSION}),
                "n": number,
                **line,
            }
            data += json.dumps({**line, "crc": _checksum(line)}).encode() + b"\n"
        try:
            if self._is_torn:
                self._file.truncate(self._length)
            self._is_torn, rest = True, data
            while rest:
                rest = rest[self._file.write(rest) :]
            # A write outlives the process at once, and the machine once it is synced.
            if time.monotonic() - self._synced >= _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise OSError(
                error.errno,
                f"cannot write checkpoint {self.path} ({error.strerror}). What it holds is "
                "intact: free some space and run the same call again",
            ) from error
        self._is_torn, self._separator = False, b""
        self._count, self._length = self._count + len(lines), self._length + len(data)

    def close(self) -> None:
        self._file.close()

    def _lock(self) -> None:
        try:
            if sys.platform == "win32":
                import msvcrt

                self._file.seek(2**31 - 2)  # a byte far past the end, which no reader needs
                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                os.register_at_fork(
                    after_in_child=functools.partial(_release, weakref.ref(self._file))
                )
        except (BlockingIOError, PermissionError) as error:
            raise BlockingIOError(
                error.errno,
                f"checkpoint {self.path} is in use by another run: wait, or pass another path",
            ) from None
