"""`minimize`: reads its arguments, and puts the parts of a run together."""

import contextlib
import functools
import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array, one_of, real_array, whole_number
from ..names import names_in
from ..optimizer import Optimizer
from ..space import Space
from ..variables import Integer, Real, Variable, read_bounds
from .checkpoint import Checkpoint, describe, name_of
from .constraints import read_constraints
from .loop import Loop
from .objective import Objective
from .pools import make_pool
from .progress import progress_bar
from .result import Result
from .scipy_method import also_a_scipy_method
from .tally import Tally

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
    callback: Callable[[Result], Any] | None = None,
    target: float | None = None,
    stall: int | None = None,
    time_limit: float | None = None,
    progress: bool = False,
    **settings: Any,
) -> Result:
    """Minimize `fun(x, *args)` over `bounds`. It can also be SciPy's `minimize`'s `method`.

    Args:
        fun: The objective. It gets an array, or a dict if `bounds` is one. NaN means a failure.
        bounds: As for `Optimizer`, and so are `variant`, `seed` and `**settings`.
        budget: The most evaluations to make. The default is 1000 per variable, or no limit if
            `stall` or `time_limit` is given.
        noisy: As for `Optimizer`. With True, the result is the point believed best and its
            estimated value, not the luckiest evaluation.
        x0: A point, or a list of several, to evaluate first.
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
        callback: Gets the result so far after each call of `fun`. Returning True stops the run.
        target: Stop at a feasible value this low.
        stall: Stop after this many evaluations without an improvement.
        time_limit: Start no evaluation after this many seconds.
        progress: Show a progress bar.
    """
    if not callable(fun):
        raise TypeError(f"fun must be a function, got {fun!r:.80}")
    if not (callback is None or callable(callback)):
        raise TypeError(f"callback must be a function, got {callback!r:.80}")
    variables, names = _with_integers(read_bounds(bounds), integrality), names_in(bounds)
    space = Space(variables, names)
    if budget is None and stall is None and time_limit is None:
        budget = _BUDGET_PER_VARIABLE * len(variables)
    bounds = variables if names is None else dict(zip(names, variables, strict=True))
    make = functools.partial(Optimizer, bounds, variant, budget=budget, noisy=noisy, **settings)
    optimizer = make(seed=seed)
    starts = _read_starts(x0, space)
    batch_size = _read_batch_size(batch_size, vectorized, optimizer)
    skips_errors = one_of("on_error", on_error, ("raise", "skip")) == "skip"
    tally = Tally(space, bool(noisy), optimizer.budget, target, stall, time_limit)
    args = args if isinstance(args, tuple) else (args,)
    limits = read_constraints(constraints, len(variables))
    objective = Objective(fun, args, limits, vectorized, variables, names, skips_errors)
    pool = make_pool(objective, workers, executor)

    with contextlib.ExitStack() as cleanup:
        show = cleanup.enter_context(progress_bar(tally.budget)) if progress else None
        record = (
            None
            if checkpoint is None
            else cleanup.enter_context(contextlib.closing(Checkpoint(checkpoint)))
        )
        cleanup.callback(pool.close)
        if record is not None and seed is None and record.seed is not None:
            optimizer = make(seed=record.seed)
        loop = Loop(optimizer, pool, tally, starts, batch_size)
        loop.checkpoint, loop.callback, loop.on_progress = record, callback, show
        if record is not None:
            search = {"variant": optimizer.variant, "seed": optimizer.seed, "settings": settings}
            problem = describe(space, objective, starts, search)
            loop.replay(record, record.resume(problem, name_of(fun), space))
        return loop.run()


def _with_integers(variables: list[Variable], integrality: ArrayLike | None) -> list[Variable]:
    if integrality is None:
        return variables
    flags = real_array("integrality", integrality)
    if flags.shape not in ((), (1,), (len(variables),)):
        raise ValueError(f"integrality must hold one flag, or {len(variables)}, got {flags.shape}")
    variables = list(variables)
    for index in np.flatnonzero(np.broadcast_to(flags, len(variables))):
        if isinstance(real := variables[index], Real) and not isinstance(real, Integer):
            low, high = np.ceil(real.low), np.floor(real.high)
            if low > high:
                raise ValueError(
                    f"bounds[{index}] holds no whole number: widen it, or clear its integrality"
                )
            start = real.start and (
                max(low, math.floor(real.start[0])),
                min(high, math.ceil(real.start[1])),
            )
            variables[index] = Integer(low, high, log=real.log, start=start)
    return variables


def _read_starts(x0: Any, space: Space) -> list[Array]:
    rows: Any = [] if x0 is None else [x0] if isinstance(x0, Mapping) else x0
    if not (isinstance(rows, list | tuple) and all(isinstance(row, Mapping) for row in rows)):
        rows = np.atleast_2d(real_array("x0", x0))
    starts = [space.read_x(row, "x0") for row in rows]
    # Only a value off its grid is moved: the others are evaluated exactly as given.
    is_stepped = [isinstance(v, Real) and v.step is not None for v in space.variables]
    return [np.where(is_stepped, space.decode(space.encode(x)), x) for x in starts]


def _read_batch_size(size: int | None, vectorized: bool, optimizer: Optimizer) -> int:
    if size is None:
        return (
            1
            if not vectorized
            else optimizer.swarm_size
            if optimizer.variant == "PSO"
            else _BATCH_SIZE
        )
    if not vectorized:
        raise ValueError(
            "batch_size is the number of rows for a vectorized fun: pass vectorized=True"
        )
    return whole_number("batch_size", size, 1)
