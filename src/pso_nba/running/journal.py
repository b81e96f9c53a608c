"""An append-only file of JSON lines with checksums."""

import codecs
import functools
import itertools
import json
import os
import re
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..legacy import checkpoints as legacy
from ..saving.goals import unspelled
from ..saving.plain import canonical
from .files import DamagedLine, is_whole, read_lines, rows_of

FORMAT = "pso-nba checkpoint"
VERSION = 5
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_MARK = re.compile(rb'^\s*\{.*"format"\s*:\s*"' + FORMAT.encode() + b'"')
_SYNC_SECONDS = 1.0

Line = dict[str, Any]


def parse(path: Path, most: int | None = None) -> tuple[list[Line], int]:
    """The lines, header first, and the length of the part that holds them.

    They are read one at a time, since a long fit's file is larger than what it holds.
    """
    with path.open("rb") as file:
        rows = itertools.islice(rows_of(file), most)
        return _parsed(next(rows, b""), rows, path)


def _parsed(header: bytes, others: Iterator[bytes], path: Path) -> tuple[list[Line], int]:
    first = header.removeprefix(codecs.BOM_UTF8)
    if not (_MARK.search(first) or (not is_whole(first) and _OPENING.startswith(first))):
        raise ValueError(
            f"checkpoint {path} is not a pso-nba checkpoint in UTF-8, and was left as it is: "
            "pass another path"
        )
    try:
        decode = functools.partial(_decode, _version(first, path))
        return read_lines(itertools.chain([header], others), decode)
    except DamagedLine as number:
        raise ValueError(
            f"checkpoint {path} is damaged at line {number}, and was left as it is: "
            "restore a copy, or delete that line and all after it to go on from there"
        ) from None


def read_header(path: Path) -> Line | None:
    """The first line, if there is a whole one."""
    return next(iter(parse(path, 1)[0]), None) if path.is_file() else None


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
    if "outputs" in line:
        line["outputs"] = unspelled(line["outputs"])
    return line if number else legacy.upgraded(line)


class Journal:
    """Opening it reads the file. Nothing in it changes until the first `append`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines, self._length = parse(path) if path.is_file() else ([], 0)
        self._file = path.open("a+b", buffering=0)
        self.count = len(self.lines)
        self._is_torn = self._length < self._file.seek(0, os.SEEK_END)
        self._file.seek(max(self._length - 1, 0))
        self._separator = b"\n" if self.lines and self._file.read(1) != b"\n" else b""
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
