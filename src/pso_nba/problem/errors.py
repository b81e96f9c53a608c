"""The refusals that a program may want to tell from other errors. Each is a `ValueError`."""


class NoPointFound(ValueError):
    """`ask` found no point that `accept` accepts, or an adapter has no feasible one to recommend.

    Example:
        >>> from pso_nba import NoPointFound, Optimizer
        >>> try:
        ...     Optimizer([(0, 1)]).ask(accept=lambda x: False)
        ... except NoPointFound:
        ...     print("none")
        none
    """


class OutOfBounds(ValueError):
    """A point that was passed in lies outside the bounds.

    Example:
        >>> from pso_nba import Optimizer, OutOfBounds
        >>> try:
        ...     Optimizer([(0, 1)]).add([2], 0.5)
        ... except OutOfBounds:
        ...     print("outside")
        outside
    """


class UnknownCandidate(ValueError):
    """A candidate was already told or cancelled, or comes from another optimizer.

    Example:
        >>> from pso_nba import Optimizer, UnknownCandidate
        >>> try:
        ...     Optimizer([(0, 1)]).tell(Optimizer([(0, 1)]).ask(), 0.5)
        ... except UnknownCandidate:
        ...     print("unknown")
        unknown
    """
