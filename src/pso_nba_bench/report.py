"""Tables and figures, for the terminal and for one self-contained HTML page."""

import base64
import csv
import io
import math
import platform
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

import pso_nba

from .runs import Record, digest

_PACKAGES = ("numpy", "scipy", "pymoo", "cma", "nevergrad", "optuna", "ioh")
FIGURE_WIDTH = 4.8  # inches: its text is still legible when it fills a phone's screen


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.4g}"
    return str(value)


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def markdown(self) -> str:
        """Aligned, so that it reads well in a terminal too."""
        lines = [list(self.header), *([cell_text(value) for value in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)

    def without_empty_columns(self) -> "Table":
        kept = [
            i for i in range(len(self.header)) if any(cell_text(r[i]) != "-" for r in self.rows)
        ]
        return Table([self.header[i] for i in kept], [[row[i] for i in kept] for row in self.rows])

    def write_csv(self, path: Path) -> None:
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(
                map(_as_text, row) for row in [self.header, *self.rows]
            )


@dataclass(frozen=True)
class Section:
    title: str
    notes: Sequence[str] = ()
    table: Table | None = None
    figures: Sequence[tuple[str, Figure]] = field(default_factory=list)  # with their captions
    details: Sequence[str] = ()  # notes that are not printed
    is_printed: bool = True


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


def runs_table(records: Sequence[Record], signs: dict[str, int] | None = None) -> Table:
    """A row per run. Its best point has a column per variable. `signs` are by problem."""
    header = "problem dimension algorithm run seed budget evaluations best status message".split()  # noqa: SIM905
    header += ["cost_limit"] * any(record.cost_limit for record in records)
    header += ["failures"] * any(record.failures for record in records)
    names = list(dict.fromkeys(name for record in records for name in record.point or ()))
    rows = [
        [
            (signs or {}).get(record.problem, 1) * record.best
            if name == "best"
            else getattr(record, name)
            for name in header
        ]
        + [(record.point or {}).get(name, "") for name in names]
        for record in records
    ]
    return Table(
        header + [f"{name} (variable)" if name in header else name for name in names], rows
    )


def provenance(command: str, notes: Sequence[str]) -> Section:
    versions = [f"pso-nba {pso_nba.__version__}", f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        versions += [f"{package} {each.version}" for each in metadata.distributions(name=package)][
            :1
        ]
    return Section(
        "How it was made", [f"Command: {command}", *notes, "Versions: " + ", ".join(versions)]
    )


def shifts_note(shifts: str | None) -> str:
    if shifts is None:
        return "SOCO's shift vectors are seeded ones, not the official ones (see --shifts)."
    return f"SOCO's shift vectors are from {Path(shifts).name} (SHA-256 {digest(shifts)}...)."


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=150, metadata={"Software": None})
    return buffer.getvalue()


def write_figures(folder: Path, sections: Sequence[Section]) -> None:
    """As vector graphics, for a paper."""
    folder.mkdir(exist_ok=True)
    for section in sections:
        stem = re.sub(r"[^\w.-]+", "-", section.title.rpartition(": ")[0]).strip("-.")[-100:]
        for number, (_, figure) in enumerate(section.figures, 1):
            with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse the default's fonts
                figure.savefig(folder / f"{stem}-{number}.pdf", metadata={"CreationDate": None})


def write_html(path: Path, title: str, sections: Sequence[Section]) -> None:
    environment = jinja2.Environment(autoescape=True)
    environment.filters.update(
        cell=cell_text, base64=lambda figure: base64.b64encode(png(figure)).decode()
    )
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(title=title, sections=sections)
    path.write_text(page, encoding="utf-8")
