"""Explaining the answer: predictions, importances, a summary and a picture."""
