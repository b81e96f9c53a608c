"""The schedule for one objective, and the reasons for it.

The rival searches share a weight of 1 by the paper's selection. The other moves have more while the
measurements are in their favour, and every weight grows with what the move has gained lately.
"""

from ..models.quadratic import LARGEST_FULL
from ..problem.checks import Array
from ..problem.search import Origin, Sample
from . import regimes
from .credit import Credit
from .moves.cma.move import CmaEs
from .moves.coordinate.move import CoordinateSearch
from .moves.descent.starts import BestPointDescent, RestartedDescent
from .moves.pull import Pull
from .moves.repeat import Repeat
from .moves.shared import Shared
from .moves.surrogate.move import SurrogateMove
from .neighborhoods import Neighborhoods
from .precision.test import Kind
from .regimes import Handover, Regime, model_tries
from .schedule import AT_ONCE, GENTLY, STEADILY, Schedule, fading

# Weights, against the 1 of the rivals.
_ALONE = 1000.0  # other moves get only the workers that it leaves idle
_AHEAD = 30.0  # nearly all, but idle workers and recent gains still count
_BESIDE = 3.0
_TRICKLE = 0.02  # enough to earn credit
_PER_DISCRETE = 0.4  # times the share of discrete axes, on which a Gaussian is weak
_CREDIT = 100.0  # a move that makes all of the recent progress has this many times its weight

_MODEL_LEAD = 90.0  # well ahead even of a coordinate search in haste
_MODEL_TRIES_BESIDE = 92  # until then it fills idle workers, and goes on beside a descent in limits
_MODEL_TRICKLE = 0.01  # after its lead, with discrete variables, where no descent replaces it
_CONSTRAINED_DESCENTS = 300  # results, in which a descent within limits goes ahead of the rivals

# The coordinate search.
_TRIES_FOR_A_TEST = 8  # of additivity
_TRIES_IF_READY = 64  # the test itself waits for two changes at one best point
_FIRST_PASSES = 10  # tries per axis, if the variables add up
_STALLED_PASSES = 20  # tries per axis without a new dip, after which its weight has halved
_EXPLORING = 2.0  # after them: on a sum of rugged terms, it outdoes both rivals
_LARGEST_ERROR = 2e-3  # of the values' spread: more would drown its profiles

# Descents.
_FIRST_DESCENT = 100  # results per axis. Where a descent works, nothing is quicker
_YOUTH = 50  # results per axis
_YOUNG_SCOUT = 0.95  # its share until then
_CREEPING = 0.2  # the first descent's weight until then, if it only adds late digits
_SLOW_DESCENT = 0.2  # its weight beyond that, since a long valley may still be worth following


class OneObjective(Schedule):
    """Weighs the moves by the problem's regime, and by what each has gained lately."""

    def __init__(self, shared: Shared) -> None:
        space = shared.region.space
        self.neighborhoods = rivals = Neighborhoods(
            (CmaEs.name, RestartedDescent.name), shared.population.size
        )
        self._axes, self._descent, self._cma = (
            CoordinateSearch(shared),
            BestPointDescent(shared),
            CmaEs(shared, rivals),
        )
        self._scout, self._repeat = RestartedDescent(shared, rivals), Repeat(shared)
        moves = self._axes, self._descent, self._cma, self._scout, Pull(shared), self._repeat
        super().__init__(shared, moves)
        self.handover = Handover(space.dimension)
        self.credit = Credit(list(self.moves), space.dimension)
        self._discrete = len(space.discrete) / space.dimension

    def _credit(self, name: str) -> float:
        return 1 + _CREDIT * self.credit.rewards[name]

    def reward(self, name: str, result: Sample) -> None:
        self.credit.record(name, self._population.best_merit, result.merit)
        self.handover.reward(name == SurrogateMove.name, result.merit, self._precision.is_rough)

    def observe(self, result: Sample, origin: Origin | None) -> None:
        super().observe(result, origin)
        self.handover.update(result.merit, self._regime(), self._surrogate.tries)
        # CMA-ES gets a turn so early only if the model offers nothing but near duplicates.
        is_early = origin and origin["move"] == CmaEs.name and not self._precision.tests
        if is_early and self._is_alone():
            self.handover.hand_over()
        # The first descent began as a scout does, from the best of a few points.
        ends = self._cma.best_end, min(self._scout.best_end, self._descent.best_end)
        self.neighborhoods.update(ends, self._precision.spread)

    def shares(self) -> tuple[Array, Array]:
        rivals = self.neighborhoods
        return rivals.by_particle(rivals.scores), rivals.by_particle(rivals.shares)

    def _regime(self) -> Regime:
        descent, is_limited = self._descent, self._is_limited()
        is_tested, has_reals = self._precision.tests > 0, len(self._space.continuous) > 0
        if has_reals and (not is_tested or self._trusts_slopes()):
            is_idle = is_tested and not descent.is_descending
            if is_limited and not (self._discrete and is_idle):
                return regimes.CONSTRAINED
            # An axis without a slope may have steps, as when the objective rounds its input.
            if not self._discrete and not (descent.unused and not descent.is_descending):
                return regimes.SMOOTH
        if self._discrete:
            return regimes.DISCRETE
        return regimes.BOTH if is_limited else regimes.IMPRECISE

    def _model_leads(self) -> bool:
        if not self._can_model():
            return False
        if self._regime() is regimes.CONSTRAINED and self._precision.tests:
            is_idle = not self._descent.is_descending
            if is_idle and self._surrogate.tries < _MODEL_TRIES_BESIDE:
                return True
        return self.handover.model_leads

    def _uses_the_model(self) -> bool:
        return self._can_model() if self._regime() is regimes.DISCRETE else self._model_leads()

    def _is_alone(self) -> bool:
        """Whether the model leads alone. A descent follows it then, and needs no warming up."""
        return self._regime() in (regimes.SMOOTH, regimes.CONSTRAINED)

    def _for_surrogate(self) -> float:
        if self._model_leads():
            # Of a result that was stopped early it knows only the rank, as the other moves do.
            lead = _BESIDE if self._population.is_pruned else _MODEL_LEAD
            return lead * _ALONE if self._is_alone() else lead
        if not self._can_model():
            return 0.0
        # Until the precision is known, no other move can make good use of an idle worker.
        # Within limits it goes on beside the descent, which a kink can stall.
        is_wanted = not self._precision.tests or self._is_limited()
        if is_wanted and self._surrogate.tries < _MODEL_TRIES_BESIDE:
            return _AHEAD
        return _MODEL_TRICKLE * (self._regime() is regimes.DISCRETE)

    def _for_coordinate(self) -> float:
        """It goes first, to test whether the variables add up, and stays if they do."""
        precision, axes, n = self._precision, self._axes, self._space.dimension
        additivity = axes.additivity
        is_legible = precision.is_precise or precision.roughness < _LARGEST_ERROR
        if not (is_legible or self._discrete):
            return 0.0
        if self._is_limited() or not is_legible:
            haste = 0.0  # an axis at a time cannot follow a boundary
        elif self._discrete:
            is_over = self._surrogate.tries > model_tries(_MODEL_TRIES_BESIDE, n)
            haste = _AHEAD * (is_over or not self._model_leads())
        else:
            haste = _ALONE if precision.is_precise else _AHEAD  # or its point moves under it
        allowed = _TRIES_FOR_A_TEST if additivity.joint is None else _TRIES_IF_READY
        if haste and not additivity.tests and axes.tries < allowed:
            return haste
        passes = haste * fading(axes.tries, _FIRST_PASSES * n, STEADILY)
        exploring = additivity.share**2 * fading(axes.stalled, _STALLED_PASSES * n, GENTLY)
        exploring *= max(1.0, self._population.delay)  # unlike a descent's, its tries do not wait
        least = _TRICKLE + _PER_DISCRETE * self._discrete
        return least + passes * (additivity.share == 1) + _EXPLORING * exploring

    def _for_descent(self) -> float:
        descent = self._descent
        if not (descent.is_descending and self._trusts_slopes()):
            return 0.0
        if self._is_limited() and self._population.clock < _CONSTRAINED_DESCENTS:
            return 0.0 if self._model_leads() else _AHEAD
        if self._discrete or descent.count > 1:
            return _BESIDE
        if self._is_young() and descent.is_creeping:
            return _CREEPING
        allowance = _FIRST_DESCENT * self._space.dimension
        if self._population.delay > 1 and descent.spent < allowance and not self._axes_lead():
            return _ALONE  # one turn that it misses can cost it a whole round of the workers
        return _SLOW_DESCENT + _AHEAD * fading(descent.spent, allowance, STEADILY)

    def _for_covariance(self) -> float:
        if not len(self._space.ordered):
            return 0.0
        if self._cma.goes_before_descents and not self._model_leads():
            return _MODEL_LEAD * _ALONE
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
        """Among real values a new point nearby tells as much about a good one, and more."""
        if self._repeat.has_a_suspect:
            return AT_ONCE
        return _BESIDE * _PER_DISCRETE if self._repeat.has_contenders else 0.0

    def _axes_lead(self) -> bool:
        """If the variables add up they find deeper dips, while a descent only polishes its own."""
        adds_up = self._axes.additivity.share == 1 and not self._population.is_constrained
        return adds_up or self._for_coordinate() >= _AHEAD

    def _is_young(self) -> bool:
        """So early, a Gaussian has no time to converge, and only a descent finds another basin."""
        return self._population.clock < _YOUTH * self._space.dimension and not self._is_limited()

    def _is_limited(self) -> bool:
        return self._population.is_constrained or not self._region.is_box

    def _trusts_slopes(self) -> bool:
        """On rounded values a descent is only the best there is where no quadratic model serves."""
        if self._precision.kind == Kind.ROUNDED and not self._precision.is_precise:
            return self._is_limited() or self._space.dimension > LARGEST_FULL
        return self._precision.is_precise
