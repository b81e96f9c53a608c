"""The format of a saved state. docs/formats.md describes it."""
