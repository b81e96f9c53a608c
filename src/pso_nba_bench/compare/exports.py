"""A comparison's numbers as files: for a spreadsheet, for a paper, and for IOHanalyzer."""

import math
from collections.abc import Sequence

from ..report import Section, Table, cell_text
from . import figures
from .scoring import Scored, front_of

_IN_TEX = {mark: f"\\{mark}" for mark in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # or at the start of a row, it would be an argument of the line break
    "*": "{*}",
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{graphicx}
\begin{document}
"""


def curves_table(instances: list[Scored]) -> Table:
    rows = [
        [run.problem, name, run.run, count, scored.sign * value + 0.0]
        for scored in instances
        for name, each in scored.runs.items()
        for run in each
        for count, value in zip(run.marks, run.curve, strict=True)
    ]
    return Table(["problem", "algorithm", "run", _clock_of(instances), "best"], rows)


def _clock_of(instances: list[Scored]) -> str:
    return "evaluations" if all(each.unit == "evaluations" for each in instances) else "cost"


def fronts_table(instances: list[Scored]) -> Table:
    rows = [
        [run.problem, name, run.run, point, label, sign * value]
        for scored in instances
        for name, each in (scored.runs.items() if scored.problem.objectives > 1 else ())
        for run in each
        for point, values in enumerate(front_of(run).tolist())
        for (label, sign), value in zip(figures.objectives_of(scored), values, strict=True)
    ]
    return Table(["problem", "algorithm", "run", "point", "objective", "value"], rows)


def iohanalyzer_table(instances: list[Scored]) -> Table:
    """Its "custom CSV": a row for each improvement and for each run's end. Lower is better."""
    rows = []
    for scored in instances:
        for run in (run for each in scored.runs.values() for run in each):
            steps = run.gains if scored.problem.objectives == 1 else []
            values = dict(steps or zip(run.marks, run.curve, strict=True))  # type: ignore[arg-type]
            labels = [run.problem, run.algorithm, run.dimension or 1, run.run + 1]
            values[run.marks[-1]] = run.best
            rows += [[at, it, *labels] for at, it in values.items() if math.isfinite(it)]
    return Table([_clock_of(instances), "value", "function", "algorithm", "dimension", "run"], rows)


def as_tex(sections: Sequence[Section]) -> str:
    """A whole document, from which each table can be copied."""
    tables = [_tex_table(each.title, each.table) for each in sections if each.table]
    return _PREAMBLE + "\n".join(tables) + "\\end{document}\n"


def _tex_table(title: str, table: Table) -> str:
    header, *rows = (
        " & ".join(_tex(cell_text(cell)) for cell in row) + r" \\"
        for row in (table.header, *table.rows)
    )
    lines = [
        rf"\begin{{table}}[h!]\centering\caption{{{_tex(title)}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}",
        *(r"\hline", header, r"\hline", *rows, r"\hline"),
        r"\end{tabular}}\end{table}\clearpage",
    ]
    return "\n".join(lines) + "\n"


def _tex(text: str) -> str:
    """pdfLaTeX knows few other letters than Latin ones, so the rest go by their code."""
    return "".join(
        _IN_TEX.get(it, it) if it.isascii() or it in "äöüÄÖÜßàáâçèéêíñóôúøå" else f"U+{ord(it):04X}"
        for it in " ".join(text.split())
    )
