"""Who gets the next evaluation. Each move has a weight, and one is drawn in proportion."""

from collections.abc import Callable, Sequence

import numpy as np

from ..problem.checks import Array
from ..problem.ranking import FAILED
from ..problem.search import Origin, Sample
from .move import Move
from .moves.hint import Hint
from .moves.least_squares.move import LeastSquares
from .moves.shared import Shared
from .moves.surrogate.move import SurrogateMove

AT_ONCE = 1e9
# How abruptly a weight fades once its allowance is spent: the exponent of `fading`.
GENTLY, STEADILY, SHARPLY = 2, 4, 8

_FIRST_SUSPICION = 20  # results, from which the model's estimate of the noise means something
_STRONG_SUSPICION = 1.0
_LATEST_TEST = 52  # tries of the model: until then it has no need to know the values' precision
# The odds of least squares: in its first run; later; and where other moves know more than it does,
# as of categories, limits and further objectives.
_FIRST_FIT, _PLAIN_FIT, _OTHER_FIT = 1000.0, 20.0, 1.0
# Results per axis, in which its first run is not held up by a precision test.
_FIT_BEFORE_A_TEST = 6

SWITCHED_OFF: set[str] = set()  # names of moves. The scorecard measures what each is worth by it


class Schedule:
    """Gives each move a weight, by its method `_for_` and the move's name."""

    def __init__(self, shared: Shared, others: Sequence[Move]) -> None:
        self._region, self._population, self._precision = (
            shared.region,
            shared.population,
            shared.precision,
        )
        self._space, self._noise = self._region.space, shared.noise
        self._hint, self._surrogate = Hint(shared), SurrogateMove(shared)
        moves = self._hint, self._precision, self._surrogate, *others
        self._least_squares = LeastSquares(shared) if shared.is_fit else None
        self.moves = {move.name: move for move in (*moves, self._least_squares) if move}
        self._observers = moves
        self._rules: dict[str, Callable[[], float]] = {
            name: getattr(self, f"_for_{name}")
            for name in (it.name for it in moves)
            if name not in SWITCHED_OFF
        }

    @property
    def surrogate(self) -> SurrogateMove:
        return self._surrogate

    @property
    def hint(self) -> Hint:
        return self._hint

    def weights(self) -> dict[str, float]:
        weights = {
            name: it * self._credit(name) for name, rule in self._rules.items() if (it := rule())
        }
        if odds := self._odds_of_least_squares():
            usual = sum(weight for weight in weights.values() if weight < AT_ONCE)
            weights = {name: it if it >= AT_ONCE else it / usual for name, it in weights.items()}
            weights[LeastSquares.name] = odds
        return weights

    def _credit(self, name: str) -> float:
        """A factor on a move's weight."""
        return 1.0

    def _odds_of_least_squares(self) -> float:
        """Against all other moves together, which see only the misfit."""
        move, space = self._least_squares, self._space
        if move is None or not move.is_possible or move.name in SWITCHED_OFF:
            return 0.0
        if move.is_in_its_first_run:
            return _FIRST_FIT
        is_plain = not (len(space.discrete) or self._population.is_constrained)
        return (
            _PLAIN_FIT if is_plain and len(self._population.incumbent.values) == 1 else _OTHER_FIT
        )

    def observe(self, result: Sample, origin: Origin | None) -> None:
        """After the population has taken the result in. Most moves need one that has worked."""
        has_worked = self._population.best_merit < FAILED
        for move in self._observers if has_worked else (self._hint, self._surrogate):
            move.observe(result, origin)

    def reward(self, name: str, result: Sample) -> None:
        """Before the population takes in a result of that move."""

    def shares(self) -> tuple[Array, Array]:
        """For each particle, its neighborhood's score and its share of the budget."""
        return np.zeros(self._population.size), np.ones(self._population.size)

    def _for_hint(self) -> float:
        return AT_ONCE**2 * self._hint.is_stepping

    def _for_gauge(self) -> float:
        """While the model leads, a test only costs evaluations, unless it suspects noise."""
        precision, results = self._precision, self._population.placed
        if not precision.is_due:
            return 0.0
        if (
            (fit := self._least_squares) is not None
            and fit.is_in_its_first_run
            and results < max(_FIRST_SUSPICION, _FIT_BEFORE_A_TEST * self._space.dimension)
        ):
            return 0.0
        if fit is not None and len(self._space.continuous):
            return AT_ONCE
        # Where all variables are discrete, its only test is to pay for a point twice.
        is_cheap = len(self._space.continuous) > 0 or self._noise.is_noisy
        least, model = 0.0 if is_cheap else _STRONG_SUSPICION, self._surrogate
        is_late = model.tries >= _LATEST_TEST or not self._model_leads()
        if not self._uses_the_model() or (is_cheap and is_late):
            return AT_ONCE
        is_suspected = results >= _FIRST_SUSPICION and model.training.noise_evidence() > least
        return AT_ONCE if is_suspected else 0.0

    def _model_leads(self) -> bool:
        raise NotImplementedError

    def _uses_the_model(self) -> bool:
        """Whether it is still fitted now and then, so that it can come to suspect noise."""
        return self._model_leads()

    def _can_model(self) -> bool:
        return self._surrogate.is_possible and SurrogateMove.name in self._rules


def fading(effort: float, allowance: float, steepness: int) -> float:
    """Near 1 while `effort` is within its `allowance`, and soon near 0 beyond it."""
    return 1 / (1 + (effort / allowance) ** steepness)
