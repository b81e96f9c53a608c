"""`minimize` with a checkpoint, under any sequence of resumes, crashes and edits of its table."""

import math
import tempfile
import warnings
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

import oracle
from pso_nba import minimize, read_checkpoint


class CheckpointMachine(RuleBasedStateMachine):
    @initialize(
        space=st.sampled_from(oracle.SPACES),
        goal=st.sampled_from(oracle.GOALS),
        is_paper=st.booleans(),
        noise=st.sampled_from([0.0, 0.0, 0.1]),
        earlier=st.integers(0, 4),
    )
    def start(self, space, goal, is_paper, noise, earlier):
        self.campaign, self.noise = oracle.Campaign(space, goal), noise
        self.folder, self.rng = tempfile.TemporaryDirectory(), np.random.default_rng(0)
        self.path = Path(self.folder.name, "run.jsonl")
        variant = "LB/NL/2.0" if is_paper and self.campaign.suits_the_paper else "auto"
        self.options = {"variant": variant, "seed": 1, "swarm_size": 4, "on_error": "skip", **goal}
        self.options |= {"checkpoint": self.path, "noisy": bool(noise) or None}
        other = minimize(lambda p: 0.0, space, 4, seed=2).to_frame()
        self.rows = [
            it | self.campaign.measure(it) | {"state": "done", "error": 0.5}
            for it in other[list(space)].to_dict("records")[:earlier]
        ]
        self.rows[3:] = [{k: it[k] for k in space} | {"state": "pending"} for it in self.rows[3:]]
        self.table = [{k: v for k, v in it.items() if k != "state"} for it in self.rows] or None
        self.count = 0
        self.resume(2, passes_table=True)

    def teardown(self):
        if hasattr(self, "folder"):
            self.folder.cleanup()

    def objective(self, params):
        outputs = self.campaign.measure(params, self.noise * self.rng.normal())
        state = "failed" if 0.3 < params["a"] < 0.45 else "done"
        self.latest = params | (outputs if state == "done" else {}) | {"state": state}
        if 0.3 < params["a"] < 0.35:
            raise RuntimeError("no mesh")
        return self.campaign.returned(outputs) if state == "done" else math.nan

    @rule(more=st.integers(0, 8), passes_table=st.booleans())
    def resume(self, more, passes_table):
        """The table may be older than the run by now, which must lose nothing by it."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "results")
            self.result = minimize(
                self.objective,
                self.campaign.space,
                max(self.count + more, 1),
                results=self.table if passes_table else None,
                callback=lambda _: self.rows.append(self.latest),
                **self.options,
            )
        self.count = self.result.nfev
        for table in (self.result.to_frame(), read_checkpoint(self.path).to_frame()):
            self.campaign.check_table(table, self.rows)
        # An edit may give one point two results, which is noise. The front then holds estimates.
        done = [row for row in self.rows if row["state"] == "done"]
        points = [tuple(row[name] for name in self.campaign.space) for row in done]
        results = [str([row[key] for key in self.campaign.outputs]) for row in done]
        is_contradicted = len(set(zip(points, results, strict=True))) > len(set(points))
        if not (self.noise or is_contradicted) and self.result.success:
            self.campaign.check_front(self.result.front, self.rows)

    @rule(length=st.integers(1, 30))
    def crash_while_writing(self, length):
        with self.path.open("ab") as file:
            file.write(self.path.read_bytes().splitlines()[1][:length])
        self.resume(1, passes_table=False)

    @precondition(lambda self: len(self.rows) > 3)
    @rule(form=oracle.forms, changes=oracle.edits, more=st.integers(0, 3))
    def edit_the_table(self, form, changes, more):
        table = self.result.to_frame()
        own = table.index[table["move"].notna() & (table["move"] != "results")]
        rows = [dict(each) for each in self.rows]
        table, rows = self.campaign.edited(table, rows, changes)
        # A table without the run's last two evaluations is taken to be older than they are.
        usable = {
            it for it, row in zip(table.index, rows, strict=True) if row["state"] != "skipped"
        }
        if len(own) > 1 and usable & set(own[-2:]):
            self.rows, self.table = rows, oracle.through(form, table, Path(self.folder.name))
            self.resume(more, passes_table=True)


TestCheckpointMachine = CheckpointMachine.TestCase
TestCheckpointMachine.settings = oracle.machine_settings(40, 6)
