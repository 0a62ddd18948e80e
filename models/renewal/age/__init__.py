"""Age replacement, of one asset or of a fleet."""
