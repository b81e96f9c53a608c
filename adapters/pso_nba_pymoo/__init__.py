"""PSO-NBA for pymoo."""

try:
    import pymoo  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "pymoo":
        raise
    raise ModuleNotFoundError(
        "pso_nba_pymoo needs pymoo: pip install pymoo",
        name=error.name,
    ) from None

from .algorithm import PSONBA

__all__ = ["PSONBA"]
