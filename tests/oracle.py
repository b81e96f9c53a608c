"""What the state machines share: problems that cross every feature, and a plain list of rows.

A row is a dict with a cell for each variable and output, and `state`: done, failed, pending or
skipped. The oracle knows nothing of the product but what docs/tables.md says.
"""

import math
import os
import re
from dataclasses import dataclass

import numpy as np
import pandas
from hypothesis import Phase, settings
from hypothesis import strategies as st

from pso_nba import Categorical, Integer, Match, Real, read_table, write_table

SPACES = [
    {"a": (0, 1), "b": (-5, 5)},
    {"a": Real(0, 1, step=0.1), "b": Integer(1, 999, log=True), "c": Categorical(["1.1", "1.10"])},
    {"a": Real(1e-3, 1, log=True), "c": Categorical(["Na", "none", "-", "=x"])},
    {"a": Integer(0, 1), "b": Categorical([16, 4, "auto"])},
]
GOALS = [
    {},
    {"objectives": {"yield": "max"}, "limits": {"mass": (None, 1.5)}},
    {"objectives": {"yield": "max", "mass": "min"}},
    {"objectives": {"mass": Match(1.25, error=0.5)}},
    {"objectives": {"curve": Match([1.0, 2.0, 2.5])}, "limits": {"mass": (0.5, None)}},
    {"objectives": {"curve": Match([1.0, 2.0, 2.5], loss="soft_l1")}},
    {"objectives": {"wave": Match([1 + 1j, 2 - 1j])}},
    {"objectives": {"yield": "max"}, "cost": "hours"},
    {"objectives": {"yield": "max", "mass": "min"}, "cost": "hours", "fidelity": "a"},
    {
        "objectives": {"yield": "max"},
        "limits": {"mass": (None, 1.5)},
        "cost": "hours",
        "fidelity": "a",
    },
]
EXTRA_COLUMNS = ["remark", "Error", "Status", "Duration", "error", "stopped_at", "Move"]
REMARKS = ["none", "Na", "-", "=> again", "n/a", "'=1", "a;b", "two\nlines", "ünï", 0.25, 7]

forms = st.sampled_from(["frame", "xlsx", "csv", "semicolons"])
numbers = st.sampled_from([0.0, 0.75, -2.5, 1.45e-20, 1.45e-19, 1e6])
edits = st.lists(
    st.tuples(
        st.sampled_from(["type", "fail", "delete", "remark", "word", "move", "blank"]),
        st.integers(0, 99),
        numbers,
        st.sampled_from(EXTRA_COLUMNS),
        st.sampled_from(REMARKS),
    ),
    max_size=3,
)


def machine_settings(examples, steps):
    """PSO_NBA_TEST_EFFORT=100 runs the machines a hundred times as long, and unseeded.

    A failure is not shrunk, which would take many minutes.
    """
    effort = int(os.environ.get("PSO_NBA_TEST_EFFORT", 1))
    return settings(
        max_examples=examples * effort,
        stateful_step_count=steps,
        derandomize=effort == 1,
        phases=[Phase.generate],
        report_multiple_bugs=False,
    )


@dataclass
class Campaign:
    space: dict
    goal: dict

    @property
    def outputs(self):
        costs = [self.goal["cost"]] if "cost" in self.goal else []
        return [*self.goal.get("objectives", ["value"]), *self.goal.get("limits", ()), *costs]

    @property
    def suits_the_paper(self):
        return len(self.goal.get("objectives", ())) < 2 and "cost" not in self.goal

    def is_real(self, row):
        return "fidelity" not in self.goal or row["a"] == 1

    def measure(self, params, shift=0.0):
        """The outputs by name. A choice counts by the length of its text."""
        level = params["a"] + len(str(params.get("b", ""))[:1] + str(params.get("c", ""))) / 4
        outputs = {
            "value": (level - 0.8) ** 2 + shift,
            "yield": level * (2 - level) + shift,
            "mass": level + shift,
            "curve": [level + shift, 2 * level, 3 * level],
            "wave": [level + shift + 1j, 2 - level * 1j],
            "hours": 0.125 + params["a"],
        }
        return {key: outputs[key] for key in self.outputs}

    def returned(self, outputs):
        return outputs if self.goal else outputs["value"]

    def losses(self, row):
        found = []
        for key, wish in self.goal.get("objectives", {"value": "min"}).items():
            if isinstance(wish, Match):
                misses = (row[key] - wish.measured) / (wish.error or 1)
                squares = np.square([np.real(misses), np.imag(misses)])
                soft = 2 * squares / (np.sqrt(1 + squares) + 1)
                found.append((soft if wish.loss == "soft_l1" else squares).sum())
            else:
                found.append(row[key] if wish == "min" else -row[key])
        return tuple(found)

    def violation(self, row):
        return sum(
            max(row[key] - (math.inf if high is None else high), (low or -math.inf) - row[key], 0)
            for key, (low, high) in self.goal.get("limits", {}).items()
        )

    def front(self, rows):
        """The losses of the feasible rows that no other beats; or of the least infeasible."""
        whole = [it for it in rows if it["state"] == "done" and it.get("cut") is None]
        whole = [*filter(self.is_real, whole)]
        if not whole:
            return []
        least = min(map(self.violation, whole))
        losses = {self.losses(it) for it in whole if self.violation(it) == least}
        if least:
            return [min(losses)]
        return sorted(it for it in losses if not any(_beats(other, it) for other in losses))

    def check_front(self, front, rows):
        signs = [-1 if it == "max" else 1 for it in self.goal.get("objectives", {0: 0}).values()]
        found, wanted = sorted(tuple(signs * np.array(it.values)) for it in front), self.front(rows)
        # Under noise one point may be on the front twice, and is listed once.
        twins = [
            self.losses(row)
            for row in rows
            if row["state"] == "done"
            and any(all(_same(row[k], v) for k, v in it.params.items()) for it in front)
        ]
        # A file rounds the last digit, which may part two equal values or join two others.
        for some, others in ((found, wanted), (wanted, found + twins * (len(signs) > 1))):
            for each in some:
                assert any((np.array(it) <= each + 1e-9 * np.abs(each)).all() for it in others)

    def check_table(self, table, rows):
        """Every row and cell is there. Returns the rows in the table's order."""
        assert len(table) == len(rows)
        left, ordered = list(rows), []
        for cells in table.to_dict("records"):
            found = [row for row in left if self._shows(cells, row)]
            assert found, (cells, left)
            ordered.append(row := max(found, key=len))
            left = [each for each in left if each is not row]
        return ordered

    def _shows(self, cells, row):
        status = cells.get("status", "failed" if _is_empty(cells[self.outputs[0]]) else "done")
        cut = cells.get("stopped_at_" if "stopped_at_" in cells else "stopped_at")
        labels = [*self.space, *self.outputs, *(it for it in EXTRA_COLUMNS if it in row)]
        return (
            status == row.get("word", row["state"])
            and _same(cut, row.get("cut"))
            and all(_same(cells.get(label), row.get(label)) for label in labels)
        )

    def edited(self, table, rows, changes):
        """The table and its rows after a user's edits."""
        table, rows = table.astype(object), self.check_table(table, rows)
        for kind, place, number, column, remark in changes:
            if not rows:
                break
            row, cells = rows[place := place % len(rows)], {}
            is_usable = row["state"] != "skipped"
            if kind == "delete":
                table, rows = table.drop(table.index[place]), rows[:place] + rows[place + 1 :]
            elif kind == "type" and is_usable:
                cells = self.measure(row) | {self.outputs[0]: number}
                cells |= {"curve": [number, 2.0, 3.0]} if "curve" in cells else {}
                cells |= {"wave": [number + 1j, 2j]} if "wave" in cells else {}
                row |= cells | {"state": "done"}
                cells |= {"status": None} if "status" in table and "word" not in row else {}
            elif kind == "fail" and is_usable:
                row["state"], cells = "failed", {"status": "failed"}
                row.pop("word", None)
            elif kind == "word" and row["state"] != "failed":
                row["word"], cells = "running", {"status": "running"}
            elif kind == "remark" and (
                column.istitle() or column == "remark" or "move" not in table
            ):
                row |= (cells := {column: remark})
            elif kind == "move" and is_usable:
                row |= (cells := {"a": 1})
            elif kind == "blank" and row["state"] != "failed":
                row |= (cells := {"a": None}) | {"state": "skipped"}
            for label, cell in cells.items():
                if label not in table:
                    table[label] = pandas.Series([None] * len(table), table.index, object)
                table.iat[place, table.columns.get_loc(label)] = cell
        return table, rows


def through(form, table, folder):
    """The table after its way through a file."""
    if form == "frame":
        return table
    write_table(table, path := folder / f"table.{'xlsx' if form == 'xlsx' else 'csv'}")
    if form == "semicolons":  # as a spreadsheet in Germany saves it, under a title
        cells = pandas.read_csv(path, dtype=str, keep_default_na=False)
        for label in cells.columns.difference(["c"]):
            cells[label] = [re.sub(r"^(-?\d+)\.(?=[\de-]+$)", r"\1,", it) for it in cells[label]]
            # Or it might be a whole number with a mark between its thousands, and is refused.
            cells[label] = [re.sub(r"^(-?\d+,\d{3})$", r"\g<1>0", it) for it in cells[label]]
        path = folder / "german.csv"
        path.write_text("Our campaign\n\n" + cells.to_csv(sep=";", index=False), "utf-8")
    return read_table(path)


def _beats(one, other):
    return one != other and all(a <= b for a, b in zip(one, other, strict=True))


def _is_empty(cell):
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _same(cell, wanted):
    """A text file gives a number as text if it shares a column with words."""
    if _is_empty(cell) or _is_empty(wanted):
        return _is_empty(cell) and _is_empty(wanted)
    if isinstance(wanted, str):
        return cell == wanted
    try:
        value = (
            [*map(complex, cell.strip("[]").replace(", ", " ").replace(",", ".").split())]
            if isinstance(cell, str)
            else cell
        )
    except ValueError:
        return False
    return np.size(value) == np.size(wanted) and np.allclose(value, wanted, 1e-12, 0)
