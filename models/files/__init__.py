"""Model files: reading them, and writing one to start from."""
