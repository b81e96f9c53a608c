"""PSO-NBA for Optuna."""

try:
    import optuna  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "optuna":
        raise
    raise ModuleNotFoundError(
        "pso_nba_optuna needs Optuna: pip install optuna",
        name=error.name,
    ) from None

from .sampler import PSONBASampler

__all__ = ["PSONBASampler"]
