from pso_nba_optuna import PSONBASampler

__all__ = ["PSONBASampler"]
