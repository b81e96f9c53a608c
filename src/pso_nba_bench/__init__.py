"""Problems, experiments and reports: the `pso-nba` command."""
