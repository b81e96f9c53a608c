"""Reading points and tables as people keep them. One reader serves every argument."""
