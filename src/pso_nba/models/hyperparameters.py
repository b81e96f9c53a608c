"""Fitting a model's parameters: the mode of their posterior, under log-normal priors.

The steps are Rprop's, which need only the signs of the gradient, and can be taken a few at a time
as results come in.
"""

import copy
from typing import NamedTuple

import numpy as np

from ..problem.checks import Array, Indices

Parameters = dict[str, Array]  # by name. Each has a row for each output

_FARTHEST = 25.0  # of a logarithm from its prior's
_STEPS = (0.05, 0.3, 1.0)  # the least, the first and the largest, in such a logarithm
_STEP_FACTORS = (0.5, 1.0, 1.3)  # as the gradient's sign has turned, is 0, or has stayed


class Prior(NamedTuple):
    """Of the parameters that share one name."""

    medians: Array  # along the last axis
    variance: float  # of each one's logarithm
    shared_variance: float = 0.0  # of the logarithm of a factor on all of them


class Hyperparameters:
    """For each output, the logarithms of its parameters over their priors' medians."""

    def __init__(self) -> None:
        # For each name: the logarithms, their steps and the gradient's last signs. Each of those
        # has a row for each output, in which the shared factor comes last.
        self.tables: dict[str, Array] = {}

    def copy(self) -> "Hyperparameters":
        return copy.deepcopy(self)

    def logs(self, name: str) -> Array:
        return self.tables[name][0, :, :-1] + self.tables[name][0, :, -1:]

    def make_room(self, priors: dict[str, Prior], outputs: int) -> None:
        for name, prior in priors.items():
            table = np.zeros((3, outputs, prior.medians.shape[-1] + 1))
            table[1], known = _STEPS[1], self.tables.get(name, table[:, :0])
            self.tables[name] = np.concatenate([known, table[:, known.shape[1] :]], axis=1)

    def parameters(self, priors: dict[str, Prior], rows: Indices) -> Parameters:
        return {name: it.medians * np.exp(self.logs(name)[rows]) for name, it in priors.items()}

    def step(self, priors: dict[str, Prior], rows: Indices, gradients: Parameters) -> None:
        """`gradients` are those of the log likelihood, along the parameters' logarithms."""
        tables = [self.tables[name][:, rows] for name in priors]
        pulls = []
        for (name, prior), table in zip(priors.items(), tables, strict=True):
            # These are the slopes of the posterior, each times its prior's variance.
            shared = prior.shared_variance * gradients[name].sum(axis=1, keepdims=True)
            pulls += [
                prior.variance * gradients[name] - table[0, :, :-1],
                shared - table[0, :, -1:],
            ]
        (logs, steps, before), pull = np.concatenate(tables, axis=2), np.hstack(pulls)
        signs = np.sign(np.where(np.abs(pull) > 1e-9, pull, 0.0))
        steps *= np.choose((signs * before).astype(int) + 1, _STEP_FACTORS)
        steps = steps.clip(_STEPS[0], _STEPS[2])
        stepped, first = (
            np.array([(logs + signs * steps).clip(-_FARTHEST, _FARTHEST), steps, signs]),
            0,
        )
        for name, table in zip(priors, tables, strict=True):
            self.tables[name][:, rows] = stepped[..., first : (first := first + table.shape[2])]
