"""Fitting data: an output that should match measurements."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, real_array

MOST_VALUES = 1_000_000
Labels = tuple[tuple[str, ...], ...]  # of each axis of a pandas object


class Match:
    """An objective for an output that should match measurements.

    All the Matches of a problem add up to one objective, `misfit`: the sum of
    ((output - measured) / error)².

    Args:
        measured: A number, an array or a pandas object, of up to a million values. NaN marks a gap,
            which is left out. One number stands for every value of the output. If both are pandas
            objects, they are aligned by their labels.
        error: The standard deviation of each measurement, or one for all. Without it, standard
            errors take their scale from the misfit.

    Raises:
        TypeError, ValueError: They are not numbers, do not fit each other, or an error is not
            positive.

    Example:
        >>> from pso_nba import Match, minimize
        >>> times, heights = np.array([1, 2, 3]), [2.1, 3.9, 6.0]
        >>> goal = {"height": Match(heights, error=0.1)}
        >>> result = minimize(lambda x: {"height": x[0] * times}, [(0, 9)], 10, objectives=goal)
        >>> result.x.round(2)
        array([1.99])
    """

    def __init__(self, measured: ArrayLike, error: ArrayLike | None = None) -> None:
        if np.size(measured) > MOST_VALUES:
            raise ValueError(_too_long("measured", np.size(measured)))
        self._labels, self.measured = _labels_of(measured), _numbers("measured", measured)
        if np.isinf(self.measured).any() or np.isnan(self.measured).all():
            raise ValueError("measured must hold finite numbers, with NaN only for the gaps")
        self.error = None if error is None else self._read_error(error)
        self.measured.setflags(write=False)

    def _read_error(self, error: Any) -> Array:
        errors = self._aligned(error, "error")
        if errors.ndim and not self.measured.ndim:
            self.measured = np.full(errors.shape, self.measured)
        try:
            used = np.broadcast_to(errors, self.measured.shape)[~np.isnan(self.measured)]
        except ValueError:
            raise ValueError(
                f"error has shape {errors.shape}, and measured {self.measured.shape}: "
                "give one error, or one for each measurement"
            ) from None
        if not ((used > 0) & (used < np.inf)).all():
            raise ValueError("error must be positive and finite wherever there is a measurement")
        return errors

    def __repr__(self) -> str:
        shown = self.measured.item() if not self.measured.ndim else f"<{self.measured.size} values>"
        return f"Match({shown})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Match) and self._digest() == other._digest()

    def __hash__(self) -> int:
        return hash(self._digest())

    def _digest(self) -> bytes:
        errors = b"" if self.error is None else self.error.tobytes()
        return hashlib.sha256(self.measured.tobytes() + b"/" + errors).digest()

    def _read(self, output: Any, name: str) -> Array:
        """The output, in the shape and the order of the measurements."""
        if np.size(output) > MOST_VALUES:
            raise ValueError(_too_long(name, np.size(output)))
        values, wanted = self._aligned(np.nan if output is None else output, name), self.measured
        if not values.ndim and np.isnan(values):  # a failure
            return values
        if wanted.ndim and values.squeeze().shape == wanted.squeeze().shape:
            return values.reshape(wanted.shape)
        if wanted.ndim or not values.size:
            raise ValueError(
                f"{name} has {values.size} values in the shape {values.shape}, and its Match has "
                f"{wanted.size} in {wanted.shape}: return one for each measurement"
            )
        return values

    def _residuals(self, values: Array) -> Array:
        residuals = (values - self.measured) / (1.0 if self.error is None else self.error)
        return residuals[~np.isnan(self.measured)] if self.measured.ndim else np.ravel(residuals)

    def _aligned(self, given: Any, name: str) -> Array:
        values, labels = _numbers(name, given), _labels_of(given)
        if not (labels and len(labels) == len(self._labels)) or labels == self._labels:
            return values
        for axis, (own, wanted) in enumerate(zip(labels, self._labels, strict=True)):
            places = {label: place for place, label in enumerate(own)}
            gaps = np.isnan(np.moveaxis(self.measured, axis, 0)).reshape(len(wanted), -1)
            is_gap = np.ravel(gaps.all(axis=1))
            lacking = [k for k, gap in zip(wanted, is_gap, strict=True) if not (gap or k in places)]
            if lacking or len(places) < len(own):
                problem = f"lacks the label {lacking[0]}" if lacking else "has a label twice"
                raise ValueError(
                    f"{name} {problem}, so it cannot be aligned with the measurements: give it "
                    "their index, or pass .to_numpy() to match them by position"
                )
            values = values.take([places.get(label, 0) for label in wanted], axis)
        return values


def _labels_of(thing: Any) -> Labels:
    return tuple(tuple(map(str, axis)) for axis in thing.axes) if hasattr(thing, "iloc") else ()


def _numbers(name: str, given: Any) -> Array:
    if hasattr(given, "iloc"):
        given = given.to_numpy(object, na_value=np.nan)
    elif isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(float), np.nan)
    elif isinstance(given, list | tuple):
        given = [np.nan if each is None else each for each in given]
    return real_array(name, given)


def _too_long(name: str, size: int) -> str:
    return (
        f"{name} has {size:,} values, and a Match takes up to {MOST_VALUES:,}: "
        "average them over blocks, or leave some out"
    )
