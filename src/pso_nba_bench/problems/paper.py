"""The paper's test problems TP0-TP10 (its Appendix and Table 2). Each has the minimum 0.

The small systems work on Python floats, which is several times quicker than NumPy at their size.
"""

import math

import numpy as np
from numpy.typing import ArrayLike


def sphere(x: ArrayLike) -> float:
    """TP0, Eq. 21."""
    x = np.asarray(x, float)
    return float(x.dot(x))


def rosenbrock(x: ArrayLike) -> float:
    """TP1, Eq. 22, whose last term should read (x_i - 1)^2."""
    x = np.asarray(x, float)
    head = x[:-1]
    valley, slope = x[1:] - head * head, head - 1.0
    return float(100 * valley.dot(valley) + slope.dot(slope))


def rastrigin(x: ArrayLike) -> float:
    """TP2, Eq. 23, with 1 - cos(2a) written as 2 sin(a)^2, which keeps small values."""
    x = np.asarray(x, float)
    ripple = np.sin(math.pi * x)
    return float(x.dot(x) + 20 * ripple.dot(ripple))


def griewank(x: ArrayLike) -> float:
    """TP3, Eq. 24."""
    x = np.asarray(x, float)
    waves = np.cos(x / np.sqrt(np.arange(1.0, len(x) + 1)))
    return float(x.dot(x) / 4000 + (1 - np.multiply.reduce(waves)))


def ackley(x: ArrayLike) -> float:
    """TP4, Eq. 25, with expm1 so that it is exactly 0 at the optimum."""
    x = np.asarray(x, float)
    ripple = np.sin(math.pi * x)
    funnel = math.expm1(-0.2 * math.sqrt(x.dot(x) / len(x)))
    return -20 * funnel - math.e * math.expm1(-2 * ripple.dot(ripple) / len(x))


def _floats(x: ArrayLike) -> list[float]:
    return np.asarray(x, float).tolist()


def _residual(*equations: float) -> float:
    """Eq. 26."""
    return sum(map(abs, equations))


def interval_arithmetic(x: ArrayLike) -> float:
    """TP5, Eq. 27."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = _floats(x)
    return _residual(
        x1 - 0.25428722 - 0.18324757 * x4 * x3 * x9,
        x2 - 0.37842197 - 0.16275449 * x1 * x10 * x6,
        x3 - 0.27162577 - 0.16955071 * x1 * x2 * x10,
        x4 - 0.19807914 - 0.15585316 * x7 * x1 * x6,
        x5 - 0.44166728 - 0.19950920 * x7 * x6 * x3,
        x6 - 0.14654113 - 0.18922793 * x8 * x5 * x10,
        x7 - 0.42937161 - 0.21180486 * x2 * x5 * x8,
        x8 - 0.07056438 - 0.17081208 * x1 * x7 * x6,
        x9 - 0.34504906 - 0.19612740 * x10 * x6 * x8,
        x10 - 0.42651102 - 0.21466544 * x4 * x8 * x1,
    )


def neurophysiology(x: ArrayLike) -> float:
    """TP6, Eq. 28."""
    x1, x2, x3, x4, x5, x6 = _floats(x)
    return _residual(
        x1**2 + x3**2 - 1,
        x2**2 + x4**2 - 1,
        x5 * x3**3 + x6 * x4**3,
        x5 * x1**3 + x6 * x2**3,
        x5 * x1 * x3**2 + x6 * x4**2 * x2,
        x5 * x1**2 * x3 + x6 * x2**2 * x4,
    )


_R, _R5, _R8, _R10 = 10, 0.193, 0.00001799 / 40, 0.00003846 / 40
_R6, _R7, _R9 = (constant / math.sqrt(40) for constant in (0.002597, 0.003448, 0.0002155))


def chemical_equilibrium(x: ArrayLike) -> float:
    """TP7, Eq. 29."""
    x1, x2, x3, x4, x5 = _floats(x)
    shared = x2 * x3**2 + _R8 * x2 + _R7 * x2 * x3 + _R9 * x2 * x4
    return _residual(
        x1 * x2 + x1 - 3 * x5,
        2 * x1 * x2 + x1 - _R * x5 + 2 * _R10 * x2**2 + shared,
        2 * x2 * x3**2 + 2 * _R5 * x3**2 - 8 * x5 + _R6 * x3 + _R7 * x2 * x3,
        _R9 * x2 * x4 + 2 * x4**2 - 4 * _R * x5,
        x1 * (x2 + 1) + _R10 * x2**2 + _R5 * x3**2 + x4**2 - 1 + _R6 * x3 + shared,
    )


_KINEMATIC = np.array(
    [
        [-0.249150680, 0.125016350, -0.635550077, 1.48947730],
        [1.609135400, -0.686607360, -0.115719920, 0.23062341],
        [0.279423430, -0.119228120, -0.666404480, 1.32810730],
        [1.434801600, -0.719940470, 0.110362110, -0.25864503],
        [0.000000000, -0.432419270, 0.290702030, 1.16517200],
        [0.400263840, 0.000000000, 1.258776700, -0.26908494],
        [-0.800527680, 0.000000000, -0.629388360, 0.53816987],
        [0.000000000, -0.864838550, 0.581404060, 0.58258598],
        [0.074052388, -0.037157270, 0.195946620, -0.20816985],
        [-0.083050031, 0.035436896, -1.228034200, 2.68683200],
        [-0.386159610, 0.085383482, 0.000000000, -0.69910317],
        [-0.755266030, 0.000000000, -0.079034221, 0.35744413],
        [0.504201680, -0.039251967, 0.026387877, 1.24991170],
        [-1.091628700, 0.000000000, -0.057131430, 1.46773600],
        [0.000000000, -0.432419270, -1.162808100, 1.16517200],
        [0.049207290, 0.000000000, 1.258776700, 1.07633970],
        [0.049207290, 0.013873010, 2.162575000, -0.69686809],
    ]
)


def kinematics(x: ArrayLike) -> float:
    """TP8, Eq. 30."""
    x1, x2, x3, x4, x5, x6, x7, x8 = values = _floats(x)
    products = [x1 * x3, x1 * x4, x2 * x3, x2 * x4, x2 * x7, x5 * x8, x6 * x7, x6 * x8]
    circles = [values[i] ** 2 + values[i + 1] ** 2 - 1 for i in range(4)]
    return _residual(*circles, *np.dot([*products, *values, 1.0], _KINEMATIC).tolist())


def combustion(x: ArrayLike) -> float:
    """TP9, Eq. 31."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = _floats(x)
    return _residual(
        x2 + 2 * x6 + x9 + 2 * x10 - 1e-5,
        x3 + x8 - 3e-5,
        x1 + x3 + 2 * x5 + 2 * x8 + x9 + x10 - 5e-5,
        x4 + 2 * x7 - 1e-5,
        0.5140437e-7 * x5 - x1**2,
        0.1006932e-6 * x6 - 2 * x2**2,
        0.7816278e-15 * x7 - x4**2,
        0.1496236e-6 * x8 - x1 * x3,
        0.6194411e-7 * x9 - x1 * x2,
        0.2089296e-14 * x10 - x1 * x2**2,
    )


def economics(x: ArrayLike) -> float:
    """TP10, Eq. 32."""
    x = np.asarray(x, float)
    head = x[:-1]
    lagged = np.correlate(head, head, "full")[len(head) :]  # the sums over x_i x_(i+k)
    terms = head.copy()
    terms[:-1] += lagged
    return abs(x.item(-1)) * _residual(*terms.tolist()) + abs(sum(head.tolist()) + 1)


# name: (function, low, high, dimension; None where the paper uses 10, 50 and 100)
TABLE_2 = {
    "TP0": (sphere, -100, 100, None),
    "TP1": (rosenbrock, -30, 30, None),
    "TP2": (rastrigin, -5.12, 5.12, None),
    "TP3": (griewank, -600, 600, None),
    "TP4": (ackley, -20, 30, None),
    "TP5": (interval_arithmetic, -2, 2, 10),
    "TP6": (neurophysiology, -10, 10, 6),
    "TP7": (chemical_equilibrium, -10, 10, 5),
    "TP8": (kinematics, -10, 10, 8),
    "TP9": (combustion, -10, 10, 10),
    "TP10": (economics, -10, 10, 20),
}
