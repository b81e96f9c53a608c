"""The problems of the scorecard that the `pso-nba` command does not have."""
