"""The rows of the scorecard: which runs each makes at each size, and how they are scored."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from problems import designs, fronts, many, odes

SIZES = ("quick", "full", "tuning")  # the last has other problems than those that are reported


@dataclass(frozen=True)
class Row:
    name: str
    run: str  # a function in one of the modules of runs
    columns: tuple[str, ...]
    tasks: tuple[list[str], list[str], list[str]]  # at each size
    seeds: tuple[int, int, int] = (1, 1, 1)
    peers: dict[str, int] = field(default_factory=dict)  # with the most seeds that each is given
    tie: float | None = None  # if given, runs give losses, which are scored by pairs won
    options: dict[str, Any] = field(default_factory=dict)
    needs: str = ""  # a folder of data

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
    return Row(name, run, tasks=tasks, seeds=seeds, needs="yahpo", **more)


def _designs(name: str, kind: str, peers: dict[str, int], flight: int = 1) -> Row:
    options = {"kind": kind, "flight": flight}
    return Row(name, "design", ("30", "60", "100"), _DESIGNS, (2, 5, 2), peers, 1e-3, options)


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


def _counted(name: str, run: str, counts: tuple[int, ...], tasks: Any, *more: Any, **options: Any):
    needs, columns = options.pop("needs", ""), tuple(map(str, counts))
    return Row(name, run, columns, tasks, *more, options=options | {"counts": counts}, needs=needs)


def _earlier(kind: str) -> Row:
    return Row(f"earlier-{kind}", "earlier", ("15",), _DESIGNS, (1, 2, 1), options={"kind": kind})


def _clock(name: str, run: str, tasks: Any, marks: Any, seeds: Any, peers: Any, **more: Any) -> Row:
    tie, needs = (1e-3, "") if run == "coarse" else (0.0, "yahpo")
    options = {"marks": marks, **more}
    return Row(name, run, tuple(map(str, marks)), tasks, seeds, peers, tie, options, needs)


def _lists(name: str, form: str, rival: str) -> Row:
    more = (_LCBENCH, (3, 8, 6), {rival: 10}, 0.0)
    return _counted(name, "lists", (15, 25, 50), *more, form=form, needs="yahpo")


def _yabbob(n: int) -> Row:
    tasks = _numbered(_YABBOB, range(11, 12), range(11, 13), range(1, 2))
    return _counted(f"yabbob-{n}", "yabbob", (50, 200), tasks, (1, 1, 1), {"NGOpt": 1}, 0.0, n=n)


def _match(name: str, factor: int, noisy: bool = False) -> Row:
    tasks = _numbered(odes.MODELS, range(11, 16), range(11, 16), range(1, 9))
    options = {"factor": factor, "noisy": noisy, "budgets": (5, 10, 20, 40)}
    columns, peers = ("5 n", "10 n", "20 n", "40 n"), {"DFO-LS": 3, "least_squares": 3}
    return Row(name, "residuals", columns, tasks, (1, 3, 2), peers, options=options)


def _outputs(sizes: tuple[int, ...], sparse: tuple[int, ...], names: str) -> list[str]:
    counts = {f"{kind}-{n}": k for kind, k in (("frame", 2), ("truss", 3)) for n in sizes}
    counts |= {f"sparse-{n}": 1 for n in sparse} | dict.fromkeys(names.split(), 4)
    return [f"{problem}-y{k}" for problem, count in counts.items() for k in range(count)]


def _with_noise(*tasks: str) -> list[str]:
    return [*tasks, *(f"noisy-{each}" for each in tasks)]


_YABBOB = """hm rastrigin griewank rosenbrock ackley lunacek deceptivemultimodal bucherastrigin
    multipeak sphere doublelinearslope stepdoublelinearslope cigar altcigar ellipsoid altellipsoid
    stepellipsoid discus bentcigar deceptiveillcond deceptivepath""".split()  # noqa: SIM905
_LABORATORY = ["arylation", "buchwald_a", "buchwald_b", "buchwald_c", "perovskites", "dye_lasers"]
_EXPLAINED = _with_noise(
    *("g1", "g4", "g7", "g9", "g10", "pressure_vessel"), *(f"lcbench-{k}" for k in range(1, 5))
)
_EXPLAINED_FOR_TUNING = _with_noise(
    *("g16", "g18", "g19", "welded_beam", "carside", "reducer"),
    *(f"lcbench-{k}" for k in range(7, 11)),
)
_STATED = _outputs((4, 8, 12, 20), (15, 30, 60, 100), "g1 g4 g7 g9 g10 pressure_vessel")
_STATED_FOR_TUNING = _outputs((5, 9, 16), (20, 50, 80), "g16 g18 g19 welded_beam carside reducer")
_LCBENCH = _numbered(["lcbench"], range(1, 7), range(1, 7), range(7, 15))
_DESIGNS = (designs.REPORTED, designs.REPORTED, designs.FOR_TUNING)
_BLIND = {"blind": 4, "blind-0.3.0": 4}
_TWICE = {f"{name}-twice": seeds for name, seeds in _BLIND.items()}
_TRIALS = ("25", "50", "100")
_KINDS = ("lcbench", "xgboost", "rpart", "noisy", "choice")
_MODELS = ("svm_digits", "svr_diabetes", "tree_digits", "boosting_diabetes", "sgd_cancer")
_MODELS += ("mlp_wine", "model_choice_diabetes")
_LONG = (["g1", "g4", "g6", "g7", "g11", "g24", "vessel"],) * 2 + (["g9", "g10", "g18", "g19"],)
_LONG_PEERS = {"COBYQA": 3, "COBYQA-close": 3, "pycma": 3, "DE": 3, "GA": 3}
_SYSTEMS = ([f"TP{k}" for k in range(5, 11)],) * 3
_BBOB_PEERS = ("pycma", "lq-CMA-ES", "COBYQA")
_NIST = ["Misra1a", "Chwirut2", "Rat43", "Gauss1"]
_SPOILED = (20, 200)

ROWS = [
    _yahpo("tuning", "tuning", _KINDS, (2, 3, 2)),
    _yahpo("tuning-x8", "tuning", _KINDS, (1, 3, 1), options={"flight": 8}),
    _yahpo("floats", "floats", ("lcbench", "xgboost"), (3, 5, 2)),
    _yahpo("pruned", "pruned", ("median", "hyperband"), (2, 3, 1), columns=("10", "20", "40")),
    _clock(
        *("clock", "against_the_clock"),
        _numbered(["xgboost", "lcbench"], range(1, 7), range(1, 7), range(7, 13)),
        *((2.5, 5, 10, 20, 40), (1, 3, 2), _BLIND | {"TPE": 3, "CFO": 3, "GP": 1}),
    ),
    _clock("epochs", "epochs", _LCBENCH, (5, 10, 20, 40), (2, 4, 2), _BLIND | {"halving": 4}),
    _clock("coarse", "coarse", _DESIGNS, (10, 20), (1, 3, 3), _BLIND | _TWICE),
    _clock("misled", "coarse", _DESIGNS, (20, 40), (1, 1, 1), {"blind-half": 4}, misleads=True),
    _lists("lists", "list", "positions"),
    _lists("labels", "numbers", "texts"),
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
    _bbob("bbob-spikes", 6, (20, 100), "spikes"),
    _bbob("bbob-steps", 5, _SPOILED, "steps"),
    _bbob("bbob-mixed", 6, (25, 250), "exact", family="bbob-mixed"),
    _counted(
        *("bbob-start", "bbob_from_a_start", (100, 500)),
        _functions("bbob", range(11, 12), range(11, 13), range(1, 3)),
    ),
    _recommendation("noise30"),
    _recommendation("accuracy"),
    _earlier("random"),
    _earlier("looser"),
    _counted(
        *("lab", "laboratory", (20, 30, 50), (_LABORATORY,) * 3, (4, 10, 4), {"TPE": 10, "GP": 3}),
        needs="lab",
    ),
    _counted(
        *("edge", "edge", (100, 600)),
        _numbered(["n2", "n5"], range(11, 17), range(11, 23), range(1, 9)),
        *((1, 1, 1), {"pycma": 1}),
    ),
    _counted(
        *("many", "many", (100, 200, 400), (many.REPORTED, many.REPORTED, many.FOR_TUNING)),
        *((1, 3, 2), {"pycma": 3, "NGOpt": 2, "BoTorch": 1}, 0.0),
        needs="rover",
    ),
    _counted(
        *("many-more", "many", (100, 400, 2000), (many.MORE, many.MORE, many.MORE_FOR_TUNING)),
        *((1, 1, 1), {"pycma": 2}, 0.0),
    ),
    _counted(
        *("many-constrained", "many_constrained", (100, 200)),
        _numbered(["beam", "f1", "f8", "f14"], range(11, 13), range(11, 15), range(1, 3)),
        *((1, 1, 1), {}, 0.0),
    ),
    _counted(
        *("many-discrete", "many_discrete", (100, 200)),
        _numbered(["qubo", "f1", "f8", "f15"], range(11, 13), range(11, 15), range(1, 3)),
        *((1, 1, 1), {}, 0.0),
    ),
    _counted(
        *("bbob-25", "bbob_errors", (100, 200)),
        _functions("bbob", range(11, 12), range(11, 13), range(1, 2)),
        *((1, 1, 1), {}, 0.0),
        n=25,
    ),
    Row(
        *("bbob-40", "bbob", ("100 n", "1000 n")),
        _functions("bbob", range(11, 12), range(11, 12), range(1, 2)),
        options={"n": 40, "budgets": (100, 1000), "values": "exact"},
    ),
    *(
        Row(
            *(f"llamea-{n}", "llamea", ("10 n + 50",)),
            _functions("bbob", range(4, 5), range(4, 7 if n == 5 else 5), range(1, 2)),
            options={"n": n},
        )
        for n in (5, 10, 20, 40)
    ),
    _yabbob(50),
    _yabbob(10),
    Row(
        *("explanations", "explanation"),
        ("cover near", "anywhere", "ranks near", "anywhere", "overlap"),
        *((_EXPLAINED, _EXPLAINED, _EXPLAINED_FOR_TUNING), (1, 3, 2)),
        needs="yahpo",
    ),
    Row(
        *("statements", "statements"),
        ("wrong", "right", "poor cover near", "anywhere", "wide"),
        *((_STATED, _STATED, _STATED_FOR_TUNING), (1, 3, 1)),
    ),
    _match("match-3", 3),
    _match("match-10", 10),
    _match("match-noisy", 3, noisy=True),
    Row(
        *("more-wild", "more_wild", ("5 (n + 1)", "10 (n + 1)", "20 (n + 1)")),
        _numbered(["problem"], range(53), range(53), range(53, 106)),
        peers={"DFO-LS": 1, "least_squares": 1},
        options={"budgets": (5, 10, 20)},
    ),
    Row("nist", "nist", ("digits", "errors' miss"), (_NIST, _NIST, []), (1, 3, 1), needs="nist"),
]
