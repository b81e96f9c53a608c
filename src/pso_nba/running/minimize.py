"""`minimize`: reads its arguments, and puts the parts of a run together."""

import contextlib
import os
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..optimizer import Optimizer
from ..paper.variants import parse_variant
from ..problem.checks import Array, one_of, whole_number
from ..problem.goal import DURATION, Limits, Objectives
from ..problem.linear import read_linear, read_region
from ..problem.names import as_bounds, names_in
from ..problem.space import Space
from ..problem.variables import read_bounds
from ..tables.results import read_results
from .arguments import read_starts, with_integers
from .checkpoint import Checkpoint, describe, stored_defaults
from .constraints import known_beforehand, read_constraints
from .controls import Controls
from .earlier import with_edits
from .edits import Edits, edits_by
from .files import locked
from .loop import Loop
from .objective import Objective
from .pools import make_pool, read_timeout
from .progress import progress_bar
from .repair import FeasibilityRepair, with_sizes
from .result import Result
from .resuming import Resumption
from .scipy_method import also_a_scipy_method
from .stopping import RunStatus

_BUDGET_PER_VARIABLE = 1000  # the paper's
_BATCH_SIZE = 8


@also_a_scipy_method
def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    budget: int | None = None,
    *,
    variant: str = "auto",
    seed: int | np.random.Generator | None = None,
    noisy: bool | None = None,
    objectives: Objectives = 1,
    limits: Limits | None = None,
    linear_constraints: Any = None,
    results: Any = None,
    cost: str | None = None,
    fidelity: str | int | None = None,
    x0: Any = None,
    args: Any = (),
    integrality: ArrayLike | None = None,
    constraints: Any = None,
    workers: int | None = None,
    executor: Executor | None = None,
    vectorized: bool = False,
    batch_size: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    evaluation_timeout: float | None = None,
    callback: Callable[[Result], Any] | None = None,
    target: float | None = None,
    stall: int | None = None,
    time_limit: float | None = None,
    cost_limit: float | None = None,
    progress: bool = False,
    **settings: Any,
) -> Result:
    """Minimize `fun(x, *args)` over `bounds`. It can also be SciPy's `minimize`'s `method`.

    Args:
        fun: The objective. It gets an array, or a dict if `bounds` is one. NaN means a failure.
        bounds: As for `Optimizer`, and so are `variant`, `seed`, `objectives`, `limits`,
            `linear_constraints`, `results`, `fidelity` and `**settings`.
        budget: The most evaluations to make. The default is 1000 per variable, or no limit if
            `stall`, `time_limit` or `cost_limit` is given.
        noisy: As for `Optimizer`. Once there is noise, the result is the point believed best and
            its estimated value, not the luckiest evaluation.
        cost: As for `Optimizer`; or "duration", for the time that each evaluation takes. That is
            the default of `auto` with a `time_limit` and no `budget`.
        x0: A point, a list of several or a data frame, to evaluate first and to search around.
        args: Further arguments of `fun`.
        integrality: True for each variable that is a whole number.
        constraints: Functions of x that are <= 0 where it is feasible, or SciPy's constraints.
        workers: How many evaluations to keep in flight; -1 for one per core.
        executor: Where to run them. Without one, several workers are local processes.
        vectorized: `fun` takes an array with a point in each row, and returns a value for each.
            With names, it takes a dict of arrays.
        batch_size: The number of rows in such an array.
        checkpoint: A file that records every evaluation. The same call carries on from it.
        on_error: "raise" passes an exception on, with the results so far as its
            `partial_result`. "skip" counts it, or the death of a worker, as a failed evaluation.
        evaluation_timeout: A call of `fun` that takes more seconds is ended, with the programs that
            it started, and counts as failed.
        callback: Gets the result so far after each call of `fun`. Returning True stops the run.
        target: Stop at a feasible value this good.
        stall: Stop after this many evaluations without an improvement.
        time_limit: Start no evaluation after this many seconds.
        cost_limit: Start no evaluation once those so far have cost this much.
        progress: Show a progress bar.

    Returns:
        A `Result`.

    Raises:
        TypeError, ValueError: An argument is wrong, or the checkpoint is of another problem.
        OSError: The checkpoint cannot be written, or is in use.
        Exception: Whatever `fun` raised; with "skip", only once a point that had worked fails too.

    Example:
        >>> result = minimize(lambda p: (p["a"] - 2) ** 2, {"a": (-5, 5)}, 20, seed=1)
        >>> round(result.params["a"], 1)
        2.0
    """
    if not callable(fun):
        raise TypeError(f"fun must be a function, got {fun!r:.80}")
    if not (callback is None or callable(callback)):
        raise TypeError(f"callback must be a function, got {callback!r:.80}")
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"checkpoint must be the path of a file, got {checkpoint!r:.80}")
    names = names_in(bounds)
    space = Space(with_integers(read_bounds(bounds), names, integrality), names)
    is_auto = parse_variant(variant).family == "auto"
    if cost is None and is_auto and budget is None and time_limit is not None:
        cost = DURATION
    if budget is None and stall is None and time_limit is None and cost_limit is None:
        budget = _BUDGET_PER_VARIABLE * len(space.variables)
    recorded = read_constraints(constraints, space)
    linear = read_linear(linear_constraints, space, "linear_constraints")
    always = [linear] * (linear is not None)
    stored = {} if checkpoint is None else stored_defaults(Path(checkpoint), is_auto)
    given: dict[str, Any] = settings | ({} if seed is None else {"seed": seed})
    optimizer = Optimizer(
        as_bounds(space.variables, names),
        variant,
        budget=budget,
        noisy=noisy,
        objectives=objectives,
        limits=limits,
        cost=cost,
        fidelity=fidelity,
        linear_constraints=always + known_beforehand(recorded, is_auto),
        **stored | given,
    )
    state, goal = optimizer._state, optimizer._state.goal
    status = RunStatus(state, target, stall, time_limit, cost_limit)
    batch_size = _read_batch_size(batch_size, vectorized, optimizer)
    skips_errors = one_of("on_error", on_error, ("raise", "skip")) == "skip"
    args, timeout = args if isinstance(args, tuple) else (args,), read_timeout(evaluation_timeout)
    objective = Objective(
        fun, args, recorded, vectorized, space.variables, names, goal, skips_errors
    )
    objective = with_sizes(objective, state.region)
    repair = FeasibilityRepair(objective, state.region)
    strict = read_region(space, always + known_beforehand(recorded, False))
    starts = read_starts(x0, strict, repair)
    table = read_results(results, space, goal, stacklevel=3)

    with contextlib.ExitStack() as cleanup:
        pool = make_pool(objective, workers, executor, timeout)
        cleanup.callback(pool.close)
        controls = Controls(strict, repair)
        loop = Loop(optimizer, pool, status, batch_size, repair, controls)
        loop.callback = callback
        if progress:
            loop.on_progress = cleanup.enter_context(progress_bar(status.budget))
        edits, others = Edits([], set(), table.records, []), table.others
        retries: list[Array] = []
        if checkpoint is not None:
            cleanup.enter_context(locked(Path(checkpoint), "checkpoint"))
            loop.checkpoint = file = Checkpoint(Path(checkpoint), space, goal)
            cleanup.callback(file.close)
            records = file.resume(describe(state.setup, objective, starts, linear, settings), fun)
            if results is None:
                edits, others = edits._replace(kept=records), file.other_rows
            else:
                edits = edits_by(table, records, file.table_seen, space, goal)
            resumption = Resumption(file, space, loop.evaluate_aside, controls)
            records = resumption.verify(edits.kept, noisy, is_doubtful=not file.is_from(fun))
            records, retries = resumption.without_cured_failures(records, status.budget, timeout)
            edits = edits._replace(kept=records)
            file.write_other_rows(others)
        loop.begin(with_edits(edits, objective, space, loop.checkpoint), starts, retries)
        status.other_rows = others
        loop.under_way = tuple(it.x for it in others if not (it.x is None or space.excess(it.x)))
        return loop.run()


def _read_batch_size(size: int | None, vectorized: bool, optimizer: Optimizer) -> int:
    if size is None:
        usual = optimizer.swarm_size if optimizer.variant == "PSO" else _BATCH_SIZE
        return usual if vectorized else 1
    if not vectorized:
        raise ValueError(
            "batch_size is the number of rows for a vectorized fun: pass vectorized=True"
        )
    return whole_number("batch_size", size, 1)
