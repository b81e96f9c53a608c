"""The problem: its variables and region, its goal, and how outcomes rank."""
