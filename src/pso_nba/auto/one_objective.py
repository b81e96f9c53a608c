"""The schedule for one objective, and the reasons for it.

The rival searches share a weight of 1 by the paper's selection. The other moves have more while the
measurements are in their favour, and every weight grows with what the move has gained lately.
"""

from ..models.quadratic import LARGEST_FULL
from ..problem.checks import Array
from ..problem.search import Origin, Sample
from .credit import Credit
from .moves.axes.move import Axes
from .moves.cma.move import Cma
from .moves.descent.starts import Polish, Scout
from .moves.pull import Pull
from .moves.repeat import Repeat
from .moves.shared import Shared
from .moves.surrogate.move import Surrogate
from .neighborhoods import Neighborhoods
from .schedule import GENTLY, SHARPLY, STEADILY, Schedule, fading

# Weights, against the 1 of the rivals.
_ALONE = 1000.0  # other moves get only the workers that it leaves idle
_AHEAD = 30.0  # nearly all, but idle workers and recent gains still count
_BESIDE = 3.0
_TRICKLE = 0.02  # enough to earn credit
_PER_DISCRETE = 0.4  # times the share of discrete axes, on which a Gaussian is weak
_CREDIT = 100.0  # a move that makes all of the recent progress has this many times its weight

# The Gaussian process. It is the dearest move, so it has only the first few hundred results.
_MODEL_LEAD = 90.0  # well ahead even of a coordinate search in haste
_MODEL_RESULTS = 100
_MODEL_RESULTS_ON_REALS = 60  # it has fallen to the rivals' weight after 105
_MODEL_RESULTS_IF_ALONE = 180  # with discrete variables or limits, no quadratic model takes over
_LAST_MODELLED = 300  # results, on real variables
_MODEL_TRICKLE = 0.01  # with discrete ones it goes on, at half the usual
_OPENING = 25  # results, after which a descent is quicker on exact values without limits
_DRY = 15  # results without a record, plus one per axis, after which it is quicker within limits

# The coordinate search.
_TRIES_FOR_A_TEST = 8  # of additivity
_TRIES_IF_READY = 64  # the test itself waits for two changes at one best point
_FIRST_PASSES = 10  # tries per axis, if the variables add up
_DRY_PASSES = 20  # tries per axis without a new dip, after which its weight has halved
_EXPLORING = 2.0  # after them: on a sum of rugged terms, it outdoes both rivals
_LARGEST_ERROR = 2e-3  # of the values' spread: more would drown its profiles

# Descents.
_FIRST_DESCENT = 100  # results per axis. Where a descent works, nothing is quicker
_YOUTH = 50  # results per axis
_YOUNG_SCOUT = 0.95  # its share until then
_CREEPING = 0.2  # the first descent's weight until then, if it only adds late digits
_SLOW_DESCENT = 0.2  # its weight beyond that, since a long valley may still be worth following


class OneObjective(Schedule):
    def __init__(self, shared: Shared) -> None:
        space = shared.region.space
        self.neighborhoods = rivals = Neighborhoods((Cma.name, Scout.name), shared.swarm.size)
        self._axes, self._descent, self._cma = Axes(shared), Polish(shared), Cma(shared, rivals)
        self._scout, self._repeat = Scout(shared, rivals), Repeat(shared)
        moves = self._axes, self._descent, self._cma, self._scout, Pull(shared), self._repeat
        super().__init__(shared, Surrogate(shared), moves)
        self.credit = Credit(list(self.moves), space.dimension)
        self._discrete = len(space.discrete) / space.dimension

    def weights(self) -> dict[str, float]:
        rewards = self.credit.rewards
        return {name: it * (1 + _CREDIT * rewards[name]) for name, it in super().weights().items()}

    def reward(self, name: str, result: Sample) -> None:
        self.credit.record(name, self._swarm.record, result.merit)

    def observe(self, result: Sample, origin: Origin | None) -> None:
        super().observe(result, origin)
        # The first descent began as a scout does, from the best of a few points.
        ends = self._cma.best_end, min(self._scout.best_end, self._descent.best_end)
        self.neighborhoods.update(ends, self._gauge.spread)

    def shares(self) -> tuple[Array, Array]:
        rivals = self.neighborhoods
        return rivals.by_particle(rivals.scores), rivals.by_particle(rivals.shares)

    def _for_surrogate(self) -> float:
        results = self._swarm.placed
        if self._model_leads():
            is_alone = self._discrete or self._is_limited()
            allowance = _MODEL_RESULTS_IF_ALONE if is_alone else _MODEL_RESULTS_ON_REALS
            # Of a result that was stopped early it knows only the rank, as the other moves do.
            lead = _BESIDE if self._swarm.is_pruned else _MODEL_LEAD
            return lead * fading(results, allowance, SHARPLY) + _MODEL_TRICKLE * bool(
                self._discrete
            )
        # Until the gauge is read, no other move can make good use of an idle worker.
        # Within limits it goes on beside the descent, which a kink can stall.
        is_wanted = not self._gauge.readings or self._is_limited()
        return _AHEAD * (is_wanted and results < _MODEL_RESULTS and self._can_model())

    def _model_leads(self) -> bool:
        """It gives way only where a descent may do better."""
        gauge, descent, results = self._gauge, self._descent, self._swarm.placed
        if (results > _LAST_MODELLED and not self._discrete) or not self._can_model():
            return False
        is_limited = self._is_limited()
        if not len(self._space.continuous) or (self._discrete and not is_limited):
            return True
        if gauge.readings and not self._trusts_slopes():
            return True
        if not is_limited:
            # An axis without a slope may have steps, as when the objective rounds its input.
            is_blind = bool(descent.unused) and not descent.is_descending
            return is_blind or (results < _OPENING and not gauge.readings)
        if gauge.readings and not descent.is_descending:
            return self._discrete > 0 or results < _MODEL_RESULTS
        is_dry = self._surrogate.dry >= _DRY + self._space.dimension
        return results < _MODEL_RESULTS and not (
            is_dry or (descent.is_descending and descent.spent)
        )

    def _for_coordinate(self) -> float:
        """It goes first, to test whether the variables add up, and stays if they do."""
        gauge, axes, n = self._gauge, self._axes, self._space.dimension
        additivity = axes.additivity
        is_legible = gauge.is_precise or gauge.roughness < _LARGEST_ERROR
        if not (is_legible or self._discrete):
            return 0.0
        if self._is_limited() or not is_legible:
            haste = 0.0  # an axis at a time cannot follow a boundary
        elif self._discrete:
            haste = _AHEAD * (self._swarm.placed > _MODEL_RESULTS or not self._can_model())
        else:
            haste = _ALONE if gauge.is_precise else _AHEAD  # or its point moves under it
        allowed = _TRIES_FOR_A_TEST if additivity.joint is None else _TRIES_IF_READY
        if haste and not additivity.tests and axes.tries < allowed:
            return haste
        passes = haste * fading(axes.tries, _FIRST_PASSES * n, STEADILY)
        exploring = additivity.share**2 * fading(axes.dry, _DRY_PASSES * n, GENTLY)
        exploring *= max(1.0, self._swarm.delay)  # its tries, unlike a descent's, wait for no other
        least = _TRICKLE + _PER_DISCRETE * self._discrete
        return least + passes * (additivity.share == 1) + _EXPLORING * exploring

    def _for_descent(self) -> float:
        descent = self._descent
        if not (descent.is_descending and self._trusts_slopes()):
            return 0.0
        if self._is_limited() and self._swarm.placed < _LAST_MODELLED:
            return 0.0 if self._model_leads() else _AHEAD
        if self._discrete or descent.count > 1:
            return _BESIDE
        if self._is_young() and descent.is_creeping:
            return _CREEPING
        allowance = _FIRST_DESCENT * self._space.dimension
        if self._swarm.delay > 1 and descent.spent < allowance and not self._axes_lead():
            return _ALONE  # one turn that it misses can cost it a whole round of the workers
        return _SLOW_DESCENT + _AHEAD * fading(descent.spent, allowance, STEADILY)

    def _for_covariance(self) -> float:
        if not len(self._space.ordered):
            return 0.0
        return 1 - self._for_scout()

    def _for_scout(self) -> float:
        descent, is_young = self._descent, self._is_young()
        is_first_going = descent.count == 1 and descent.is_descending
        is_first_going &= not (is_young and descent.is_creeping)
        if is_first_going or not self._trusts_slopes() or self._scout.is_resting:
            return 0.0
        return _YOUNG_SCOUT if is_young else self.neighborhoods.shares["scout"]

    def _for_pull(self) -> float:
        """No other move changes several categories at once, which those that interact need."""
        return _PER_DISCRETE * self._discrete

    def _for_repeat(self) -> float:
        """Elsewhere a new point nearby tells as much about a leader, and more besides."""
        return _BESIDE * _PER_DISCRETE if self._repeat.is_wanted else 0.0

    def _axes_lead(self) -> bool:
        """If the variables add up they find deeper dips, while a descent only polishes its own."""
        adds_up = self._axes.additivity.share == 1 and not self._swarm.is_constrained
        return adds_up or self._for_coordinate() >= _AHEAD

    def _is_young(self) -> bool:
        """So early, a Gaussian has no time to converge, and only a descent finds another basin."""
        return self._swarm.placed < _YOUTH * self._space.dimension and not self._is_limited()

    def _is_limited(self) -> bool:
        return self._swarm.is_constrained or not self._region.is_box

    def _trusts_slopes(self) -> bool:
        """On rounded values a descent is only the best there is where no quadratic model serves."""
        if self._gauge.kind == "rounded" and not self._gauge.is_precise:
            return self._is_limited() or self._space.dimension > LARGEST_FULL
        return self._gauge.is_precise
