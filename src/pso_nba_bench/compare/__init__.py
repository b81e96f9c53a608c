"""`pso-nba compare`: algorithms head to head, at one budget."""
