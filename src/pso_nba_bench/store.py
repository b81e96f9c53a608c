"""An experiment's folder: `experiment.json` says what it is, `runs.jsonl` holds a line per run."""

import contextlib
import dataclasses
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pso_nba
from pso_nba.auto.search import AutoSearch
from pso_nba.running.files import DamagedLine, locked, read_lines
from pso_nba.saving.plain import spell

from .errors import UsageError, one_line
from .runs import Record

FORMAT = "pso-nba experiment"
VERSION = 3  # which names its release, and whose runs hold their gains and a witness
UNNAMED = "0.1.0"  # the releases of versions 1 and 2
_EXTENSIBLE = ("algorithms", "runs")  # version 1 counted them in an experiment's identity


def this_release() -> str:
    return f"{pso_nba.__version__} (auto's revision {AutoSearch.revision})"


@contextlib.contextmanager
def open_store(folder: Path, identity: dict[str, Any]) -> Iterator["Store"]:
    """The folder of the experiment that `identity` describes, or a new one. It is locked."""
    names = {path.name for path in folder.iterdir()} if folder.exists() else set()
    if "experiment.json" not in names and names - {"experiment.tmp"}:
        raise UsageError(f"{folder} holds other files: choose an empty or new folder")
    with locked(folder, "the folder"):
        yield Store(folder, json.loads(json.dumps(identity)))


class Store:
    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        self.folder = folder
        self._runs, manifest = folder / "runs.jsonl", folder / "experiment.json"
        self.release, self.is_edited = this_release(), False
        # An experiment of ours that ended before its first run has nothing to protect.
        if manifest.exists() and (
            self._runs.exists() or FORMAT.encode() not in manifest.read_bytes()
        ):
            self._check(manifest, identity)
        else:
            folder.mkdir(exist_ok=True)
            header = {"format": FORMAT, "version": VERSION, "release": self.release}
            manifest.with_suffix(".tmp").write_text(json.dumps(header | identity))
            manifest.with_suffix(".tmp").replace(manifest)
        content = self._runs.read_bytes() if self._runs.exists() else b""
        try:
            records, self._length = read_lines([content], _parse)
        except DamagedLine as number:
            raise UsageError(
                f"line {number} of {self._runs} is damaged "
                f"({one_line(number.__cause__ or number)}): "
                "delete that line, and its run is made again"
            ) from None
        self._separator = "\n" * (content[: self._length][-1:] not in b"\r\n")
        self.records = {record.key: record for record in records}

    @property
    def is_of_this_release(self) -> bool:
        return self.release == this_release()

    def release_notes(self) -> list[str]:
        sentence = f"These runs were made by pso-nba {self.release}, on the problems as they were."
        return [sentence] * (not self.is_of_this_release)

    def refusal(self, reason: str) -> UsageError:
        return UsageError(
            f"{self.folder} holds a different experiment ({reason}), and was left as it is: choose "
            "another folder with --out. Its best points are in its results.csv"
        )

    def append(self, record: Record) -> None:
        data = dataclasses.asdict(record) | {"best": spell(record.best)}
        data |= {
            "curve": [*map(spell, record.curve)],
            "gains": [[*map(spell, it)] for it in record.gains],
        }
        if self._runs.exists():
            os.truncate(self._runs, self._length)  # a write may have been interrupted
        with self._runs.open("ab") as file:
            self._length += file.write(f"{self._separator}{json.dumps(data)}\n".encode())
        self.records[record.key], self._separator = record, ""

    def _check(self, manifest: Path, identity: dict[str, Any]) -> None:
        try:
            stored = dict(json.loads(manifest.read_bytes()))
            is_ours, version = stored.pop("format") == FORMAT, int(stored.pop("version"))
        except (ValueError, KeyError, TypeError):
            is_ours = False
        if not is_ours:
            raise UsageError(f"{manifest} is damaged or not ours: choose another folder")
        if version > VERSION:
            raise UsageError(f"{manifest} has a newer format: upgrade pso-nba")
        self.release = stored.pop("release", UNNAMED)
        changed = [key for key in stored | identity if stored.get(key) != identity.get(key)]
        self.is_edited = "objective code" in changed
        # An edit may change no value, which only a witness can show. Earlier versions have none.
        free = ("objective code",) if version == VERSION else ("spaces", *_EXTENSIBLE)
        if changed := [key for key in changed if key not in free]:
            raise self.refusal(f"other {', '.join(changed)}")


def _parse(line: bytes, _: int) -> Record:
    data = json.loads(line)
    gains = [[*map(float, row)] for row in data.get("gains", ())]
    numbers = {"best": float(data["best"]), "curve": [*map(float, data["curve"])], "gains": gains}
    return Record(**data | numbers)
