"""The pymoo algorithm."""

import inspect
import math
import time
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from pso_nba import Model, Optimizer

from .budget import budget_of, seconds_of
from .encoding import Encoding, constraints_of, individual_of
from .permutations import refuse_orders
from .starts import check_starts, is_evaluated, read_starts, unevaluated

_PYMOO_KEYWORDS = set(inspect.signature(Algorithm.__init__).parameters) - {"self", "kwargs"}
_CANDIDATE = "pso_nba"  # the key in an individual's data
_VERSION = 3  # of its pickles
_PYMOOS_OWN = {
    "cost": "pso_nba.minimize, or the Optuna sampler",
    "fidelity": "pso_nba.minimize, or the Optuna sampler",
    "x0": "sampling",
    "results": "an evaluated Population as sampling",
    "objectives": "the problem's n_obj",
    "limits": "the problem's G",
}
_OURS = {"noisy", "swarm_size", "linear_constraints", "wall", "topology", "radius"}
_REFRESH = 1.1  # under noise `opt` is an estimate, made anew when the count has grown so much
_SMALLEST_GENERATION = 50  # for auto, whose swarm is too small to measure a stall by


class PSONBA(Algorithm):
    """PSO-NBA for one objective or several, with constraints and mixed variables.

    One `next()` evaluates one batch. A generation, which is what terminations, callbacks,
    `verbose` and `save_history` see, spans a swarm's worth of evaluations.

    Args:
        variant: "auto", or a name from the paper such as "LB/NL/2.0".
        batch_size: How many points are evaluated together, for vectorised and parallel problems.
        budget: For LW variants, if the termination holds no number of evaluations or generations.
        sampling: Starting points: a `Sampling`, an array, a list or a population.
        repair: Applied to every point before it is evaluated.
        **kwargs: `noisy`, `swarm_size` and the other settings of `pso_nba.Optimizer`, and pymoo's
            own keywords, such as `seed` and `callback`.

    Example:
        >>> from pymoo.optimize import minimize
        >>> from pymoo.problems import get_problem
        >>> minimize(get_problem("sphere"), PSONBA("LB/NL/2.0"), ("n_eval", 50)).F.shape
        (1,)
    """

    is_initialized: bool
    _is_in_doubt = False
    opt: Any
    output: Any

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
        for name in kwargs.keys() & _PYMOOS_OWN.keys():
            raise TypeError(f"PSONBA takes no {name}: use {_PYMOOS_OWN[name]}")
        # A trial instance refuses bad and misspelled arguments at once.
        settings: Any = kwargs | {"linear_constraints": None}
        Optimizer([(0, 1)], variant, budget=1 if budget is None else budget, **settings)
        super().__init__(**native)
        self.variant: str = variant
        self.batch_size: int = batch_size
        self.budget: int | None = budget
        self.sampling: Any = sampling
        self.repair: Any = repair
        self._verbose: bool = native.get("verbose", False)
        self._settings: dict[str, Any] = kwargs
        self._unasked: list[Any] = []  # the starts that are out
        self._leaders: dict[bytes, Any] = {}  # by x: the front, and those that may have joined it
        self._believed_at = 0  # the count of results when `opt` was last the recommendation

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"version": _VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"_unasked": [], "_leaders": {}, "_believed_at": 0} | state)
        if self.__dict__.pop("version", 2) <= 2 and self.variant.strip().lower() != "auto":
            self._settings.setdefault("wall", "clip")  # which was the default

    def setup(self, problem: Any, **kwargs: Any) -> Any:
        for name in kwargs.keys() & _OURS:
            raise TypeError(f"{name} is an argument of the algorithm: write PSONBA({name}=...)")
        if "x0" in kwargs:
            if self.sampling is not None or "sampling" in kwargs:
                raise TypeError("x0 and sampling both give starting points: pass sampling alone")
            kwargs["sampling"] = kwargs.pop("x0")
        if self.output is None:
            self.output = SingleObjectiveOutput() if problem.n_obj == 1 else MultiObjectiveOutput()
        super().setup(problem, **{"verbose": self._verbose, **kwargs})
        if not hasattr(self, "optimizer"):  # a wrapper has replaced _setup
            raise ValueError(
                "PSONBA cannot be wrapped in pymoo's adaptive constraint handling: pass it bare, "
                "since it handles constraints itself"
            )
        return self

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        if self.repair is None:
            refuse_orders(problem, self.sampling, None)
        self._encoding = Encoding(problem)
        variables, settings = (
            self._encoding.variables,
            self._settings | {"objectives": problem.n_obj},
        )
        probe = Optimizer(variables, self.variant, budget=1, **settings)
        self._generation_size = probe.swarm_size
        if probe.variant == "auto" and self._settings.get("swarm_size") is None:
            self._generation_size = max(_SMALLEST_GENERATION, 10 * len(variables))
        budget = self.budget or budget_of(self.termination, self._generation_size)
        self.optimizer = Optimizer(
            variables,
            self.variant,
            budget=int(budget) if budget < math.inf else None,
            seed=int(self.random_state.integers(2**52)) if self.seed is None else self.seed,
            **settings,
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
        arguments = self.problem, self._encoding, self.optimizer.swarm_size, self.random_state
        starts = read_starts(self.sampling, *arguments)
        fresh = Population([unevaluated(it) for it in starts if not is_evaluated(it, self.problem)])
        fresh = self._repaired(fresh) if len(fresh) else fresh
        known = [each for each in starts if is_evaluated(each, self.problem)]
        check_starts([*fresh, *known], self._encoding)
        self._learn(known)
        self._starts = list(fresh)

    def _repaired(self, population: Any) -> Any:
        if self.repair is not None:
            population = self.repair(self.problem, population, random_state=self.random_state)
            refuse_orders(self.problem, self.sampling, self.repair, population.get("X"))
        return population

    def _infill(self) -> Any:
        size = min(self.batch_size, self._generation_size - self._asked % self._generation_size)
        left = budget_of(self.termination) - self.evaluator.n_eval - (self._asked - self._told)
        batch = [self._next_individual() for _ in range(int(min(size, left) if left > 0 else size))]
        self._asked += len(batch)
        return Population(batch)

    def _next_individual(self) -> Any:
        optimizer, encoding, designs = self.optimizer, self._encoding, {}
        while self._starts:
            x = encoding.from_pymoo((start := self._starts.pop(0)).X)
            if optimizer.noisy or optimizer.is_new(x, self._unasked):
                self._unasked.append(x)
                return start

        def repair(x: Any) -> Any:
            (repaired,) = self._repaired(Population([Individual(X=encoding.to_pymoo(x))]))
            designs[(x := encoding.from_pymoo(repaired.X) + 0.0).tobytes()] = repaired.X
            return x

        has_repair = self.repair is not None
        candidate = optimizer.ask(
            running=self._unasked or (), repair=repair if has_repair else None
        )
        design = designs.get(candidate.x.tobytes())
        individual = Individual(X=encoding.to_pymoo(candidate.x) if design is None else design)
        individual.data[_CANDIDATE] = candidate
        return individual

    def _advance(self, infills: Any = None, **kwargs: Any) -> bool:
        """Returns whether a generation has ended."""
        told = [infills] if isinstance(infills, Individual) else [] if infills is None else infills
        if not all(is_evaluated(individual, self.problem) for individual in told):
            raise ValueError(
                "infills must be evaluated first: give each an F with a value for each objective, "
                "and a G and an H with one for each constraint"
            )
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
        optimizer = self.optimizer
        for individual in individuals:
            result = individual.F, constraints_of(individual)
            candidate, x = (
                individual.data.pop(_CANDIDATE, None),
                self._encoding.from_pymoo(individual.X),
            )
            if candidate is None:
                self._unasked = [each for each in self._unasked if not np.array_equal(each, x)]
                optimizer.add(x, *result)
            else:
                optimizer.tell(candidate, *result, x=None if np.array_equal(x, candidate.x) else x)
            if self.problem.n_obj > 1:
                self._leaders[(x + 0.0).tobytes()] = individual
            elif not self._believed_at and (best := optimizer.best) and np.array_equal(best.x, x):
                self.opt = Population([individual]) if best.value == individual.F[0] else self.opt
            if self.opt is None:
                self.opt = Population([individual])

    def _set_optimum(self, growth: float = _REFRESH) -> None:
        """With one exact objective, `opt` is kept up to date. pymoo's own choice could be NaN."""
        optimizer = self.optimizer
        if optimizer.noisy and optimizer.front:
            if optimizer.evaluations > growth * self._believed_at:
                self._believed_at, believed = optimizer.evaluations, self.recommend()
                self._is_in_doubt = believed is None
                believed = [believed] if isinstance(believed, Individual) else believed
                least = Population(
                    [individual_of(optimizer.front[0], self.problem, self._encoding)]
                )
                self.opt = least if believed is None else Population(believed)
        elif self.problem.n_obj > 1 and (front := optimizer.front):
            keys = [(each.x + 0.0).tobytes() for each in front]
            self._leaders = {key: self._leaders[key] for key in keys}
            self.opt = Population([*self._leaders.values()])

    def result(self) -> Any:
        self._set_optimum(growth=1)
        front = self.optimizer.front
        if not front or (front[0].feasible and self._is_in_doubt):
            self.opt = None  # every evaluation failed, or was feasible only by luck
        return super().result()

    def model(self) -> Model:
        """Fit a model to the results so far. It costs no evaluation.

        Returns:
            A `pso_nba.Model`. F goes by "value", or by "value0" and so on, and G by "constraint0"
            and so on.

        Example:
            >>> from pymoo.optimize import minimize
            >>> from pymoo.problems import get_problem
            >>> result = minimize(get_problem("g6"), PSONBA(), ("n_eval", 12), seed=1)
            >>> list(result.algorithm.model().importance)
            ['value', 'constraint0', 'constraint1']
        """
        if not hasattr(self, "optimizer"):
            raise ValueError("pymoo runs a copy of the algorithm: call result.algorithm.model()")
        return self.optimizer.model(self._encoding.named())

    def recommend(self) -> Individual | Population | None:
        """The design believed best. With noise, the best result was partly luck.

        Returns:
            An `Individual` with its estimated F, or None if none is feasible. With several
            objectives it is a `Population`.

        Example:
            >>> from pymoo.optimize import minimize
            >>> from pymoo.problems import get_problem
            >>> result = minimize(get_problem("sphere"), PSONBA(), ("n_eval", 9), seed=1)
            >>> result.algorithm.recommend().X.shape
            (10,)
        """
        if not (believed := self.optimizer.recommend()):
            return None
        if isinstance(believed, list):
            return Population([individual_of(it, self.problem, self._encoding) for it in believed])
        return individual_of(believed, self.problem, self._encoding)
