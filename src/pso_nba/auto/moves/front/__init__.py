"""Several objectives: each member of the front is a neighborhood that competes for the budget."""
