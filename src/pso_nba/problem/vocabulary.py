"""What to say of an argument that we do not take: it is a slip, or another library's word."""

from collections.abc import Iterable

from .checks import suggestion

_OF_MINIMIZE = [
    "fun",
    "x0",
    "args",
    "integrality",
    "constraints",
    "workers",
    "executor",
    "vectorized",
    "batch_size",
    "checkpoint",
    "on_error",
    "callback",
    "target",
    "stall",
    "time_limit",
    "progress",
    "evaluation_timeout",
]
# The words of SciPy, Optuna, pycma, Nevergrad and pymoo, by our word for the same thing.
_SYNONYMS = {
    "budget": "maxiter max_iter maxfev maxfun maxfevals max_evals n_trials n_calls n_iter n_eval",
    "time_limit": "timeout max_time maxtime",
    "workers": "n_jobs num_workers n_workers processes",
    "seed": "rng random_state random_seed",
    "swarm_size": "popsize pop_size population_size n_particles n_startup_trials",
    "variant": "method algorithm sampler optimizer",
    "progress": "disp verbose verbosity verb_disp show_progress_bar",
    "target": "ftarget f_min stopval",
    "stall": "tol atol ftol xtol tolfun tolx tolstagnation patience early_stopping",
    "x0": "init initial_point initial_guess",
    "callback": "callbacks",
    "on_error": "catch",
    "checkpoint": "storage",
    "constraints": "constraints_func constraint",
    "integrality": "integer_variables",
    "batch_size": "batch_mode n_offsprings",
    "objectives": "n_obj n_objectives num_objectives",
    "noisy": "noise noise_handler noise_handling deterministic",
}
_OURS = {word: ours for ours, words in _SYNONYMS.items() for word in words.split()}
_DIRECTIONS = "maximize direction directions mode"
_ADVICE = {
    _DIRECTIONS: (
        "To maximize, return the negative value, or name it: objectives={'score': 'max'}."
    ),
    "sigma sigma0 cma_stds": "There is no step size to set: it follows from the bounds.",
    "jac hess hessp": "It uses no derivatives: leave it out.",
    "lb ub xl xu lower upper": "Give bounds, a (low, high) pair for each variable.",
}


def advice_on(word: str, known: Iterable[str]) -> str:
    """A sentence for the user who passed `word`. It is empty if nothing is near."""
    ours = _OURS.get(word.lower(), word)
    if ours == "x0":
        return "Starting points go to minimize as x0, or to an Optimizer by add(x, value)."
    if ours in _OF_MINIMIZE:
        return f"Pass {ours} to minimize, which makes the evaluations for you."
    if ours != word:
        return f"Did you mean {ours!r}?"
    advice = (text for words, text in _ADVICE.items() if word.lower() in words.split())
    names = [*known, *_OF_MINIMIZE]
    parts = (f"Did you mean {part!r}?" for part in word.lower().split("_") if part in names)
    return next(advice, "") or suggestion(word, names) or next(parts, "")


def is_near_miss(word: str, known: Iterable[str]) -> bool:
    """Whether to ignore `word` would be to do another job than the user asked for."""
    word, known = word.lower(), list(known)
    if word in _OURS:
        return _OURS[word] not in ("stall", "progress")
    is_compound = not set(word.split("_")).isdisjoint(known)
    return is_compound or word in _DIRECTIONS.split() or bool(suggestion(word, known))
