"""Global searches along one axis at a time."""
