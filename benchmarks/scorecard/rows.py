"""The rows of the scorecard: which runs each makes at each size, and how they are scored."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from problems import designs, fronts, odes

SIZES = ("quick", "full", "tuning")  # the last has other problems than those that are reported


@dataclass(frozen=True)
class Row:
    name: str
    run: str  # a function in runs.py
    columns: tuple[str, ...]
    tasks: tuple[list[str], list[str], list[str]]  # at each size
    seeds: tuple[int, int, int] = (1, 1, 1)
    peers: dict[str, int] = field(default_factory=dict)  # with the most seeds that each is given
    tie: float | None = None  # if given, runs give losses, which are scored by pairs won
    options: dict[str, Any] = field(default_factory=dict)
    needs_yahpo: bool = False

    def cases(self, size: str, solver: str) -> list[tuple[str, int]]:
        place = SIZES.index(size)
        seeds = self.seeds[place]
        if solver in self.peers:  # pairs gain from every seed that a peer has
            seeds = self.peers[solver] if self.tie is not None else min(seeds, self.peers[solver])
        return [(task, seed) for seed in range(seeds) for task in self.tasks[place]]


def _numbered(kinds: Iterable[str], *numbers: range) -> Any:
    return tuple([f"{kind}-{number}" for number in each for kind in kinds] for each in numbers)


def _bbob(name: str, n: int, budgets: tuple[int, ...], values: str, **options: Any) -> Row:
    family = options.pop("family", "bbob")
    tasks = _functions(family, range(11, 13), range(11, 16), range(1, 4))
    peers = dict.fromkeys(options.pop("peers", ()), 1)
    options |= {"n": n, "budgets": budgets, "values": values}
    return Row(name, "bbob", tuple(f"{k} n" for k in budgets), tasks, peers=peers, options=options)


def _functions(family: str, *instances: range) -> Any:
    return tuple([f"{family}-f{f}-i{i}" for i in each for f in range(1, 25)] for each in instances)


def _yahpo(name: str, run: str, kinds: tuple[str, ...], seeds: Any, **more: Any) -> Row:
    tasks = _numbered(kinds, range(1, 7), range(1, 7), range(7, 7 + max(4, 24 // len(kinds))))
    more = {"columns": _TRIALS, "peers": {"TPE": 3, "GP": 1}, "tie": 0.0, **more}
    return Row(name, run, tasks=tasks, seeds=seeds, needs_yahpo=True, **more)


def _designs(name: str, kind: str, peers: dict[str, int], flight: int = 1) -> Row:
    tasks = (designs.REPORTED, designs.REPORTED, designs.FOR_TUNING)
    options = {"kind": kind, "flight": flight}
    return Row(name, "design", ("30", "60", "100"), tasks, (2, 5, 2), peers, 1e-3, options)


def _fronts(name: str, counts: tuple[int, ...], peers: dict[str, int], flight: int = 1) -> Row:
    tasks = ([*fronts.REPORTED], [*fronts.REPORTED], [*fronts.FOR_TUNING])
    options = {"counts": counts, "flight": flight}
    return Row(
        name, "front", (*map("{:,}".format, counts),), tasks, (1, 3, 1), peers, None, options
    )


def _recommendation(values: str) -> Row:
    columns = [f"{how} {k} n" for how in ("worse", "better") for k in (20, 100, 500)]
    tasks = _functions("bbob", range(11, 12), range(11, 16), range(1, 3))
    return Row(
        f"recommend-{values}", "recommendation", (*columns,), tasks, options={"values": values}
    )


_TRIALS = ("25", "50", "100")
_KINDS = ("lcbench", "xgboost", "rpart", "noisy", "choice")
_MODELS = ("svm_digits", "svr_diabetes", "tree_digits", "boosting_diabetes", "sgd_cancer")
_MODELS += ("mlp_wine", "model_choice_diabetes")
_LONG = (["g1", "g4", "g6", "g7", "g11", "g24", "vessel"],) * 2 + (["g9", "g10", "g18", "g19"],)
_LONG_PEERS = {"COBYQA": 3, "COBYQA-close": 3, "pycma": 3, "DE": 3, "GA": 3}
_SYSTEMS = ([f"TP{k}" for k in range(5, 11)],) * 3
_BBOB_PEERS = ("pycma", "lq-CMA-ES", "COBYQA")
_SPOILED = (20, 200)

ROWS = [
    _yahpo("tuning", "tuning", _KINDS, (2, 3, 2)),
    _yahpo("tuning-x8", "tuning", _KINDS, (1, 3, 1), options={"flight": 8}),
    _yahpo("floats", "floats", ("lcbench", "xgboost"), (3, 5, 2)),
    _yahpo("pruned", "pruned", ("median", "hyperband"), (2, 3, 1), columns=("10", "20", "40")),
    Row(
        "models",
        "models",
        _TRIALS,
        _numbered(_MODELS, range(100, 105), range(100, 120), range(6)),
        peers={"TPE": 1, "GP": 1},
        tie=0.0,
    ),
    Row(
        "fits",
        "fits",
        ("20 n", "40 n"),
        _numbered(odes.MODELS, range(11, 16), range(11, 21), range(1, 9)),
        (2, 3, 2),
        {"COBYQA": 2},
        1e-3,
    ),
    Row(
        "switches",
        "switches",
        ("200", "1,500"),
        _numbered(["nk"], range(31, 41), range(31, 61), range(1, 31)),
        options={"counts": (200, 1500)},
    ),
    _designs("designs", "exact", {"TPE": 3, "COBYQA": 5, "GP": 2}),
    _designs("designs-noisy", "noisy", {"TPE": 3, "GP": 2}),
    _designs("designs-mixed", "mixed", {"TPE": 3, "GP": 1}),
    _designs("designs-x8", "exact", {"TPE": 3, "GP": 1}, flight=8),
    _fronts(
        "fronts", (50, 100, 250, 1000, 5000), {"NSGA-II": 3, "NSGA-II-20": 3, "TPE": 2, "GP": 1}
    ),
    _fronts("fronts-x8", (100, 250), {}, flight=8),
    Row(
        "biobj",
        "biobj",
        ("100", "1,000", "5,000"),
        _numbered([f"f{k}" for k in range(1, 56, 3)], range(1, 2), range(1, 3), range(3, 4)),
        peers={"NSGA-II": 1, "GP": 1},
        options={"counts": (100, 1000, 5000)},
    ),
    _yahpo("tradeoffs", "tradeoff", ("lcbench", "xgboost"), (1, 3, 1)),
    Row("long-designs", "long_design", ("150", "1,000", "5,000"), _LONG, (2, 5, 2), _LONG_PEERS),
    Row(
        "long-designs-rounded",
        "long_design",
        ("150", "1,000", "5,000"),
        _LONG,
        (1, 3, 1),
        options={"digits": 5},
    ),
    Row("systems", "system", ("100 n", "1000 n"), _SYSTEMS, (3, 10, 4), {"pycma": 10}),
    _bbob("bbob", 10, (20, 100, 1000), "exact", peers=_BBOB_PEERS),
    _bbob("bbob-x8", 10, (20, 100), "exact", batch=8),
    _bbob("bbob-rounded", 10, _SPOILED, "rounded", peers=_BBOB_PEERS),
    _bbob("bbob-noise1", 10, _SPOILED, "noise1", peers=_BBOB_PEERS),
    _bbob("bbob-noise1-x8", 10, (20, 100), "noise1", batch=8),
    _bbob("bbob-noise30", 5, _SPOILED, "noise30", peers=_BBOB_PEERS),
    _bbob("bbob-single", 5, _SPOILED, "single"),
    _bbob("bbob-wild", 5, _SPOILED, "wild"),
    _bbob("bbob-steps", 5, _SPOILED, "steps"),
    _bbob("bbob-mixed", 6, (25, 250), "exact", family="bbob-mixed"),
    _recommendation("noise30"),
    _recommendation("accuracy"),
]
