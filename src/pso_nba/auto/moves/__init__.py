"""The moves. Each has its own way of choosing a point."""
