"""Who gets the next evaluation, and why.

Each move has a weight, and one is drawn in proportion. The rival searches share a weight of 1 by
the paper's selection. The other moves have more while the measurements are in their favour, and
every weight grows with what the move has gained lately.
"""

from typing import NamedTuple

from ..models.quadratic import LARGEST_FULL
from .credit import Credit
from .moves.axes.move import Axes
from .moves.cma.move import Cma
from .moves.descent.starts import Polish, Scout
from .moves.pull import Pull
from .moves.repeat import Repeat
from .moves.shared import Shared
from .moves.surrogate.move import Surrogate
from .values.gauge import Gauge

# Weights, against the 1 of the rivals.
_AT_ONCE = 1e9
_ALONE = 1000.0  # other moves get only the workers that it leaves idle
_AHEAD = 30.0  # nearly all, but idle workers and recent gains still count
_BESIDE = 3.0
_TRICKLE = 0.02  # enough to earn credit
_PER_DISCRETE = 0.4  # times the share of discrete axes, on which a Gaussian is weak
_CREDIT = 100.0  # a move that makes all of the recent progress has this many times its weight

_LOUD = 0.005  # of the values' spread: with a larger error, a small gain is mostly luck

# How abruptly a weight fades once its allowance is spent: the exponent of `_fading`.
_GENTLY, _STEADILY, _QUICKLY, _SHARPLY = 2, 4, 6, 8

# The Gaussian process. It is the dearest move, so it has only the first few hundred results.
_LARGEST_MODELLED = 40  # active axes
_MODEL_RESULTS = 100
_LAST_MODELLED = 300  # results, on real variables
_MODEL_RESULTS_IF_DISCRETE = 180  # no quadratic model helps there
_MODEL_LEAD = 90.0  # there, well ahead even of a coordinate search in haste
_MODEL_TRICKLE = 0.01  # and afterwards, half the usual
_MODEL_BESIDE_QUADRATIC = 0.5
_FOR_DOUBT = 1.0  # more, for each unit by which the quadratic's accuracy falls short of 1
_FOR_DOUBT_IF_LOUD = 8.0  # no other move averages over noise with so few results
_FIRST_READING_IF_DISCRETE = 60  # results: until then it has no need of the gauge
_FIRST_SUSPICION = 20  # results, from which its estimate of the noise means something

# The coordinate search.
_TRIES_FOR_A_TEST = 8  # of additivity
_TRIES_IF_READY = 64  # the test itself waits for two changes at one best point
_FIRST_PASSES = 10  # tries per axis, if the variables add up
_DRY_PASSES = 20  # tries per axis without a new dip, after which its weight has halved
_EXPLORING = 2.0  # after them: on a sum of rugged terms, it outdoes both rivals
_LARGEST_ERROR = 2e-3  # of the values' spread: more would drown its profiles

# Descents.
_FIRST_DESCENT = 100  # results per axis. Where a descent works, nothing is quicker
_SLOW_DESCENT = 0.2  # its weight beyond that, since a long valley may still be worth following


class Moves(NamedTuple):
    gauge: Gauge
    surrogate: Surrogate
    axes: Axes
    descent: Polish
    cma: Cma
    scout: Scout
    pull: Pull
    repeat: Repeat


class Schedule:
    def __init__(self, shared: Shared, moves: Moves, credit: Credit) -> None:
        self._region, self._swarm, self._gauge, self._neighborhoods, _ = shared
        self._space, self._moves, self._credit = self._region.space, moves, credit
        self._discrete = len(self._space.discrete) / self._space.dimension
        self._rules = {move.name: getattr(self, f"_for_{move.name}") for move in moves}

    def weights(self) -> dict[str, float]:
        rewards = self._credit.rewards
        return {
            name: weight * (1 + _CREDIT * rewards[name])
            for name, rule in self._rules.items()
            if (weight := rule())
        }

    def _for_gauge(self) -> float:
        results = self._swarm.placed
        if not (self._gauge.is_due and (self._model_leads() or self._model_leads_within_limits())):
            return _AT_ONCE * self._gauge.is_due
        is_suspected = results >= _FIRST_SUSPICION and self._moves.surrogate.suspects_noise
        if len(self._space.continuous) or self._gauge.is_declared_noisy:
            return _AT_ONCE * (is_suspected or results >= _FIRST_READING_IF_DISCRETE)
        return _AT_ONCE * is_suspected  # its only test is to pay for a point twice

    def _for_surrogate(self) -> float:
        results = self._swarm.placed
        if self._model_leads_within_limits():
            return _ALONE
        if not self._discrete:
            if self._gauge.is_precise or results > _LAST_MODELLED or not self._can_model():
                return 0.0
            return self._for_surrogate_on_reals() * _fading(results, _MODEL_RESULTS, _STEADILY)
        if self._model_leads():
            lead = _MODEL_LEAD * _fading(results, _MODEL_RESULTS_IF_DISCRETE, _SHARPLY)
            return lead + _MODEL_TRICKLE
        return _BESIDE * _fading(results, _MODEL_RESULTS, _QUICKLY) * self._can_model()

    def _for_surrogate_on_reals(self) -> float:
        """It stands in for the quadratic model, and on losses from tuning it gains the most."""
        gauge = self._gauge
        if not gauge.readings:  # no other move can yet make good use of an idle worker
            return _AHEAD
        doubt = 1 - self._moves.cma.screening.accuracy
        is_loud = gauge.kind == "noisy" and gauge.roughness > _LOUD
        return _MODEL_BESIDE_QUADRATIC + doubt * (_FOR_DOUBT_IF_LOUD if is_loud else _FOR_DOUBT)

    def _for_coordinate(self) -> float:
        """It goes first, to test whether the variables add up, and stays if they do."""
        gauge, axes, n = self._gauge, self._moves.axes, self._space.dimension
        additivity = axes.additivity
        is_legible = gauge.is_precise or gauge.roughness < _LARGEST_ERROR
        if not (is_legible or self._discrete):
            return 0.0
        if self._swarm.is_constrained or not (is_legible and self._region.is_box):
            haste = 0.0  # an axis at a time cannot follow a boundary
        elif self._discrete:
            haste = _AHEAD * (self._swarm.placed > _MODEL_RESULTS or not self._can_model())
        else:
            haste = _ALONE if gauge.is_precise else _AHEAD  # or its point moves under it
        allowed = _TRIES_FOR_A_TEST if additivity.joint is None else _TRIES_IF_READY
        if haste and not additivity.tests and axes.tries < allowed:
            return haste
        passes = haste * _fading(axes.tries, _FIRST_PASSES * n, _STEADILY)
        exploring = additivity.share**2 * _fading(axes.dry, _DRY_PASSES * n, _GENTLY)
        exploring *= max(1.0, self._swarm.delay)  # its tries, unlike a descent's, wait for no other
        least = _TRICKLE + _PER_DISCRETE * self._discrete
        return least + passes * (additivity.share == 1) + _EXPLORING * exploring

    def _for_descent(self) -> float:
        descent = self._moves.descent
        if not (descent.is_descending and self._trusts_slopes()):
            return 0.0
        if self._model_leads_within_limits():
            return 0.0
        if self._discrete or descent.count > 1:
            return _BESIDE
        allowance = _FIRST_DESCENT * self._space.dimension
        if self._swarm.delay > 1 and descent.spent < allowance and not self._axes_lead():
            return _ALONE  # one turn that it misses can cost it a whole round of the workers
        return _SLOW_DESCENT + _AHEAD * _fading(descent.spent, allowance, _STEADILY)

    def _for_covariance(self) -> float:
        if not len(self._space.ordered):
            return 0.0
        return 1 - self._for_scout()

    def _for_scout(self) -> float:
        descent, scout = self._moves.descent, self._moves.scout
        is_first_going = descent.count == 1 and descent.is_descending
        if is_first_going or not self._trusts_slopes() or scout.is_resting:
            return 0.0
        return self._neighborhoods.shares["scout"]

    def _for_pull(self) -> float:
        """Categories have no other move that changes several at once."""
        return _PER_DISCRETE * self._discrete

    def _for_repeat(self) -> float:
        """Elsewhere a new point nearby tells as much about a leader, and more besides."""
        return _BESIDE * _PER_DISCRETE if self._moves.repeat.is_wanted else 0.0

    def _axes_lead(self) -> bool:
        """If the variables add up they find deeper dips, while a descent only polishes its own."""
        adds_up = self._moves.axes.additivity.share == 1 and not self._swarm.is_constrained
        return adds_up or self._for_coordinate() >= _AHEAD

    def _model_leads(self) -> bool:
        return bool(self._discrete) and self._can_model()

    def _model_leads_within_limits(self) -> bool:
        is_limited = self._swarm.is_constrained or not self._region.is_box
        return is_limited and self._can_model() and self._swarm.placed < _MODEL_RESULTS

    def _can_model(self) -> bool:
        swarm = self._swarm
        return self._space.dimension - len(swarm.champion.inactive) <= _LARGEST_MODELLED

    def _trusts_slopes(self) -> bool:
        """On rounded values a descent is only the best there is where no quadratic model serves."""
        if self._gauge.kind == "rounded" and not self._gauge.is_precise:
            return self._swarm.is_constrained or self._space.dimension > LARGEST_FULL
        return self._gauge.is_precise


def _fading(effort: float, allowance: float, steepness: int) -> float:
    """Near 1 while `effort` is within its `allowance`, and soon near 0 beyond it."""
    return 1 / (1 + (effort / allowance) ** steepness)
