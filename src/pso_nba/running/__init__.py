"""`minimize`: everything that runs around the state machine."""
