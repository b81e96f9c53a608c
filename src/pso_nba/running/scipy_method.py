"""`minimize` as the `method` of `scipy.optimize.minimize`."""

import dataclasses
import functools
import inspect
import math
from collections.abc import Callable
from typing import Any, ParamSpec

import numpy as np

from ..variables import Categorical, Real
from .result import Result

Arguments = ParamSpec("Arguments")


def also_a_scipy_method(minimize: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """SciPy passes x0 where we take bounds. It always passes `hessp`, which gives its call away."""

    @functools.wraps(minimize)
    def either(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        call: Callable[..., Result] = minimize
        if "hessp" in kwargs:
            call = functools.partial(_for_scipy, minimize)
        return call(*args, **kwargs)

    return either


def _for_scipy(
    minimize: Callable[..., Result],
    fun: Any,
    x0: Any,
    *,
    bounds: Any,
    callback: Any,
    **options: Any,
) -> Any:
    for name in ("jac", "hess", "hessp"):  # a swarm has no use for derivatives
        del options[name]
    if "tol" in options:
        raise ValueError("tol is not used by pso-nba: pass a target or a stall in options")
    for theirs, ours in (("maxfev", "budget"), ("disp", "progress")):
        if theirs in options:
            options[ours] = options.pop(theirs)
    if hasattr(bounds, "lb"):
        bounds = zip(*np.broadcast_arrays(bounds.lb, bounds.ub, x0)[:2], strict=True)
    pairs = [(None, None)] * len(x0) if bounds is None else list(bounds)
    if len(pairs) != len(x0):
        raise ValueError(f"bounds must hold a pair for each of the {len(x0)} entries of x0")
    variables = [_around(float(start), pair) for start, pair in zip(x0, pairs, strict=True)]
    inside = [
        x if isinstance(v, Categorical) else min(max(x, v.low), v.high)
        for x, v in zip(x0, variables, strict=True)
    ]
    callback = None if callback is None else _in_scipy_style(callback)
    return _as_scipy(minimize(fun, variables, x0=inside, callback=callback, **options))


def _around(start: float, pair: Any) -> Real | Categorical:
    """Where a bound is missing, the search begins within max(1, |x0|) of x0."""
    if isinstance(pair, Real | Categorical):
        return pair
    low, high = -math.inf if pair[0] is None else pair[0], math.inf if pair[1] is None else pair[1]
    if not low < high or math.isfinite(high - low):
        return Real(low, high)
    start = min(max(start, low), high)
    reach = max(1.0, abs(start))
    return Real(low, high, start=(max(low, start - reach), min(high, start + reach)))


def _in_scipy_style(callback: Callable[..., Any]) -> Callable[[Result], Any]:
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # a built-in without a signature
        wants_result = False
    if wants_result:
        return lambda result: callback(intermediate_result=_as_scipy(result, with_history=False))
    return lambda result: callback(result.x)


def _as_scipy(result: Result, with_history: bool = True) -> Any:
    from scipy.optimize import OptimizeResult

    names = [field.name for field in dataclasses.fields(result) if field.repr]
    values = {name: getattr(result, name) for name in names + ["history"] * with_history}
    return OptimizeResult(**values, nit=result.nfev, status=int(not result.success))
