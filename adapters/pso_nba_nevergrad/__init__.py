"""PSO-NBA for Nevergrad."""

try:
    import nevergrad  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "nevergrad":
        raise
    raise ModuleNotFoundError(
        "pso_nba_nevergrad needs Nevergrad: pip install nevergrad",
        name=error.name,
    ) from None

from .optimizer import ConfiguredPSONBA

__all__ = ["ConfiguredPSONBA"]
