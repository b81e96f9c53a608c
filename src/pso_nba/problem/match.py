"""Fitting data: an output that should match measurements."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, real_array
from .labels import Labels, aligned, labels_of
from .losses import LOSSES

MOST_VALUES = 1_000_000
MOST_KEPT_VALUES = 100_000  # in all of a saved state's series, unless the best few have more
_COMPLEX = {complex, np.complex64, np.complex128}


class Match:
    """An objective for an output that should match measurements.

    All the Matches of a problem add up to one objective, `misfit`: the sum of
    ((output - measured) / error)², unless there is another `loss`.

    Args:
        measured: A number, an array, or a pandas, polars or xarray object, of up to a million
            values. NaN marks a gap, which is left out. One number stands for every value of the
            output. Where both have labels, they are aligned by those. If they are complex, the
            real and the imaginary parts are both matched.
        error: The standard deviation of each measurement, or one for all, or one for each column
            by its name. Without it, standard errors take their scale from the misfit.
        loss: "linear", or against bad measurements "soft_l1", "huber" or "cauchy", as in SciPy's
            `least_squares`. Those weigh a residual less once it exceeds its `error`, or 1.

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

    def __init__(
        self,
        measured: ArrayLike,
        error: ArrayLike | Mapping[Any, float] | None = None,
        loss: str = "linear",
    ) -> None:
        if not isinstance(loss, str) or loss not in LOSSES:
            raise ValueError(
                f"loss must be one of {', '.join(map(repr, LOSSES))}, got {loss!r:.80}"
            )
        self.loss = loss
        if _size(measured) > MOST_VALUES:
            raise ValueError(_too_long("measured", _size(measured)))
        self._labels, self.measured = labels_of(measured), _numbers("measured", measured)
        if np.isinf(self.measured).any() or np.isnan(self.measured).all():
            raise ValueError("measured must hold finite numbers, with NaN only for the gaps")
        self.error = None if error is None else self._read_error(error)
        self.measured.setflags(write=False)

    def _read_error(self, error: Any) -> Array:
        if isinstance(error, Mapping) and self._labels.axes:
            errors, labels = _numbers("error", [*error.values()]), Labels((tuple(map(str, error)),))
            errors = aligned(errors, labels, self.measured, self._labels, "error")
        else:
            errors = self._aligned(error, "error")
        errors = real_array("error", errors)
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

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update({"loss": "linear"} | fields)  # format 4 had no other
        if not isinstance(self._labels, Labels):  # format 4 pickled the axes alone
            self._labels = Labels(self._labels)

    def __repr__(self) -> str:
        shown = self.measured.item() if not self.measured.ndim else f"<{self.measured.size} values>"
        return f"Match({shown})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Match) and self._digest() == other._digest()

    def __hash__(self) -> int:
        return hash(self._digest())

    def _digest(self) -> bytes:
        errors = (
            b""
            if self.error is None
            else np.broadcast_to(self.error, self.measured.shape).tobytes()
        )
        return hashlib.sha256(
            b"/".join([self.measured.tobytes(), errors, self.loss.encode()])
        ).digest()

    @property
    def _parts(self) -> int:
        """How many residuals a measurement has."""
        return self.measured.itemsize // np.dtype(float).itemsize

    def _read(self, output: Any, name: str) -> Array:
        """The output, in the shape and the order of the measurements."""
        if _size(output) > MOST_VALUES:
            raise ValueError(_too_long(name, _size(output)))
        values, wanted = self._aligned(np.nan if output is None else output, name), self.measured
        if not values.ndim and np.isnan(values):  # a failure
            return np.array(np.nan)
        if np.iscomplexobj(wanted):
            values = np.atleast_1d(values).astype(complex)
        elif np.iscomplexobj(values):
            raise TypeError(
                f"{name} is complex, and its Match is real: return its real part or its size, "
                "or give complex measurements"
            )
        if wanted.ndim and values.squeeze().shape == wanted.squeeze().shape:
            return values.reshape(wanted.shape)
        if wanted.ndim or not values.size:
            raise ValueError(
                f"{name} has {values.size} values in the shape {values.shape}, and its Match has "
                f"{wanted.size} in {wanted.shape}: return one for each measurement"
            )
        return values

    def _misses(self, values: Array) -> Array:
        """In errors, and in one row. A complex one is its real part, and then its imaginary."""
        misses = (values - self.measured) / (1.0 if self.error is None else self.error)
        return np.ravel(misses[~np.isnan(self.measured)] if self.measured.ndim else misses).view(
            float
        )

    def _residuals(self, values: Array) -> Array:
        """Their squares add up to the loss."""
        misses = self._misses(values)
        if self.loss == "linear":
            return misses
        return np.copysign(np.sqrt(LOSSES[self.loss].value(np.square(misses))), misses)

    def _misfit(self, output: Any, name: str) -> float:
        return float(np.square(self._residuals(self._read(output, name))).sum())

    def _aligned(self, given: Any, name: str) -> Array:
        return aligned(_numbers(name, given), labels_of(given), self.measured, self._labels, name)


def _numbers(name: str, given: Any) -> Array:
    if hasattr(given, "iloc"):
        given = given.to_numpy(object, na_value=np.nan)
    elif isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(np.result_type(given, float)), np.nan)
    elif isinstance(given, list | tuple):
        given = [np.nan if each is None else each for each in given]
    array = np.asarray(given) if hasattr(given, "__array__") else np.array(given, object)
    is_complex = array.dtype.kind == "c" or (
        array.dtype.kind == "O" and not _COMPLEX.isdisjoint(map(type, array.flat))
    )
    return array.astype(complex) if is_complex else real_array(name, given)


def _size(thing: Any) -> int:
    return int(np.prod(np.shape(thing)))


def _too_long(name: str, size: int) -> str:
    return (
        f"{name} has {size:,} values, and a Match takes up to {MOST_VALUES:,}: "
        "average them over blocks, or leave some out"
    )
