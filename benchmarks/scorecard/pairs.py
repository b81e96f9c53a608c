"""The share of pairs, by which two solvers are compared on one task."""

import numpy as np


def pairs_won(ours: np.ndarray, theirs: np.ndarray, tie: float) -> np.ndarray:
    """The share of all pairs of seeds in which our loss is the lower, with ties as halves."""
    mine = ours[:, None]
    won = np.where(np.isclose(mine, theirs, tie, 0), 0.5, mine < theirs)
    return np.where(np.isnan(theirs), np.nan, won).mean(axis=(0, 1))  # NaN: it was not run so long
