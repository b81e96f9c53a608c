"""Fitting data: trust-region steps on a model of the residuals."""
