"""`auto`: our extension of the budget allocation to kinds of move and to restarts."""
