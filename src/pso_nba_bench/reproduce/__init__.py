"""`pso-nba reproduce`: the paper's experiments, with its figures beside ours."""
