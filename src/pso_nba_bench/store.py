"""An experiment's folder: `experiment.json` says what it is, `runs.jsonl` holds a line per run."""

import dataclasses
import hashlib
import json
import math
import os
import re
from pathlib import Path
from typing import Any

from .errors import UsageError, one_line
from .runs import Record

FORMAT = "pso-nba experiment"
VERSION = 2  # whose runs also hold their best point and their failures
_EXTENSIBLE = ("algorithms", "runs")  # version 1 counted them in an experiment's identity


def digest(path: str | Path | None) -> str | None:
    """Stands for a file's content in an experiment's identity."""
    return None if path is None else hashlib.sha256(Path(path).read_bytes()).hexdigest()[:16]


class Store:
    """Opens the folder of the experiment that `identity` describes, or starts one."""

    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        self.folder = folder
        self._runs = folder / "runs.jsonl"
        manifest = folder / "experiment.json"
        identity = json.loads(json.dumps(identity))
        contents = {path.name for path in folder.iterdir()} if folder.exists() else set()
        if manifest.name in contents and not self._is_unused(manifest, contents):
            self._check(manifest, identity)
        elif contents - {manifest.name, "experiment.tmp"}:
            raise UsageError(f"{folder} holds other files: choose an empty or new folder")
        else:
            folder.mkdir(parents=True, exist_ok=True)
            draft = manifest.with_suffix(".tmp")
            draft.write_text(json.dumps({"format": FORMAT, "version": VERSION, **identity}))
            draft.replace(manifest)
        self.records = {record.key: record for record in self._read()}

    def append(self, record: Record) -> None:
        data = dataclasses.asdict(record)
        data.update(best=_spelled(record.best), curve=[_spelled(value) for value in record.curve])
        with self._runs.open("a", encoding="utf-8") as file:
            file.write(json.dumps(data, allow_nan=False) + "\n")
        self.records[record.key] = record

    def _is_unused(self, manifest: Path, contents: set[str]) -> bool:
        """An experiment of ours that ended before its first run has nothing to protect."""
        return len(contents) == 1 and FORMAT.encode() in manifest.read_bytes()

    def _check(self, manifest: Path, identity: dict[str, Any]) -> None:
        try:
            stored = dict(json.loads(manifest.read_bytes()))
            is_ours, is_newer = stored.pop("format") == FORMAT, stored.pop("version") > VERSION
        except (ValueError, KeyError, TypeError):
            is_ours = False
        if not is_ours:
            raise UsageError(f"{manifest} is damaged or not ours: choose another folder")
        if is_newer:
            raise UsageError(f"{manifest} has a newer format: upgrade pso-nba")
        if changed := [
            key
            for key in {**stored, **identity}
            if stored.get(key) != identity.get(key) and key not in _EXTENSIBLE
        ]:
            raise UsageError(
                f"{self.folder} holds a different experiment (other {', '.join(changed)}): "
                "choose another folder"
            )

    def _read(self) -> list[Record]:
        content = self._runs.read_bytes() if self._runs.exists() else b""
        *lines, last = re.split(rb"\r\n?|\n", content)
        records = []
        for number, line in enumerate(lines, 1):
            try:
                records += [_parse(line)] if line.strip() else []
            except (ValueError, KeyError, TypeError) as error:
                raise UsageError(
                    f"line {number} of {self._runs} is damaged ({one_line(error)}): "
                    "delete that line, and its run is made again"
                ) from None
        if last:  # an interrupted write, or a whole line that lost its end
            try:
                records.append(_parse(last))
            except (ValueError, KeyError, TypeError):
                os.truncate(self._runs, len(content) - len(last))
            else:
                with self._runs.open("ab") as file:
                    file.write(b"\n")
        return records


def _spelled(value: float) -> float | str:
    return value if math.isfinite(value) else repr(value)


def _parse(line: bytes) -> Record:
    data = json.loads(line)
    return Record(**data | {"best": float(data["best"]), "curve": list(map(float, data["curve"]))})
