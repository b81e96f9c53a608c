"""An append-only file of JSON lines with checksums."""

import functools
import json
import os
import re
import time
import zlib
from pathlib import Path
from typing import Any

from ..legacy import checkpoints as legacy
from ..saving.plain import canonical
from .files import DamagedLine, read_lines, rows_of

FORMAT = "pso-nba checkpoint"
VERSION = 4
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_MARK = re.compile(rb'^\s*\{.*"format"\s*:\s*"' + FORMAT.encode() + b'"')
_SYNC_SECONDS = 1.0

Line = dict[str, Any]


def parse(content: bytes, path: Path) -> tuple[list[Line], int]:
    """The lines, header first, and the length of the part that holds them."""
    first, *others = rows_of(content)
    if not (_MARK.search(first) or (not others and _OPENING.startswith(first))):
        raise ValueError(
            f"checkpoint {path} is not a pso-nba checkpoint in UTF-8, and was left as it is: "
            "pass another path"
        )
    try:
        return read_lines(content, functools.partial(_decode, _version(first, path)))
    except DamagedLine as number:
        raise ValueError(
            f"checkpoint {path} is damaged at line {number}, and was left as it is: "
            "restore a copy, or delete that line and all after it to go on from there"
        ) from None


def read_header(path: Path) -> Line | None:
    """The first line, if there is a whole one."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return next(iter(parse(file.readline(), path)[0]), None)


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


def _decode(version: int, row: bytes, number: int) -> Line:
    """A file keeps its first version, so an old one may go on in today's lines."""
    line = dict(json.loads(row))
    crc = line.pop("crc")
    is_intact = crc == _checksum(line) or (version == 1 and legacy.is_intact(line, crc))
    if not is_intact or line["n"] != number:
        raise ValueError
    return line if number else legacy.upgraded(line)


class Journal:
    """Opening it reads the file. Nothing in it changes until the first `append`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        content = path.read_bytes() if path.is_file() else b""
        self.lines, self._length = parse(content, path)
        self._file = path.open("ab", buffering=0)
        self.count = len(self.lines)
        self._is_torn = self._length < len(content)
        self._separator = b"\n" if self.lines and content[self._length - 1] != ord("\n") else b""
        self._synced = -_SYNC_SECONDS

    def append(self, lines: list[Line]) -> None:
        if not lines:
            return
        texts = []
        for number, line in enumerate(lines, self.count):
            line = ({} if number else {"format": FORMAT, "version": VERSION}) | {"n": number} | line
            texts.append(json.dumps(line | {"crc": _checksum(line)}) + "\n")
        data = self._separator + "".join(texts).encode()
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
        self.count, self._length = self.count + len(lines), self._length + len(data)

    def close(self) -> None:
        self._file.close()
