"""The losses of a fit, with the meanings that they have in SciPy's `least_squares`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .checks import Array


class Loss(NamedTuple):
    """Two functions of a squared residual z."""

    value: Callable[[Array], Array]
    weight: Callable[[Array], Array]  # of its row in the Hessian: rho' + 2 z rho'', or 0 if less


LOSSES = {
    "linear": Loss(lambda z: z, np.ones_like),
    "soft_l1": Loss(lambda z: 2 * np.expm1(np.log1p(z) / 2), lambda z: (1 + z) ** -1.5),
    "huber": Loss(
        lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1), lambda z: np.where(z <= 1, 1.0, 0.0)
    ),
    "cauchy": Loss(np.log1p, lambda z: np.maximum(1 - z, 0) / (1 + z) ** 2),
}
