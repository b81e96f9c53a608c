"""The pymoo algorithm."""

import inspect
import math
import time
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.initialization import Initialization
from pymoo.core.population import Population
from pymoo.util.display.single import SingleObjectiveOutput

from pso_nba import Optimizer

from . import permutations
from .budget import budget_of, seconds_of
from .encoding import Encoding, constraints_of

_PYMOO_KEYWORDS = set(inspect.signature(Algorithm.__init__).parameters) - {"self", "kwargs"}
_CANDIDATE = "pso_nba"  # the key in an individual's data
_SMALLEST_GENERATION = 50  # for auto, whose swarm is too small to measure a stall by


class PSONBA(Algorithm):
    """PSO-NBA for single-objective problems, with constraints and mixed variables.

    One `next()` evaluates one batch. A generation, which is what terminations, callbacks,
    `verbose` and `save_history` see, spans a swarm's worth of evaluations.

    Args:
        variant: "auto", or a name from the paper such as "LB/NL/2.0".
        batch_size: How many points are evaluated together, for vectorised and parallel problems.
        budget: For LW variants, if the termination holds no number of evaluations or generations.
        sampling: Starting points: a `Sampling`, an array, or a population, evaluated or not.
        repair: Applied to every point before it is evaluated.
        **kwargs: `noisy`, `swarm_size` and the other settings of `pso_nba.Optimizer`, and pymoo's
            own keywords, such as `seed` and `callback`.
    """

    is_initialized: bool
    opt: Any

    def __init__(
        self,
        variant: str = "auto",
        *,
        batch_size: int = 1,
        budget: int | None = None,
        sampling: Any = None,
        repair: Any = None,
        **kwargs: Any,
    ) -> None:
        native = {name: kwargs.pop(name) for name in _PYMOO_KEYWORDS & kwargs.keys()}
        if not isinstance(batch_size, int | np.integer) or batch_size < 1:
            raise ValueError(f"batch_size must be a whole number of at least 1, got {batch_size!r}")
        # A trial instance refuses bad and misspelled arguments at once.
        Optimizer([(0, 1)], variant, budget=1 if budget is None else budget, **kwargs)
        super().__init__(**{"output": SingleObjectiveOutput(), **native})
        self.variant: str = variant
        self.batch_size: int = batch_size
        self.budget: int | None = budget
        self.sampling: Any = sampling
        self.repair: Any = repair
        self._verbose: bool = native.get("verbose", False)
        self._settings: dict[str, Any] = kwargs

    def setup(self, problem: Any, **kwargs: Any) -> Any:
        if problem.n_obj != 1:
            raise ValueError(
                "PSONBA optimizes one objective: combine yours into one, "
                "or use a multi-objective algorithm such as NSGA2"
            )
        super().setup(problem, **{"verbose": self._verbose, **kwargs})
        if not hasattr(self, "optimizer"):  # a wrapper has replaced _setup
            raise ValueError(
                "PSONBA cannot be wrapped in pymoo's adaptive constraint handling: pass it bare, "
                "since it handles constraints itself"
            )
        return self

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        if self.repair is None:
            if permutations.wants_permutations(problem, self.sampling):
                permutations.refuse_unless_permutations(None)
            permutations.warn_if_likely(problem)
        self._encoding = Encoding(problem)
        variables = self._encoding.variables
        probe = Optimizer(variables, self.variant, budget=1, **self._settings)
        self._generation_size = probe.swarm_size
        if probe.variant == "auto" and self._settings.get("swarm_size") is None:
            self._generation_size = max(_SMALLEST_GENERATION, 10 * len(variables))
        budget = self.budget or budget_of(self.termination, self._generation_size)
        self.optimizer = Optimizer(
            variables,
            self.variant,
            budget=int(budget) if budget < math.inf else None,
            seed=int(self.random_state.integers(2**52)) if self.seed is None else self.seed,
            **self._settings,
        )
        self._starts: list[Any] = []
        self._generation: list[Any] = []
        self._asked = self._told = 0

    def infill(self) -> Any:
        self._start()
        return super().infill()

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        self._start()
        return super().advance(infills, **kwargs)

    def _start(self) -> None:
        """pymoo would start again at every ask before the first tell, and drop an earlier tell."""
        if self.problem is not None and not self.is_initialized:
            self._initialize()
            self._load_starts()
            self.is_initialized = True

    def _load_starts(self) -> None:
        if self.sampling is None:
            return
        starts = Initialization(self.sampling).do(
            self.problem, self.optimizer.swarm_size, random_state=self.random_state
        )
        for individual in starts:
            if "F" in individual.evaluated or (individual.F is not None and len(individual.F)):
                self._learn([individual])
            else:
                self._starts.append(individual.copy())

    def _infill(self) -> Any:
        size = min(self.batch_size, self._generation_size - self._asked % self._generation_size)
        left = budget_of(self.termination) - self.evaluator.n_eval - (self._asked - self._told)
        batch = [self._next_individual() for _ in range(int(min(size, left) if left > 0 else size))]
        self._asked += len(batch)
        infills = Population(batch)
        if self.repair is not None:
            infills = self.repair(self.problem, infills, random_state=self.random_state)
            if permutations.wants_permutations(self.problem, self.sampling):
                permutations.refuse_unless_permutations(infills.get("X"))
        return infills

    def _next_individual(self) -> Any:
        if self._starts:
            return self._starts.pop(0)
        candidate = self.optimizer.ask()
        individual = Individual(X=self._encoding.to_pymoo(candidate.x))
        individual.data[_CANDIDATE] = candidate
        return individual

    def _advance(self, infills: Any = None, **kwargs: Any) -> bool:
        """Returns whether a generation has ended."""
        told = [infills] if isinstance(infills, Individual) else [] if infills is None else infills
        if any(individual.F is None or len(individual.F) != 1 for individual in told):
            raise ValueError("infills must be evaluated before they are told: set each one's F")
        self._learn(told)
        self._generation += list(told)
        before, self._told = self._told, self._told + len(told)
        self._asked = max(self._asked, self._told)  # some may never have been asked for
        # An outside evaluator does not count for us.
        self.evaluator.n_eval = max(self.evaluator.n_eval, self._told)
        is_last = before < self._told and self.evaluator.n_eval >= budget_of(self.termination)
        is_last |= time.time() - self.start_time >= seconds_of(self.termination)
        is_last |= self.termination.force_termination
        if len(self._generation) < self._generation_size and not (is_last and self._generation):
            return False
        self.pop = self.off = Population(self._generation)
        self._generation = []
        return True

    def _learn(self, individuals: Any) -> None:
        optimizer, best = self.optimizer, self.optimizer.best
        for individual in individuals:
            value, constraints = individual.F[0], constraints_of(individual)
            candidate = individual.data.pop(_CANDIDATE, None)
            if candidate is None:
                optimizer.add(self._encoding.from_pymoo(individual.X), value, constraints)
            elif (
                isinstance(individual.X, np.ndarray)
                and individual.X.tobytes() == candidate.x.tobytes()
            ):
                optimizer.tell(candidate, value, constraints)
            else:  # repaired, or in another form
                optimizer.tell(
                    candidate, value, constraints, x=self._encoding.from_pymoo(individual.X)
                )
            if optimizer.best is not best or self.opt is None:
                best, self.opt = optimizer.best, Population([individual])

    def _set_optimum(self) -> None:
        """`opt` is kept up to date as results arrive. pymoo's own choice could be NaN."""

    def result(self) -> Any:
        if self.opt is not None and np.isnan(self.opt[0].F[0]):  # every evaluation failed
            self.opt = None
        result = super().result()
        if self._settings.get("noisy") and result.opt is not None:
            result.X, result.F = self.recommend().get("X", "F")
        return result

    def recommend(self) -> Any:
        """An `Individual` with the X believed best and its estimated F, or None before any."""
        believed = self.optimizer.recommend()
        if believed is None:
            return None
        return Individual(X=self._encoding.to_pymoo(believed.x), F=np.array([believed.value]))
