"""Quasi-Newton descents, on slopes that are measured by differences."""
