"""The labels of a pandas, polars or xarray object, and aligning one with another by them."""

import ast
import contextlib
import datetime
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .checks import Array

_CURE = "give it their labels, or pass .to_numpy() to match them by position"


class Labels(NamedTuple):
    """They are held as text, so that they can be saved."""

    axes: tuple[tuple[str, ...], ...] = ()  # an axis without labels has none
    dimensions: tuple[str, ...] = ()  # the axes' names, which only xarray has


def labels_of(thing: Any) -> Labels:
    if hasattr(thing, "iloc"):
        return Labels(tuple(tuple(map(str, axis)) for axis in thing.axes))
    if hasattr(thing, "get_columns"):  # polars
        return Labels(((), tuple(thing.columns)))
    if hasattr(thing, "dims") and hasattr(thing, "indexes"):  # xarray
        axes = tuple(tuple(map(str, thing.indexes.get(each, ()))) for each in thing.dims)
        return Labels(axes, tuple(map(str, thing.dims)))
    return Labels()


def aligned(values: Array, own: Labels, measured: Array, wanted: Labels, name: str) -> Array:
    """The `values` in the order of the measurements, with length 1 on the axes that they lack."""
    if not (own.axes and wanted.axes) or own == wanted:
        return values
    counterparts = _counterparts(values.shape, own, measured.shape, wanted, name)
    for axis, other in counterparts.items():
        if own.axes[axis] and wanted.axes[other]:
            is_gap = np.isnan(np.moveaxis(measured, other, 0)).reshape(measured.shape[other], -1)
            places = _places(own.axes[axis], wanted.axes[other])
            if (
                len(set(own.axes[axis])) < len(own.axes[axis])
                and own.axes[axis] != wanted.axes[other]
            ):
                raise ValueError(_unaligned(name, "has a label twice"))
            for label, place, gaps in zip(wanted.axes[other], places, is_gap, strict=True):
                if place is None and not gaps.all():
                    raise ValueError(_unaligned(name, f"lacks the label {label}"))
            values = values.take([place or 0 for place in places], axis)
    shape = [1] * measured.ndim
    for axis, other in counterparts.items():
        shape[other] = values.shape[axis]
    order = sorted(range(values.ndim), key=lambda axis: counterparts.get(axis, -1))
    return values.transpose(order).reshape(shape)


def _counterparts(
    shape: tuple[int, ...], own: Labels, wanted_shape: tuple[int, ...], wanted: Labels, name: str
) -> dict[int, int]:
    """For each axis that matters, the axis of the measurements that it runs along."""
    long, wanted_long = ([k for k, n in enumerate(it) if n > 1] for it in (shape, wanted_shape))
    if own.dimensions and wanted.dimensions:
        names = wanted.dimensions
        if strange := [own.dimensions[k] for k in long if own.dimensions[k] not in names]:
            raise ValueError(_unaligned(name, f"has the dimension {strange[0]!r}"))
        return {k: names.index(it) for k, it in enumerate(own.dimensions) if it in names}
    if len(shape) == len(wanted_shape):
        return {axis: axis for axis in range(len(shape))}
    if len(long) == len(wanted_long):  # as a Series, and a frame of one column
        return dict(zip(long, wanted_long, strict=True))
    if len(shape) == 1:  # as an error for each column, or else for each row
        for axis in reversed(range(len(wanted_shape))):
            if wanted.axes[axis] and None not in _places(own.axes[0], wanted.axes[axis]):
                return {0: axis}
    raise ValueError(_unaligned(name, f"has the shape {shape} and other labels"))


def _places(own: tuple[str, ...], wanted: tuple[str, ...]) -> list[int | None]:
    """Where each wanted label stands: the one that is spelled so, or else one that is equal."""
    if own == wanted:
        return list(range(len(own)))
    spelled = {label: place for place, label in enumerate(own)}
    if spelled.keys() >= set(wanted):
        return [spelled[label] for label in wanted]
    others = spelled.keys() - set(wanted)
    equal = {_meaning(label): spelled[label] for label in sorted(others)}
    return [spelled[it] if it in spelled else equal.get(_meaning(it)) for it in wanted]


def _meaning(label: str) -> Hashable:
    """The same for 1 and 1.0, and for one instant in two time zones."""
    with contextlib.suppress(ValueError):
        return int(label)
    with contextlib.suppress(ValueError):
        return float(f"{float(label):.15g}")
    with contextlib.suppress(ValueError):
        return datetime.datetime.fromisoformat(label)
    if label.startswith("("):  # of an index with several levels
        with contextlib.suppress(ValueError, SyntaxError, TypeError):
            return tuple(_meaning(str(each)) for each in ast.literal_eval(label))
    return label


def _unaligned(name: str, problem: str) -> str:
    return f"{name} {problem}, so it cannot be aligned with the measurements: {_CURE}"
