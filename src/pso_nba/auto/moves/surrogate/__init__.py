"""Bayesian optimization: the point that a Gaussian process finds most promising."""
