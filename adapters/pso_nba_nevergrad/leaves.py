"""A parametrization as the core's variables. Each of its arrays, or leaves, is mapped by itself."""

import math
import numbers
from typing import Any

import numpy as np
from nevergrad.parametrization import _datalayers as layers
from nevergrad.parametrization import core, helpers
from nevergrad.parametrization.choice import BaseChoice
from numpy.typing import NDArray

from pso_nba import Categorical, Integer, Real

_NO_BOUNDS = 1e4  # sigmas: bounds that are further apart are meant as none
_START_SIGMAS = 2.0  # how far the starting region reaches from the initial value
_WIDEST_START = 30.0  # in sigmas: a bounded range up to this is the starting region itself
_NO_BOUND = 1e6  # the same, if Nevergrad would sample it uniformly. Wider bounds stand for none


class Layout:
    """Where each leaf stands in the core's x."""

    def __init__(self, parametrization: Any, is_auto: bool) -> None:
        unordered = {
            id(node.indices)
            for _, node in helpers.flatten(parametrization)
            if getattr(node, "_ref", None) is not None  # TransitionChoice(ordered=False)
        }
        options = {
            id(node.indices): [*map(_number_in, node.choices, range(len(node.choices)))]
            for _, node in helpers.flatten(parametrization)
            if isinstance(node, BaseChoice)
        }
        self.variables: list[Real | Categorical] = []
        # For each leaf: its part of x, and whether that is its value or the data beneath it.
        self._parts: list[tuple[slice, bool]] = []
        for leaf in helpers.list_data(parametrization):
            variables = _discrete_variables(leaf, id(leaf) in unordered, options.get(id(leaf)))
            is_discrete, first = variables is not None, len(self.variables)
            self.variables += variables or _continuous_variables(leaf, is_auto)
            self._parts.append((slice(first, len(self.variables)), is_discrete))
        ranges = [
            (v.low, v.high) if isinstance(v, Real) else (0, v.count - 1) for v in self.variables
        ]
        self._low, self._high = np.array(ranges, float).T

    @property
    def parts(self) -> list[slice]:
        """For each leaf, its part of x."""
        return [part for part, _ in self._parts]

    def write(self, x: NDArray[np.float64], child: Any) -> Any:
        for leaf, (part, is_discrete) in zip(helpers.list_data(child), self._parts, strict=True):
            del leaf.value  # drops what its layers have cached
            if not is_discrete:
                leaf._value = x[part].reshape(leaf._value.shape).copy()
            elif layers.Int.filter_from(leaf)[-1].arity is not None:
                leaf.value = x[part].astype(int)
            else:  # set beneath the casts, and through the logarithm if there is one
                powers = layers.Exponent.filter_from(leaf)
                values = x[part].reshape(leaf._value.shape).copy()
                leaf._value = powers[0].backward(values) if powers else values
        return child

    def read(self, candidate: Any) -> NDArray[np.float64]:
        leaves = zip(helpers.list_data(candidate), self._parts, strict=True)
        parts = [
            np.ravel(leaf.value if discrete else leaf._value) for leaf, (_, discrete) in leaves
        ]
        return np.clip(np.concatenate(parts), self._low, self._high)

    def inactive(self, candidate: Any) -> list[int] | None:
        """The variables in the options that were not chosen. None if no option has any."""
        idle, has_branches = set(), False
        for _, node in helpers.flatten(candidate):
            for index, option in enumerate(node.choices if isinstance(node, BaseChoice) else ()):
                leaves = helpers.list_data(option)
                has_branches |= bool(leaves)
                idle |= {id(leaf) for leaf in leaves if index not in node.indices.value}
        parts = zip(helpers.list_data(candidate), self._parts, strict=True)
        spans = [range(part.start, part.stop) for leaf, (part, _) in parts if id(leaf) in idle]
        return [index for span in spans for index in span] if has_branches else None


def is_unbounded(layout: Layout) -> bool:
    """Whether some variable's search begins around its initial value, for want of a range."""
    return any(isinstance(each, Real) and each.start for each in layout.variables)


def has_a_guess(parametrization: Any) -> bool:
    """Whether an initial value is the user's. Nevergrad's own are the middle of a range, or 0."""
    for leaf in helpers.list_data(parametrization):
        if any(cast.arity is not None for cast in layers.Int.filter_from(leaf)):
            continue
        ends = [wall.bounds for wall in _walls(leaf) if all(it is not None for it in wall.bounds)]
        with np.errstate(invalid="ignore"):
            usual = [0.0, *((low + high) / 2 for low, high in ends)]
        is_lost = any(np.any(_NO_BOUNDS * leaf.sigma.value < high - low) for low, high in ends)
        if not any(np.allclose(leaf._value, each, 1e-12, 1e-300) for each in usual):
            return True
        if is_lost and all(np.isfinite(each).all() for each in ends):  # it alone gives the scale
            return True
    return False


def _number_in(option: Any, index: int) -> Any:
    """The core uses the order of the numbers among a choice's options. The others get a name."""
    value = option.value if isinstance(option, core.Constant) else None
    is_number = not isinstance(value, bool) and isinstance(value, numbers.Real)
    return value if is_number and value == value else f"option {index}"


def _discrete_variables(
    leaf: Any, is_unordered: bool, options: list[Any] | None
) -> list[Real | Categorical] | None:
    """The variables of a choice or of integers, where the leaf's layers let us set its value."""
    casts = layers.Int.filter_from(leaf)
    if not casts:
        return None
    count, arity = np.size(leaf.value), casts[-1].arity
    if arity is not None:
        is_ordered = casts[-1].ordered and not is_unordered
        return [Integer(0, arity - 1) if is_ordered else Categorical(options or arity)] * count
    operations = [type(layer) for layer in layers.Operation.filter_from(leaf)[len(_walls(leaf)) :]]
    if not operations:
        return [_integer(real) for real in _continuous_variables(leaf)]
    if operations == [layers.Exponent] and all(bound is not None for bound in leaf.bounds):
        ends = np.sort([_flat(leaf, bound) for bound in leaf.bounds], axis=0).T
        whole = [
            (max(1, math.ceil(low * (1 - 1e-12))), math.floor(high * (1 + 1e-12)))
            for low, high in ends
        ]
        if all(low <= high for low, high in whole):
            return [Integer(low, high, log=True) for low, high in whole]
    return None


def _integer(real: Any) -> Integer:
    low, high = np.ceil(real.low), np.floor(real.high)
    if real.start is None or low >= high:
        return Integer(low, max(low, high))
    first, last = max(np.floor(real.start[0]) - 1, low), min(np.ceil(real.start[1]) + 1, high)
    return Integer(low, high, start=(first, last))


def _continuous_variables(leaf: Any, is_auto: bool = False) -> list[Real | Categorical]:
    low, high = _flat(leaf, -math.inf), _flat(leaf, math.inf)
    walls = _walls(leaf)
    for wall in walls:
        low = low if wall.bounds[0] is None else np.maximum(low, _flat(leaf, wall.bounds[0]))
        high = high if wall.bounds[1] is None else np.minimum(high, _flat(leaf, wall.bounds[1]))
    centre, sigma = _flat(leaf, leaf._value), np.abs(_flat(leaf, leaf.sigma.value))
    widest: Any = _WIDEST_START * sigma
    if any(wall.uniform_sampling for wall in walls):
        widest = np.where(is_auto & (sigma > 0), _NO_BOUND * sigma, np.finfo(float).max)
    first = np.maximum(low, centre - _START_SIGMAS * sigma)
    last = np.minimum(high, centre + _START_SIGMAS * sigma)
    if (is_stuck := (first >= last) & (high - low > widest)).any():
        index = int(is_stuck.argmax())
        raise ValueError(
            f"PSONBA cannot move {leaf.name}: its sigma, {sigma[index]:g}, is lost beside its "
            f"initial value, {centre[index]:g}. Give it a larger one with set_mutation(sigma=...)"
        )
    return [
        Real(low[i], high[i], start=None if is_narrow else (first[i], last[i]))
        for i, is_narrow in enumerate(high - low <= widest)
    ]


def _walls(leaf: Any) -> list[Any]:
    """The bounds that act directly on the leaf's data. Others only bend an unbounded range."""
    walls = []
    for layer in layers.Operation.filter_from(leaf):
        is_bound = type(layer) in (layers.Bound, layers.BoundLayer)
        if not is_bound or getattr(layer, "_method", "clipping") not in ("clipping", "bouncing"):
            break
        walls.append(layer)
    return walls


def _flat(leaf: Any, values: Any) -> NDArray[np.float64]:
    return np.broadcast_to(np.asarray(values, float), leaf._value.shape).ravel()
