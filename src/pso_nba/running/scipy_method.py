"""`minimize` as the `method` of `scipy.optimize.minimize`."""

import dataclasses
import functools
import inspect
import math
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec

import numpy as np

from ..paper.settings import ARGUMENTS
from ..problem.checks import number_within
from ..problem.goal import read_goal
from ..problem.variables import Categorical, Real
from ..problem.vocabulary import advice_on, is_near_miss
from .result import Result

Arguments = ParamSpec("Arguments")
_STOPPED_BY_CALLBACK = 99  # SciPy's status
_PATIENCE = 200  # evaluations per variable, within which the value must fall by more than tol


def also_a_scipy_method(minimize: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """SciPy passes x0 where we take bounds. It always passes `hessp`, which gives its call away."""

    @functools.wraps(minimize)
    def either(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        call: Callable[..., Result] = minimize
        if "hessp" in kwargs:
            call = functools.partial(_for_scipy, minimize)
        elif len(args) > 1 and "bounds" in kwargs:
            raise TypeError("the second argument is bounds, not x0: minimize(fun, bounds, x0=x0)")
        return call(*args, **kwargs)

    return either


def _for_scipy(
    minimize: Callable[..., Result],
    fun: Any,
    x0: Any,
    *,
    bounds: Any,
    callback: Any,
    tol: Any = None,
    **options: Any,
) -> Any:
    if hasattr(bounds, "lb"):
        bounds = zip(*np.broadcast_arrays(bounds.lb, bounds.ub, x0)[:2], strict=True)
    pairs = [(None, None)] if bounds is None else list(bounds)
    if len(pairs) not in (1, len(x0)):
        raise ValueError(f"bounds must hold one pair, or one for each of the {len(x0)} in x0")
    pairs *= len(x0) // len(pairs)
    variables = [_around(float(start), pair) for start, pair in zip(x0, pairs, strict=True)]
    inside = [
        x if isinstance(v, Categorical) else min(max(x, v.low), v.high)
        for x, v in zip(x0, variables, strict=True)
    ]
    if read_goal(options.get("objectives", 1)).signs != (1,):
        raise ValueError("SciPy's minimize lowers one objective: for others, call pso_nba.minimize")
    watch = _Watch(callback, options.pop("ftol", tol), _PATIENCE * len(x0))
    options = _translated(options, [*inspect.signature(minimize).parameters, *ARGUMENTS])
    result = _as_scipy(minimize(fun, variables, x0=inside, callback=watch, **options))
    result.update(watch.verdict())
    return result


def _translated(options: dict[str, Any], known: list[str]) -> dict[str, Any]:
    """An iteration is one evaluation. As in SciPy, another method's option gets a warning."""
    from scipy.optimize import OptimizeWarning

    for name in ("jac", "hess", "hessp"):  # a swarm has no use for derivatives
        del options[name]
    limits = [options.pop(name, None) for name in ("budget", "maxfev", "maxfun", "maxiter")]
    options["budget"] = min((each for each in limits if each is not None), default=None)
    options.setdefault("progress", options.pop("disp", False))
    for name in [each for each in options if each not in known]:
        if is_near_miss(name, known):
            raise TypeError(f"unknown option {name!r}. {advice_on(name, known)}".strip())
        del options[name]
        message = f"pso-nba ignores the option {name!r}. {advice_on(name, known)}"
        warnings.warn(message.strip(), OptimizeWarning, stacklevel=5)
    return options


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


class _Watch:
    """Our callback: it calls the user's in SciPy's way, and applies `tol`."""

    def __init__(self, callback: Any, tol: Any, patience: int) -> None:
        self._callback, self._patience = callback, patience
        self._tol = None if tol is None else number_within("tol", tol, 0, math.inf)
        self._mark = (0, math.inf)  # when the value last fell by more than tol, and to what
        self._has_raised = self._has_settled = False
        try:
            self._wants_result = [*inspect.signature(callback).parameters] == [
                "intermediate_result"
            ]
        except (TypeError, ValueError):  # None, or a built-in without a signature
            self._wants_result = False

    def __call__(self, result: Result) -> bool:
        answer = None
        try:
            if self._wants_result:
                answer = self._callback(intermediate_result=_as_scipy(result, with_history=False))
            elif self._callback is not None:
                answer = self._callback(result.x)
        except StopIteration:
            self._has_raised = True
        if self._tol is not None:
            if not result.success or result.fun < self._mark[1] - self._tol:
                self._mark = (result.nfev, float(result.fun) if result.success else math.inf)
            self._has_settled = result.nfev - self._mark[0] >= self._patience
        return answer is True or answer is np.True_ or self._has_raised or self._has_settled

    def verdict(self) -> dict[str, Any]:
        if self._has_raised:
            message = "`callback` raised `StopIteration`."
            return {"success": False, "status": _STOPPED_BY_CALLBACK, "message": message}
        if self._has_settled:
            return {"message": f"The value fell by at most tol in {self._patience} evaluations."}
        return {}


def _as_scipy(result: Result, with_history: bool = True) -> Any:
    from scipy.optimize import OptimizeResult

    names = [
        each.name
        for each in dataclasses.fields(result)
        if each.repr and getattr(result, each.name) is not None
    ]
    values = {name: getattr(result, name) for name in names + ["history"] * with_history}
    return OptimizeResult(**values, nit=result.nfev, status=int(not result.success))
