"""What the residuals at the answer say of the measurements of one Match."""

import math
from typing import NamedTuple

import numpy as np

from ..models.digits import Digits
from ..models.outliers import OUTLYING, robust_deviation
from ..problem.checks import Array
from ..problem.losses import LOSSES
from ..problem.match import Match
from .output import FEWEST

_SEEN = 50  # values show how a series was rounded
_EXACT = 1e-5  # of the fitted values' range: smaller residuals are the search's, and not the data's
# An autocorrelation is plain if it exceeds this, and so many of its standard errors.
_PLAIN = (0.3, 3.0)
_MOST_CORRELATED = 0.98


class Outlier(NamedTuple):
    """A measurement that the fit contradicts."""

    place: str
    measured: complex
    fitted: complex


class Measurements:
    """`fitted` is the output at the answer, and `free` the number of parameters."""

    def __init__(self, key: str, match: Match, fitted: Array, free: int) -> None:
        self.key, self._match, self._fitted, self._free = key, match, fitted, free
        self.misses = match._misses(fitted)
        self.weights = LOSSES[match.loss].weight(np.square(self.misses))
        # Each residual's place in the output, and then the order in which they run along a series.
        parts = np.arange(fitted.size * match._parts).reshape(-1, match._parts)
        self._places = parts[
            np.broadcast_to(~np.isnan(match.measured), fitted.shape).ravel()
        ].ravel()
        columns = match._parts * math.prod(fitted.squeeze().shape[1:])
        self._order = np.argsort(self._places % columns, kind="stable")
        unit = np.abs(self.misses - match._misses(0 * fitted))
        self.size = float(np.linalg.norm(unit))  # of the fitted values, in errors
        self._least = 1.0 if match.error is not None else _EXACT * float(np.ptp(unit))
        self.correlation = self._autocorrelation()

    def rounding(self) -> float:
        """The length of the error that the output's last digits give the residuals."""
        digits, values = Digits(), np.real(self._fitted).ravel()
        values = values[np.isfinite(values)]
        for value in (values := values[:: 1 + len(values) // _SEEN]).tolist():
            digits.note(value)
        # A few values, such as solved equations, may be round by nature.
        error = float(np.mean([*map(digits.error, values.tolist())])) * (len(values) > FEWEST)
        return float(np.linalg.norm(self._match._misses(self._fitted + error) - self.misses))

    def outliers(self) -> list[Outlier]:
        """The worst first. The fewer measurements are to spare, the more the others are hugged."""
        count, sizes = len(self.misses), np.abs(self.misses)
        deviation = robust_deviation(sizes) * (1 + 2 * self._free / max(count - self._free, 1))
        largest_by_chance = max(OUTLYING, math.sqrt(2 * math.log(count)) + 1)
        bar = largest_by_chance * max(deviation, self._least)
        rows = (-sizes).argsort()[: (sizes > bar).sum()]
        measured = np.broadcast_to(self._match.measured, self._fitted.shape)
        return [
            Outlier(self._name(place), measured.item(place), self._fitted.item(place))
            for place in dict.fromkeys((self._places[rows] // self._match._parts).tolist())
        ]

    def correlated(self, slopes: Array) -> Array:
        """The residuals' correlation matrix, which is that of an AR(1) series, times the slopes."""
        count, product = len(slopes), np.zeros(slopes.shape)
        lags = np.minimum(np.arange(2 * count), np.arange(2 * count, 0, -1))
        spectrum = np.fft.rfft(slopes[self._order], 2 * count, axis=0)
        spectrum *= np.fft.rfft(self.correlation**lags)[:, None]
        product[self._order] = np.fft.irfft(spectrum, axis=0)[:count]
        return product

    def _autocorrelation(self) -> float:
        """Between neighbors in the series. It is 0 unless it is plain."""
        series, count = (self.misses * np.sqrt(self.weights))[self._order], len(self.misses)
        seen = float(series[1:].dot(series[:-1]) / (series.dot(series) + 1e-300))
        is_plain = seen > max(_PLAIN[0], _PLAIN[1] / math.sqrt(count))
        if not is_plain or np.mean(np.square(self.misses)) < (self._least / 2) ** 2:
            return 0.0
        # Each parameter takes some of the slow variation out of the residuals.
        return min(seen + (self._free * (1 + seen) + 2 * seen) / count, _MOST_CORRELATED)

    def _name(self, place: int) -> str:
        index, axes = np.unravel_index(place, self._fitted.shape), self._match._labels.axes
        labels = [(axes[k:] or [()])[0][at:] or [str(at)] for k, at in enumerate(map(int, index))]
        return f"{self.key}[{', '.join(each[0] for each in labels)}]"
