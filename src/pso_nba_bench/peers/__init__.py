"""Other libraries' optimizers, and the user's own, evaluating through our counter."""

from .catalog import PEERS, find_peer, split_settings
from .peer import Peer
from .with_optuna import run_study

__all__ = ["PEERS", "Peer", "find_peer", "run_study", "split_settings"]
